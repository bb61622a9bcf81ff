"""The colouring search as a task: it chooses its own order, and knows roughly how long it will take."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache, partial

from rdsolve.core.arrays import Int32s
from rdsolve.engine import tuning as scheduling
from rdsolve.engine.portfolio import Task, together
from rdsolve.engine.selection import tuning
from rdsolve.engine.selection.bounds import Bounds
from rdsolve.engine.selection.budget import Budget, pass_over
from rdsolve.engine.selection.colouring import Colouring
from rdsolve.engine.selection.orders import for_colouring
from rdsolve.engine.selection.symmetry import Symmetries
from rdsolve.engine.stepwise import Stepped


class ColouringTask(Task):
    """Orders differ by any factor, and random probes tell them apart at a small cost.

    So it holds a contest of orders whenever its work has doubled, and starts again if another is far better.
    `estimate` is the work that the present one has left.
    """

    weight = 0.0

    def __init__(self, bounds: Bounds, budget: Budget) -> None:
        self._bounds, self._budget = bounds, budget
        self.estimate = math.inf
        self._search: Colouring | None = None
        self._order: Int32s | None = None
        self._orders = [cache(order) for order in for_colouring(bounds.graph, bounds.weights)]
        self._symmetries = Symmetries(bounds.graph, bounds.weights)
        self._finder = Stepped(self._symmetries.search())
        self._contest: Iterator[int] = self._compare()
        self._next_contest = self._estimated_at = self._nodes = 0

    def share(self) -> float:
        return self.weight

    def turn(self, fair: int) -> int:
        return max(tuning.FIRST_RUNG, int(self.spent * tuning.CUT_TURN))

    def merit(self, others_promising: bool, others_spent: int) -> float:
        """The work that it deserves for each unit of the dolls'."""
        if not self._next_contest or self._is_stale():
            return tuning.COLOUR_SHARE
        if self.estimate > tuning.HOPELESS:
            return tuning.COLOUR_SHARE_LOSING
        if others_promising:
            is_sooner = self.estimate < tuning.COLOURED_SOONER * (self.spent + others_spent)
            return tuning.COLOUR_SHARE if is_sooner else tuning.COLOUR_SHARE_LATE
        is_near = self.estimate < tuning.NEARLY_COLOURED * self.spent
        return tuning.COLOUR_SHARE_WINNING if is_near else tuning.COLOUR_SHARE

    def _is_stale(self) -> bool:
        """Whether a better selection has shrunk the tree since the estimate."""
        return self._bounds.to_beat > self._estimated_at

    def run(self, work: int, threads: int) -> int:
        if taken := next(self._contest, 0):
            return taken
        search = self._search
        assert search is not None
        if self.spent >= self._next_contest:
            self._contest = self._compare()
        threads = threads if work >= scheduling.THREADED_TURN else 1
        taken, spent = search.prepare(threads, self._bounds.to_beat), [0] * threads
        if self._is_stale():
            self._estimated_at, self.estimate = self._bounds.to_beat, search.probe(self._probing())
            taken += self._probing()

        def run(thread: int) -> None:
            spent[thread] = search.run(thread, threads, work)

        together([partial(run, thread) for thread in range(threads)])
        self.estimate = max(0, self.estimate - sum(spent))
        return taken + max(spent)

    def _probing(self) -> int:
        return tuning.LEAST_PROBING + int(self.spent * tuning.PROBING_SHARE)

    def _compare(self) -> Iterator[int]:
        """Yields the work of each step."""
        graph, weights = self._bounds.graph, self._bounds.weights
        probing = self._probing()
        set_up, started = pass_over(graph) + graph.size**2 // tuning.PAIRS_PER_MICROSECOND, self.spent
        if self._search is not None:
            yield from self._seek_symmetries(self._search)
            self._search.prepare(1, self._bounds.to_beat)
            self.estimate = self._search.probe(probing)
            yield probing
        for make in self._orders:
            if self.estimate < tuning.WORTH_A_CONTEST * (set_up + probing):
                break
            if (order := make()) is not self._order:
                search = Colouring(graph, weights, order)
                search.set_orbits(self._symmetries.orbits)
                taken = self._aspire(order, search.cover()) + search.prepare(1, self._bounds.to_beat)
                estimate = 0 if search.done else search.probe(probing)
                if self._search is not None and 0 < estimate < tuning.BETTER_ORDER * self.estimate:
                    # A short probe mostly errs low, so the winner of many is likely to have done so.
                    longer = int(min(tuning.CONFIRMATION * probing, self.estimate / tuning.WORTH_A_CONTEST))
                    estimate, taken = search.probe(longer), taken + longer
                if self._search is None or estimate < tuning.BETTER_ORDER * self.estimate:
                    self._search, self._order, self.estimate, self._nodes = search, order, estimate, 0
                yield taken + set_up + probing
        self._next_contest = max(2 * self.spent, self.spent + tuning.CONTEST_WAIT * (self.spent - started))

    def _aspire(self, order: Int32s, cover: int) -> int:
        """If a cover is the best bound, seek only what reaches it, which a local search may miss."""
        bounds = self._bounds
        bounds.cap(cover, "the colour classes")
        if cover > bounds.ceiling or bounds.meet():
            return 0
        search = Colouring(bounds.graph, bounds.weights, order)
        taken = search.prepare(1, cover - 1) + search.run(0, 1, tuning.CONFIRMATION * self._probing())
        bounds.improve(search.selection())
        return taken + pass_over(bounds.graph)

    def _seek_symmetries(self, search: Colouring) -> Iterator[int]:
        """For as long again as all its work so far, unless the search will soon be over."""
        finder = self._finder
        left = min(self.spent, tuning.SYMMETRY_SHARE * self.estimate - finder.spent)
        while left > 0 and not finder.done:
            taken = 1 + finder.run(tuning.FIRST_RUNG, 1)
            finder.spent, left = finder.spent + taken, left - taken
            yield taken
        search.set_orbits(self._symmetries.orbits)

    def publish(self) -> None:
        search, bounds = self._search, self._bounds
        assert search is not None
        self._budget.tally(0, search.nodes - self._nodes)
        self._nodes = search.nodes
        if search.gain > bounds.to_beat:
            bounds.improve(search.selection())
        if search.done:
            bounds.cap(search.gain, "the colouring search")
