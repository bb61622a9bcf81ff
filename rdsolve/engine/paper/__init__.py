"""The algorithms of Verfaillie, Lemaître and Schiex (1996), for any network and any valuation structure."""

from __future__ import annotations

from rdsolve.engine.network import Network
from rdsolve.engine.paper.costs import SUM, Algebra
from rdsolve.engine.paper.graph import narrow_order
from rdsolve.engine.paper.published import Algorithm, Published
from rdsolve.engine.race import Race, Rival
from rdsolve.engine.search import Search


def start(network: Network, memory: int) -> Search:
    """A search that takes every network. It has no cache, so `memory` does not bind."""
    return Race(network.top, rds_and_bb(network, SUM), network.witness_cost())


def rds_and_bb(network: Network, algebra: Algebra) -> list[Rival]:
    """Dolls along a narrow order win on tight problems, and `bb` on loose ones."""
    return [
        Rival("rds", lambda: Published(network, Algorithm("rds", 3, narrow_order(network)), algebra)),
        Rival("dfbb", lambda: Published(network, Algorithm("dfbb", 2, "domain"), algebra, anytime=False)),
    ]
