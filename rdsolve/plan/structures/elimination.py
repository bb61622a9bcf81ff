"""Variable elimination (Bertelè and Brioschi's nonserial dynamic programming) on integers of any size.

With many priority levels, the gap between two dolls' optima is a high priority, inside which every lower one
is free, so bounds prune little. Elimination does not depend on the costs at all: only on the tree width.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdsolve.engine.graph.decomposition import begin_min_fill
from rdsolve.engine.network import Network
from rdsolve.engine.search import Search
from rdsolve.model.tables import DENSE
from rdsolve.plan import tuning

Factor = tuple[list[int], NDArray[Any]]
"""Variables in order of elimination, and an axis of costs for each."""


class Elimination(Search):
    """`network`'s cells index `codes`, whose last is the top. It gives up if the network is too wide."""

    name = "elimination"

    def __init__(self, network: Network, codes: Sequence[int], memory: int) -> None:
        super().__init__(codes[-1])
        self._network, self._memory = network, memory
        self._sizes: list[int] = network.sizes.tolist()
        self._codes = np.array(codes, dtype=object)
        self._steps = self._solve()
        self._finished = bool(network.capacities)

    @property
    def done(self) -> bool:
        return self._finished

    def run(self, work: int, threads: int = 1) -> None:
        for cells in self._steps:
            work -= tuning.BUCKET_STEP + cells // tuning.BUCKET_CELLS_PER_MICROSECOND
            if work <= 0:
                return
        self._finished = True

    def _solve(self) -> Iterator[int]:
        """Yields the number of cells that each step has worked on."""
        tables = self._network.tables
        # A variable with one value needs no axis.
        scopes = []
        for table in range(tables.size):
            scopes.append([v for v in tables.scope_of(table).tolist() if self._sizes[v] > 1])
            yield 0
        order = yield from self._order()
        if order is None:
            return
        rank = {variable: place for place, variable in enumerate(order)}
        stated: list[list[int]] = [[] for _ in range(len(order) + 1)]
        for table, scope in enumerate(scopes):
            stated[min(map(rank.__getitem__, scope), default=-1)].append(table)
        messages: list[list[Factor]] = [[] for _ in stated]
        decisions = []
        # Every decision is kept, and a message lives until the first of its variables is eliminated.
        room, cell_bytes = self._memory, 48 + self._codes[-1].bit_length() // 7
        for place, variable in enumerate(order):
            bucket, messages[place] = messages[place], []
            received = sum(costs.size for _, costs in bucket)
            around = {variable}.union(*[scope for scope, _ in bucket], *[scopes[t] for t in stated[place]])
            cells = math.prod(self._sizes[v] for v in around)
            if 2 * cells * cell_bytes > room:
                return
            room += received * cell_bytes - cells // self._sizes[variable] * (4 + cell_bytes)
            for table in stated[place]:
                bucket.append(self._factor(table, scopes[table], rank))
                yield bucket[-1][1].size
            scope, costs = yield from self._add(variable, bucket, rank)
            choice = np.asarray(costs.argmin(axis=0))
            least = np.take_along_axis(costs, choice[np.newaxis], axis=0).reshape(choice.shape)
            decisions.append((scope, choice.astype(np.min_scalar_type(self._sizes[variable]))))
            messages[rank[scope[1]] if len(scope) > 1 else -1].append((scope[1:], least))
            self.nodes += costs.size
            yield costs.size
        constants = [self._factor(table, [], rank) for table in stated[-1]] + messages[-1]
        optimum = sum(costs.item() for _, costs in constants)
        values = [0] * len(self._sizes)
        for (variable, *others), choice in reversed(decisions):
            values[variable] = int(choice[tuple(values[other] for other in others)])
            yield 0
        self.keep(np.array(values, np.int32), optimum)
        self.prove(optimum)

    def _order(self) -> Generator[int, None, list[int] | None]:
        """By least fill, or None if a bucket is too large."""
        fill = begin_min_fill(self._network)
        while not fill.build(tuning.BUCKET_ORDER_STEPS):
            yield tuning.BUCKET_ORDER_STEPS // tuning.BUCKET_ORDER_STEPS_PER_CELL
        return fill.order.tolist() if fill.largest_bucket <= tuning.MOST_BUCKET_CELLS else None

    def _factor(self, table: int, scope: list[int], rank: dict[int, int]) -> Factor:
        tables = self._network.tables
        shape = [self._sizes[v] for v in scope]
        start, listed = int(tables.cost_start[table]), int(tables.listed[table])
        if listed == DENSE:
            cells = tables.costs[start : start + math.prod(shape)]
        else:
            cells = np.full(math.prod(shape), tables.default[table], np.int64)
            sizes = self._network.sizes[tables.scope_of(table)]
            tuples = tables.tuples[tables.tuple_start[table] :][: listed * len(sizes)].reshape(
                listed, len(sizes)
            )
            cells[tuples @ (len(cells) // np.cumprod(sizes))] = tables.costs[start : start + listed]
        axes = sorted(range(len(scope)), key=lambda axis: rank[scope[axis]])
        return [scope[axis] for axis in axes], self._codes[cells].reshape(shape).transpose(axes)

    def _add(self, variable: int, bucket: list[Factor], rank: dict[int, int]) -> Generator[int, None, Factor]:
        """The sum of a bucket. Small factors go first, so that few sums have the full size."""
        scope = sorted({variable}.union(*[variables for variables, _ in bucket]), key=rank.__getitem__)
        total = np.zeros([self._sizes[variable]] + [1] * (len(scope) - 1), dtype=object)
        for variables, costs in sorted(bucket, key=lambda factor: factor[1].size):
            total = total + costs.reshape([self._sizes[v] if v in variables else 1 for v in scope])
            yield total.size
        return scope, total
