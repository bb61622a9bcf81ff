"""Chooses the searches for a network from its structure."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from rdsolve.core.arrays import Int64s
from rdsolve.engine import selection
from rdsolve.engine.network import SAFE_TOP, Network
from rdsolve.engine.race import Race, Rival
from rdsolve.engine.relations import written_out
from rdsolve.engine.search import Search
from rdsolve.model.tables import TableStore
from rdsolve.plan import tuning
from rdsolve.plan.challengers import Challenged, Challenger, Holder
from rdsolve.plan.components import Components, grouped
from rdsolve.plan.conditioning import Conditioning, beyond_spins, odd_among_spins, odd_tables
from rdsolve.plan.huge import Huge
from rdsolve.plan.passes import tabulate
from rdsolve.plan.reservoirs import as_capacities

if TYPE_CHECKING:
    from rdsolve.engine.band.search import BandSearch


def start(network: Network, memory: int) -> Search:
    """The automatic search of any network."""
    if network.reservoirs:
        return _by_component(network, memory, _with_reservoirs, _with_reservoirs)
    if network.top > SAFE_TOP:
        below = start(network._replace(top=SAFE_TOP), memory)
        return Huge(network, below, partial(_by_component, network, memory, _paper, _paper))
    return _selection(network, memory) or _by_component(tabulated(network), memory, _general, _component)


def choice(network: Network, memory: int, alone: bool = True) -> str:
    """The searches that a component would get, favourite first; unless it is `alone`, only "selection"."""
    network = network._replace(top=min(network.top, SAFE_TOP))
    if selection.start(network, memory) is not None:
        return "selection"
    if not alone:
        return ""
    search = _general(tabulated(network), memory)
    return _names(search)


def _names(search: Search) -> str:
    """Those of the rivals that are only tried late, on any network, are left out."""
    if not isinstance(search, Race):
        return search.name
    if isinstance(search, Challenged):
        search.admit()
    early = [
        r for r in search.rivals if not isinstance(r, Challenger) or r.terms.after <= tuning.SUITED.after
    ]
    return "+".join(rival.name for rival in early)


def _by_component(
    network: Network,
    memory: int,
    whole: Callable[[Network, int], Search],
    part: Callable[[Network, int], Search],
) -> Search:
    groups = grouped(network)
    return whole(network, memory) if groups is None else Components(groups, part, memory)


def _with_reservoirs(network: Network, memory: int) -> Search:
    """They were left whole for the selection engine, which may yet refuse a restricted copy."""
    search = selection.start(network, memory) if network.reservoirs else None
    return search or start(as_capacities(network), memory)


def _component(network: Network, memory: int) -> Search:
    return _selection(network, memory) or _general(network, memory)


def _selection(network: Network, memory: int) -> Search | None:
    rest = int(memory * tuning.SELECTION_RIVAL_MEMORY)
    search = selection.start(network, memory - rest)
    if search is None:
        return None
    wide = partial(_wide, network, rest)
    wait = tuning.WIDE_AFTER_SELECTION + tuning.WAIT_PER_TABLE * network.tables.size
    rival = Rival("wide", wide, tuning.WIDE_BESIDE_SELECTION, wait)
    race = _race(network, Rival("selection", lambda: search), rival)
    if search.is_nearly_graph:
        race.add(Rival("conditioning", partial(_conditioning, network, rest), 1, tuning.CONDITIONING_AFTER))
    return race


def _conditioning(network: Network, memory: int) -> Search | None:
    odd = odd_tables(network)
    return None if odd is None else Conditioning(network, odd, partial(start, memory=memory))


def _race(network: Network, favourite: Rival, rival: Rival) -> Race:
    return Race(network.top, [favourite, rival], network.witness_cost())


def _general(network: Network, memory: int) -> Search:
    search = _conditioning(network, memory // 2)
    if search is None:
        return _challenged(network, memory)
    others = Rival("wide", partial(_challenged, network, memory // 2), *tuning.BESIDE_CONDITIONING)
    return _race(network, Rival("selection", lambda: search), others)


def _challenged(network: Network, memory: int) -> Search:
    """Branch and bound on the tables, and the engines that challenge it."""
    rest = int(memory * tuning.CHALLENGER_MEMORY)
    search, states = _branching(network, memory - rest)
    if states <= tuning.TINY_STATES:  # it has no rival, as dynamic programming is sure to be quick
        return search
    race = Challenged(network, Holder(_names(search), search), rest, states)
    if states > tuning.SOME_STATES and (odd := odd_among_spins(network)) is not None:
        spins = partial(Conditioning, network, odd, partial(start, memory=rest), beyond_spins)
        race.add(Rival("semidefinite", spins, *tuning.CONDITIONED_SPINS))
    return race


def _branching(network: Network, memory: int) -> tuple[Search, float]:
    """The search, and the log2 of the band's states if that is the favourite."""
    # With no costs but "forbidden", dolls all have the optimum 0, and only propagation prunes.
    may_nest = network.top > 1 and not network.capacities
    banded = _band(network, memory - int(memory * tuning.RIVAL_MEMORY)) if may_nest else None
    if banded is None:
        return _wide(network, memory), math.inf
    return _band_or_wide(network, memory, banded)


def _band_or_wide(network: Network, memory: int, banded: BandSearch) -> tuple[Search, float]:
    states = banded.log_states
    if states <= tuning.TINY_STATES:
        return banded, states
    rest, size = int(memory * tuning.RIVAL_MEMORY), network.tables.size
    arities = network.tables.scope_start[1:] - network.tables.scope_start[:-1]
    separator = states / (float(np.log2(network.sizes).sum()) / len(network.sizes))
    dense = int(arities @ (arities - 1)) / 2 >= tuning.DENSE_BAND * len(network.sizes) * separator
    dense = dense and network.sizes.max() <= tuning.SMALL_DOMAIN
    dense = dense and not (states > tuning.FEW_STATES and _has_plateaus(network, arities))
    wider, wait = states > tuning.SOME_STATES, tuning.WAIT_PER_TABLE * size

    if states <= tuning.FEW_STATES or (dense and states <= tuning.MANY_STATES):
        favourite, wide = Rival("band", lambda: banded), partial(_wide, network, rest)
        if dense and arities.max() <= 2:
            rival = Rival(
                "wide", wide, tuning.WIDE_BESIDE_DENSE_BAND[wider], tuning.WIDE_AFTER_DENSE_BAND + wait
            )
        else:
            favourite.after = tuning.PRESOLVE_FIRST[0] + tuning.PRESOLVE_FIRST[1] * size
            rival = Rival("wide", wide, tuning.WIDE_BESIDE_BAND[wider])
        return _race(network, favourite, rival), states
    if states > tuning.MANY_STATES:
        return _wide(network, memory), math.inf
    late_band = partial(_band, network, rest)
    rival = Rival("band", late_band, tuning.BAND_BESIDE_WIDE[wider], tuning.BAND_AFTER_WIDE + wait)
    return _race(network, Rival("wide", partial(_wide, network, memory - rest)), rival), math.inf


def _has_plateaus(network: Network, arities: Int64s) -> bool:
    """Whether neighbouring values tend to cost the same, as frequencies do. Halving a domain then prunes."""
    if network.sizes.max() <= tuning.HALVED_DOMAIN:
        return False
    pairs, near, far = np.flatnonzero(arities == 2), 0, 0
    for table in pairs[:: len(pairs) // tuning.SAMPLED_TABLES + 1]:
        costs = written_out(network, table)
        near += int(np.count_nonzero(costs != np.roll(costs, 1, 0)))
        far += int(np.count_nonzero(costs != np.roll(costs, len(costs) // 2, 0)))
    return near < tuning.PLATEAUS * far


def _band(network: Network, memory: int) -> BandSearch | None:
    from rdsolve.engine import band

    return band.start(network, memory)


def _wide(network: Network, memory: int) -> Search:
    from rdsolve.engine import wide

    return wide.start(network, memory) or _paper(network, memory)


def _paper(network: Network, memory: int) -> Search:
    from rdsolve.engine import paper

    return paper.start(network, memory)


def tabulated(network: Network) -> Network:
    """The network with its short capacities as tables, which every search takes and bounds more tightly."""
    if not network.capacities:
        return network
    store, long = TableStore.of(network.tables), []
    for capacity in network.capacities:
        scope, loads, limit = capacity
        short = len(scope) <= tuning.FEW_VARIABLES
        table = tabulate(network.sizes, scope, loads, None, limit, tuning.FEW_CELLS) if short else None
        if table is None:
            long.append(capacity)
        else:
            store.add_dense(scope, table)
    return network._replace(tables=store.view(), capacities=tuple(long))
