"""Solves a selection problem that has a capacity, by putting a price on it.

With a price per unit of load taken off each weight, the parts are independent again, and their optima plus
the price of the whole capacity bound the gain. The lowest such bound is found by cutting planes. A selection
that gains `d` less than the bound falls short of the priced optima by at most `d` in all, so what the price
leaves open is closed by the parts' fronts within a growing slack.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.search import Record
from rdsolve.engine.selection.budget import Budget, Steps
from rdsolve.engine.selection.memory import Memory
from rdsolve.engine.selection.merge import Table, merge
from rdsolve.engine.selection.race import finish
from rdsolve.engine.selection.sector import Sector
from rdsolve.engine.selection.standing import Standing

MOST_SCALED = 2**61


class Pricing:
    def __init__(self, sectors: Sequence[Sector], limit: int, standing: Standing, budget: Budget) -> None:
        self.sectors, self.limit, self.standing, self.budget = sectors, limit, standing, budget
        self.price = Fraction(0)
        self._total_gain = 1 + sum(int(sector.weights.sum()) for sector in sectors)
        self._total_load = 1 + limit + sum(int(sector.loads.sum()) for sector in sectors)

    def solve(self, memory: Memory) -> Steps[None]:
        unknown = [sector for sector in self.sectors if not sector.recall(memory)]
        self._note(unknown, self.standing.items)
        if memory.price is not None and 2 * len(unknown) <= len(self.sectors) + 1:
            # After a small change the same price is usually enough, and most sectors are proven at it.
            self.price = self._representable(memory.price)
            yield from self._evaluate([s for s in self.sectors if not s.is_solved_at(self.price)], memory)
            yield from self._merge_sketches()
        if len(unknown) > 1 or not self.standing.gain:
            for within_capacity in (True, False):
                self._note(unknown, (yield from self.standing.guess(within_capacity)))
        # The sectors that are quick settle the price first, so that a slow one is solved at few prices.
        while stale := self._reprice():
            yield
            least = min(sector.effort for sector in stale)
            yield from self._evaluate(
                [sector for sector in stale if sector.effort <= 3 * least + 300], memory
            )
        yield from self._close()

    def record(self) -> Record:
        return {"price": np.array(self.price.as_integer_ratio(), np.int64)}

    def _representable(self, price: Fraction) -> Fraction:
        """Any price gives a true bound, so it may be rounded until its scaled sums fit 64 bits."""
        most = MOST_SCALED // self._total_load
        scale = max(1, min(MOST_SCALED // self._total_gain, int(most / (price + 1))))
        return min(price.limit_denominator(scale), Fraction(most))

    def ceiling(self) -> int:
        """The bound at the present price, however far its searches have got."""
        return self._scaled_ceiling() // self.price.denominator

    def review(self) -> None:
        """Make the best of the searches under way, without changing the price that they are at."""
        self.standing.cap(self.ceiling())
        best = [sector.part.items[sector.best_guess(self.price)] for sector in self.sectors]
        self.standing.complete(np.concatenate(best))

    def _scaled_ceiling(self) -> int:
        return self.price.numerator * self.limit + sum(sector.ceiling(self.price) for sector in self.sectors)

    def _note(self, sectors: Sequence[Sector], selection: Int32s) -> None:
        if len(selection):
            for sector in sectors:
                sector.note(self.standing.within(selection, sector.part.items))

    def _reprice(self) -> list[Sector]:
        """Price by the selections seen so far, offer their best mix, and list what is unsolved there."""
        rises = [(s, i, k) for i, sector in enumerate(self.sectors) for k, s in enumerate(sector.slopes)]
        chosen, room, price = [0] * len(self.sectors), self.limit, Fraction(0)
        for slope, i, k in sorted(rises, reverse=True):
            hull = self.sectors[i].hull
            if hull[k + 1].load - hull[k].load <= room and chosen[i] == k:
                chosen[i], room = k + 1, room - (hull[k + 1].load - hull[k].load)
            elif not price:
                price = slope
        mix = [
            sector.part.items[sector.hull[k].items] for sector, k in zip(self.sectors, chosen, strict=True)
        ]
        self.standing.improve(np.concatenate(mix))
        self.budget.spend(20 + 10 * len(rises))
        self.price = self._representable(price)
        return [sector for sector in self.sectors if not sector.is_solved_at(self.price)]

    def _evaluate(self, sectors: Sequence[Sector], memory: Memory) -> Steps[None]:
        packings = [sector.open(self.price) for sector in sectors]
        for packing in packings:
            yield from packing.prepare(memory)
        yield from finish((race for packing in packings for _, race in packing.races), self.budget)
        for sector in sectors:
            sector.close()
        if all(sector.is_solved_at(self.price) for sector in self.sectors):
            self.standing.cap(self.ceiling())

    def _close(self) -> Steps[None]:
        """Rule out ever lower gains, until one is reached."""
        standing, bound = self.standing, self._scaled_ceiling()
        standing.cap(self.ceiling())
        tables = yield from self._merge_sketches()
        step, effort = 1, 0
        while True:
            target, started = max(standing.gain + 1, standing.ceiling + 1 - step), self.budget.spent
            yield from self._tabulate(tables, bound - self.price.denominator * target)
            standing.cap(max(target - 1, standing.gain))
            yield
            effort, before = self.budget.spent - started, effort
            step = step * 4 if effort < 1.3 * before else step + 1 + step // 2

    def _merge_sketches(self) -> Steps[list[Table]]:
        yield
        tables = [sector.sketch(self.price) for sector in self.sectors]
        yield from self._merge(
            tables, self._scaled_ceiling() - self.price.denominator * (self.standing.gain + 1)
        )
        return tables

    def _tabulate(self, tables: list[Table], slack: int) -> Steps[None]:
        """Replace the tables by whole fronts, and offer the best selection within `slack` if there is one.

        The fronts get equal work, and are merged early too: the quick ones often suffice to reach the bound.
        """
        budget = self.budget
        jobs = [
            (0, i, s.tabulate(self.price, slack, self.limit)) for i, s in enumerate(self.sectors) if s.loaded
        ]
        next_merge = budget.spent
        while jobs:
            spent, index, job = heapq.heappop(jobs)
            started = budget.spent
            try:
                next(job)
                heapq.heappush(jobs, (spent + budget.spent - started, index, job))
            except StopIteration as end:
                tables[index] = end.value
                if not jobs or budget.spent >= next_merge:
                    started = budget.spent
                    yield from self._merge(tables, slack)
                    next_merge = budget.spent + 3 * (budget.spent - started)
            yield

    def _merge(self, tables: Sequence[Table], slack: int) -> Steps[None]:
        optima = [sector.ceiling(self.price) for sector in self.sectors]
        entries = yield from merge(tables, optima, self.price, slack, self.limit, self.budget)
        if entries is not None:
            picks = zip(self.sectors, tables, entries, strict=True)
            self.standing.improve(np.concatenate([s.part.items[table.selection(k)] for s, table, k in picks]))
        yield
