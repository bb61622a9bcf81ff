"""Exact decimal numbers, stored as integers over a common power of ten."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Column, Int64s
from rdsolve.core.errors import ModelError
from rdsolve.model import Model
from rdsolve.model.tables import TOP

Number = int | float | Decimal
Exact = int | Fraction

# Beyond the range of floats; it keeps a number like Decimal("1e999999999") from being written out.
MOST_DIGITS = 400
# Decimals of up to 15 digits all have floats of their own, so such a decimal is its float's shortest repr.
FLOAT_DIGITS = 15
FEW_COSTS = 4  # are read sooner one by one than as an array

ADVICE = "use smaller or rounder numbers, or let Problem(precision=...) round the costs"


def exact(number: Any, what: str) -> Exact:
    """A finite number's exact value. A float stands for its shortest repr, so 0.1 is one tenth."""
    if isinstance(number, Integral | np.bool_):
        return int(number)
    if isinstance(number, Rational):
        return Fraction(number)
    if not isinstance(number, float | np.floating | Decimal):
        raise ModelError(f"{what} must be a number, not {number!r}")
    decimal = Decimal(str(number))
    if not decimal.is_finite():
        raise ModelError(f"{what} must be a finite number, not {number}")
    if decimal and abs(decimal.adjusted()) > MOST_DIGITS:
        raise ModelError(f"{what} of {number} is out of range")
    return Fraction(decimal)


def decimals_of(numbers: Sequence[Exact], what: str) -> int:
    """The fewest decimals in which all of these numbers can be written."""
    decimals, scale = 0, 1
    for number in numbers:
        while scale % number.denominator:
            decimals, scale = decimals + 1, scale * 10
            if decimals > MOST_DIGITS:
                raise ModelError(f"{what} of {number} has no exact decimal form; {ADVICE}")
    return decimals


def number_of(scaled: int, decimals: int) -> Number:
    """An int if there are no decimals, else the float whose repr is exact, else a Decimal."""
    if decimals == 0:
        return scaled
    decimal = Decimal(f"{scaled}e{-decimals}")
    nearest = float(decimal)
    return nearest if Decimal(repr(nearest)) == decimal else decimal


def decode(model: Model, stored: int) -> Number:
    """A stored cost or total, in the user's units and direction."""
    return number_of(-stored if model.maximize else stored, model.decimals)


def encode(model: Model, costs: Sequence[Any] | NDArray[Any]) -> Int64s:
    """The stored form of flat costs. If they need more decimals, the model is rescaled once all is valid."""
    return _stored(model, *(_from_array(model, costs) or _one_by_one(model, costs)))


def encode_loss(model: Model, penalty: Any, decimals: int) -> int:
    """The stored cost of losing ``penalty / 10**decimals``. A precision rounds only the penalty."""
    loss = _one_by_one(model, [penalty])
    step = Fraction(int(loss[0][0]), 10 ** (loss[2] + decimals))
    decimals = decimals_of([step], "a penalty")
    return abs(int(_stored(model, np.array([int(step * 10**decimals)], np.int64), [], decimals)[0]))


def _stored(model: Model, scaled: Int64s, forbidden: Any, decimals: int) -> Int64s:
    common = max(decimals, model.decimals)
    stored = _times_ten_to(scaled, common - decimals, common)
    if model.maximize:
        stored = -stored
    stored[forbidden] = TOP
    if common > model.decimals:
        _rescale(model, common)
    return stored


def _from_array(model: Model, costs: Any) -> tuple[Int64s, Any, int] | None:
    """The quick way, for arrays of integers and of short decimals."""
    if len(costs) < FEW_COSTS:
        return None
    if not isinstance(costs, np.ndarray):
        # An integer that turns into another float is too long for the decimals below, and goes the slow way.
        if set(map(type, costs)) - {int} != {float} or any(type(c) is int and abs(c) > TOP for c in costs):
            return None
        costs = np.array(costs, np.float64)
    if costs.dtype.kind in "biu" and int(costs.min()) > -TOP and int(costs.max()) < TOP:
        return costs.astype(np.int64), [], 0
    if costs.dtype != np.float64:
        return None
    forbidden = np.isinf(costs) if model.maximize else costs == math.inf
    finite = np.where(forbidden, 0.0, costs)
    largest = np.abs(finite).max()
    most = FLOAT_DIGITS if model.precision is None else min(model.precision, FLOAT_DIGITS)
    for decimals in range(most + 1):
        if not largest < 10.0 ** (FLOAT_DIGITS - decimals):
            break
        scaled = np.rint(finite * 10.0**decimals)
        if np.array_equal(scaled / 10.0**decimals, finite):
            return scaled.astype(np.int64), forbidden, decimals
    if (
        model.precision is not None
        and model.precision <= FLOAT_DIGITS
        and largest < 10.0 ** (13 - model.precision)
    ):
        return _rounded(finite, forbidden, model.precision)
    return None


def _rounded(costs: NDArray[np.float64], forbidden: Any, decimals: int) -> tuple[Int64s, Any, int]:
    """Below 10**13 a product of floats is within 0.01 of the exact one: only near-halves are in doubt."""
    product = costs * 10.0**decimals
    scaled = np.rint(product).astype(np.int64)
    for cell in np.flatnonzero(np.abs(product - scaled) > 0.49):
        scaled[cell] = round(exact(costs[cell], "a cost") * 10**decimals)
    while decimals and not (scaled % 10).any():
        scaled, decimals = scaled // 10, decimals - 1
    return scaled, forbidden, decimals


def _one_by_one(model: Model, costs: Any) -> tuple[Int64s, Any, int]:
    numbers = list(costs)
    forbidden, whole = [], True
    for position, cost in enumerate(numbers):
        if type(cost) is int:
            continue
        if _is_infinite(cost) and (cost > 0 or model.maximize):
            forbidden.append(position)
            numbers[position] = 0
        else:
            number = exact(cost, "a cost")
            numbers[position] = number if model.precision is None else round(number, model.precision)
            whole = False
    decimals = 0
    if not whole:
        decimals = decimals_of(numbers, "a cost")
        numbers = [int(number * 10**decimals) for number in numbers]
    largest = max(numbers, key=abs, default=0)
    if abs(largest) >= TOP:
        raise _too_large(largest, decimals, decimals)
    return np.array(numbers, np.int64), forbidden, decimals


def _is_infinite(cost: Any) -> bool:
    if isinstance(cost, Decimal):
        return cost.is_infinite()
    return isinstance(cost, float | np.floating) and math.isinf(cost)


def _times_ten_to(stored: Int64s, power: int, decimals: int) -> Int64s:
    if power == 0:
        return stored
    finite = stored != TOP
    largest = int(np.abs(stored[finite]).max(initial=0))
    if largest * 10**power >= TOP:
        raise _too_large(largest, decimals - power, decimals)
    return np.where(finite, stored * 10**power, TOP) if largest else stored


def _too_large(scaled: int, decimals: int, needed: int) -> ModelError:
    shown = number_of(scaled, decimals) if abs(scaled) < 10**MOST_DIGITS else "hundreds of digits"
    beside = f" with the {needed} decimals that the costs need" if needed else ""
    return ModelError(f"a cost of {shown} does not fit in 64 bits{beside}; {ADVICE}")


def _rescale(model: Model, decimals: int) -> None:
    power = decimals - model.decimals
    tables = model.tables.view()
    costs = _times_ten_to(tables.costs, power, decimals)
    default = _times_ten_to(tables.default, power, decimals)
    constraints = [
        c.with_costs(lambda cost: int(_times_ten_to(np.array([cost], np.int64), power, decimals)[0]))
        for c in model.globals
    ]
    model.tables.costs, model.tables.default = Column.of(costs), Column.of(default)
    model.globals[:], model.decimals = constraints, decimals
    if model.cutoff is not None:
        model.cutoff *= 10**power
