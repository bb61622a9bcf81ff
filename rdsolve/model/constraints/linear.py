"""A hard limit on a sum."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.core.errors import ModelError
from rdsolve.model.additive import MOST_DIGITS, Exact, decimals_of, exact
from rdsolve.model.constraints.base import Constraint
from rdsolve.model.lookup import taken
from rdsolve.model.statement import Statement
from rdsolve.model.variables import items_of

if TYPE_CHECKING:
    from rdsolve.model import Model
    from rdsolve.model.constraints.protocols import Export, Lowering, StoredFields

MOST_WEIGHT = 2**61


@dataclass(frozen=True, eq=False)
class Linear(Constraint):
    """``at_least <= sum of the weights of the values taken <= at_most``; None is no limit.

    `weights` holds one integer per value of each variable of `scope`, variable after variable. The weights
    and limits are the user's times ``10**decimals``, and the greatest sum of magnitudes is below MOST_WEIGHT.
    """

    kind = "linear"
    noun = "linear constraint"
    per_value = "weights"

    weights: Int64s
    at_least: int | None
    at_most: int | None
    decimals: int = 0

    def total(self, sizes: Int32s, indices: Int32s) -> int:
        return sum(taken(sizes, self.scope, indices, self.weights))

    def times_violated(self, sizes: Int32s, indices: Int32s) -> int:
        total = self.total(sizes, indices)
        too_low = self.at_least is not None and total < self.at_least
        return int(too_low or (self.at_most is not None and total > self.at_most))

    def as_given(self) -> tuple[list[Exact], list[Exact | None]]:
        """The weights and the two limits, in the user's units."""
        unit = Fraction(1, 10**self.decimals)
        limits = (self.at_least, self.at_most)
        return [w * unit for w in self.weights.tolist()], [None if n is None else n * unit for n in limits]

    def meaning(self, valuation_of: Callable[[int], Any]) -> dict[str, Any]:
        return {**super().meaning(valuation_of), **_NO_UNITS, "weights": self.as_given()}

    def fingerprint(self) -> tuple[list[Any], list[Any]]:
        return [self.kind, self.at_least, self.at_most], [self.scope, self.weights]

    @classmethod
    def from_stored(cls, stored: StoredFields) -> Linear:
        weights, rows = stored.per_value("weights")
        stored.expect(sum(max(map(abs, row)) for row in rows) < MOST_WEIGHT, "the weights are too large")
        low, high = (None if stored.record[k] is None else stored.integer(k) for k in ("at_least", "at_most"))
        decimals = stored.integer("decimals", 0, MOST_DIGITS)
        return cls(stored.scope, np.array(weights, np.int64), low, high, decimals, name=stored.name)

    def lower(self, into: Lowering) -> None:
        into.linear(self.scope, self.weights, self.at_least, self.at_most)

    def export(self, into: Export) -> None:
        if self.at_least is not None:
            into.knapsack(into.rows(self.weights), self.at_least)
        if self.at_most is not None:
            into.knapsack(into.rows(-self.weights), -self.at_most)


_NO_UNITS = dict.fromkeys(["at_least", "at_most", "decimals"])


def add(statement: Statement, weights: Any, at_least: Any, at_most: Any) -> None:
    if at_least is None and at_most is None:
        raise ModelError("a linear constraint needs at_least, at_most or both")
    limits = _limit(at_least, -math.inf, "at_least"), _limit(at_most, math.inf, "at_most")
    statement.model.globals.append(_in_whole_numbers(statement, _weights(statement, weights), limits))


def extend(addition: Statement, name: str, weights: Any) -> None:
    model = addition.model
    found = named(model, name)
    if len(found) != 1:
        raise ModelError(f"expected one linear constraint named {name!r}, found {len(found)}")
    ((number, old),) = found.items()
    names = [model.names[variable] for variable in [*old.scope.tolist(), *addition.scope]]
    whole, (given, limits) = Statement(addition.index, names, name), old.as_given()
    model.globals[number] = _in_whole_numbers(whole, given + _weights(addition, weights), limits)


def named(model: Model, name: str) -> dict[int, Linear]:
    """The linear constraints of a name, by their places in `model.globals`."""
    return {g: c for g, c in enumerate(model.globals) if isinstance(c, Linear) and c.name == name}


def _limit(limit: Any, unlimited: float, what: str) -> Exact | None:
    return None if limit is None or (isinstance(limit, float) and limit == unlimited) else exact(limit, what)


def _weights(statement: Statement, weights: Any) -> list[Exact]:
    """The weight of each value of each variable."""
    model, scope, rows = statement.model, statement.scope, items_of(weights, "the weights")
    if isinstance(weights, Mapping) or len(rows) != len(scope):
        raise ModelError(
            f"expected a list of {len(scope)} weights, one for each variable, not {weights!r:.200}"
        )
    flat: list[Exact] = []
    for variable, row in zip(scope, rows, strict=True):
        name, domain = model.names[variable], model.domains[variable]
        what = f"a weight of {name!r}"
        if isinstance(row, Mapping):
            given = {statement.index.value(variable, value): exact(w, what) for value, w in row.items()}
            flat += [given.get(index, 0) for index in range(len(domain))]
        elif isinstance(row, list | tuple | range | np.ndarray):
            row = items_of(row, f"the weights of {name!r}")
            if len(row) != len(domain):
                raise ModelError(f"{name!r} has {len(domain)} values, but was given {len(row)} weights")
            flat += [exact(weight, what) for weight in row]
        else:
            coefficient, what = exact(row, what), f"to be multiplied by a weight, each value of {name!r}"
            flat += [coefficient * exact(value, what) for value in domain]
    return flat


def _in_whole_numbers(statement: Statement, weights: list[Exact], limits: Sequence[Exact | None]) -> Linear:
    decimals = decimals_of([*weights, *filter(None, limits)], "a weight or limit")
    scale = 10**decimals
    scaled = [int(weight * scale) for weight in weights]
    ends = itertools.accumulate(map(len, statement.domains()), initial=0)
    if sum(max(map(abs, scaled[start:end])) for start, end in itertools.pairwise(ends)) >= MOST_WEIGHT:
        raise ModelError(
            f"the weights of a linear constraint, written with {decimals} decimals, add up to more than "
            "fits in 61 bits; use smaller or rounder numbers"
        )
    at_least, at_most = (None if limit is None else int(limit * scale) for limit in limits)
    scope = np.array(statement.scope, np.int32)
    return Linear(scope, np.array(scaled, np.int64), at_least, at_most, decimals, name=statement.name)
