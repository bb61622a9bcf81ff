"""Solves a selection problem that has no capacity: dominance, then each component apart."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.selection.bounds import NOTHING, Bounds
from rdsolve.engine.selection.budget import Budget, Steps, pass_over
from rdsolve.engine.selection.component import Component, clique_cover_bound
from rdsolve.engine.selection.graph import ConflictGraph, Dominance
from rdsolve.engine.selection.orders import candidates
from rdsolve.engine.selection.records import WarmStart
from rdsolve.engine.selection.resources import NO_RESOURCES, Resources


class Part(NamedTuple):
    """One component or all the `small` ones: its items in the larger problem, and its graph."""

    items: Int32s
    graph: ConflictGraph
    small: bool

    def search(self, weights: Int64s, budget: Budget, dolls_only: bool = False) -> Component:
        orders = candidates(self.graph, weights, self.small)
        return Component(Bounds(self.graph, weights), orders, budget, dolls_only or self.small)


def undominated(graph: ConflictGraph, weights: Int64s, resources: Resources, budget: Budget) -> Steps[Int32s]:
    """By item, 1 if it is kept."""
    dominance = Dominance(graph, weights, resources)
    while not dominance.done:
        budget.spend(dominance.run(max(1, budget.left)))
        yield
    return dominance.kept()


def split(graph: ConflictGraph, alive: Int32s, budget: Budget) -> Iterator[Part]:
    """The parts of the items marked `alive`, the smallest first."""
    items, starts = graph.components(alive)
    budget.spend(pass_over(graph))
    if len(small := items[: starts[0]]):
        yield Part(small, graph.among(small), small=True)
    for own in sorted([items[a:b] for a, b in pairwise(starts.tolist())], key=len):
        part = Part(own, graph.among(own), small=False)
        budget.spend(pass_over(part.graph))
        yield part


def restricted(selection: Int32s, size: int, parts: Iterable[Part]) -> list[Int32s]:
    """What each part has of a selection among `size` items, in its own numbering."""
    taken = np.zeros(size, bool)
    taken[selection] = True
    return [taken[part.items].nonzero()[0].astype(np.int32) for part in parts]


class SetPacking:
    """Weights may be of any sign. After `prepare`, it is solved once its `components` are done."""

    def __init__(self, graph: ConflictGraph, weights: Int64s, budget: Budget) -> None:
        self._graph, self._weights, self._budget = graph, weights, budget
        self._ready = False
        self._parts: list[Part] = []
        self.components: list[Component] = []

    def prepare(self, warm_start: WarmStart) -> Steps[None]:
        witness = self._graph.witness
        self.alive = yield from undominated(self._graph, self._weights, NO_RESOURCES, self._budget)
        for part in split(self._graph, self.alive, self._budget):
            self._parts.append(part)
            self.components.append(part.search(self._weights[part.items], self._budget))
            yield
        # Dominance swapped the witness for one that is as good under these weights only.
        self._graph.witness, self._ready = witness, True
        yield from warm_start.resume(self.components)

    def selection(self) -> Int32s:
        """The best selection so far."""
        pairs = zip(self._parts, self.components, strict=True)
        return np.concatenate([NOTHING, *[part.items[own.bounds.incumbent] for part, own in pairs]])

    def suggest(self, selection: Int32s) -> None:
        for own, items in zip(
            self.components, restricted(selection, self._graph.size, self._parts), strict=True
        ):
            own.bounds.improve(items)

    def ceiling(self) -> int:
        """A bound on the optimum, which is exact once it is solved."""
        if not self._ready:
            return clique_cover_bound(self._graph, self._weights)
        return sum([component.ceiling() for component in self.components])

    def set_floor(self, floor: int) -> None:
        """Each component must make up what the others cannot, by their ceilings as last worked out."""
        if floor > 0 and self._ready:
            spare = sum([component.bounds.ceiling for component in self.components]) - floor
            for component in self.components:
                component.bounds.floor = max(component.bounds.floor, component.bounds.ceiling - spare)

    def release(self) -> None:
        for component in self.components:
            for task in component.orders:
                task.release()
