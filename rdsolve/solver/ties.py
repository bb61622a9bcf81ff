"""Among equally good solutions, one that changes little of an earlier one.

The optimum is proven first, on the problem as it is, so that earlier proofs still hold. Only then are changes
counted, within a budget of work: each new tie is an answer, and none needs a proof.
"""

from __future__ import annotations

import numpy as np

from rdsolve.core.arrays import Column, Int32s
from rdsolve.engine.network import SAFE_TOP, Network
from rdsolve.engine.search import Search
from rdsolve.model import Model
from rdsolve.model.tables import TOP, Tables, TableStore
from rdsolve.plan import auto
from rdsolve.plan.components import Groups
from rdsolve.plan.expand import Expansion
from rdsolve.plan.greedy import OPEN
from rdsolve.plan.lower import lower
from rdsolve.plan.passes import label
from rdsolve.solver import tuning
from rdsolve.solver.check import Verdict
from rdsolve.solver.slices import Slices


def moved(indices: Int32s, earlier: Int32s) -> Int32s:
    return np.flatnonzero((indices != earlier) & (earlier != OPEN)).astype(np.int32)


def undone(model: Model, indices: Int32s, earlier: Int32s, work: int) -> Int32s:
    """A solution as good, without the moves that only swap one tie for another.

    Such moves often hold each other in place, so they are undone all at once, by linked groups, and singly.
    """
    key, variables = Verdict(model, indices).key(), moved(indices, earlier).tolist()
    each = tuning.CHECK_WORK * (1 + len(model.globals)) + len(model.tables) // tuning.TABLES_PER_MICROSECOND
    groups = [variables, *_linked(model, variables), *[[variable] for variable in variables]]
    for group in list(dict.fromkeys(map(tuple, groups)))[: 1 + work // each]:
        trial = indices.copy()
        trial[list(group)] = earlier[list(group)]
        if not np.array_equal(trial, indices) and Verdict(model, trial).key() == key:
            indices = trial
    return indices


def _linked(model: Model, variables: list[int]) -> list[list[int]]:
    """The groups of these variables that tables join."""
    tables = model.tables.view()
    places = np.flatnonzero(np.isin(tables.scope, variables))
    owners = np.searchsorted(tables.scope_start, places, side="right")
    members = tables.scope[places]
    together = owners[1:] == owners[:-1]
    groups = {variable: [variable] for variable in variables}
    for first, second in zip(members[:-1][together].tolist(), members[1:][together].tolist(), strict=True):
        small, large = sorted([groups[first], groups[second]], key=len)
        if small is not large:
            large += small
            groups.update(dict.fromkeys(small, large))
    return [group for variable, group in groups.items() if group[0] == variable]


def nearest(model: Model, optimal: Int32s, earlier: Int32s, work: int, slices: Slices, memory: int) -> Int32s:
    """The optimum of an additive model with the fewest changes, or the nearest that `work` finds.

    The components that have moved are searched again, with each change costing 1 and the costs scaled up
    past the changes that there are to save.
    """
    changed = moved(optimal, earlier)
    if not len(changed):
        return optimal
    expansion = Expansion(model)
    whole, values = lower(expansion.network, None).network, expansion.extended(optimal).copy()
    part, variables = _around(whole, changed)
    optimum, scale = part.cost_of(values[variables]), len(changed) + 1
    if (optimum + 1) * scale > SAFE_TOP:
        return optimal
    wanted = np.concatenate([earlier, np.full(len(values) - len(earlier), OPEN, np.int32)])[variables]
    store = TableStore.of(part.tables)
    store.costs, store.default = (
        Column.of(np.where(costs <= optimum, costs * scale, TOP))
        for costs in (part.tables.costs, part.tables.default)
    )
    store.extend(preferences(np.flatnonzero(wanted != OPEN).astype(np.int32), wanted[wanted != OPEN], 1))
    network, offset, _ = lower(part._replace(tables=store.view()), (optimum + 1) * scale)
    search = auto.start(network, memory)
    search.offer(values[variables], optimum * scale + len(changed) - offset)
    _advance(search, work, slices, optimum * scale - offset)
    assert search.best is not None
    values[variables] = search.best
    return values[: len(optimal)]


def _around(network: Network, changed: Int32s) -> tuple[Network, Int32s]:
    """The components that hold these variables, and all their variables."""
    labels, _ = label(network)
    inside = np.isin(labels, labels[changed])
    if inside.all():
        return network, np.arange(len(labels), dtype=np.int32)
    groups = Groups(network, inside.astype(np.int32), 2)
    return groups.cut_out(1), groups.split.variables(1)


def _advance(search: Search, budget: int, slices: Slices, floor: int) -> None:
    def go_on(work: int, _threads: int) -> bool:
        nonlocal budget
        search.advance(min(work, budget))
        budget -= work
        return budget > 0 and not search.done and search.upper > floor

    slices.run(go_on, lambda: True)


def preferences(variables: Int32s, indices: Int32s, cost: int) -> Tables:
    """A table for each variable, which charges `cost` for any value but the one given."""
    steps, zeros = np.arange(len(variables) + 1, dtype=np.int64), np.zeros(len(variables), np.int64)
    return Tables(steps, variables, zeros + 1, zeros + cost, steps[:-1], steps[:-1], zeros, indices)
