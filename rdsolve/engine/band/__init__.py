"""Russian Doll Search and bucket elimination, for general cost tables along a narrow order."""

from __future__ import annotations

import math

import numpy as np

from rdsolve.engine.band import tuning
from rdsolve.engine.band.methods import choose_gap, forward_bytes
from rdsolve.engine.band.ordered import OrderedNetwork
from rdsolve.engine.band.search import BandSearch
from rdsolve.engine.graph.order import graph_of, narrow
from rdsolve.engine.network import SAFE_TOP, Network


def start(network: Network, memory: int) -> BandSearch | None:
    """The search of a network, or None if it has capacities, or tables or costs too large for lanes."""
    if network.capacities or network.top > SAFE_TOP:
        return None
    tables = network.tables
    net = OrderedNetwork(network, np.arange(len(network.sizes), dtype=np.int32))
    if 8 * net.expanded > tuning.TABLE_BYTES + tuning.EXPANSION * (tables.costs.nbytes + tables.scope.nbytes):
        return None
    net = narrowest(network, net)
    room = max(memory, tuning.TABLE_BYTES)
    dolls_fit = forward_bytes(net) <= room
    if not dolls_fit and (not choose_gap(net, 8, memory) or 8 * net.n * net.largest > room):
        return None
    if network.top * tables.size > SAFE_TOP:
        net.prepare(SAFE_TOP)
        if net.spread > SAFE_TOP:
            return None
    return BandSearch(network, net, memory, dolls_fit)


def narrowest(network: Network, given: OrderedNetwork) -> OrderedNetwork:
    """The given order, unless a narrower one has clearly fewer separator states."""
    if given.log_steps <= math.log2(1 + tuning.CHEAP_STATES * given.n):
        return given
    start, neighbours = graph_of(network, fixed=False)
    # In any order each edge accounts for a separator member, so a band this full cannot be much narrowed.
    if len(neighbours) / 2 >= tuning.FULL_BAND * given.members:
        return given
    weights = (tuning.WEIGHT_OF_A_BIT * np.log2(network.sizes) + 0.5).astype(np.int32)
    passes = min(tuning.SIFTING_PASSES, tuning.SIFTED_EDGES // (len(neighbours) + 1))
    if given.log_states > tuning.WORTH_SIFTING:
        rough = OrderedNetwork(network, narrow(start, neighbours, weights, 0)[0])
        if rough.log_states > tuning.WORTH_SIFTING:
            return rough
    order = narrow(start, neighbours, weights, passes)[0]
    ways = (OrderedNetwork(network, way) for way in (order, order[::-1].copy()))
    best = min(ways, key=lambda net: net.log_steps)
    return best if best.log_steps < given.log_steps + math.log2(tuning.CLEARLY_FEWER) else given
