"""Decimal numbers, stored as integers over a common power of ten.

They are exact while they fit in 64 bits. Floats that do not fit round every stored cost down, so that a bound
on the stored total is still one on the true total, and rounding twice is the same as rounding once.
"""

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
from rdsolve.model.compiled import Decimals, Scaled
from rdsolve.model.tables import TOP

Number = int | float | Decimal
Exact = int | Fraction

# Beyond the range of floats; it keeps a number like Decimal("1e999999999") from being written out.
MOST_DIGITS = 400
# Decimals of up to 15 digits all have floats of their own, so a float with more was computed, not typed.
FLOAT_DIGITS = 15

ADVICE = "use smaller or rounder numbers, or let Problem(precision=...) round the costs"

_NATIVE = np.dtype(np.float64), np.dtype(np.int64)


def exact(number: Any, what: str) -> Exact:
    """A finite number's exact value. A float stands for its shortest repr, so 0.1 is one tenth."""
    if type(number) is int or isinstance(number, Integral | np.bool_):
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
    """A stored cost or total, in the user's units and direction. A rounded one is a float, no worse."""
    number = number_of(stored, model.decimals)
    if model.is_rounded and isinstance(number, Decimal):
        nearest = float(number)
        number = nearest if Decimal(repr(nearest)) < number else math.nextafter(nearest, -math.inf)
    if not model.maximize or not stored:
        return number
    return number.copy_negate() if isinstance(number, Decimal) else -number


def encode(model: Model, costs: Sequence[Any] | NDArray[Any]) -> Int64s:
    """The stored form of flat costs. If they need other decimals, the model is rescaled once all is valid."""
    numbers = _read(costs, model.maximize, model.precision)
    if not numbers.needed <= model.decimals <= numbers.most:
        _make_room(model, numbers, numbers.needed, numbers.float_digits)
    if numbers.float_digits > model.float_digits:
        model.float_digits = numbers.float_digits
    return numbers.at(model.decimals)


def encode_loss(model: Model, penalty: Any, decimals: int, float_digits: int) -> int:
    """The stored cost of a penalty that is paid in steps of ``10**-decimals``, each whole if that fits."""
    loss = _read([penalty], False, model.precision)
    if loss.most < 0:
        raise _too_large(0)
    step = Fraction(int(loss.at(min(loss.needed, loss.most))[0]), 10 ** (loss.needed + decimals))
    digits = max(loss.float_digits, float_digits)
    _make_room(model, loss, decimals_of([step], "a penalty"), digits)
    model.float_digits = max(model.float_digits, digits)
    return int(loss.at(model.decimals)[0])


def _read(costs: Any, negate: bool, precision: int | None) -> Decimals:
    if not isinstance(costs, np.ndarray):
        costs = costs if type(costs) is list else list(costs)
    elif costs.dtype in _NATIVE:
        costs = costs.ravel()
    elif costs.dtype.kind in "biu" and np.can_cast(costs.dtype, np.int64):
        costs = costs.astype(np.int64)
    elif costs.dtype.kind == "f":
        distinct, places = np.unique(costs, return_inverse=True)
        costs = distinct.astype(str).astype(np.float64)[places]
    else:
        costs = costs.tolist() if costs.dtype.kind == "u" else list(costs)
    try:
        return Decimals(costs, negate, precision)
    except (ValueError, OverflowError):
        return Decimals([_plain(cost, negate, precision) for cost in costs], negate, precision)


def _plain(cost: Any, maximize: bool, precision: int | None) -> float | Scaled:
    """Any kind of cost as one that `Decimals` takes."""
    is_float = isinstance(cost, float | np.floating)
    is_infinite = math.isinf(cost) if is_float else isinstance(cost, Decimal) and cost.is_infinite()
    if is_infinite and (cost > 0 or maximize):
        return math.inf
    number = exact(cost, "a cost")
    if is_float:
        return float(str(cost))
    if precision is not None:
        number = round(Fraction(number), precision)
    places = decimals_of([number], "a cost")
    digits = int(number * 10**places)
    if abs(digits) >= TOP:
        shown = number_of(digits, places) if abs(digits) < 10**MOST_DIGITS else "hundreds of digits"
        raise ModelError(f"a cost of {shown} does not fit in 64 bits; {ADVICE}")
    return Scaled((digits, places))


def _make_room(model: Model, numbers: Decimals, needed: int, float_digits: int) -> None:
    """Give the model the decimals that are `needed` or, if it has floats, the most with which all fits."""
    wanted = model.decimals if model.is_rounded else max(needed, model.decimals)
    decimals = min(wanted, numbers.most)
    if decimals > model.decimals and (largest := _largest(model)):
        decimals = min(decimals, model.decimals + len(str((TOP - 1) // largest)) - 1)
    if decimals < wanted and (decimals < (model.precision or 0) or not (float_digits or model.float_digits)):
        raise _too_large(wanted if decimals >= 0 else 0)
    rescale(model, decimals)
    model.is_rounded |= decimals < needed


def _too_large(decimals: int) -> ModelError:
    beside = f" with the {decimals} decimals that the costs need" if decimals else ""
    return ModelError(f"the largest cost does not fit in 64 bits{beside}; {ADVICE}")


def _largest(model: Model) -> int:
    """The greatest magnitude of a stored cost but TOP."""
    tables, others = model.tables.view(), [0]

    def noted(cost: int) -> int:
        others.append(abs(cost))
        return cost

    for constraint in model.globals:
        constraint.with_costs(noted)
    return max(*others, *[int(np.abs(c[c != TOP]).max(initial=0)) for c in (tables.costs, tables.default)])


def rescale(model: Model, decimals: int) -> None:
    """Give the stored costs more decimals, with which they are known to fit, or round them down to fewer."""
    if decimals == model.decimals:
        return
    up, down = 10 ** max(decimals - model.decimals, 0), 10 ** max(model.decimals - decimals, 0)
    tables = model.tables.view()
    # A factor beyond 64 bits meets only zeros, and such a divisor leaves only the sign.
    costs, default = (
        np.where(stored == TOP, stored, stored * np.int64(min(up, TOP)) // np.int64(min(down, TOP)))
        for stored in (tables.costs, tables.default)
    )
    model.tables.costs, model.tables.default = Column.of(costs), Column.of(default)
    model.globals[:] = [c.with_costs(lambda cost: cost * up // down) for c in model.globals]
    model.decimals, model.is_rounded = decimals, model.is_rounded or down > 1
    if model.cutoff is not None:
        model.cutoff = -(-model.cutoff * up // down)
