"""The band engine behind the interface of every search."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from rdsolve.core.arrays import Int64s
from rdsolve.engine.band.chain import Chain
from rdsolve.engine.band.schedule import Schedule, Tuning
from rdsolve.engine.search import Doll, Record, Search


class BandSearch(Search):
    """A sweep where the separators are small enough to fill tables with, and dolls where they are not.

    A doll's `optimum` is the bound on the whole network that it proves: its own costs are shifted.

    Attributes
    ----------
    width : int
        The band of the order.
    log_states : float
        The base-2 logarithm of the most assignments that a separator has.
    """

    name = "band"

    def __init__(self, chain: Chain, top: int, memory: int, tuning: Tuning) -> None:
        super().__init__(top)
        self.width, self.log_states = chain.band, chain.log_states
        self._schedule = Schedule(chain, top, memory, tuning)
        self._steps = self._schedule.steps()

    def run(self, work: int, threads: int = 1) -> None:
        schedule = self._schedule
        schedule.left, schedule.threads = work, threads
        schedule.offer(self.best, self.upper)
        while schedule.left > 0 and schedule.lower < schedule.upper:
            spent = next(self._steps)
            schedule.left -= spent
            schedule.spent += spent
        self.best, self.upper, self.nodes = schedule.best, schedule.upper, schedule.nodes
        self.lower = min(schedule.lower, self.upper)

    def save(self) -> list[Record]:
        rivals = self._schedule.rivals
        return [dolls.record() for dolls in rivals if dolls.solved] or self._schedule.records

    def restore(self, records: Sequence[Record]) -> None:
        self._schedule.records = [record for record in records if "band_shape" in record]

    def dolls(self) -> Iterable[Doll]:
        leader = self._schedule.leader
        return _dolls(*leader.history()) if leader else ()

    def doll_progress(self) -> tuple[int, int]:
        leader, total = self._schedule.leader, self._schedule.chain.n
        if self.done:
            return total, total
        return leader.solved if leader else 0, total


def _dolls(bounds: Int64s, efforts: Int64s) -> Iterator[Doll]:
    yield from map(Doll, range(1, len(bounds) + 1), bounds.tolist(), efforts.tolist())
