"""The selection engine as a `Search`: its steps in order, and the passage between items and assignments."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rdsolve.engine.network import Network
from rdsolve.engine.search import Doll, Record, Search
from rdsolve.engine.selection.budget import Budget, Steps
from rdsolve.engine.selection.capacity import Pricing
from rdsolve.engine.selection.conflicts import Conflicts
from rdsolve.engine.selection.dominance import undominated
from rdsolve.engine.selection.memory import Memory, doll_record
from rdsolve.engine.selection.parts import Part, split
from rdsolve.engine.selection.race import finish
from rdsolve.engine.selection.recognise import recognise
from rdsolve.engine.selection.standing import Standing
from rdsolve.tables import Int32s, Int64s


class Items(NamedTuple):
    """A selection problem: the greatest total weight with no conflict, and a load within `limit`.

    Item `k` is value ``values[k]`` of variable ``variables[k]``. A variable none of whose items is taken has
    its value in `rests`, and the network's cost is `base` less the weight taken.
    """

    conflicts: Conflicts
    weights: Int64s
    loads: Int64s
    limit: int | None
    variables: Int32s
    values: Int32s
    rests: Int32s
    base: int


def start(network: Network, memory: int) -> Search | None:
    """A search of `network`, or None if it is not a selection problem with at most one capacity."""
    fields = recognise(network)
    return None if fields is None else SelectionSearch(Items(*fields), network.top, memory)


class SelectionSearch(Search):
    name = "selection"

    def __init__(self, items: Items, top: int, memory: int) -> None:
        super().__init__(top)
        self._items = items
        self._budget = Budget(memory)
        self._standing = Standing(items.conflicts, items.weights, items.loads, items.limit, self._budget)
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
            if standing.gain < standing.ceiling:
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
            self._standing.improve(
                (assignment[items.variables] == items.values).nonzero()[0].astype(np.int32)
            )

    def restore(self, records: Sequence[Record]) -> None:
        self._plan.memory = Memory(records)

    def save(self) -> list[Record]:
        pricing = self._plan.pricing
        records = [(part, doll_record(part.race)) for part in self._plan.parts if part.race]
        return [record | (pricing.record(part) if pricing else {}) for part, record in records if record]

    def dolls(self) -> list[Doll]:
        """A doll has items rather than variables, and its optimum is the weight that it takes."""
        solved: list[Doll] = []
        for part in self._plan.parts:
            if part.race and (runner := part.race.leader()):
                optima, nodes, _, _ = runner.dolls.proofs()
                solved += map(Doll, range(1, len(optima) + 1), optima.tolist(), nodes.tolist())
        return solved

    def doll_progress(self) -> tuple[int, int]:
        parts = self._plan.parts
        leaders = [part.race.leader() for part in parts if part.race]
        solved = sum(len(runner.order) - runner.dolls.solved for runner in leaders if runner)
        return solved, sum(len(part.items) for part in parts)


class Plan:
    """The steps of the proof."""

    def __init__(self, items: Items, standing: Standing, budget: Budget) -> None:
        self.items, self.standing, self.budget = items, standing, budget
        self.memory = Memory()
        self.parts: list[Part] = []
        self.pricing: Pricing | None = None
        self._racing = False

    def steps(self) -> Steps[None]:
        items, budget = self.items, self.budget
        alive = undominated(items.conflicts, items.weights, items.loads)
        budget.spend(items.conflicts.links // 40)
        yield
        for part in split(items.conflicts, items.weights, items.loads, alive):
            self.parts.append(part)
            budget.spend(10 + part.conflicts.links // 100)
            yield
        if items.limit is not None and int(items.loads @ alive) > items.limit:
            self.pricing = Pricing(self.parts, items.limit, self.standing, self.memory, budget)
            yield from self.pricing.solve()
        races = [part.start_race(part.weights, budget) for part in self.parts]
        self._racing = True
        yield from self.memory.recall(races, budget)
        yield from finish(races, budget)
        self.standing.improve(self._selection())
        self.standing.cap(self.standing.gain)
        yield

    def _selection(self) -> Int32s:
        return np.concatenate([part.items[part.race.selection()] for part in self.parts if part.race])

    def review(self) -> None:
        """Bring the standing up to date with the races so far."""
        if self._racing:
            self.standing.cap(sum(part.race.ceiling() for part in self.parts if part.race))
            won = [p.items[p.race.selection()] for p in self.parts if p.race and p.race.winner]
            self.standing.complete(np.concatenate([*won, self.standing.items]))
            self.standing.complete(np.concatenate([self._selection(), self.standing.items]))
        elif self.pricing and (ceiling := self.pricing.ceiling()) is not None:
            self.standing.cap(ceiling)
        if not self.standing.gain:
            self.standing.complete(self.standing.items)
