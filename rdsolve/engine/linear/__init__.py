"""The engine for linear, counting and all-different constraints: branch and bound on their relaxation."""

from __future__ import annotations

from functools import partial

from rdsolve.engine.linear import tuning
from rdsolve.engine.network import Network
from rdsolve.engine.relations import fits
from rdsolve.engine.search import Search
from rdsolve.engine.stepwise import Stepwise


def start(network: Network, memory: int) -> Search | None:
    """A search of the network, or None if its relaxation would not fit, or highspy cannot be loaded."""
    if not fits(network, min(memory // tuning.CELL_BYTES, tuning.MOST_CELLS)):
        return None
    try:
        from rdsolve.engine.linear.branch_and_bound import search
    except ImportError:
        return None
    return Stepwise("linear", network, partial(search, network, memory))
