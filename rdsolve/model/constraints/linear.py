"""A limit on a sum, hard or with a penalty."""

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
from rdsolve.model import labelled
from rdsolve.model.additive import MOST_DIGITS, Exact, decimals_of, exact
from rdsolve.model.constraints.base import Constraint
from rdsolve.model.lookup import taken
from rdsolve.model.statement import Statement, is_hard
from rdsolve.model.tables import TOP
from rdsolve.model.variables import items_of

if TYPE_CHECKING:
    from rdsolve.model import Model
    from rdsolve.model.constraints.protocols import Export, Lowering, StoredFields

MOST_WEIGHT = 2**61
MOST_SOFT_WEIGHT = 2**58  # leaves room for the slack

Limits = Sequence[Exact | None]


@dataclass(frozen=True, eq=False)
class Linear(Constraint):
    """``at_least <= sum of the weights of the values taken <= at_most``; None is no limit.

    `weights` holds one integer per value of each variable of `scope`, variable after variable. The weights
    and limits are the user's times ``10**decimals``, and the greatest sum of magnitudes is below MOST_WEIGHT.
    The stored `cost`, which is not negative, is paid for each 1 by which that scaled sum misses a limit. If
    it is not TOP, the limits do not cross, and they and the greatest sum are below MOST_SOFT_WEIGHT in size.
    """

    kind = "linear"
    noun = "linear constraint"
    per_value = "weights"

    weights: Int64s
    at_least: int | None
    at_most: int | None
    decimals: int = 0
    cost: int = TOP

    def total(self, sizes: Int32s, indices: Int32s) -> int:
        return sum(taken(sizes, self.scope, indices, self.weights))

    def times_violated(self, sizes: Int32s, indices: Int32s) -> int:
        total = self.total(sizes, indices)
        return self._miss(total, total)

    def most_violations(self) -> int:
        reach = sum(map(abs, self.weights.tolist()))
        return self._miss(-reach, reach)

    def _miss(self, least: int, most: int) -> int:
        short = 0 if self.at_least is None else self.at_least - least
        return max(0, short, 0 if self.at_most is None else most - self.at_most)

    def as_given(self) -> tuple[list[Exact], list[Exact | None]]:
        """The weights and the two limits, in the user's units."""
        unit = Fraction(1, 10**self.decimals)
        limits = (self.at_least, self.at_most)
        return [w * unit for w in self.weights.tolist()], [None if n is None else n * unit for n in limits]

    def meaning(self, valuation_of: Callable[[int], Any]) -> dict[str, Any]:
        units = {"weights": self.as_given(), "cost": valuation_of(self.cost)}
        if self.decimals and self.cost != TOP:
            units["cost"] *= 10**self.decimals
        return super().meaning(valuation_of) | _NO_UNITS | units

    def fingerprint(self) -> tuple[list[Any], list[Any]]:
        soft = [] if self.cost == TOP else [self.cost]
        return [self.kind, self.at_least, self.at_most, *soft], [self.scope, self.weights]

    def version(self) -> int:
        return 1 if self.cost == TOP else 2

    def stored(self) -> dict[str, Any]:
        return {key: item for key, item in super().stored().items() if key != "cost" or item is not None}

    @classmethod
    def from_stored(cls, stored: StoredFields) -> Linear:
        weights, rows = stored.per_value("weights")
        low, high = (None if stored.record[k] is None else stored.integer(k) for k in ("at_least", "at_most"))
        decimals = stored.integer("decimals", 0, MOST_DIGITS)
        cost = stored.cost() if "cost" in stored.record else TOP
        reach = sum(max(map(abs, row)) for row in rows)
        stored.expect(_fits(reach, [low, high], cost == TOP), "the weights are too large")
        is_valid = cost == TOP or (cost >= 0 and not _cross(low, high) and (stored.additive or not decimals))
        stored.expect(is_valid, "the penalty or its limits are not valid")
        return cls(stored.scope, np.array(weights, np.int64), low, high, decimals, cost, name=stored.name)

    def lower(self, into: Lowering) -> None:
        into.linear(self.scope, self.weights, self.at_least, self.at_most, self.cost)

    def export(self, into: Export) -> None:
        if self.cost != TOP:
            into.refuse(f"a {self.noun} with a penalty,")
        if self.at_least is not None:
            into.knapsack(into.rows(self.weights), self.at_least)
        if self.at_most is not None:
            into.knapsack(into.rows(-self.weights), -self.at_most)


_NO_UNITS = dict.fromkeys(["at_least", "at_most", "decimals"])


def add(statement: Statement, weights: Any, at_least: Any, at_most: Any, penalty: Any) -> None:
    limits = limits_of(at_least, at_most, penalty, "a linear constraint")
    statement.model.globals.append(made(Linear, statement, weights_of(statement, weights), limits, penalty))


def extend(addition: Statement, name: str, weights: Any) -> None:
    model = addition.model
    found = named(model, name)
    if len(found) != 1:
        raise ModelError(f"expected one linear constraint named {name!r}, found {len(found)}")
    ((number, old),) = found.items()
    names = [model.names[variable] for variable in [*old.scope.tolist(), *addition.scope]]
    whole, (given, limits) = Statement(addition.index, names, name), old.as_given()
    penalty = None
    if old.cost != TOP and model.valuation == "additive":
        penalty = Fraction(old.cost * 10**old.decimals, 10**model.decimals)
    elif old.cost != TOP:
        penalty = model.palette.decode(old.cost)
    new = made(type(old), whole, given + weights_of(addition, weights), limits, penalty)
    model.globals[number] = new


def named(model: Model, name: str) -> dict[int, Linear]:
    """The linear constraints of a name, by their places in `model.globals`."""
    return {g: c for g, c in enumerate(model.globals) if isinstance(c, Linear) and c.name == name}


def limits_of(at_least: Any, at_most: Any, penalty: Any, what: str) -> Limits:
    if at_least is None and at_most is None:
        raise ModelError(f"{what} needs at_least, at_most or both")
    limits = _limit(at_least, -math.inf, "at_least"), _limit(at_most, math.inf, "at_most")
    if _cross(*limits) and not is_hard(penalty):
        raise ModelError(
            f"with a penalty, at_least must not be above at_most: found {at_least} and {at_most}"
        )
    return limits


def _cross(low: Exact | None, high: Exact | None) -> bool:
    return low is not None and high is not None and low > high


def _fits(reach: int, limits: Sequence[int | None], hard: bool) -> bool:
    return reach < MOST_WEIGHT if hard else max([reach, *[abs(n or 0) for n in limits]]) < MOST_SOFT_WEIGHT


def _limit(limit: Any, unlimited: float, what: str) -> Exact | None:
    return None if limit is None or (isinstance(limit, float) and limit == unlimited) else exact(limit, what)


def weights_of(statement: Statement, weights: Any, noun: str = "weight") -> list[Exact]:
    """The weight of each value of each variable."""
    model, scope, is_labelled = statement.model, statement.scope, labelled.is_labelled(weights)
    rows = labelled.weight_rows(statement, weights) if is_labelled else items_of(weights, f"the {noun}s")
    if isinstance(weights, Mapping) or len(rows) != len(scope):
        raise ModelError(
            f"expected a list of {len(scope)} {noun}s, one for each variable, not {weights!r:.200}"
        )
    flat: list[Exact] = []
    for variable, row in zip(scope, rows, strict=True):
        name, domain = model.names[variable], model.domains[variable]
        what = f"a {noun} of {name!r}"
        if labelled.is_labelled(row):
            row = labelled.cells_of(row)[labelled.order_of(row.index, domain, f"the values of {name!r}")]
        if isinstance(row, Mapping):
            given = {statement.index.value(variable, value): exact(w, what) for value, w in row.items()}
            flat += [given.get(index, 0) for index in range(len(domain))]
        elif isinstance(row, list | tuple | range | np.ndarray):
            row = items_of(row, f"the {noun}s of {name!r}")
            if len(row) != len(domain):
                raise ModelError(f"{name!r} has {len(domain)} values, but was given {len(row)} {noun}s")
            flat += [exact(weight, what) for weight in row]
        else:
            coefficient, what = exact(row, what), f"to be multiplied by a {noun}, each value of {name!r}"
            flat += [coefficient * exact(value, what) for value in domain]
    return flat


def made(
    kind: type[Linear], statement: Statement, weights: Sequence[Exact], limits: Limits, penalty: Any
) -> Linear:
    """The constraint in whole numbers."""
    decimals = decimals_of([*weights, *filter(None, limits)], "a weight or limit")
    scale = 10**decimals
    scaled = [int(weight * scale) for weight in weights]
    at_least, at_most = (None if limit is None else int(limit * scale) for limit in limits)
    ends = itertools.accumulate(map(len, statement.domains()), initial=0)
    reach = sum(max(map(abs, scaled[start:end])) for start, end in itertools.pairwise(ends))
    if not _fits(reach, [at_least, at_most], is_hard(penalty)):
        raise ModelError(
            f"the weights of a linear constraint, written with {decimals} decimals, add up to more than "
            f"fits in {61 if is_hard(penalty) else 58} bits; use smaller or rounder numbers"
        )
    scope, cost = np.array(statement.scope, np.int32), statement.loss(penalty, decimals)
    return kind(scope, np.array(scaled, np.int64), at_least, at_most, decimals, cost, name=statement.name)
