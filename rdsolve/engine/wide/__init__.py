"""The engine for problems with no narrow band: soft arc consistency, and dolls over a tree decomposition."""

from __future__ import annotations

from rdsolve.engine.network import SAFE_TOP, Network
from rdsolve.engine.search import Search
from rdsolve.engine.wide.search import WideSearch


def start(network: Network, memory: int) -> Search | None:
    """A search of the network, or None if its costs are too large to add without a test for overflow."""
    return WideSearch(network, memory) if network.top <= SAFE_TOP else None
