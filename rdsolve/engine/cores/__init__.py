"""The engine for clauses: core-guided search over a SAT solver."""

from __future__ import annotations

from functools import partial

from rdsolve.engine.cores import tuning
from rdsolve.engine.network import Network
from rdsolve.engine.relations import fits
from rdsolve.engine.search import Search
from rdsolve.engine.stepwise import Stepwise


def start(network: Network, memory: int) -> Search | None:
    """A search of the network, or None if its clauses would not fit, or python-sat cannot be loaded."""
    if not fits(network, memory // tuning.CELL_BYTES):
        return None
    try:
        from rdsolve.engine.cores.oll import search
    except ImportError:
        return None
    return Stepwise("cores", network, partial(search, network, memory // tuning.CLAUSE_BYTES))
