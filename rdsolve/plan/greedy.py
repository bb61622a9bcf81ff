"""Turns a partial or broken assignment into a complete one, greedily."""

from __future__ import annotations

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.network import Network
from rdsolve.model.tables import TOP
from rdsolve.plan import tuning
from rdsolve.plan.passes import Chooser

OPEN = -1


def complete(network: Network, partial: Int32s, reopen: bool = False) -> Int32s:
    """Give a value to each OPEN variable: to an auxiliary one, the best.

    With `reopen`, the variables of each table that forbids `partial` are open too.
    """
    values = np.array(partial, np.int32)
    chooser = Chooser(network._replace(top=TOP), values, int(network.sizes.max(initial=1)))
    if reopen:
        chooser.open_violated()
    room: list[int] = []
    loads_of: dict[int, list[tuple[int, Int64s]]] = {}
    for scope, loads, limit in network.capacities:
        sizes, taken = network.sizes[scope], values[scope]
        starts = sizes.cumsum() - sizes
        for place in np.flatnonzero(taken == OPEN):
            row = loads[starts[place] : starts[place] + sizes[place]]
            loads_of.setdefault(int(scope[place]), []).append((len(room), row))
        room.append(limit - int(loads[(starts + taken)[taken != OPEN]].sum()))
    for variable in chooser.open_variables().tolist():
        if variable not in loads_of:
            chooser.choose(variable, None)
            continue
        chooser.choose(variable, np.any([row > room[c] for c, row in loads_of[variable]], axis=0).tobytes())
        for capacity, row in loads_of[variable]:
            room[capacity] -= int(row[values[variable]])
    return values


def repair(network: Network, partial: Int32s) -> Int32s:
    """As `complete`, after taking back the values that break hard constraints. Some may stay broken."""
    values, sizes = complete(network, partial, reopen=True), network.sizes
    for scope, loads, limit in network.capacities:
        taken = loads[sizes[scope].cumsum() - sizes[scope] + values[scope]]
        heaviest = np.argsort(-taken, kind="stable")
        excess = int(taken.sum()) - limit
        if excess > 0:
            values[scope[heaviest[: np.searchsorted(taken[heaviest].cumsum(), excess) + 1]]] = OPEN
            values = complete(network, values)
    return values


def guess(network: Network) -> Int32s | None:
    """A greedy assignment, feasible or not; None if making one would take more than a few slices."""
    steps = int(np.abs(network.tables.listed).sum()) + int(
        network.sizes[network.tables.scope].sum(dtype=np.int64)
    )
    steps += tuning.GUESS_STEPS_PER_LOAD * sum(len(capacity.scope) for capacity in network.capacities)
    if steps > tuning.MOST_GUESS_STEPS:
        return None
    return complete(network, np.full(len(network.sizes), OPEN, np.int32))
