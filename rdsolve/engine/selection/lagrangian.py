"""Solves a selection problem that has one capacity, by Lagrangian relaxation.

With a multiplier per unit of load taken off each weight, the parts are independent again, and their optima
plus the multiplier times the capacity bound the gain. Kelley's cutting planes find the lowest such bound. A
selection that gains `d` less than the bound falls short of the reduced optima by at most `d` in all, so the
duality gap is closed by the parts' Pareto fronts within a growing slack.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.portfolio import Portfolio
from rdsolve.engine.search import Record
from rdsolve.engine.selection import tuning
from rdsolve.engine.selection.bounds import Bounds
from rdsolve.engine.selection.budget import Budget, Steps
from rdsolve.engine.selection.heuristic import PrimalHeuristic
from rdsolve.engine.selection.knapsack import Front, best_combination
from rdsolve.engine.selection.packing import restricted
from rdsolve.engine.selection.records import WarmStart
from rdsolve.engine.selection.subproblem import Subproblem

MOST_SCALED = 2**61  # so that a few scaled sums can be added in 64 bits


class LagrangianRelaxation:
    def __init__(
        self,
        subproblems: list[Subproblem],
        limit: int,
        bounds: Bounds,
        heuristic: PrimalHeuristic,
        budget: Budget,
    ) -> None:
        self.subproblems, self._limit = subproblems, limit
        self._bounds, self._heuristic, self._budget = bounds, heuristic, budget
        self._multiplier = Fraction(0)
        self._total_gain = 1 + sum(int(own.weights.sum()) for own in subproblems)
        self._total_load = 1 + limit + sum(int(own.loads.sum()) for own in subproblems)

    def solve(self, warm_start: WarmStart) -> Steps[None]:
        """The steps never end: the caller stops once the bounds meet."""
        bounds = self._bounds
        unknown = [own for own in self.subproblems if not own.recall(warm_start)]
        self._note(unknown, bounds.incumbent)
        if warm_start.multiplier is not None and 2 * len(unknown) <= len(self.subproblems) + 1:
            # After a small change the same multiplier is usually enough, and most parts are proven at it.
            self._set_multiplier(warm_start.multiplier)
            yield from self._evaluate(self._unsolved(), warm_start)
            yield from self._combine_partial_fronts()
        is_costly = bounds.graph.links > tuning.LINKS_WORTH_A_GUESS
        if is_costly and (len(unknown) > 1 or not bounds.gain):
            work = min(bounds.graph.links // tuning.LINKS_PER_GUESS, tuning.LONGEST_GUESS)
            for within_capacity in (True, False):
                self._note(unknown, self._heuristic.guess(work, within_capacity))
                self._budget.spend(work)
                yield
        # The parts that are quick settle the multiplier first, so that a slow one is solved at few.
        while unsolved := self._solve_master():
            yield
            quick = tuning.QUICK_RATIO * min(own.effort for own in unsolved) + tuning.QUICK_WORK
            yield from self._evaluate([own for own in unsolved if own.effort <= quick], warm_start)
        yield from self._close_gap()

    def records(self) -> list[Record]:
        multiplier = np.array(self._multiplier.as_integer_ratio(), np.int64)
        return [{"price": multiplier}, *[own.record() for own in self.subproblems]]

    def review(self) -> None:
        """Make the best of the searches under way, at the multiplier that they have."""
        self._cap()
        self._heuristic.complete(
            *[own.part.items[own.best_guess(self._multiplier)] for own in self.subproblems]
        )

    def _set_multiplier(self, multiplier: Fraction) -> None:
        """Any multiplier gives a true bound, so it may be rounded until its scaled sums fit 64 bits."""
        most = MOST_SCALED // self._total_load
        scale = max(1, min(MOST_SCALED // self._total_gain, int(most / (multiplier + 1))))
        self._multiplier = min(multiplier.limit_denominator(scale), Fraction(most))

    def _unsolved(self) -> list[Subproblem]:
        return [own for own in self.subproblems if not own.is_solved_at(self._multiplier)]

    def _scaled_bound(self) -> int:
        optima = [own.ceiling(self._multiplier) for own in self.subproblems]
        return self._multiplier.numerator * self._limit + sum(optima)

    def _cap(self) -> None:
        self._bounds.cap(self._scaled_bound() // self._multiplier.denominator, "the Lagrangian relaxation")

    def _note(self, subproblems: Sequence[Subproblem], selection: Int32s) -> None:
        if len(selection):
            shares = restricted(selection, self._bounds.graph.size, [own.part for own in subproblems])
            for own, items in zip(subproblems, shares, strict=True):
                own.note(items)

    def _solve_master(self) -> list[Subproblem]:
        """Set the multiplier by the selections seen, offer their best mix, and list what is unsolved."""
        parts = self.subproblems
        rises = [(slope, i, k) for i, own in enumerate(parts) for k, slope in enumerate(own.slopes)]
        chosen, room, multiplier = [0] * len(parts), self._limit, Fraction(0)
        for slope, i, k in sorted(rises, reverse=True):
            load = parts[i].hull[k + 1].load - parts[i].hull[k].load
            if load <= room and chosen[i] == k:
                chosen[i], room = k + 1, room - load
            elif not multiplier:
                multiplier = slope
        mix = [own.part.items[own.hull[k].items] for own, k in zip(parts, chosen, strict=True)]
        self._bounds.improve(np.concatenate(mix))
        self._budget.spend(tuning.CALL_WORK * (1 + len(rises)))
        self._set_multiplier(multiplier)
        return self._unsolved()

    def _evaluate(self, subproblems: Sequence[Subproblem], warm_start: WarmStart) -> Steps[None]:
        packings = [own.open(self._multiplier) for own in subproblems]
        for packing in packings:
            yield from packing.prepare(warm_start)
        yield from self._budget.finish([own for packing in packings for own in packing.components])
        for own in subproblems:
            own.close()
        if not self._unsolved():
            self._cap()

    def _close_gap(self) -> Steps[None]:
        """Rule out ever lower gains, until one is reached."""
        bounds = self._bounds
        self._cap()
        fronts = yield from self._combine_partial_fronts()
        step, effort = 1, 0
        while True:
            target, started = max(bounds.gain + 1, bounds.ceiling + 1 - step), self._budget.spent
            yield from self._combine_whole_fronts(fronts, target)
            # The fronts hold every selection that reaches the target: the best was found, or there is none.
            bounds.cap(max(target - 1, bounds.gain), "the Pareto fronts")
            yield
            effort, before = self._budget.spent - started, effort
            growth = tuning.EASY_SLACK_GROWTH if effort < tuning.EASY_ROUND * before else tuning.SLACK_GROWTH
            step = 1 + int(step * growth)

    def _combine_partial_fronts(self) -> Steps[list[Front]]:
        yield
        fronts = [own.partial_front(self._multiplier) for own in self.subproblems]
        yield from self._combine(fronts, self._bounds.gain + 1)
        return fronts

    def _combine_whole_fronts(self, fronts: list[Front], target: int) -> Steps[None]:
        """Replace the fronts by whole ones, and offer the best selection if it reaches the target.

        The fronts get equal work, and are combined early too: the quick ones often reach the bound.
        """
        budget, slack = self._budget, self._slack(target)
        loaded = [(i, own) for i, own in enumerate(self.subproblems) if own.loaded]
        tasks = {i: own.whole_front(self._multiplier, slack, self._limit) for i, own in loaded}
        portfolio, next_merge = Portfolio(tasks.values()), 0

        def some_finished() -> bool:
            return any(task.done for task in tasks.values())

        while tasks:
            budget.spend(portfolio.run(max(1, budget.left), budget.threads, some_finished))
            finished = [i for i in tasks if tasks[i].done]
            for i in finished:
                fronts[i] = tasks.pop(i).front
            if finished and (not tasks or budget.spent >= next_merge):
                started = budget.spent
                yield from self._combine(fronts, target)
                next_merge = budget.spent + tuning.MERGE_WAIT * (budget.spent - started)
            yield

    def _slack(self, target: int) -> int:
        return self._scaled_bound() - self._multiplier.denominator * target

    def _combine(self, fronts: Sequence[Front], target: int) -> Steps[None]:
        multiplier, slack = self._multiplier, self._slack(target)
        optima = [own.ceiling(multiplier) for own in self.subproblems]
        entries = yield from best_combination(fronts, optima, multiplier, slack, self._limit, self._budget)
        if entries is not None:
            picks = zip(self.subproblems, fronts, entries, strict=True)
            self._bounds.improve(
                np.concatenate([own.part.items[front.selection(k)] for own, front, k in picks])
            )
        yield
