"""The steps of the proof for a selection problem."""

from __future__ import annotations

import numpy as np

from rdsolve.engine.selection.budget import Budget, Steps
from rdsolve.engine.selection.capacity import Pricing
from rdsolve.engine.selection.dominance import undominated
from rdsolve.engine.selection.items import Items
from rdsolve.engine.selection.memory import Memory
from rdsolve.engine.selection.parts import Part, split
from rdsolve.engine.selection.race import finish
from rdsolve.engine.selection.runners import MOST_PRICED, Pricer
from rdsolve.engine.selection.standing import Standing
from rdsolve.tables import Int32s, Int64s

HEAD_START = 30_000
"""The work done on a priced capacity before clique prices on the whole problem compete with it."""


class Plan:
    """Its steps never end: the caller stops once the standing has no gap."""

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
        binding = [
            (row, limit) for row, limit in zip(items.loads, items.limits, strict=True) if row @ alive > limit
        ]
        if len(binding) > 1:
            pricer = Pricer(items.conflicts, items.weights, alive.nonzero()[0].astype(np.int32), binding)
            while True:
                self._price(pricer, budget.left)
                yield
        loads = binding[0][0] if binding else np.zeros_like(items.weights)
        for part in split(items.conflicts, items.weights, loads, alive):
            self.parts.append(part)
            budget.spend(10 + part.conflicts.links // 100)
            yield
        if binding:
            self.pricing = Pricing(self.parts, binding[0][1], self.standing, self.memory, budget)
            yield from self._with_prices(self.pricing.solve(), alive.nonzero()[0].astype(np.int32), binding)
        races = [part.start_race(part.weights, budget) for part in self.parts]
        self._racing = True
        yield from self.memory.recall(races, budget)
        yield from finish(races, budget)
        self.standing.improve(self._selection())
        self.standing.cap(self.standing.gain)
        yield

    def _price(self, pricer: Pricer, work: int) -> None:
        pricer.run(work, self.standing.gain, self.budget)
        self.standing.improve(pricer.selection())
        self.standing.cap(pricer.ceiling)

    def _with_prices(
        self, steps: Steps[None], items: Int32s, binding: list[tuple[Int64s, int]]
    ) -> Steps[None]:
        """Interleave the steps with clique prices on the whole problem, which do not need a narrow order."""
        pricer = None
        for _ in steps:
            yield
            owed = (self.budget.spent - HEAD_START) // 10 - (pricer.spent if pricer else 0)
            if owed > 1000 and len(items) <= MOST_PRICED:
                pricer = pricer or Pricer(self.items.conflicts, self.items.weights, items, binding)
                self._price(pricer, min(owed, self.budget.left))
                yield

    def _selection(self) -> Int32s:
        return np.concatenate([part.items[part.race.selection()] for part in self.parts if part.race])

    def review(self) -> None:
        """Bring the standing up to date with the races so far, and the reverse."""
        standing = self.standing
        if self._racing:
            races = [(part.items, part.race) for part in self.parts if part.race]
            standing.cap(sum(race.ceiling() for _, race in races))
            standing.complete(np.concatenate([self._selection(), standing.items]))
            taken = np.zeros(self.items.conflicts.size, bool)
            taken[standing.items] = True
            for items, race in races:
                if not race.won:
                    race.suggest(taken[items].nonzero()[0].astype(np.int32))
            standing.complete(self._selection())
        elif self.pricing and (ceiling := self.pricing.ceiling()) is not None:
            standing.cap(ceiling)
        if not standing.gain:
            standing.complete(standing.items)
