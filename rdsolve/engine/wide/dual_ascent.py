"""Moves costs until the constant nears the bound of the linear relaxation, and searches what that leaves.

EDAC stops at the first state that no single move improves. On images and other networks with a tight
relaxation, that is far below the optimum, while message passing comes so close that little is left to search.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from rdsolve.core.arrays import starts_of
from rdsolve.engine.network import Network
from rdsolve.engine.search import Search
from rdsolve.engine.wide import tuning
from rdsolve.engine.wide.blackboard import Blackboard, Routine
from rdsolve.engine.wide.presolve import MessagePassing
from rdsolve.model.tables import DENSE, Tables, TableStore


class Reparametrisation:
    """A copy of a network's dense tables, and of its unary costs, for `kernel` to rewrite."""

    def __init__(self, network: Network) -> None:
        self.network, sizes, top = network, network.sizes.astype(np.int64), network.top
        self._dense = network.tables.listed == DENSE
        tables = network.tables.keeping(self._dense)
        arities, ends = np.diff(tables.scope_start), tables.scope_start[1:]
        owner, strides, cells = (
            np.arange(tables.size).repeat(arities),
            sizes[tables.scope],
            np.ones_like(ends),
        )
        for back in range(1, arities.max(initial=0) + 1):
            long = np.flatnonzero(arities >= back)
            strides[ends[long] - back] = cells[long]
            cells[long] *= sizes[tables.scope[ends[long] - back]]
        starts = starts_of(cells)
        costs = tables.costs[np.arange(starts[-1]) + (tables.cost_start - starts[:-1]).repeat(cells)].clip(
            0, top
        )
        self._tables = tables._replace(cost_start=starts[:-1], costs=costs)
        self._stated = sum(costs[starts[:-1][arities == 0]].tolist())

        first, last = np.full(tables.size, len(sizes)), np.zeros(tables.size, np.int64)
        np.minimum.at(first, owner, tables.scope)
        np.maximum.at(last, owner, tables.scope)
        sides = (first[owner] < tables.scope) + 2 * (last[owner] > tables.scope)
        links = np.stack([starts[owner], cells[owner], strides, sides], 1)
        degrees = np.bincount(tables.scope, minlength=len(sizes))
        self._unary, room = np.zeros(sizes.sum(), np.int64), np.zeros((degrees * sizes).max(), np.int64)
        self.guess = np.zeros(len(sizes), np.int32)
        links = links[np.argsort(tables.scope, kind="stable")]
        self.kernel = MessagePassing(
            starts_of(sizes), starts_of(degrees), links, costs, self._unary, room, self.guess, top
        )

    @property
    def lower(self) -> int:
        return self._stated + self.kernel.constant

    def snapshot(self, top: int) -> Network:
        """A network in which every assignment below `top` costs what it does in the given one."""
        network, n = self.network, len(self.network.sizes)
        store = TableStore.of(network.tables.keeping(~self._dense))
        store.extend(self._tables)
        zeros, scope, starts = np.zeros(n, np.int64), np.arange(n, dtype=np.int32), starts_of(network.sizes)
        store.extend(
            Tables(np.arange(n + 1), scope, zeros + DENSE, zeros, starts[:-1], zeros, self._unary, scope[:0])
        )
        store.add_dense([], [self.kernel.constant])
        return network._replace(tables=store.view(), top=top)


class DualAscent:
    """Rounds of doubling length. Each passes messages and, if that has given the best bound, searches afresh.
    Once the bound has stalled, the last search goes on to the end.
    """

    def __init__(self, board: Blackboard, start: Callable[[Network], Search]) -> None:
        self.board, self._start = board, start
        self.lower = self.rounds = self.gain = 0  # the gain is that of the last round

    def run(self) -> Routine:
        board, network = self.board, self.board.functions.network
        if np.count_nonzero(network.tables.costs >= network.top) > tuning.MOST_FORBIDDEN * len(
            network.tables.costs
        ):
            return
        moved, stalled = Reparametrisation(network), False
        board.steps -= tuning.COPY_STEPS * board.functions.steps
        while not stalled:
            before, steps = moved.lower, 0
            while moved.kernel.sweeps < tuning.FIRST_SWEEPS << self.rounds:
                yield
                taken = moved.kernel.run(board.steps)
                board.steps, steps = board.steps - taken, steps + taken
                self._prove(moved.lower)
                board.improve(moved.guess.copy(), network.cost_of(moved.guess))
                board.steps -= len(network.tables.scope) * 3
            self.rounds, self.gain = self.rounds + 1, moved.lower - before
            stalled = self.gain <= tuning.STALLED_GAIN * (board.upper - before)
            stalled &= board.best is not None or not self.gain
            if self.lower >= board.lower:
                search = self._start(moved.snapshot(board.upper))
                yield from self._search(search, math.inf if stalled else steps * tuning.ASCENT_SEARCH)

    def _search(self, search: Search, steps: float) -> Routine:
        board = self.board
        while steps > 0:
            yield
            if (guide := board.guide()) is not None and board.upper < search.upper:
                search.offer(guide, board.functions.network.cost_of(guide))
            board.nodes -= search.nodes
            search.advance(board.steps // tuning.WIDE_STEPS + 1, board.threads)
            board.nodes += search.nodes
            board.steps, steps = 0, steps - board.steps
            board.improve(search.best, search.upper)
            self._prove(search.lower)

    def _prove(self, bound: int) -> None:
        self.lower = max(self.lower, bound)
        self.board.prove(bound)
