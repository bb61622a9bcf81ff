"""Chooses the searches for a network from its structure. Amounts of work are in microseconds."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from rdsolve.engine import selection
from rdsolve.engine.network import SAFE_TOP, Network
from rdsolve.engine.race import Race, Rival
from rdsolve.engine.search import Search
from rdsolve.model.tables import TableStore
from rdsolve.plan.components import Components, grouped
from rdsolve.plan.expand import FEW_CELLS, FEW_VARIABLES
from rdsolve.plan.huge import Huge
from rdsolve.plan.linear import tabulate

# Thresholds on the log2 of the most assignments that a separator of the band's order has.
TINY_STATES = 13  # dynamic programming is as quick as reading the tables
FEW_STATES = 22  # it takes milliseconds a variable at most
SOME_STATES = 30  # the cache still holds a good share of them
MANY_STATES = 80  # dolls have no chance

# Where a third of the pairs within the band share a table, dolls beat arc consistency on small domains.
DENSE_BAND = 0.35
SMALL_DOMAIN = 32


def start(network: Network, memory: int) -> Search:
    """The automatic search of any network."""
    if network.top > SAFE_TOP:
        below = start(network._replace(top=SAFE_TOP), memory)
        return Huge(network, below, partial(_by_component, network, memory, _paper, _paper))
    return _selection(network, memory) or _by_component(_tabulated(network), memory, _general, _component)


def choice(network: Network, memory: int, alone: bool = True) -> str:
    """The searches that a component would get, favourite first; unless it is `alone`, only "selection"."""
    network = network._replace(top=min(network.top, SAFE_TOP))
    if selection.start(network, memory) is not None:
        return "selection"
    if not alone:
        return ""
    search = _general(_tabulated(network), memory)
    return "+".join(rival.name for rival in search.rivals) if isinstance(search, Race) else search.name


def _by_component(
    network: Network,
    memory: int,
    whole: Callable[[Network, int], Search],
    part: Callable[[Network, int], Search],
) -> Search:
    split = grouped(network)
    return whole(network, memory) if split is None else Components(network, split, part, memory)


def _component(network: Network, memory: int) -> Search:
    return _selection(network, memory) or _general(network, memory)


def _selection(network: Network, memory: int) -> Search | None:
    search = selection.start(network, memory - memory // 8)
    if search is None:
        return None
    rival = Rival("wide", partial(_wide, network, memory // 8), 0.04, after=1_000_000)
    return Race(network.top, [Rival("selection", lambda: search), rival])


def _general(network: Network, memory: int) -> Search:
    most, rest = memory - memory // 4, memory // 4
    # With no costs but "forbidden", dolls all have the optimum 0, and only propagation prunes.
    if network.top == 1 or network.capacities:
        return _wide(network, memory)
    from rdsolve.engine import band

    banded = band.start(network, most)
    if banded is None:
        return _wide(network, memory)
    states, size = banded.log_states, network.tables.size
    if states <= TINY_STATES:
        return banded
    arities = np.diff(network.tables.scope_start)
    separator = states / float(np.log2(network.sizes).mean())
    dense = int(arities @ (arities - 1)) / 2 >= DENSE_BAND * len(network.sizes) * separator
    dense = dense and network.sizes.max() <= SMALL_DOMAIN

    if states <= FEW_STATES or (dense and states <= MANY_STATES):
        favourite, wide = Rival("band", lambda: banded), partial(_wide, network, rest)
        if dense and arities.max() <= 2:
            rival = Rival("wide", wide, 0.02 if states <= SOME_STATES else 0.1, after=15_000 + 10 * size)
        else:
            # Simplification alone often settles a sparse network, or one of long tables, in a moment.
            favourite.after = 1_000 + 3 * size
            rival = Rival("wide", wide, 0.2 if states <= SOME_STATES else 0.4)
        return Race(network.top, [favourite, rival])
    if states > MANY_STATES:
        return _wide(network, memory)
    share = 0.5 if states <= SOME_STATES else 0.15
    rival = Rival("band", partial(band.start, network, rest), share, after=100_000 + 10 * size)
    return Race(network.top, [Rival("wide", partial(_wide, network, most)), rival])


def _wide(network: Network, memory: int) -> Search:
    from rdsolve.engine import wide

    return wide.start(network, memory) or _paper(network, memory)


def _paper(network: Network, memory: int) -> Search:
    from rdsolve.engine import paper

    return paper.start(network, memory)


def _tabulated(network: Network) -> Network:
    """The network with its short capacities as tables, which every search takes and bounds more tightly."""
    if not network.capacities:
        return network
    store, long = TableStore.of(network.tables), []
    for capacity in network.capacities:
        scope, loads, limit = capacity
        short = len(scope) <= FEW_VARIABLES
        table = tabulate(network.sizes, scope, loads, None, limit, FEW_CELLS) if short else None
        if table is None:
            long.append(capacity)
        else:
            store.add_dense(scope, table)
    return network._replace(tables=store.view(), capacities=tuple(long))
