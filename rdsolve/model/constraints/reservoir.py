"""A level that the values raise and lower in turn, as a battery's or a store's, and that may not run out."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.core.errors import ModelError
from rdsolve.model.additive import MOST_DIGITS, decimals_of, exact
from rdsolve.model.constraints.base import Constraint
from rdsolve.model.constraints.linear import weights_of
from rdsolve.model.lookup import taken
from rdsolve.model.statement import Statement

if TYPE_CHECKING:
    from rdsolve.model.constraints.protocols import Lowering, StoredFields

MOST_CHANGE = 2**58  # leaves room for the sums that restate it


@dataclass(frozen=True, eq=False)
class Reservoir(Constraint):
    """The level starts at `initial`, and is never below 0. What passes `capacity`, if there is one, is lost.

    `changes` holds one integer per value of each variable of `scope`, variable after variable. All amounts
    are the user's times ``10**decimals``, and the greatest sum of magnitudes of changes is below MOST_CHANGE.
    """

    kind = noun = "reservoir"
    per_value = "changes"

    changes: Int64s
    initial: int
    capacity: int | None
    decimals: int = 0

    def times_violated(self, sizes: Int32s, indices: Int32s) -> int:
        level = self.initial
        for change in taken(sizes, self.scope, indices, self.changes):
            level = level + change if self.capacity is None else min(level + change, self.capacity)
            if level < 0:
                return 1
        return 0

    def meaning(self, valuation_of: Callable[[int], Any]) -> dict[str, Any]:
        unit = Fraction(1, 10**self.decimals)
        return super().meaning(valuation_of) | {
            "changes": [change * unit for change in self.changes.tolist()],
            "initial": self.initial * unit,
            "capacity": None if self.capacity is None else self.capacity * unit,
            "decimals": None,
        }

    @classmethod
    def from_stored(cls, stored: StoredFields) -> Reservoir:
        changes, rows = stored.per_value("changes")
        stored.expect(sum(max(map(abs, row)) for row in rows) < MOST_CHANGE, "the changes are too large")
        initial, decimals = stored.integer("initial", 0), stored.integer("decimals", 0, MOST_DIGITS)
        capacity = None if stored.record["capacity"] is None else stored.integer("capacity", initial)
        return cls(stored.scope, np.array(changes, np.int64), initial, capacity, decimals, name=stored.name)

    def lower(self, into: Lowering) -> None:
        into.reservoir(self.scope, self.changes, self.initial, self.capacity)


def add(statement: Statement, changes: Any, initial: Any, capacity: Any) -> None:
    is_unlimited = capacity is None or (isinstance(capacity, float | np.floating) and capacity == math.inf)
    levels = [exact(initial, "initial"), *([] if is_unlimited else [exact(capacity, "capacity")])]
    if not 0 <= levels[0] <= levels[-1]:
        allowed = "0 or more" if is_unlimited else f"from 0 to its capacity of {capacity}"
        raise ModelError(f"the initial level of a reservoir must be {allowed}, not {initial}")
    given = weights_of(statement, changes, "change")
    decimals = decimals_of([*given, *levels], "a change or level")
    scale = 10**decimals
    scaled = [int(change * scale) for change in given]
    ends = itertools.accumulate(map(len, statement.domains()), initial=0)
    if sum(max(map(abs, scaled[start:end])) for start, end in itertools.pairwise(ends)) >= MOST_CHANGE:
        raise ModelError(
            f"the changes of a reservoir, written with {decimals} decimals, add up to more than fits in "
            "58 bits; use smaller or rounder numbers"
        )
    full = None if is_unlimited else int(levels[1] * scale)
    statement.add(Reservoir, np.array(scaled, np.int64), int(levels[0] * scale), full, decimals)
