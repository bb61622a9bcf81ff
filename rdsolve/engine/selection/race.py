"""The race between the dolls of several orders, and clique prices, on each component."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.portfolio import together
from rdsolve.engine.selection.budget import Budget, Steps
from rdsolve.engine.selection.conflicts import Conflicts
from rdsolve.engine.selection.runners import MOST_PRICED, Pricer, Runner, clique_ceiling

HEAD_START = 1500
"""The work that dolls do before clique prices join the race, on the smallest of components."""
THREADED_TURN = 2000
"""A shorter turn is not worth starting a thread for."""
SHARED_DOLL = 300
"""The work per doll from which threads do better inside one doll than on different runners."""


class Race:
    """Finds the optimum of one component.

    Runners are compared by the dolls that they had left after equal work. The second best gets a quarter
    of the best one's work and the others less: the race costs about twice its leader, and starves none.
    Unless the race is `dolls_only`, clique prices compete too, with more work the less the dolls advance.
    """

    def __init__(
        self, conflicts: Conflicts, weights: Int64s, orders: Iterator[Int32s], dolls_only: bool
    ) -> None:
        self.conflicts = conflicts
        self.weights = weights
        self.runners: list[Runner] = []
        self.winner: Runner | None = None
        self._orders: Iterator[Int32s] | None = orders
        self._seen: set[bytes] = set()
        self._next_entry = 0
        self.won = False
        self._may_price = not dolls_only and conflicts.size <= MOST_PRICED
        self._pricer: Pricer | None = None
        self._found: Int32s = np.empty(0, np.int32)  # the best selection that is not a doll's

    @property
    def spent(self) -> int:
        """The work of the runners still in the race."""
        return sum(runner.spent for runner in self.runners)

    def enter(self, runner: Runner, budget: Budget) -> None:
        self.runners.append(runner)
        self._seen.add(runner.order.tobytes())
        self._next_entry = max(3 * len(self.runners) * runner.rung, 2 * self.spent)
        self.check(runner, budget)

    def check(self, runner: Runner, budget: Budget) -> None:
        if not runner.dolls.solved and not self.won:
            for loser in self.runners:
                if loser is not runner:
                    loser.release(budget)
            self.winner, self.runners, self._orders = runner, [runner], None
            self.won, self._pricer = True, None

    def admit(self, budget: Budget) -> bool:
        """Add the next order, each time that the work has doubled."""
        if self._orders is None or self.spent < self._next_entry or self._cruising():
            return False
        order = next(self._orders, None)
        if order is None:
            self._orders = None
            if not self.runners:
                raise MemoryError("no order of this problem has bitsets that fit the memory limit")
        elif order.tobytes() not in self._seen:
            try:
                self.enter(Runner(self.conflicts, self.weights, order, budget), budget)
            except MemoryError:
                self._seen.add(order.tobytes())
        return True

    def price(self, budget: Budget) -> bool:
        """Give clique prices a turn, if they are behind with their share of the work."""
        spent, head_start = self.spent, HEAD_START + self.conflicts.links // 2
        if not self._may_price or spent < head_start:
            return False
        if self._pricer is None:
            self._pricer = Pricer(
                self.conflicts, self.weights, np.arange(self.conflicts.size, dtype=np.int32)
            )
        pricer = self._pricer
        share = pricer.share(any(runner.promising for runner in self.runners))
        owed = int(share * (spent - 0.8 * head_start)) - pricer.spent
        threaded = budget.threads > 1 and min(share * spent / 4, budget.left) >= THREADED_TURN
        if owed < (THREADED_TURN if threaded else 200):
            return False
        work, known = min(owed, budget.left), int(self.weights[self.selection()].sum())
        if threaded:
            work = min(max(owed, int(share * spent / 8)), budget.left)
            beside = partial(pricer.run, work, known, budget)
            _run([(self, self.due()[0])], budget.threads - 1, work, budget, beside)
        else:
            pricer.run(work, known, budget)
        self.suggest(pricer.selection())
        self.suggest(self.selection())
        self.won |= pricer.ceiling == int(self.weights[self._found].sum())
        return True

    def suggest(self, selection: Int32s) -> None:
        if self.weights[selection].sum() > self.weights[self._found].sum():
            self._found = selection

    def due(self) -> list[Runner]:
        """The runners, those most behind with their share of the work first."""
        leader = self.leader()
        if leader is not None and (len(self.runners) == 1 or leader.cruising):
            return [leader]
        return sorted(self.runners, key=lambda runner: runner.spent * min(self._rank(runner), 4) ** 2)

    def _cruising(self) -> bool:
        leader = self.leader()
        return leader is not None and leader.cruising

    def _rank(self, runner: Runner) -> int:
        rung = len(runner.left_at_rung) - 1
        if rung < 0:
            return 0
        left = runner.left_at_rung[rung]
        return 1 + sum(
            (other.left_at_rung[rung], -other.spent) < (left, -runner.spent)
            for other in self.runners
            if len(other.left_at_rung) > rung
        )

    def leader(self) -> Runner | None:
        return min(self.runners, key=lambda runner: runner.dolls.solved, default=None)

    def selection(self) -> Int32s:
        """The best selection so far."""
        best = max(self.runners, key=lambda runner: runner.dolls.gain, default=None)
        if best is None or (self.winner is None and best.dolls.gain < self.weights[self._found].sum()):
            return self._found
        return best.selection()

    def ceiling(self) -> int:
        """A bound on the optimum."""
        if self.won and self.winner is None:
            return int(self.weights[self._found].sum())
        ceilings = [runner.dolls.ceiling() for runner in self.runners]
        if self._pricer is not None:
            ceilings.append(self._pricer.ceiling)
        return min(ceilings) if ceilings else clique_ceiling(self.conflicts, self.weights)

    def release(self, budget: Budget) -> None:
        for runner in self.runners:
            runner.release(budget)


def _run(
    turns: Sequence[tuple[Race, Runner]], threads: int, work: int, budget: Budget, *beside: Callable[[], None]
) -> None:
    """Give each runner `threads` threads, all at once, and one to each job `beside` them."""
    done = [0] * (len(turns) * threads)
    before = [runner.dolls.solved for _, runner in turns]

    def walk(index: int) -> None:
        done[index] = turns[index // threads][1].dolls.run(index % threads, work, threads > 1)

    for _, runner in turns:
        runner.dolls.prepare(threads, budget.memory // len(turns), runner.cruising)
    if len(done) == 1 and not beside:
        walk(0)
    else:
        together([*beside, *[partial(walk, index) for index in range(len(done))]])
    budget.spend(max(done))
    for index, (race, runner) in enumerate(turns):
        runner.account(budget, sum(done[index * threads : (index + 1) * threads]), before[index])
        race.check(runner, budget)


def finish(races: Iterable[Race], budget: Budget) -> Steps[None]:
    """Run the races, a turn of each in rotation, until all are won."""
    queue = deque(races)
    while queue:
        race = queue.popleft()
        while not race.won and (race.admit(budget) or race.price(budget)):
            yield
        if race.won:
            continue
        runner, *next_due = race.due()
        work = min(runner.rung - runner.spent, budget.left)
        turns, threads = [(race, runner)], 1
        if budget.threads > 1 and min(runner.rung // 3, budget.left) >= THREADED_TURN:
            waiting = [
                other for other in islice(queue, budget.threads - 1) if other.runners and not other.won
            ]
            if runner.pace >= SHARED_DOLL:
                threads = budget.threads
            else:
                turns += [(other, other.due()[0]) for other in waiting]
                turns += [(race, other) for other in next_due]
            work = max(work // threads, THREADED_TURN)
        _run(turns[: budget.threads], threads, max(1, work), budget)
        queue.append(race)
        yield
