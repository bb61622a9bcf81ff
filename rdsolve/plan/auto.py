"""Chooses the searches for a network from its structure."""

from __future__ import annotations

from functools import cache, partial
from importlib import import_module
from typing import Any

from rdsolve.engine.network import SAFE_TOP, Network
from rdsolve.engine.search import Search
from rdsolve.plan.components import Components, grouped
from rdsolve.plan.expand import FEW_CELLS, FEW_VARIABLES
from rdsolve.plan.huge import Huge
from rdsolve.plan.linear import tabulate
from rdsolve.plan.race import Entrant, Race
from rdsolve.tables import TableStore

# A selection problem that lasts this long gives a small share of its work to the wide search.
SELECTION_ALONE = 1_000_000
SMALL_SHARE = 0.05

# The log2 of the separator states on the band's order: up to the first the band search is the clear
# favourite, and from the second the wide one is.
NARROW_STATES = 30
WIDE_STATES = 50


@cache
def _engine(name: str) -> Any:
    """An engine's package, imported when first needed: most solves use only one."""
    try:
        return import_module(f"rdsolve.engine.{name}")
    except ImportError:
        return None


def _start(name: str, network: Network, memory: int) -> Search | None:
    search: Search | None = getattr(_engine(name), "start", lambda *_: None)(network, memory)
    return search


def start(network: Network, memory: int) -> Search:
    """The automatic search of any network."""
    if network.top > SAFE_TOP:
        below = start(network._replace(top=SAFE_TOP), memory)
        return Huge(network, below, partial(_by_component, network, _last_resort, memory))
    return _selection(network, memory) or _by_component(tabulated(network), None, memory)


def _by_component(network: Network, starter: Any, memory: int) -> Search:
    split = grouped(network)
    if split is None:
        return (starter or _general)(network, memory)
    return Components(network, split, starter or _component, memory)


def _component(network: Network, memory: int) -> Search:
    return _selection(network, memory) or _general(network, memory)


def _selection(network: Network, memory: int) -> Search | None:
    search = _start("selection", network, memory - memory // 8)
    if search is None:
        return None
    rival = Entrant(lambda: _start("wide", network, memory // 8), SMALL_SHARE, SELECTION_ALONE)
    return Race(network.top, [Entrant(lambda: search), rival])


def _general(network: Network, memory: int) -> Search:
    return _start("band", network, memory) or _start("wide", network, memory) or _last_resort(network, memory)


def _last_resort(network: Network, memory: int) -> Search:
    search: Search = _engine("paper").start(network, memory)
    return search


def tabulated(network: Network) -> Network:
    """The network with its short capacities as tables, which every search takes and bounds more tightly."""
    if not network.capacities:
        return network
    store, long = TableStore.of(network.tables), []
    for capacity in network.capacities:
        scope, loads, limit = capacity
        table = tabulate(network.sizes, scope, loads, None, limit, FEW_CELLS * (len(scope) <= FEW_VARIABLES))
        if table is None:
            long.append(capacity)
        else:
            store.add_dense(scope, table)
    return network._replace(tables=store.view(), capacities=tuple(long))


def choice(network: Network, memory: int, alone: bool = True) -> str:
    """The name of the search that a component would get; if it is not `alone`, only of one that needs no split."""
    network = network._replace(top=min(network.top, SAFE_TOP))
    if _start("selection", network, memory) is not None:
        return "selection"
    return _general(tabulated(network), memory).name if alone else ""
