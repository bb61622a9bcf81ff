"""A count on each run of consecutive variables."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.core.errors import ModelError
from rdsolve.model.additive import exact
from rdsolve.model.constraints import linear
from rdsolve.model.constraints.base import Constraint
from rdsolve.model.lookup import taken
from rdsolve.model.statement import Statement
from rdsolve.model.tables import TOP

if TYPE_CHECKING:
    from rdsolve.model.constraints.protocols import Export, Lowering, StoredFields

MOST_COUNT = 2**31


@dataclass(frozen=True, eq=False)
class Sequence(Constraint):
    """Of each `window` consecutive variables, from `at_least` to `at_most` take a value marked in `counted`.

    `counted` holds 0 or 1 per value of each variable, variable after variable. Each window pays the stored
    `cost`, which is not negative, for each one too few or too many.
    """

    kind = noun = "sequence"

    counted: Int32s
    window: int
    at_least: int
    at_most: int
    cost: int

    def times_violated(self, sizes: Int32s, indices: Int32s) -> int:
        before = np.cumsum([0, *taken(sizes, self.scope, indices, self.counted)], dtype=np.int64)
        counts = before[self.window :] - before[: -self.window]
        return int(np.maximum(np.maximum(self.at_least - counts, counts - self.at_most), 0).sum())

    def most_violations(self) -> int:
        return (len(self.scope) - self.window + 1) * max(self.at_least, self.window - self.at_most, 0)

    @classmethod
    def from_stored(cls, stored: StoredFields) -> Sequence:
        (counted, _), cost = stored.per_value("counted"), stored.cost()
        stored.expect(set(counted) <= {0, 1}, "counted must hold 0 and 1")
        low, high = (stored.integer(key, -MOST_COUNT, MOST_COUNT) for key in ("at_least", "at_most"))
        stored.expect(cost == TOP or (cost >= 0 and low <= high), "the penalty or its limits are not valid")
        window = stored.integer("window", 1, len(stored.scope))
        return cls(stored.scope, np.array(counted, np.int32), window, low, high, cost, name=stored.name)

    def lower(self, into: Lowering) -> None:
        weights = self.counted.astype(np.int64)
        into.sliding(self.scope, weights, self.window, self.at_least, self.at_most, self.cost)

    def export(self, into: Export) -> None:
        if self.cost != TOP:
            into.refuse("a sequence with a penalty,")
        rows = into.rows(self.counted)
        into.require_room(len(rows) * len(self.counted), "a long sequence,")
        for first in range(len(rows) - self.window + 1):
            for sign, limit in (1, self.at_least), (-1, self.at_most):
                signs = [sign * (0 <= place - first < self.window) for place in range(len(rows))]
                into.knapsack(
                    [[s * m for m in row] for s, row in zip(signs, rows, strict=True)], sign * limit
                )


def add(statement: Statement, value: Any, window: Any, at_least: Any, at_most: Any, penalty: Any) -> None:
    window, length = _whole(window, "window"), len(statement.scope)
    if not 1 <= window <= length:
        raise ModelError(f"window must be from 1 to the {length} variables of the scope, not {window}")
    low, high = linear.limits_of(at_least, at_most, penalty, "a sequence")
    most = None if high is None else _whole(high, "at_most")
    least = min(0, most or 0) if low is None else _whole(low, "at_least")
    most = int(max(window, least)) if most is None else most
    counted = np.array(statement.marks(value), np.int32)
    statement.add(Sequence, counted, window, least, most, statement.loss(penalty))


def _whole(given: Any, what: str) -> int:
    number = exact(given, what)
    if number.denominator != 1 or abs(number.numerator) > MOST_COUNT:
        raise ModelError(f"{what} must be a whole number of variables, not {given}")
    return int(number)
