"""The steps of the proof for a selection problem."""

from __future__ import annotations

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.selection.budget import Budget, Steps
from rdsolve.engine.selection.capacity import Pricing
from rdsolve.engine.selection.items import Items
from rdsolve.engine.selection.memory import Memory
from rdsolve.engine.selection.packing import Packing, split, undominated
from rdsolve.engine.selection.race import Race
from rdsolve.engine.selection.runners import MOST_PRICED, Pricer
from rdsolve.engine.selection.sector import Sector
from rdsolve.engine.selection.standing import Standing

HEAD_START = 60_000
"""The work done on a priced capacity before clique prices on the whole problem compete with it."""


class Plan:
    """Its steps never end: the caller stops once the standing has no gap."""

    def __init__(self, items: Items, standing: Standing, budget: Budget) -> None:
        self.items, self.standing, self.budget = items, standing, budget
        self.memory = Memory()
        self.sectors: list[Sector] = []
        self._packing: Packing | None = None
        self.pricing: Pricing | None = None

    def races(self) -> list[Race]:
        packings = [self._packing, *[sector.packing for sector in self.sectors]]
        return [race for packing in packings if packing for _, race in packing.races]

    def steps(self) -> Steps[None]:
        items, budget = self.items, self.budget
        capacities = [
            (row, limit) for row, limit in zip(items.loads, items.limits, strict=True) if row.sum() > limit
        ]
        if not capacities:
            self._packing = Packing(items.conflicts, items.weights, budget)
            yield from self._packing.solve(self.memory)
            self.standing.improve(self._packing.selection())
            self.standing.cap(self.standing.gain)
            yield
        alive = yield from undominated(items.conflicts, items.weights, items.loads, budget)
        kept = alive.nonzero()[0].astype(np.int32)
        if len(capacities) > 1:
            pricer = Pricer(items.conflicts, items.weights, kept, capacities)
            while True:
                self._price(pricer, budget.left)
                yield
        loads, limit = capacities[0]
        for part in split(items.conflicts, alive, budget):
            self.sectors.append(Sector(part, items.weights, loads, budget))
            yield
        self.pricing = Pricing(self.sectors, limit, self.standing, budget)
        yield from self._with_prices(self.pricing.solve(self.memory), kept, capacities)

    def _price(self, pricer: Pricer, work: int) -> None:
        pricer.run(work, self.standing.gain, self.budget)
        self.standing.improve(pricer.selection())
        self.standing.cap(pricer.ceiling)

    def _with_prices(
        self, steps: Steps[None], items: Int32s, capacities: list[tuple[Int64s, int]]
    ) -> Steps[None]:
        """Interleave the steps with clique prices on the whole problem, which do not need a narrow order."""
        pricer = None
        for _ in steps:
            yield
            owed = (self.budget.spent - HEAD_START) // 10 - (pricer.spent if pricer else 0)
            if owed > 1000 and len(items) <= MOST_PRICED:
                pricer = pricer or Pricer(self.items.conflicts, self.items.weights, items, capacities)
                self._price(pricer, min(owed, self.budget.left))
                yield

    def review(self) -> None:
        """Bring the standing up to date with the searches so far, and the reverse."""
        standing = self.standing
        if self._packing is not None:
            standing.cap(self._packing.ceiling())
            standing.complete(np.concatenate([self._packing.selection(), standing.items]))
            for items, race in self._packing.races:
                if not race.won:
                    race.suggest(standing.within(standing.items, items))
            standing.complete(self._packing.selection())
        elif self.pricing is not None:
            self.pricing.review()
        if not standing.gain:
            standing.complete(standing.items)
