"""A selection problem or a QUBO with a few tables of another kind, by branching on those tables' variables.

A node's bound is the optimum without the odd tables. If that solution pays one of them, the node is divided
on one of its variables. An odd table that is down to one variable, or in a QUBO to two, is like any other.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Int32s, starts_of
from rdsolve.engine import selection
from rdsolve.engine.network import Network
from rdsolve.engine.relations import cells_of
from rdsolve.engine.search import Search
from rdsolve.engine.semidefinite.tuning import MOST_SPINS
from rdsolve.model.lookup import look_up
from rdsolve.model.tables import DENSE, TableStore
from rdsolve.plan import tuning
from rdsolve.plan.restriction import restricted

Fixed = tuple[tuple[int, int], ...]  # variables and their values


def odd_tables(network: Network) -> NDArray[np.bool_] | None:
    """Those that join variables softly, and the long ones if they are few: colouring takes only pairs.

    None unless they are few, and the others make a selection problem.
    """
    tables, top = network.tables, network.top
    if tables.size < tuning.LEAST_CONDITIONED:
        return None
    arities = np.diff(tables.scope_start)
    joining = np.flatnonzero(arities > 1)
    most = min(tuning.MOST_ODD, int(tuning.ODD_SHARE * len(joining)))
    if top == 1 or not most:
        return None
    soft_seen = 0
    for table in joining[:: len(joining) // tuning.ODD_SAMPLE + 1].tolist():
        count = int(tables.listed[table])
        count = math.prod(network.sizes[tables.scope_of(table)].tolist()) if count == DENSE else count
        costs = tables.costs[tables.cost_start[table] :][:count]
        soft_seen += 0 < tables.default[table] < top or bool(((costs > 0) & (costs < top)).any())
        if soft_seen > 2:
            return None
    soft = np.append(0, ((tables.costs > 0) & (tables.costs < top)).cumsum())
    is_soft = soft[tables.cost_start + cells_of(network)] > soft[tables.cost_start]
    odd: NDArray[np.bool_] = (arities > 1) & (is_soft | ((tables.default > 0) & (tables.default < top)))
    if np.count_nonzero(odd | (arities > 2)) <= most:
        odd |= arities > 2
    is_few = 0 < np.count_nonzero(odd) <= most
    return odd if is_few and selection.takes(network._replace(tables=tables.keeping(~odd))) else None


def beyond_unary(network: Network) -> NDArray[np.bool_]:
    return np.diff(network.tables.scope_start) > 1


def beyond_spins(network: Network) -> NDArray[np.bool_]:
    """The tables on several variables, but for those on two Booleans."""
    tables, arities = network.tables, np.diff(network.tables.scope_start)
    large = np.diff(starts_of(network.sizes[tables.scope] > 2)[tables.scope_start])
    return np.where(arities == 2, large > 0, arities > 2)


def odd_among_spins(network: Network) -> NDArray[np.bool_] | None:
    """Those, if they are few and the others would suit the semidefinite engine."""
    sizes, tables = network.sizes, network.tables
    if len(sizes) >= MOST_SPINS or network.top == 1 or np.count_nonzero(sizes > 2) > tuning.MOST_ODD:
        return None
    odd, joining = beyond_spins(network), np.count_nonzero(beyond_unary(network))
    is_soft = np.count_nonzero(tables.costs >= network.top) <= tuning.FEW_HARD * joining
    return (
        odd
        if is_soft and 0 < np.count_nonzero(odd) <= min(tuning.MOST_ODD, tuning.ODD_SHARE * joining)
        else None
    )


class Conditioning(Search):
    """`stay_odd` marks those of the odd tables that must still be left out, once some variables are fixed."""

    def __init__(
        self,
        network: Network,
        odd: NDArray[np.bool_],
        start: Callable[[Network], Search],
        stay_odd: Callable[[Network], NDArray[np.bool_]] = beyond_unary,
    ) -> None:
        super().__init__(network.top, network.witness_cost())
        self._network, self._start, self._stay_odd = network, start, stay_odd
        self._plain = network._replace(tables=network.tables.keeping(~odd), witness=None)
        self._odd = Network(network.sizes, network.tables.keeping(odd), (), network.top)
        self._serial = itertools.count(1)
        self._open: list[tuple[int, int, Fixed]] = [(0, 0, ())]  # the first is in hand while it has a search
        self._search: Search | None = None
        self._left_out = self._odd
        self._turn = 0

    def run(self, work: int, threads: int = 1) -> None:
        while work > 0 and not self.done:
            bound, _, fixed = self._open[0]
            if self._search is None:
                self._search, self._turn = self._start(self._relaxed(fixed)), tuning.FIRST_TURN
            search, turn = self._search, min(self._turn, work)
            best, nodes = search.best, search.nodes
            search.advance(turn, threads)
            work, self._turn, self.nodes = work - turn, self._turn + turn, self.nodes + search.nodes - nodes
            self.name = search.name
            if search.best is not None and search.best is not best:
                self.keep(search.best, self._network.cost_of(search.best))
            bound = max(bound, search.lower)
            if search.done or bound >= self.upper:
                heapq.heappop(self._open)
                if search.best is not None and bound < self.upper:
                    self._branch(bound, fixed, search.best)
                bound, self._search = self.upper, None
            waiting = self._open[:1] if self._search is None else self._open[1:3]
            self.prove(min([self.upper, bound, *[node[0] for node in waiting]]))

    def _relaxed(self, fixed: Fixed) -> Network:
        plain, odd = self._plain, self._odd
        for variable, value in fixed:
            plain, odd = (restricted(part, variable, range(value, value + 1)) for part in (plain, odd))
        joins = self._stay_odd(odd)
        self._left_out = odd._replace(tables=odd.tables.keeping(joins))
        store = TableStore.of(plain.tables)
        store.extend(odd.tables.keeping(~joins))
        return plain._replace(tables=store.view(), top=self.upper)

    def _branch(self, bound: int, fixed: Fixed, best: Int32s) -> None:
        sizes, tables = self._left_out[:2]
        paid = np.zeros(tables.size, np.int64)
        look_up(sizes, tables, best, paid)
        scope = tables.scope_of(int(paid.argmax()))
        variable = int(scope[(np.bincount(tables.scope)[scope] / sizes[scope]).argmax()])
        for value in range(sizes[variable]):
            heapq.heappush(self._open, (bound, -next(self._serial), (*fixed, (variable, value))))
