"""Shares the work among the sweep, the dolls and the local search. Work is in microseconds."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.band.anneal import Annealer
from rdsolve.engine.band.chain import Chain
from rdsolve.engine.band.dolls import Dolls
from rdsolve.engine.band.rows import Tiling
from rdsolve.engine.band.sweep import Sweep, choose_gap, forecast, narrowest
from rdsolve.engine.portfolio import together
from rdsolve.engine.search import Record

LOCAL_SHARE = 0.05
RIVAL_SHARE = 0.12  # for a rival that looks as good as the favourite; a worse one gets less
LEAST_RIVAL_SHARE = 0.015
FIRST_LOOK = 0.05  # the share of a sweep's work within which the dolls must get ahead of it
LONG_SWEEP = 200_000  # from here on, local search has its share of a sweep too

CELLS_PER_MICROSECOND = 40  # that a greedy assignment gets through
SHIFTABLE = 2**48  # the total cost up to which scaled and shifted sums cannot overflow

Steps = Iterator[int]
"""A computation that pauses now and then, saying how much work it has done."""


class Tuning(NamedTuple):
    """What the search may use. The optimum depends on none of it."""

    level: int = 2  # the highest instruction set: an index into `lanes.LEVELS`
    sweep: bool = True
    dolls: bool = True  # where a sweep is possible too
    local: bool = True
    temperatures: tuple[float, ...] = (4.5, 0.0)  # of one or two rivals' shifts, in deviations; 0 for none
    short: int = 6_000  # work that is too little for threads, rivals or an early assignment to pay


class Schedule:
    """One search's state. `left` and `threads` are set for each slice."""

    def __init__(self, chain: Chain, top: int, memory: int, tuning: Tuning) -> None:
        self.chain, self.memory, self.tuning = chain, memory, tuning
        self.lower, self.upper = 0, top
        self.best: Int32s | None = None
        self.nodes = self.spent = self.left = self.local_spent = 0
        self.threads = 1
        self.records: list[Record] = []
        self.rivals: list[Dolls] = []  # the favourite first
        self.leader: Dolls | Sweep | None = None
        self.annealer = Annealer(chain)
        self.annealing = self.annealer.search()

    def offer(self, assignment: Int32s | None, cost: int) -> None:
        if cost < self.upper:
            self.best, self.upper = assignment, cost

    def steps(self) -> Steps:
        """The whole search. The caller stops as soon as the bounds meet."""
        chain, tuning = self.chain, self.tuning
        if not chain.scanned:
            yield from chain.scan()
        self.lower = chain.floor
        yield 0
        width = narrowest(chain)
        while width <= 8 and (tuning.sweep or not chain.n):
            gap = choose_gap(chain, width, self.memory) if chain.n else 1
            if gap is None:
                break
            works = forecast(chain, width)
            if works[-1] > tuning.short:
                yield from self._improve(0, first_only=True)
                if tuning.dolls and works[-1] > tuning.short + chain.cells // 2:
                    yield from self._solve_dolls(works)
            yield from self._sweep(Sweep(chain, width, gap, tuning.level))
            width *= 2
        yield from self._solve_dolls(None)

    def _advance(self, engine: Dolls | Sweep, work: float) -> int:
        """Run an engine for about `work`, within the slice, and return what each thread took."""
        spent, nodes = engine.spent, engine.nodes
        work = max(1, int(min(work, self.left)))
        threads = engine.begin(self.threads if self.spent >= self.tuning.short else 1)
        if threads == 1:
            engine.work(0, work)
        else:
            together([partial(engine.work, thread, work) for thread in range(threads)])
        self.nodes += engine.nodes - nodes
        self.lower = max(self.lower, engine.bound)
        self.offer(*engine.solution())
        return max(1, (engine.spent - spent) // threads)

    def _improve(self, others: int, first_only: bool = False) -> Steps:
        """Search locally for its share of the others' work, which is less while threads would wait."""
        due = self.chain.cells // CELLS_PER_MICROSECOND + LOCAL_SHARE * others / self.threads**2
        while self.tuning.local and self.local_spent <= due:
            if self.best is not None:
                if first_only:
                    return
                self.annealer.adopt(self.best, self.upper)
            spent, better = next(self.annealing)
            self.local_spent += spent
            if better:
                self.offer(*better)
            yield spent

    def _sweep(self, sweep: Sweep) -> Steps:
        self.leader = sweep
        while True:
            yield self._advance(sweep, self.left)
            if sweep.over:
                return
            if sweep.spent > LONG_SWEEP:
                yield from self._improve((sweep.spent - LONG_SWEEP) // 2)

    def _solve_dolls(self, sweep_works: Int64s | None) -> Steps:
        """Solve dolls, for as long as they keep ahead of a sweep that would take these amounts of work."""
        chain, rivals = self.chain, self.rivals
        yield from self._improve(0)
        shiftable = chain.deviation and chain.floor + chain.spread + chain.deviation * chain.cells < SHIFTABLE
        temperatures = self.tuning.temperatures if shiftable else (0.0,)
        while True:
            spent = sum([dolls.spent for dolls in rivals])
            if len(rivals) < len(temperatures) and (
                not rivals or self.records or spent > self.tuning.short + chain.cells // 8
            ):
                yield from self._add_rival(temperatures[len(rivals)], len(temperatures))
                continue
            self.records = []
            dolls, work = self._next_turn(), max(500.0, spent / 2)
            self.leader = rivals[0]
            if dolls is not rivals[0]:
                work = max(300, dolls.spent / 8)
            if sweep_works is not None:
                allowed = FIRST_LOOK * sweep_works[-1] + sweep_works[rivals[0].solved] - spent
                if allowed <= 0:
                    return
                work = min(work, allowed + 100)
            dolls.beat(self.upper)
            yield self._advance(dolls, work)
            assert not dolls.over
            yield from self._improve(spent)

    def _add_rival(self, temperature: float, rivals: int) -> Steps:
        tiling = Tiling(self.chain)
        yield from tiling.build(temperature * self.chain.deviation, self.tuning.level)
        dolls = Dolls(tiling, self.memory // rivals)
        for record in self.records:
            yield from dolls.adopt(record)
        self.rivals.append(dolls)
        self.lower = max(self.lower, dolls.bound)
        yield 0

    def _next_turn(self) -> Dolls:
        """Shifts save most of the nodes of a tight problem and multiply those of a loose one.

        So the rivals are compared on the dolls that both have searched, and the cheaper is the favourite.
        """
        if len(self.rivals) == 1:
            return self.rivals[0]
        favourite, rival = self.rivals
        common, band = min(favourite.searched + 1, rival.searched), self.chain.band + 1
        ratio = (rival.nodes_for(common) + 200) / (favourite.nodes_for(common) + 200)
        behind = (self.chain.n - rival.solved) / (self.chain.n - favourite.solved)
        if ratio * (1 if abs(favourite.solved - rival.solved) <= band else behind) < 0.75:
            self.rivals.reverse()
            return rival
        share = RIVAL_SHARE / max(1, ratio) / max(1, common / (2 * band)) ** 2
        return rival if rival.spent < max(share, LEAST_RIVAL_SHARE) * favourite.spent else favourite
