"""The engine for problems with no narrow band: soft arc consistency, and dolls over a tree decomposition."""

from __future__ import annotations

from rdsolve.engine.network import SAFE_TOP, Network
from rdsolve.engine.search import Search
from rdsolve.engine.wide.layout import Layout
from rdsolve.engine.wide.minfill import MinFill
from rdsolve.engine.wide.portfolio import WideSearch

__all__ = ["start", "tree_width"]


def start(network: Network, memory: int) -> Search | None:
    """A search of the network, or None if its costs are too large to add without a test for overflow."""
    return WideSearch(network, memory) if network.top <= SAFE_TOP else None


def tree_width(network: Network) -> int:
    """An upper bound on the tree width of the network's graph."""
    layout = Layout(network._replace(top=1), 0)
    layout.build(2**62)
    order = MinFill(layout)
    order.build(2**62)
    return order.width
