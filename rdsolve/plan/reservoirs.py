"""Lowers reservoirs. The selection engine takes them whole, and for any other search they are written out.

A reservoir holds just if no run of its variables drains more than a full one has, or from the start more than
it began with. So it is a capacity for each run, or with few levels an automaton.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s, starts_of
from rdsolve.engine.network import Capacity, Network, Reservoir
from rdsolve.model.tables import TOP
from rdsolve.plan import tuning

if TYPE_CHECKING:
    from rdsolve.plan.expand import Expansion

Run = tuple[int, int, int]  # its first variable, the one after its last, and the load that it may bear


def lower(into: Expansion, scope: Int32s, changes: Int64s, initial: int, capacity: int | None) -> None:
    """One that comes to a single run is a linear constraint. Any other is left in `into.reservoirs`."""
    if not len(scope):
        return
    sizes = into.sizes_of(scope)
    starts = starts_of(sizes)
    refills = np.maximum.reduceat(changes, starts[:-1])
    most_used = -int(np.minimum.reduceat(changes, starts[:-1]).clip(max=0).sum())
    if initial >= most_used:
        return
    limit = most_used if capacity is None else min(capacity, most_used)
    own = Reservoir(scope, refills.repeat(sizes) - changes, limit, refills, limit - initial)
    if own.is_overdrawn(-refills):
        into.tables.add_dense([], [TOP])
    elif own.is_overdrawn(np.maximum.reduceat(own.loads, starts[:-1]) - refills):
        runs = _runs(own, starts, 0, len(scope))
        first, stop, room = next(runs)
        if next(runs, None) is None:
            into.linear(scope[first:stop], own.loads[starts[first] : starts[stop]], None, room)
        else:
            into.reservoirs.append(own)


def _runs(own: Reservoir, starts: Int64s, low: int, high: int) -> Iterator[Run]:
    """Those of the variables from `low` to `high` that can be overdrawn, unless a longer one implies it."""
    refills = own.refills[low:high]
    drains = np.maximum.reduceat(own.loads[: starts[high]], starts[low:high]) - refills
    refilled, drained = starts_of(refills), starts_of(drains)
    stops = np.flatnonzero(np.append(refills[1:] > 0, True)) + 1
    for first in np.flatnonzero(np.append(True, refills[:-1] > 0)).tolist():
        full = own.limit - (own.lacking if low + first == 0 else 0)
        later = stops[stops > first]
        for stop in later[drained[later] - drained[first] > full].tolist():
            yield low + first, low + stop, full + int(refilled[stop] - refilled[first])


def as_capacities(network: Network) -> Network:
    """The same network with no reservoirs, and no more variables."""
    capacities = list(network.capacities)
    for own in network.reservoirs:
        starts = starts_of(network.sizes[own.scope])
        for first, stop, room in _runs(own, starts, 0, len(own.scope)):
            capacities.append(Capacity(own.scope[first:stop], own.loads[starts[first] : starts[stop]], room))
    return network._replace(capacities=tuple(capacities), reservoirs=())


def write_out(into: Expansion, own: Reservoir) -> None:
    starts = starts_of(into.sizes_of(own.scope))
    drains = own.loads - own.refills.repeat(np.diff(starts))

    def moves(row: tuple[int, ...], lacking: int) -> Iterator[tuple[int, int, int]]:
        return (
            (k, max(lacking + drain, 0), 0) for k, drain in enumerate(row) if lacking + drain <= own.limit
        )

    rows = [tuple(drains[a:b].tolist()) for a, b in pairwise(starts.tolist())]
    if into.chain(own.scope, own.lacking, rows, moves, most_states=tuning.MOST_LEVELS):
        return
    count = len(own.scope)
    length = count if count <= tuning.LONGEST_RUN else tuning.RUN_BETWEEN_LEVELS
    for low in range(0, count, length):
        for first, stop, room in _runs(own, starts, low, min(low + length, count)):
            into.linear(own.scope[first:stop], own.loads[starts[first] : starts[stop]], None, room)
    if length < count:
        _join_blocks(into, own, drains, starts, [*range(0, count, length), count])


def _join_blocks(into: Expansion, own: Reservoir, drains: Int64s, starts: Int64s, ends: list[int]) -> None:
    """Between two blocks, auxiliary digits hold a number that is no less than what the reservoir lacks."""
    radix, units = tuning.SLACK_RADIX, [1]
    while units[-1] * radix <= own.limit:
        units.append(units[-1] * radix)
    amounts = [unit * np.arange(min(own.limit // unit + 1, radix), dtype=np.int64) for unit in units]
    worth = np.concatenate(amounts)
    digits = {end: np.array([into.auxiliary(len(a)) for a in amounts], np.int32) for end in ends[1:-1]}

    def limit(first: int, stop: int, signs: dict[int, int], at_most: int) -> None:
        scope = np.concatenate([own.scope[first:stop], *[digits[end] for end in signs]])
        weights = np.concatenate([drains[starts[first] : starts[stop]], *[s * worth for s in signs.values()]])
        into.linear(scope, weights, None, at_most)

    for low, high in pairwise(ends):
        for stop in range(low + 1, high + 1) if low else ():
            limit(low, stop, {low: 1}, own.limit)
        if high in digits:
            limit(low, high, {low: 1, high: -1} if low else {high: -1}, 0 if low else -own.lacking)
            for first in range(low + 1, high):
                limit(first, high, {high: -1}, 0)

    def derive(values: Int32s) -> None:
        lacking = own.shortfalls(drains[starts[:-1] + values[own.scope]])
        for end, variables in digits.items():
            values[variables] = [min(int(lacking[end - 1]), own.limit) // unit % radix for unit in units]

    into.derivations.append(derive)
