"""The copy of a network's costs on which messages are passed."""

from __future__ import annotations

import numpy as np

from rdsolve.core.arrays import Int64s, starts_of
from rdsolve.engine.network import Network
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

    def state(self) -> Int64s:
        """All that `kernel` has changed."""
        kernel = self.kernel
        return np.concatenate(
            [[kernel.constant, kernel.visits, kernel.sweeps], self._unary, self._tables.costs]
        )

    def resume(self, state: Int64s) -> bool:
        """Go on from that, unless it could not have come from this network."""
        kernel, unary, costs = self.kernel, self._unary, self._tables.costs
        if len(state) != 3 + len(unary) + len(costs) or state.min() < 0 or state[1] >= len(self.guess):
            return False
        if max(state[0], state[3:].max(initial=0)) > self.network.top:
            return False
        kernel.constant, kernel.visits, kernel.sweeps = state[:3].tolist()
        unary[:], costs[:] = np.split(state[3:], [len(unary)])
        return True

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
