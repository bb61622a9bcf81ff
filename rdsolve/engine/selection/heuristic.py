"""The primal heuristics: greedy completion and local search, for a user who stops before the proof."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.portfolio import Task
from rdsolve.engine.selection.bounds import Bounds
from rdsolve.engine.selection.graph import LocalSearch
from rdsolve.engine.selection.items import Items
from rdsolve.engine.selection.resources import NO_RESOURCES


class PrimalHeuristic(Task):
    """Its turns go to a local search from the incumbent."""

    weight = 0.0

    def __init__(self, items: Items, bounds: Bounds) -> None:
        self._items, self._bounds = items, bounds

    @cached_property
    def _greedy_order(self) -> Int32s:
        """Items by their weight over what they use up: rivals, and the resources."""
        items = self._items
        crowding = (np.diff(items.graph.adjacency()[0]) + 1) / items.graph.size
        own = items.resources
        limits = own.limits.repeat(np.diff(own.entries[own.steps])) + 1.0
        crowding += np.bincount(own.items, own.loads / limits, items.graph.size)
        return np.argsort(-items.weights / crowding).astype(np.int32)

    @cached_property
    def _search(self) -> LocalSearch:
        return LocalSearch(*self._items[:3])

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

    def start(self) -> None:
        """Try the greedy orders: by weight over what an item uses up, and by weight alone."""
        self.complete()
        self.complete(np.argsort(-self._items.weights, kind="stable").astype(np.int32))

    def complete(self, *selections: Int32s) -> None:
        """Take what fits of these items, then of all the others, and keep that if it is the best so far."""
        self._search.restart(np.concatenate((*selections, self._greedy_order)))
        self.publish()

    def guess(self, work: int, within_capacity: bool) -> Int32s:
        """A good selection, which may be told to ignore the capacities."""
        search = LocalSearch(*self._items[:2], self._items.resources if within_capacity else NO_RESOURCES)
        search.restart(self._greedy_order)
        search.run(work)
        return search.selection()
