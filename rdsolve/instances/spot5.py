"""Recognises a satellite day, however it was made, so that its answer can be shown as a schedule."""

from __future__ import annotations

from typing import Any

import numpy as np

from rdsolve.model import Model
from rdsolve.model.additive import decode
from rdsolve.model.tables import TOP
from rdsolve.solver.check import Verdict

REJECTED, FRONT, MIDDLE, REAR, STEREO = 0, 1, 2, 3, 13
"""The values of a photograph, numbered as in SPOT5 files."""

WAYS = {FRONT: "front", MIDDLE: "middle", REAR: "rear", STEREO: "stereo"}


def weights_if_satellite(model: Model) -> list[Any] | None:
    """The weight of each photograph, or None for another kind of problem. Only display depends on it."""
    if not model.maximize:
        return None
    ways: set[Any] = set()
    for domain in model.domains:
        if not 1 < len(domain) <= 1 + len(WAYS) or domain[0] != REJECTED:
            return None
        ways.update(domain[1:])
    if not ways <= WAYS.keys() or (model.format != "spot" and STEREO not in ways):
        return None
    tables, count = model.tables.view(), len(model.names)
    unary = np.flatnonzero(np.diff(tables.scope_start) == 1)
    taken = Verdict(model, np.ones(count, np.int32)).table_costs[unary]
    totals = np.zeros(count, object)
    np.add.at(
        totals, tables.scope[tables.scope_start[unary]], np.where(taken == TOP, 0, taken).astype(object)
    )
    return [decode(model, total) for total in totals]
