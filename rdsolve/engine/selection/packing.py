"""Solves a selection problem that has no capacity: a race for each of its independent parts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.selection.budget import Budget, Steps
from rdsolve.engine.selection.conflicts import Conflicts
from rdsolve.engine.selection.dominance import Dominance
from rdsolve.engine.selection.memory import Memory
from rdsolve.engine.selection.orders import candidates
from rdsolve.engine.selection.race import Race, finish
from rdsolve.engine.selection.runners import clique_ceiling

SMALL = 40
"""Components of up to this many items are quick in any order, and are laid end to end in one part."""

_NO_LOADS = np.empty((0, 0), np.int64)


class Part(NamedTuple):
    """Some whole components: their items in the larger problem, and their conflicts numbered from 0."""

    items: Int32s
    conflicts: Conflicts
    easy: bool

    def race(self, weights: Int64s, budget: Budget, dolls_only: bool = False) -> Race:
        if self.easy:
            return Race(self.conflicts, weights, iter([np.arange(len(weights), dtype=np.int32)]), True)
        return Race(self.conflicts, weights, candidates(self.conflicts, weights, budget), dolls_only)


def undominated(conflicts: Conflicts, weights: Int64s, loads: Int64s, budget: Budget) -> Steps[Int32s]:
    """By item, 1 if it is kept."""
    dominance = Dominance(conflicts, weights, loads)
    while not dominance.done:
        budget.spend(dominance.run(max(1, budget.left)))
        yield
    return dominance.kept()


def split(conflicts: Conflicts, alive: Int32s, budget: Budget) -> Iterator[Part]:
    """The parts of the items marked `alive`, the smallest first."""
    items, starts = conflicts.components(alive)
    sizes = starts[1:] - starts[:-1]
    budget.spend(10 + conflicts.links // 100)
    small = items[(sizes <= SMALL).repeat(sizes)]
    if len(small):
        yield Part(small, conflicts.among(small), easy=True)
    for index in sorted((sizes > SMALL).nonzero()[0].tolist(), key=sizes.__getitem__):
        own = items[starts[index] : starts[index + 1]]
        part = Part(own, conflicts.among(own), easy=False)
        budget.spend(10 + part.conflicts.links // 100)
        yield part


class Packing:
    """Weights may be of any sign."""

    def __init__(self, conflicts: Conflicts, weights: Int64s, budget: Budget) -> None:
        self._conflicts, self._weights, self._budget = conflicts, weights, budget
        self._ready = False
        self.races: list[tuple[Int32s, Race]] = []  # each with its items

    def prepare(self, memory: Memory) -> Steps[None]:
        alive = yield from undominated(self._conflicts, self._weights, _NO_LOADS, self._budget)
        for part in split(self._conflicts, alive, self._budget):
            self.races.append((part.items, part.race(self._weights[part.items], self._budget)))
            yield
        self._ready = True
        yield from memory.recall([race for _, race in self.races], self._budget)

    def solve(self, memory: Memory) -> Steps[None]:
        yield from self.prepare(memory)
        yield from finish((race for _, race in self.races), self._budget)

    def selection(self) -> Int32s:
        """The best selection so far."""
        return np.concatenate(
            [np.empty(0, np.int32)] + [items[race.selection()] for items, race in self.races]
        )

    def ceiling(self) -> int:
        """A bound on the optimum, which is exact once the races are won."""
        if not self._ready:
            return clique_ceiling(self._conflicts, self._weights)
        return sum(race.ceiling() for _, race in self.races)

    def release(self) -> None:
        for _, race in self.races:
            race.release(self._budget)
