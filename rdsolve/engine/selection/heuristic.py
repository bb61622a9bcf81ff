"""The primal heuristics: greedy completion and local search, for a user who stops before the proof."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.portfolio import Task
from rdsolve.engine.selection.bounds import Bounds
from rdsolve.engine.selection.graph import LocalSearch
from rdsolve.engine.selection.items import Items


class PrimalHeuristic(Task):
    """Its turns go to a local search from the incumbent."""

    weight = 0.0

    def __init__(self, items: Items, bounds: Bounds) -> None:
        self._items, self._bounds = items, bounds

    @cached_property
    def _greedy_order(self) -> Int32s:
        """Items by their weight over what they use up: rivals, and the capacities."""
        items = self._items
        crowding = (np.diff(items.graph.adjacency()[0]) + 1) / items.graph.size
        crowding += 1 / (np.array(items.limits, float) + 1) @ items.loads
        return np.argsort(-items.weights / crowding).astype(np.int32)

    @cached_property
    def _search(self) -> LocalSearch:
        return LocalSearch(*self._items[:4])

    def share(self) -> float:
        return self.weight

    def run(self, work: int, threads: int) -> int:
        if self._search.best_gain < self._bounds.gain:
            self.complete(self._bounds.incumbent)
        self._search.run(work)
        return work

    def publish(self) -> None:
        if self._search.best_gain > self._bounds.gain:
            self._bounds.improve(self._search.selection())

    def complete(self, *selections: Int32s) -> None:
        """Take what fits of these items, then of all the others, and keep that if it is the best so far."""
        self._search.restart(np.concatenate((*selections, self._greedy_order)))
        self.publish()

    def guess(self, work: int, within_capacity: bool) -> Int32s:
        """A good selection, which may be told to ignore the capacities."""
        search = LocalSearch(*self._items[:3], self._items.limits if within_capacity else [])
        search.restart(self._greedy_order)
        search.run(work)
        return search.selection()
