"""The best selection and the best bound so far, and the local search that works on the former."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.selection.budget import Budget, Steps
from rdsolve.engine.selection.items import Items
from rdsolve.engine.selection.local import Climber


class Standing:
    """`items` is a feasible selection that gains `gain`, and none gains more than `ceiling`."""

    def __init__(self, items: Items, budget: Budget) -> None:
        self._conflicts, self._weights, self._budget = items.conflicts, items.weights, budget
        self._loads, self._limits = items.loads, items.limits
        self.items: Int32s = np.empty(0, np.int32)
        self.gain = 0
        self._marks, self._marked = np.zeros(len(items.weights), bool), self.items
        self.ceiling = int(items.weights.sum())

    def improve(self, items: Int32s) -> None:
        gain = int(self._weights[items].sum())
        if gain > self.gain:
            self.items, self.gain = items, gain

    def within(self, selection: Int32s, items: Int32s) -> Int32s:
        """The places in `items` of those that the selection has."""
        if self._marked is not selection:
            self._marks[:] = False
            self._marks[selection], self._marked = True, selection
        return self._marks[items].nonzero()[0].astype(np.int32)

    def cap(self, ceiling: int) -> None:
        self.ceiling = min(self.ceiling, ceiling)

    @cached_property
    def _greedy_order(self) -> Int32s:
        """Items by their weight over what they use up: rivals, and the capacity."""
        crowding = (np.diff(self._conflicts.graph()[0]) + 1) / self._conflicts.size
        crowding += 1 / (np.array(self._limits, float) + 1) @ self._loads
        return np.argsort(-self._weights / crowding).astype(np.int32)

    @cached_property
    def _climber(self) -> Climber:
        return Climber(self._conflicts, self._weights, self._loads, self._limits)

    def complete(self, items: Int32s) -> None:
        """Take what fits of these items, then of all the others, and keep that if it is the best so far."""
        self._climber.restart(np.concatenate((items, self._greedy_order)))
        self.climb(0)

    def climb(self, work: int) -> None:
        if work and self._climber.best_gain < self.gain:
            self.complete(self.items)
        self._climber.run(work)
        if self._climber.best_gain > self.gain:
            self.improve(self._climber.selection())

    def guess(self, within_capacity: bool) -> Steps[Int32s]:
        """A good selection, which may be told to ignore the capacities."""
        climber = Climber(
            self._conflicts, self._weights, self._loads, self._limits if within_capacity else []
        )
        climber.restart(self._greedy_order)
        work = min(self._conflicts.links // 20, 20_000)
        climber.run(work)
        self._budget.spend(work)
        yield
        return climber.selection()
