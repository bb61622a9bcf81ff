"""A narrow order along a network's constraint graph."""

from __future__ import annotations

from rdsolve.core.arrays import Int32s
from rdsolve.engine.graph.order import graph_of, narrow
from rdsolve.engine.network import Network
from rdsolve.engine.paper import tuning


def narrow_order(network: Network) -> Int32s:
    effort = 3 if len(network.sizes) <= tuning.MOST_IMPROVED else 0
    return narrow(*graph_of(network, local=True), effort=effort)[0]
