"""A limit on a sum, hard or with a penalty."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Int32s, starts_of
from rdsolve.core.errors import ModelError
from rdsolve.model import labelled
from rdsolve.model.additive import FLOAT_DIGITS, MOST_DIGITS, Exact, decimals_of, exact
from rdsolve.model.constraints.base import Constraint
from rdsolve.model.lookup import taken
from rdsolve.model.statement import Statement, is_hard
from rdsolve.model.tables import TOP
from rdsolve.model.variables import items_of

if TYPE_CHECKING:
    from rdsolve.model import Model
    from rdsolve.model.constraints.protocols import Export, Lowering, StoredFields

MOST_WEIGHT = 2**61
MOST_SOFT_STEPS = 2**58  # leaves room for the slack

Limits = Sequence[Exact | None]


@dataclass(frozen=True, eq=False)
class Linear(Constraint):
    """``at_least <= sum of the weights of the values taken <= at_most``; None is no limit.

    `weights` holds one integer per value of each variable of `scope`, variable after variable. The weights
    and limits are exactly the user's times ``10**decimals``. If the greatest sum of magnitudes reaches
    MOST_WEIGHT, as that of computed floats does, they are Python's integers.

    The stored `cost`, which is not negative, is paid per unit of the user's by which the sum misses a limit.
    If it is not TOP, the limits do not cross.
    """

    kind = "linear"
    noun = "linear constraint"
    per_value = "weights"

    weights: NDArray[Any]
    at_least: int | None
    at_most: int | None
    decimals: int = 0
    cost: int = TOP

    def total(self, sizes: Int32s, indices: Int32s) -> int:
        if self.weights.dtype == object:
            return int(self.weights[starts_of(sizes[self.scope])[:-1] + indices[self.scope]].sum())
        return sum(taken(sizes, self.scope, indices, self.weights))

    @cached_property
    def _in_steps(self) -> Linear:
        """The same with no decimals, so that each step of the sum has a whole stored cost.

        Where the model has too few decimals for that, the weights become stored costs. They are rounded down
        and the limits outwards, so that no more is charged than is due.
        """
        scale, low, high = 10**self.decimals, self.at_least, self.at_most
        if self.cost % scale == 0:
            return Linear(self.scope, self.weights, low, high, 0, self.cost // scale)
        low = None if low is None else low * self.cost // scale - len(self.scope)
        high = None if high is None else -(-high * self.cost // scale)
        return Linear(self.scope, self.weights.astype(object) * self.cost // scale, low, high, 0, 1)

    def paid(self, sizes: Int32s, indices: Int32s) -> dict[int, int]:
        if self.decimals and self.cost != TOP:
            return self._in_steps.paid(sizes, indices)
        return super().paid(sizes, indices)

    def times_violated(self, sizes: Int32s, indices: Int32s) -> int:
        total = self.total(sizes, indices)
        short = 0 if self.at_least is None else self.at_least - total
        return max(0, short, 0 if self.at_most is None else total - self.at_most)

    def most_violations(self) -> int:
        """In the user's units, rounded up."""
        return math.ceil(Fraction(self._most_steps(), 10**self.decimals))

    def _most_steps(self) -> int:
        return sum(map(abs, self.weights.tolist())) + max(0, self.at_least or 0, -(self.at_most or 0))

    def cost_range(self) -> tuple[int, int]:
        return 0, 0 if self.cost == TOP else -(-self._most_steps() * self.cost // 10**self.decimals)

    def roundings(self) -> int:
        return 0 if self.cost == TOP else self.most_violations() + len(self.scope) + 1

    def as_given(self) -> tuple[list[Exact], list[Exact | None]]:
        """The weights and the two limits, in the user's units."""
        unit = Fraction(1, 10**self.decimals)
        limits = (self.at_least, self.at_most)
        return [w * unit for w in self.weights.tolist()], [None if n is None else n * unit for n in limits]

    def meaning(self, valuation_of: Callable[[int], Any]) -> dict[str, Any]:
        return super().meaning(valuation_of) | _NO_UNITS | {"weights": self.as_given()}

    def fingerprint(self) -> tuple[list[Any], list[Any]]:
        facts = [self.kind, self.at_least, self.at_most, *[self.decimals, self.cost] * (self.cost != TOP)]
        if self.weights.dtype == object:
            return [*facts, *self.weights.tolist()], [self.scope]
        return facts, [self.scope, self.weights]

    def version(self) -> int:
        return 1 if self.cost == TOP and self.weights.dtype != object else 2

    def stored(self) -> dict[str, Any]:
        return {key: item for key, item in super().stored().items() if key != "cost" or item is not None}

    @classmethod
    def from_stored(cls, stored: StoredFields) -> Linear:
        weights, rows = stored.per_value("weights")
        low, high = (None if stored.record[k] is None else stored.integer(k) for k in ("at_least", "at_most"))
        decimals = stored.integer("decimals", 0, MOST_DIGITS)
        cost = stored.cost() if "cost" in stored.record else TOP
        reach = sum(max(map(abs, row)) for row in rows)
        stored.expect(
            reach < (10 ** (4 * MOST_DIGITS) if decimals else MOST_WEIGHT), "the weights are too large"
        )
        is_valid = cost == TOP or (cost >= 0 and not _cross(low, high) and (stored.additive or not decimals))
        stored.expect(is_valid, "the penalty or its limits are not valid")
        return cls(stored.scope, _array(weights, reach), low, high, decimals, cost, name=stored.name)

    def lower(self, into: Lowering) -> None:
        if self.cost == TOP:
            into.linear(self.scope, self.weights, self.at_least, self.at_most)
        elif self.cost:
            steps = self._in_steps
            low, high, reach = steps.at_least, steps.at_most, steps._most_steps()
            if reach >= MOST_SOFT_STEPS:
                raise ModelError(
                    f"the weights of a {self.noun} with a penalty add up to more than fits in 58 bits; "
                    "use smaller or rounder numbers"
                )
            low, high = (None if n is None or abs(n) > reach else n for n in (low, high))
            into.linear(self.scope, steps.weights.astype(np.int64), low, high, steps.cost)

    def export(self, into: Export) -> None:
        if self.cost != TOP:
            into.refuse(f"a {self.noun} with a penalty,")
        if self.weights.dtype == object:
            into.refuse(f"a {self.noun} whose weights need more than 64 bits,")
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
        penalty = Fraction(old.cost, 10**model.decimals)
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


def _array(weights: Sequence[int], reach: int) -> NDArray[Any]:
    return np.array(weights, np.int64 if reach < MOST_WEIGHT else object)


def _limit(limit: Any, unlimited: float, what: str) -> Exact | None:
    return None if limit is None or (isinstance(limit, float) and limit == unlimited) else exact(limit, what)


def weights_of(statement: Statement, weights: Any, noun: str = "weight") -> list[Exact]:
    """The weight of each value of each variable."""
    model, scope, is_labelled = statement.model, statement.scope, labelled.is_labelled(weights)
    rows = labelled.weight_rows(statement, weights) if is_labelled else items_of(weights, f"the {noun}s")
    if len(rows) != len(scope) or (type(weights) is not list and isinstance(weights, Mapping)):
        raise ModelError(
            f"expected a list of {len(scope)} {noun}s, one for each variable, not {weights!r:.200}"
        )
    flat: list[Exact] = []
    for variable, row in zip(scope, rows, strict=True):
        domain = model.domains[variable]
        if type(row) is int and type(domain) is range and row:
            flat += range(domain.start * row, domain.stop * row, domain.step * row)
            continue
        name = model.names[variable]
        what = f"a {noun} of {name!r}"
        if labelled.is_labelled(row):
            row = labelled.cells_of(row)[labelled.order_of(row.index, domain, f"the values of {name!r}")]
        if isinstance(row, (list, tuple, range, np.ndarray)):
            row = items_of(row, f"the {noun}s of {name!r}")
            if len(row) != len(domain):
                raise ModelError(f"{name!r} has {len(domain)} values, but was given {len(row)} {noun}s")
            flat += [exact(weight, what) for weight in row]
        elif isinstance(row, Mapping):
            given = {statement.index.value(variable, value): exact(w, what) for value, w in row.items()}
            flat += [given.get(index, 0) for index in range(len(domain))]
        else:
            coefficient, what = exact(row, what), f"to be multiplied by a {noun}, each value of {name!r}"
            flat += [coefficient * exact(value, what) for value in domain]
    return flat


def made(kind: type[Linear], statement: Statement, weights: Any, limits: Limits, penalty: Any) -> Linear:
    """The constraint in whole numbers."""
    low: Any
    high: Any
    (low, high), decimals, digits = limits, 0, 0
    # A sum of integers and Fractions is an int only if none is a Fraction.
    if (
        type(reach := sum(map(abs, weights), abs(low or 0) + abs(high or 0))) is not int
        or reach >= MOST_WEIGHT
    ):
        decimals = decimals_of([*weights, *filter(None, limits)], "a weight or limit")
        weights = [int(weight * 10**decimals) for weight in weights]
        low, high = (None if limit is None else int(limit * 10**decimals) for limit in limits)
        ends = itertools.accumulate(map(len, statement.domains()), initial=0)
        reach = sum(max(map(abs, weights[start:end])) for start, end in itertools.pairwise(ends))
        if reach >= MOST_WEIGHT and not decimals:
            raise ModelError(
                "the weights of a linear constraint add up to more than fits in 61 bits; use smaller numbers"
            )
        digits = decimals and (17 if reach >= 10**FLOAT_DIGITS else FLOAT_DIGITS)
    scope, cost = np.array(statement.scope, np.int32), statement.loss(penalty, decimals, digits)
    return kind(scope, _array(weights, reach), low, high, decimals, cost, name=statement.name)
