"""Rounds computed costs down, to the finest precision at which the quick searches can add them all."""

from __future__ import annotations

from decimal import ROUND_CEILING, Context, Decimal

from rdsolve.engine.network import SAFE_TOP, Network
from rdsolve.model import Model, additive
from rdsolve.model.tables import TOP
from rdsolve.plan.passes import extremes

_NOTE = "Costs are rounded "


def total_range(model: Model) -> tuple[int, int]:
    """Stored totals that no solution is below, or above."""
    lows, highs = extremes(Network(model.sizes.view(), model.tables.view(), (), TOP))
    others = [constraint.cost_range() for constraint in model.globals]
    least, most = sum(lows[lows != TOP].tolist()), sum(highs.tolist())
    return least + sum(low for low, _ in others), most + sum(high for _, high in others)


def fitted(model: Model) -> Model:
    """The model itself, if it needs no rounding. Otherwise a copy, with a note on the error."""
    if not model.is_rounded and model.float_digits <= additive.FLOAT_DIGITS:
        return model
    least, most = total_range(model)
    span = most - least
    # Rounding may widen each span by a unit, and a soft sum needs room for its slack.
    room = SAFE_TOP // (8 if model.globals else 1) - 2 * len(model.tables)
    fewer = next(power for power in range(span.bit_length() + 1) if span // 10**power < room)
    decimals = max(model.decimals - fewer, min(model.precision or 0, model.decimals))
    if not model.is_rounded and decimals == model.decimals:
        return model
    model = model.copy()
    additive.rescale(model, decimals)
    roundings = len(model.tables) + sum(constraint.roundings() for constraint in model.globals)
    error = Context(2, ROUND_CEILING).create_decimal(Decimal(f"{roundings}e-{decimals}"))
    model.notes = [note for note in model.notes if not note.startswith(_NOTE)]
    model.notes.append(
        f"{_NOTE}{'up' if model.maximize else 'down'} to {decimals} decimals, to fit in 64 bits. "
        f"An objective is off by at most {float(error):g}, and the bound holds for the costs as given."
    )
    return model
