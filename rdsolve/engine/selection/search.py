"""The selection engine as a `Search`: its steps in order, and the passage between items and assignments."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import count

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.network import Network
from rdsolve.engine.search import Doll, Record, Search
from rdsolve.engine.selection.budget import Budget
from rdsolve.engine.selection.items import Items
from rdsolve.engine.selection.memory import Memory, doll_record
from rdsolve.engine.selection.plan import Plan
from rdsolve.engine.selection.recognise import recognise
from rdsolve.engine.selection.runners import MOST_PRICED
from rdsolve.engine.selection.standing import Standing

REVIEW_AFTER_OFFER = 10_000
"""A search that was given a solution does this much work before it looks for one."""


def start(network: Network, memory: int) -> Search | None:
    """A search of `network`, or None if it is not a selection problem.

    Several capacities are taken only if the problem is small, and would not fall apart into one for each.
    """
    fields = recognise(network)
    if fields is None:
        return None
    items = Items(*fields)
    if len(items.limits) > 1 and not (items.conflicts.size <= MOST_PRICED and items.capacities_are_joined()):
        return None
    return SelectionSearch(items, network.top, memory)


class SelectionSearch(Search):
    name = "selection"

    def __init__(self, items: Items, top: int, memory: int) -> None:
        super().__init__(top)
        self._items = items
        self._budget = Budget(memory)
        self._standing = Standing(items, self._budget)
        self._plan = Plan(items, self._standing, self._budget)
        self._steps = self._plan.steps()
        self._next_review = 0
        self._climbed = 0

    def run(self, work: int, threads: int = 1) -> None:
        budget, standing = self._budget, self._standing
        budget.left, budget.threads = work, threads
        try:
            while budget.left > 0 and standing.gain < standing.ceiling:
                next(self._steps)
            if standing.gain < standing.ceiling and budget.left > -10_000:
                self._look_around(work)
        finally:
            self._publish()

    def _look_around(self, work: int) -> None:
        """Between slices of the proof, see to the selection and the bound that a user would stop with."""
        spent = self._budget.spent
        if spent >= self._next_review:
            self._next_review = spent + max(min(spent // 2, 200_000), self._items.conflicts.links // 10)
            self._plan.review()
        # The local search gets an eighth of the work at first, and ever less.
        due = int(min(spent / 8, (spent * 4000) ** 0.5)) - self._climbed
        if due > 500:
            self._standing.climb(min(due, work))
            self._climbed += min(due, work)

    def _publish(self) -> None:
        items, standing = self._items, self._standing
        self.nodes = self._budget.nodes
        if items.base - standing.gain < self.upper:
            self.best = items.rests.copy()
            self.best[items.variables[standing.items]] = items.values[standing.items]
            self.upper = items.base - standing.gain
        self.lower = max(self.lower, min(items.base - standing.ceiling, self.upper))

    def offer(self, assignment: Int32s, cost: int) -> None:
        if cost < self.upper:
            super().offer(assignment, cost)
            items = self._items
            self._next_review = max(self._next_review, REVIEW_AFTER_OFFER)
            self._standing.improve(
                (assignment[items.variables] == items.values).nonzero()[0].astype(np.int32)
            )

    def restore(self, records: Sequence[Record]) -> None:
        self._plan.memory = Memory(records)

    def save(self) -> list[Record]:
        records = [record for race in self._plan.races() if (record := doll_record(race))]
        if self._plan.pricing is not None:
            records.append(self._plan.pricing.record())
        return records + [sector.record() for sector in self._plan.sectors]

    def dolls(self) -> Iterable[Doll]:
        """A doll has items rather than variables, and its optimum is the weight that it takes."""
        leaders = [race.leader() for race in self._plan.races()]
        arrays = [runner.dolls.history() for runner in leaders if runner]
        return (doll for optima, nodes in arrays for doll in map(Doll, count(1), optima, nodes))

    def doll_progress(self) -> tuple[int, int]:
        races = self._plan.races()
        total = sum(len(race.weights) for race in races)
        leaders = [(race, race.leader()) for race in races if not race.won]
        return total - sum(
            runner.dolls.solved if runner else len(race.weights) for race, runner in leaders
        ), total
