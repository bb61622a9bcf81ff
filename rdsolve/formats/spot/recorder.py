"""The recorder of a multi-orbit SPOT5 day, as a linear constraint."""

from __future__ import annotations

from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from rdsolve.model import Model
from rdsolve.model.constraints.linear import Linear

if TYPE_CHECKING:
    from rdsolve.formats.compiled import Tokens

RECORDER = "recorder capacity"

_IMAGE = Fraction("451.15")  # what one image consumes, give or take _SPREAD
_SPREAD = Fraction("0.25")
_UNIT = 451
_MOST_DIGITS = 40


def add_recorder(model: Model, written: list[list[str]], capacity: str, exact: bool, tokens: Tokens) -> None:
    """Limit the consumptions, `written` per photograph and way, to `capacity`."""
    amounts = {word: _amount(word, tokens) for word in {capacity}.union(*written)}
    used = {word: amounts[word] for word in set().union(*written)}
    if not exact and any(used.values()) and all(map(_is_whole_images, used.values())):
        decimals, units = 0, {word: round(amount / _UNIT) for word, amount in amounts.items()}
        model.notes.append(
            f"The recorder holds {units[capacity]} units, and a photograph takes "
            f"round(consumption / {_UNIT}), as in the published results; "
            "--capacity exact takes the file's decimals literally."
        )
    else:
        decimals, units = _exact_units(amounts, [*written, [capacity]])
    if _greatest_sum(units, [*written, [capacity]]) >= 2**61:
        raise tokens.error(
            "found consumptions whose exact sum needs more than 64 bits, expected fewer digits"
        )
    scope = [photograph for photograph, ways in enumerate(written) if any(units[word] for word in ways)]
    weights = [weight for photograph in scope for weight in (0, *map(units.__getitem__, written[photograph]))]
    model.globals.append(
        Linear(
            np.array(scope, np.int32),
            np.array(weights, np.int64),
            None,
            units[capacity],
            decimals,
            name=RECORDER,
        )
    )


def _amount(word: str, tokens: Tokens) -> Fraction:
    try:
        number = Decimal(word)
        if max(len(word), abs(number.adjusted())) <= _MOST_DIGITS:
            return Fraction(number)
    except InvalidOperation:
        pass
    cause = f"found {word[:_MOST_DIGITS]!r}, expected a number of at most {_MOST_DIGITS} digits"
    raise tokens.error(cause, tokens.data.find(word.encode()))


def _is_whole_images(amount: Fraction) -> bool:
    return any(abs(amount - images * _IMAGE) <= images * _SPREAD for images in (0, 1, 2, 4))


def _greatest_sum(units: dict[str, int], terms: list[list[str]]) -> int:
    return sum(max([abs(units[word]) for word in words], default=0) for words in terms)


def _exact_units(amounts: dict[str, Fraction], terms: list[list[str]]) -> tuple[int, dict[str, int]]:
    """Decimals, and integers that admit exactly the schedules that `amounts` do.

    Numbers such as 451.1500000000069 overflow 64 bits when summed. Each is a round number plus a tiny rest,
    and all the rests together can only break a tie between round numbers. So the zeros in between can go.
    """
    decimals = 0
    while any((amount * 10**decimals).denominator > 1 for amount in amounts.values()):
        decimals += 1
    units = {word: int(amount * 10**decimals) for word, amount in amounts.items()}
    if _greatest_sum(units, terms) < 2**61:
        return decimals, units
    for digits in range(decimals, 0, -1):
        rounds = {word: round(Fraction(unit, 10**digits)) for word, unit in units.items()}
        rests = {word: unit - rounds[word] * 10**digits for word, unit in units.items()}
        needed = len(str(_greatest_sum(rests, terms)))
        if needed < digits:
            return decimals - digits + needed, {
                word: rounds[word] * 10**needed + rests[word] for word in units
            }
    return decimals, units
