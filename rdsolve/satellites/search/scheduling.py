"""The search of a schedule: a heuristic and two bounds take turns, and share the best schedule."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.portfolio import Portfolio
from rdsolve.engine.search import Record, Search
from rdsolve.engine.stepwise import PAUSE, Stepped, Steps
from rdsolve.plan import auto
from rdsolve.satellites.search import tuning
from rdsolve.satellites.search.branching import BranchAndBound
from rdsolve.satellites.search.crossover import crossover, in_common
from rdsolve.satellites.search.heuristic import Heuristic
from rdsolve.satellites.search.pairwise import relax
from rdsolve.satellites.search.tracks import NOTHING, Constellation, packed


class Rated(NamedTuple):
    """Sequences that keep the rules. Of two that cost the same, the one with fewer `changes` is better."""

    cost: int
    changes: int
    sequences: list[Int32s]


class Scheduling(Search):
    """`best` is a packed schedule. `in_force` is what is left of an earlier plan, which may break rules.

    Every track must be able to do nothing.
    """

    name = "scheduling"

    def __init__(
        self,
        problem: Constellation,
        memory: int,
        in_force: list[Int32s] | None = None,
        witness_cost: int | None = None,
    ) -> None:
        super().__init__(problem.top, witness_cost)
        self.problem, self.in_force = problem, in_force
        self.incumbent = self.rated([NOTHING] * len(problem.tracks))  # it may lack mandatory requests
        self.keep(packed(self.incumbent.sequences), self.incumbent.cost)
        self.pairwise, self.tree = PairwiseBound(self, memory // 2), LagrangianBound(self, memory // 2)
        self.heuristic = Rounds(self)
        self._tasks = [self.heuristic, self.pairwise, self.tree]
        self._portfolio = Portfolio(self._tasks)
        self._tie_breaking = 0 if in_force is None else tuning.TIE_BREAKING

    @property
    def done(self) -> bool:
        return self.lower >= self.upper and (
            self._tie_breaking <= 0 or self.pairwise.done or self.best is None
        )

    @property
    def has_schedule(self) -> bool:
        """Whether it has one that is worth stopping for: doing nothing is always a schedule."""
        return self.best is not None and self.heuristic.has_begun

    def run(self, work: int, threads: int = 1) -> None:
        if self.lower >= self.upper:
            self._tie_breaking -= work
        self._portfolio.run(work, threads, lambda: self.done)
        self.nodes = sum(task.nodes for task in self._tasks)

    def rated(self, sequences: list[Int32s]) -> Rated:
        changes = 0 if self.in_force is None else -in_common(sequences, self.in_force)
        return Rated(self.problem.cost_of(sequences), changes, sequences)

    def take(self, schedule: Rated) -> None:
        if schedule[:2] < self.incumbent[:2]:
            self.incumbent = schedule
            if not self.keep(packed(schedule.sequences), schedule.cost) and schedule.cost < self.top:
                self.best = packed(schedule.sequences)

    def offer(self, assignment: Int32s, cost: int) -> None:
        self.take(self.rated(self.problem.unpacked(assignment)))

    def save(self) -> list[Record]:
        return [{"prizes": self.tree.search.prizes}]

    def restore(self, records: Sequence[Record]) -> None:
        for record in records:
            if (prizes := record.get("prizes")) is not None and prizes.shape == self.problem.weights.shape:
                self.tree.search.prizes = np.clip(np.nan_to_num(prizes), 0, self.problem.weights)


class Worker(Stepped):
    """What it finds waits in `found` and `lower` to be published."""

    def __init__(self, whole: Scheduling) -> None:
        self.whole, self.problem = whole, whole.problem
        self.found: Rated | None = None
        self.lower = self.nodes = 0
        super().__init__(self.steps())

    def steps(self) -> Steps[None]:
        raise NotImplementedError

    def share(self) -> float:
        whole = self.whole
        return float(
            whole.heuristic.has_begun and not whole.pairwise.is_alone() and whole.lower < whole.upper
        )

    def report(self, sequences: list[Int32s]) -> None:
        known = self.found or self.whole.incumbent
        if self.problem.cost_of(sequences) <= known.cost:
            self.found = min(known, self.whole.rated(sequences), key=lambda schedule: schedule[:2])

    def publish(self) -> None:
        if self.found is not None:
            self.whole.take(self.found)
        self.whole.prove(self.lower)


class PairwiseBound(Worker):
    def __init__(self, whole: Scheduling, memory: int) -> None:
        super().__init__(whole)
        self._memory = memory
        self.optimum: list[Int32s] | None = None

    def share(self) -> float:
        return (1 if self.is_alone() else tuning.PAIRWISE_LATER) * self.whole.heuristic.has_begun

    def is_alone(self) -> bool:
        """It has the first chance, unless the greedy schedule shows that the reservoirs decide."""
        scarce = self.whole.heuristic.search.binding() > tuning.SCARCE
        return not (self.done or scarce) and self.spent < tuning.PAIRWISE_ALONE

    def is_parallel(self) -> bool:
        return self.is_alone()

    def steps(self) -> Steps[None]:
        problem, in_force = self.problem, self.whole.in_force
        relaxed = yield from relax(problem, [track.spans() for track in problem.tracks])
        if relaxed is None:
            return
        # To change an observation costs 1, and all changes together less than a unit of weight.
        changes = np.zeros(len(relaxed.items), np.int64) if in_force is None else relaxed.changes(in_force)
        unit = 1 if in_force is None else sum(map(len, in_force)) + 1
        search = auto.start(relaxed.network(relaxed.costs(problem.weights) * unit + changes), self._memory)
        seen = None
        while not search.done:
            search.advance(tuning.TURN, self.threads)
            self.lower, self.nodes = search.lower // unit, search.nodes
            if (
                search.best is not None
                and search.best is not seen
                and search.upper // unit <= self.whole.upper
            ):
                seen = search.best
                sequences = problem.unpacked(relaxed.schedule(seen))
                if all(
                    track.follow(rows).valid for track, rows in zip(problem.tracks, sequences, strict=True)
                ):
                    self.report(sequences)
            if not search.done:
                yield tuning.TURN
        if search.best is not None:
            self.optimum = problem.unpacked(relaxed.schedule(search.best))


class LagrangianBound(Worker):
    def __init__(self, whole: Scheduling, memory: int) -> None:
        super().__init__(whole)
        self.search = BranchAndBound(whole.problem, memory, self.report)

    def is_parallel(self) -> bool:
        return not self.whole.heuristic.share()

    def steps(self) -> Steps[None]:
        search, problem = self.search, self.problem
        if not search.prizes.any():
            observed = problem.cover(self.whole.incumbent.sequences) > 0
            shares = np.where(observed, tuning.PRIZE_IF_OBSERVED, tuning.PRIZE_IF_LEFT_OUT)
            search.prizes = shares * np.minimum(problem.weights, problem.ordinary)
        for step in itertools.chain([0], search.steps(), [0]):
            search.upper = min(search.upper, self.whole.incumbent.cost)
            self.lower, self.nodes, search.relaxation.threads = search.lower, search.nodes, self.threads
            yield step


class Rounds(Worker):
    """The heuristic: a greedy schedule before anything else, and then longer and longer rounds."""

    def __init__(self, whole: Scheduling) -> None:
        super().__init__(whole)
        self.search, self.has_begun = Heuristic(whole.problem, self._keep), False

    def _keep(self, cost: int, sequences: list[Int32s]) -> None:
        if cost < (self.found or self.whole.incumbent).cost:
            self.found = Rated(cost, 0, sequences)  # as if it kept nothing of the plan in force

    def share(self) -> float:
        """A round is only as good as its prizes, so it waits for them."""
        tree = self.whole.tree
        ready = tree.search.iterations >= tuning.WARM_UP or tree.spent >= tuning.LONGEST_WARM_UP or tree.done
        return super().share() * ready if self.has_begun else 1

    def steps(self) -> Steps[None]:
        whole, heuristic = self.whole, self.search
        if whole.in_force is not None:
            yield from self._cross(whole.incumbent.sequences, whole.in_force)
        heuristic.adopt((self.found or whole.incumbent).sequences)
        yield from heuristic.sweep()
        self.has_begun = True
        yield PAUSE
        sweeps = float(tuning.FIRST_SWEEPS)
        while True:
            yield from self._cross(heuristic.sequences, whole.incumbent.sequences)
            yield from self._cross(whole.incumbent.sequences, heuristic.sequences)
            if whole.pairwise.optimum is not None:
                yield from self._cross(whole.incumbent.sequences, whole.pairwise.optimum)
            heuristic.adopt(whole.incumbent.sequences)
            yield from heuristic.sweep()
            yield from heuristic.round(whole.tree.search.prizes, int(sweeps))
            sweeps = min(sweeps * tuning.SWEEP_GROWTH, tuning.MOST_SWEEPS)

    def _cross(self, base: list[Int32s], other: list[Int32s]) -> Steps[None]:
        child = yield from crossover(self.problem, base, other, ties=False)
        if self.whole.in_force is not None:
            child = yield from crossover(self.problem, child, self.whole.in_force, ties=True)
        self.report(child)
