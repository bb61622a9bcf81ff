"""A network's constraint graph, and a narrow order along it."""

from __future__ import annotations

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.graph import order
from rdsolve.engine.network import Network
from rdsolve.engine.paper import tuning

NEIGHBOURS_IN_SCOPE = 6  # on either side: a long scope is not made a clique


def graph_of(network: Network) -> tuple[Int64s, Int32s]:
    """Where each variable's neighbours start, and the neighbours."""
    n, tables = len(network.sizes), network.tables
    arities = np.diff(tables.scope_start)
    owner = np.repeat(np.arange(tables.size), arities)
    scope = tables.scope[tables.scope_start[0] : tables.scope_start[-1]].astype(np.int64)
    keys = [np.zeros(0, np.int64)]
    for gap in range(1, min(int(arities.max(initial=0)), NEIGHBOURS_IN_SCOPE + 1)):
        together = owner[gap:] == owner[:-gap]
        first, second = scope[:-gap][together], scope[gap:][together]
        keys += [first * n + second, second * n + first]
    edges = np.sort(np.concatenate(keys))
    edges = edges[np.diff(edges, prepend=-1) != 0]
    start = np.searchsorted(edges, np.arange(n + 1) * n).astype(np.int64)
    return start, (edges % max(n, 1)).astype(np.int32)


def narrow_order(network: Network) -> Int32s:
    return order.narrow(*graph_of(network), effort=3 if len(network.sizes) <= tuning.MOST_IMPROVED else 0)[0]
