"""Dolls on the variables where the best solution pays most, which often prove most of the optimum."""

from __future__ import annotations

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.graph.decomposition import two_clusters
from rdsolve.engine.network import Network
from rdsolve.engine.wide import tuning
from rdsolve.engine.wide.best_first import BestFirst
from rdsolve.engine.wide.blackboard import Blackboard, Routine
from rdsolve.model.lookup import look_up


def solve_costly_dolls(board: Blackboard) -> Routine:
    """Each is larger than the last. They only raise the bound."""
    network, size = board.functions.network, 2
    n = len(network.sizes)
    while (guide := board.guide()) is not None and size <= min(n // 2, tuning.LARGEST_COSTLY_DOLL):
        tree = two_clusters(n, costly_first(network, guide, size))
        board.steps -= size * (tuning.DOLL_STEPS + 4 * len(network.tables.scope))
        yield from BestFirst(board, tree).solve(1, 0, board.functions.constant)
        size += 1 + int(size * tuning.COSTLY_DOLL_GROWTH)


def costly_first(network: Network, assignment: Int32s, count: int) -> Int32s:
    """`count` variables, from the one that pays most; each is the most tightly tied to those before it.

    A table ties its variables more tightly the fewer are still out, and the more `assignment` pays there.
    """
    tables, n = network.tables, len(network.sizes)
    arities, costs = np.diff(tables.scope_start), np.zeros(tables.size, np.int64)
    look_up(network.sizes, tables, assignment, costs)
    paid = np.where(arities > 1, np.minimum(costs, network.top), 0).astype(float)
    paid *= tuning.COST_WEIGHT / (1 + paid.sum())
    owner = np.repeat(np.arange(tables.size), arities)
    chosen, outside, ties = np.zeros(count, np.int32), arities.copy(), paid
    for size in range(count):
        scores = np.bincount(tables.scope, ties[owner], n)
        scores[chosen[:size]] = -1
        chosen[size] = scores.argmax()
        outside[owner[tables.scope == chosen[size]]] -= 1
        ties = np.where(outside < arities, paid + 1 / (outside + 1), 0)
    return chosen
