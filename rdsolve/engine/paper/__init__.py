"""The algorithms of Verfaillie, Lemaître and Schiex (1996), for any network and any valuation structure."""

from __future__ import annotations

from rdsolve.engine.network import Network
from rdsolve.engine.paper.costs import SUM
from rdsolve.engine.paper.race import Race, rds_and_bb
from rdsolve.engine.search import Search


def start(network: Network, memory: int) -> Search:
    """A search that takes every network. It has no cache, so `memory` does not bind."""
    return Race(network, network.top, rds_and_bb(network, SUM))
