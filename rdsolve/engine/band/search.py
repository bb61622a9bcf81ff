"""Shares the work among the sweep, the dolls and the local search."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from rdsolve.engine.band.anneal import Annealer
from rdsolve.engine.band.chain import Chain
from rdsolve.engine.band.dolls import Dolls
from rdsolve.engine.band.rows import Tiling
from rdsolve.engine.band.sweep import Sweep, choose_gap, forecast, narrowest
from rdsolve.engine.search import Doll, Record, Search, together
from rdsolve.tables import Int32s, Int64s

# Amounts of work are in microseconds.
SHORT = 4_000  # a sweep this short needs no rival and no early assignment, and a search this short no threads
LOCAL_SHARE = 0.08
FIRST_LOOK = 0.05  # the share of a sweep's work within which the dolls must get ahead of it

SHIFTABLE = 2**48  # the spread of costs up to which scaled and shifted sums cannot overflow

Steps = Iterator[int]
"""A computation that pauses now and then, saying how much work it has done."""


class Tuning(NamedTuple):
    """What the search may use. The optimum depends on none of it."""

    level: int = 2  # the highest instruction set: an index into `lanes.LEVELS`
    sweep: bool = True
    dolls: bool = True
    local: bool = True
    temperature: float = 4.0  # of the shifts, in deviations of a term's costs; 0 for no shifts
    short: int = SHORT


class BandSearch(Search):
    """A sweep where the separators are small enough to fill tables with, and dolls where they are not.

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
        self._schedule = _Schedule(chain, top, memory, tuning)
        self._steps: Steps | None = None

    def run(self, work: int, threads: int = 1) -> None:
        schedule = self._schedule
        if self._steps is None:
            self._steps = _steps(schedule)
        schedule.left, schedule.threads = work, threads
        if self.best is not None:
            schedule.offer(self.best, self.upper)
        while schedule.left > 0 and schedule.lower < schedule.upper:
            spent = next(self._steps)
            schedule.left -= spent
            schedule.spent += spent
        if schedule.best is not None:
            self.offer(schedule.best, schedule.upper)
        self.lower, self.nodes = min(schedule.lower, self.upper), schedule.nodes

    def save(self) -> list[Record]:
        dolls = self._schedule.dolls
        return self._schedule.records or ([dolls.record()] if dolls and dolls.solved else [])

    def restore(self, records: Sequence[Record]) -> None:
        self._schedule.records = [record for record in records if "band_shape" in record]

    def dolls(self) -> Iterable[Doll]:
        leader = self._schedule.leader
        return _dolls(*leader.history()) if leader else ()

    def doll_progress(self) -> tuple[int, int]:
        leader, total = self._schedule.leader, self._schedule.chain.n
        return total if self.done else leader.solved if leader else 0, total


def _dolls(bounds: Int64s, efforts: Int64s) -> Iterator[Doll]:
    yield from map(Doll, range(1, len(bounds) + 1), bounds.tolist(), efforts.tolist())


class _Schedule:
    """The state that the steps share. They live apart from it, so that no cycle keeps its memory alive."""

    def __init__(self, chain: Chain, top: int, memory: int, tuning: Tuning) -> None:
        self.chain, self.top, self.memory, self.tuning = chain, top, memory, tuning
        self.lower, self.upper = 0, top
        self.best: Int32s | None = None
        self.nodes = self.spent = self.left = self.local_spent = 0
        self.threads = 1
        self.records: list[Record] = []
        self.dolls: Dolls | None = None
        self.leader: Dolls | Sweep | None = None
        self.annealer = Annealer(chain)
        self.local = self.annealer.search()

    def offer(self, assignment: Int32s | None, cost: int) -> None:
        if cost < self.upper:
            self.best, self.upper = assignment, cost

    def advance(self, engine: Dolls | Sweep, work: int) -> int:
        """Run an engine for at most `work`, and return what it took."""
        self.leader, spent, nodes = engine, engine.spent, engine.nodes
        work = max(1, min(work, self.left))
        threads = engine.begin(self.threads if self.spent >= self.tuning.short else 1)
        if threads == 1:
            engine.work(0, work)
        else:
            together([partial(engine.work, thread, work) for thread in range(threads)])
        self.nodes += engine.nodes - nodes
        self.lower = max(self.lower, engine.bound)
        return max(1, (engine.spent - spent) // threads)

    def improve(self, until: float) -> Steps:
        """Search locally until that has had this much work in all."""
        while self.tuning.local and self.local_spent < until:
            if self.best is not None:
                self.annealer.adopt(self.best, self.upper)
            spent, better = next(self.local)
            self.local_spent += spent
            if better:
                self.offer(*better)
            yield spent


def _steps(schedule: _Schedule) -> Steps:
    chain, tuning = schedule.chain, schedule.tuning
    if not chain.scanned:
        yield from chain.scan()
    schedule.lower = chain.floor
    yield 0
    width = narrowest(chain)
    while width <= 8 and (tuning.sweep or not chain.n):
        gap = choose_gap(chain, width, schedule.memory)
        if gap is None:
            break
        works = forecast(chain, width)
        if works[-1] > tuning.short:
            yield from schedule.improve(chain.cells // 40 + 1)
            if tuning.dolls and works[-1] > tuning.short + chain.cells // 2 and not schedule.dolls:
                yield from _doll_steps(schedule, works)
        yield from _sweep_steps(schedule, Sweep(chain, width, gap, tuning.level))
        width *= 2
    yield from _doll_steps(schedule, None)


def _sweep_steps(schedule: _Schedule, sweep: Sweep) -> Steps:
    while not sweep.over:
        yield schedule.advance(sweep, schedule.left)
    schedule.lower = max(schedule.lower, sweep.bound)
    schedule.offer(*sweep.solution())
    yield 0


def _prepare_dolls(schedule: _Schedule) -> Generator[int, None, Dolls]:
    chain = schedule.chain
    tiling = Tiling(chain)
    temperature = schedule.tuning.temperature * chain.deviation if chain.spread < SHIFTABLE else 0
    yield from tiling.build(temperature, schedule.tuning.level)
    dolls = Dolls(tiling, schedule.memory)
    for record in schedule.records:
        if not dolls.solved:
            yield from dolls.adopt(record)
    schedule.records = []
    return dolls


def _doll_steps(schedule: _Schedule, sweep_works: Int64s | None) -> Steps:
    """Solve dolls, for as long as they keep ahead of a sweep that would take these amounts of work."""
    chain = schedule.chain
    yield from schedule.improve(chain.cells // 40 + 1)
    dolls = schedule.dolls = schedule.dolls or (yield from _prepare_dolls(schedule))
    while True:
        work = max(500, dolls.spent // 2)
        if sweep_works is not None:
            allowed = FIRST_LOOK * sweep_works[-1] + sweep_works[dolls.solved] - dolls.spent
            if allowed <= 0:
                return
            work = min(work, int(allowed) + 100)
        dolls.beat(schedule.upper)
        spent = schedule.advance(dolls, work)
        schedule.offer(*dolls.solution())
        yield spent
        assert not dolls.over
        yield from schedule.improve(LOCAL_SHARE * dolls.spent / schedule.threads**2)
