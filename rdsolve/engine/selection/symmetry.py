"""Finds items that a symmetry of the conflict graph maps to each other, as in the graphs of codes.

Colours are refined by hashing those of the rivals, and items are singled out until all colours differ (McKay,
1981). Two such colourings that agree give a permutation, which is then checked. There is no backtracking, so
a symmetry may be missed. The libraries that miss none are under the GPL, or take longer to load than this.
"""

from __future__ import annotations

from functools import cached_property
from random import Random

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.selection import tuning
from rdsolve.engine.selection.budget import pass_over
from rdsolve.engine.selection.graph import ConflictGraph
from rdsolve.engine.stepwise import Steps

Colours = NDArray[np.uint64]


def _hashed(colours: Colours) -> Colours:
    colours = colours * np.uint64(0x9E3779B97F4A7C15)
    return (colours ^ (colours >> np.uint64(29))) * np.uint64(0xD6E8FEB86659FD93)


class Symmetries:
    """`orbits` has an item of the same orbit for each item, and is true at any point of the `search`."""

    def __init__(self, graph: ConflictGraph, weights: Int64s) -> None:
        self._graph, self._weights = graph, weights
        self.orbits: Int32s = np.arange(graph.size, dtype=np.int32)
        self._step = pass_over(graph)

    @cached_property
    def _adjacency(self) -> tuple[Int64s, Int32s]:
        return self._graph.adjacency()

    def search(self) -> Steps[None]:
        colours, count = yield from self._refined(self._weights.astype(np.uint64))
        if count > tuning.MOST_ORBITS * len(colours):
            return
        _, classes, counts = np.unique(colours, return_inverse=True, return_counts=True)
        sizes = counts[classes]
        leaves: dict[bytes, Int64s] = {}
        tried: list[int] = []
        draws, failures = Random(0), 0
        for item in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > 1)].tolist():
            own = self.orbits == self.orbits[item]
            if own[tried].any() or np.count_nonzero(own) == sizes[item]:
                continue
            tried.append(item)
            leaf = yield from self._leaf(colours, item, draws)
            order = np.argsort(leaf)
            other = leaves.setdefault(leaf[order].tobytes(), order)
            failures = 0 if other is not order and self._join(order, other) else failures + 1
            yield self._step
            if failures > tuning.SYMMETRY_PATIENCE:
                return

    def _refined(self, colours: Colours) -> Steps[tuple[Colours, int]]:
        """Colours that their rivals' no longer tell apart, and how many there are."""
        start, rivals = self._adjacency
        count, before, sums = 0, -1, np.zeros(len(rivals) + 1, np.uint64)
        while before < count < len(colours):
            hashed = _hashed(colours)
            np.cumsum(hashed.take(rivals), out=sums[1:])
            around = sums[start]
            colours = _hashed(hashed) + around[1:] - around[:-1]
            ranked = np.sort(colours)
            before, count = count, 1 + int(np.count_nonzero(ranked[1:] != ranked[:-1]))
            yield self._step
        return colours, count

    def _leaf(self, colours: Colours, item: int, draws: Random) -> Steps[Colours]:
        """Single out this item, and then others of the lowest shared colour, until all colours differ."""
        while True:
            colours = colours.copy()
            colours[item] = ~colours[item]
            colours, count = yield from self._refined(colours)
            if count == len(colours):
                return colours
            ranked = np.sort(colours)
            alike = np.flatnonzero(colours == ranked[np.argmax(ranked[1:] == ranked[:-1])])
            item = int(alike[draws.randrange(len(alike))])

    def _join(self, items: Int64s, images: Int64s) -> bool:
        """If this permutation is a symmetry, join the orbits that it links."""
        start, rivals = self._adjacency
        size, image = len(items), np.empty_like(items)
        image[items] = images
        owners = np.arange(size).repeat(np.diff(start))
        mapped = np.sort(image[owners] * size + image[rivals])
        if (self._weights[image] != self._weights).any() or (mapped != owners * size + rivals).any():
            return False
        orbits = self.orbits
        while (orbits != orbits[image]).any():
            least = np.arange(size, dtype=np.int32)
            np.minimum.at(least, orbits, orbits[image])
            orbits = least[orbits]
        self.orbits = orbits
        return True
