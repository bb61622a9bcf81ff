"""The engine for max-cut, QUBO and Max-2-SAT: branch and cut on the semidefinite relaxation."""

from __future__ import annotations

from rdsolve.engine.network import Network
from rdsolve.engine.search import Search
from rdsolve.engine.semidefinite import tuning


def start(network: Network, memory: int) -> Search | None:
    """A search of the network, or None unless its variables are Booleans, and few enough."""
    from rdsolve.engine.semidefinite.search import SemidefiniteSearch, lane_bytes

    size = len(network.sizes) + 1
    if network.sizes.max(initial=0) > 2 or size > tuning.MOST_SPINS or lane_bytes(size) > memory:
        return None
    return SemidefiniteSearch(network, memory)
