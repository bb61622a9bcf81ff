"""The band engine behind the interface of every search."""

from __future__ import annotations

import weakref
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.band.methods import RussianDolls
from rdsolve.engine.band.ordered import OrderedNetwork
from rdsolve.engine.band.records import record_of
from rdsolve.engine.band.schedule import Schedule, prepare
from rdsolve.engine.network import Network
from rdsolve.engine.search import Doll, Record, Search


class BandSearch(Search):
    """Bucket elimination where the separators are small enough to fill tables with, and dolls elsewhere.

    `log_states` is the base-2 logarithm of the most assignments that a separator has. A doll's `optimum` is
    the bound on the whole network that it proves: its own costs are reparametrised.
    """

    name = "band"

    def __init__(self, network: Network, net: OrderedNetwork, memory: int, dolls_fit: bool) -> None:
        super().__init__(network.top, network.witness_cost())
        self.log_states = net.log_states
        # No cycle of references, so that the tables are freed without waiting for the collector.
        self.schedule = Schedule(weakref.proxy(self), net, memory, dolls_fit)

    def run(self, work: int, threads: int = 1) -> None:
        net = self.schedule.net
        if not net.ready:
            work -= prepare(net, work)
        if net.ready:
            self.prove(net.floor)
            if net.n == 0:
                self.keep(np.zeros(0, np.int32), net.floor)
        if net.ready and not self.done:
            self.schedule.run(work, threads)

    def divisors(self) -> Int32s:
        leader, net = self.schedule.leader(), self.schedule.net
        is_ripe = isinstance(leader, RussianDolls) and leader.solved == net.n - 1
        return net.variables() if is_ripe else np.zeros(0, np.int32)

    def save(self) -> list[Record]:
        solving = [task.method for task in self.schedule.dolls if task.method and task.method.solved]
        return [*map(record_of, solving)] or self.schedule.records

    def restore(self, records: Sequence[Record]) -> None:
        self.schedule.records = [record for record in records if "band_shape" in record]

    def dolls(self) -> Iterable[Doll]:
        leader = self.schedule.leader()
        return _dolls(*leader.history()) if leader else ()

    def doll_progress(self) -> tuple[int, int]:
        leader, total = self.schedule.leader(), self.schedule.net.n
        return total if self.done else leader.solved if leader else 0, total


def _dolls(bounds: Int64s, efforts: Int64s) -> Iterator[Doll]:
    yield from map(Doll, range(1, len(bounds) + 1), bounds.tolist(), efforts.tolist())
