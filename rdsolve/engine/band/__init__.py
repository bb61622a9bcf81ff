"""Russian Doll Search for general cost tables along a narrow order."""

from __future__ import annotations

from rdsolve.engine.band.chain import Chain, choose_order, expansion
from rdsolve.engine.band.rows import tiling_bytes
from rdsolve.engine.band.schedule import Tuning
from rdsolve.engine.band.search import BandSearch
from rdsolve.engine.band.sweep import choose_gap
from rdsolve.engine.network import SAFE_TOP, Network

# What the tables may take once they are written out, however little memory the caches are given.
TABLE_BYTES = 2**27

DEFAULTS = Tuning()


def start(network: Network, memory: int, tuning: Tuning = DEFAULTS) -> BandSearch | None:
    """The search of a network, or None if it has capacities, or tables or costs too large for lanes."""
    if network.capacities or network.top > SAFE_TOP:
        return None
    tables = network.tables
    expanded = expansion(network)
    if expanded is None or expanded > TABLE_BYTES + 16 * (tables.costs.nbytes + tables.scope.nbytes):
        return None
    chain = Chain(network, choose_order(network))
    room = max(memory, TABLE_BYTES)
    if tiling_bytes(chain) > room:
        if choose_gap(chain, 8, memory) is None or 8 * chain.n * int(network.sizes.max()) > room:
            return None
        tuning = tuning._replace(dolls=False)
    if network.top * tables.size > SAFE_TOP:
        for _ in chain.scan():
            pass
        if chain.spread > SAFE_TOP:
            return None
    return BandSearch(chain, network.top, memory, tuning)
