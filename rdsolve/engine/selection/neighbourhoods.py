"""Large neighbourhood search: release part of the selection, and choose that part anew by relax and cut."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.portfolio import Task
from rdsolve.engine.selection import tuning
from rdsolve.engine.selection.bounds import Bounds
from rdsolve.engine.selection.budget import pass_over
from rdsolve.engine.selection.graph import LocalSearch, RelaxAndCut, gain_of
from rdsolve.engine.selection.items import Items
from rdsolve.engine.selection.tasks import TreeTask


class Neighbourhoods(Task):
    """A neighbourhood grows along conflicts, and takes in the items beside each one on a resource.

    It is made of the items that are `alive`. `selection` never gets worse.
    """

    weight = 0.0
    _relax: TreeTask | None = None

    def __init__(self, items: Items, bounds: Bounds, alive: Int32s) -> None:
        self._items, self._bounds, self.selection = items, bounds, bounds.incumbent
        self._steps = self._search(alive)
        self._last_success = self._dive_work = 0

    def allow(self, relax: TreeTask) -> None:
        """Take a share once relax and cut has dived, and less of one while nothing is found."""
        patience = tuning.NEIGHBOURHOOD_PATIENCE + self._last_success
        part = min(1, patience / (self.spent + 1)) * tuning.NEIGHBOURHOOD_SHARE
        self._relax, self._dive_work = relax, self._dive_work if relax.nodes else relax.spent + 1
        self.weight = relax.weight * part * max(0, 1 - self._dive_work / (relax.spent + 1))

    def share(self) -> float:
        return self.weight

    def is_parallel(self) -> bool:
        return self._relax is None or self._relax.is_parallel()

    def run(self, work: int, threads: int) -> int:
        taken = 0
        while taken < work:
            taken += next(self._steps)
        return taken

    def publish(self) -> None:
        if gain_of(self._items.weights, self.selection) > self._bounds.gain:
            self._bounds.improve(self.selection)
            self._last_success = self.spent

    def _search(self, alive: Int32s) -> Iterator[int]:
        """Yields the work of each step, for ever."""
        items, size, own = self._items, float(tuning.FIRST_RELEASED), self._items.resources
        self._random = np.random.default_rng(0)
        self._start, self._rivals = items.graph.adjacency()
        self._ends, self._entry = own.entries[own.steps], np.full(items.graph.size, -1)
        self._entry[own.items] = np.arange(len(own.items))
        self._filler = LocalSearch(*items[:3])
        while True:
            if gain_of(items.weights, self.selection) < self._bounds.gain:
                self.selection = self._bounds.incumbent
            released = self._region(alive, size)[self.selection]
            kept, to_match = self.selection[~released], gain_of(items.weights, self.selection[released])
            self._filler.restart(kept)
            free = np.intersect1d(self._filler.open_items(), alive).astype(np.int32)
            search = RelaxAndCut(*items.among(free, kept))
            yield tuning.NEIGHBOURHOOD_WORK + pass_over(items.graph) // 2
            while not search.has_dived:
                yield search.run(tuning.NEIGHBOURHOOD_WORK, to_match - 1)
            if search.gain >= to_match:
                # It knows nothing of a nogood that has members on both sides.
                self._filler.restart(np.concatenate((kept, free[search.selection()])))
                if self._filler.best_gain >= gain_of(items.weights, self.selection):
                    self.selection = self._filler.selection()
            if search.gain <= to_match:
                size *= tuning.RELEASED_GROWTH ** (1 if search.gain == to_match else -1)
                size = min(max(size, 2), len(self.selection) + 1)

    def _region(self, alive: Int32s, size: float) -> np.typing.NDArray[np.bool_]:
        """By item, whether it is in a random region that holds about `size` of the selection."""
        region, draw = np.zeros(self._items.graph.size, bool), self._random.integers
        reach = int(size * len(alive) / (len(self.selection) + 1) / tuning.LEAST_PIECES) + 1
        pieces = [alive]
        for _ in range(int(size)):
            piece = pieces[draw(len(pieces) > 1, len(pieces))]
            item = piece[draw(len(piece))]
            rivals = np.append(self._rivals[self._start[item] : self._start[item + 1]], item)
            outside = rivals[~region[rivals]]
            if len(outside):
                entry = self._entry[outside[draw(len(outside))]]
                pieces.append(rivals if entry < 0 else self._beside(entry, reach))
            else:
                pieces.append(alive[draw(len(alive), size=1)])
            region[pieces[-1]] = True
            if region[self.selection].sum() >= size:
                break
        return region

    def _beside(self, entry: int, reach: int) -> Int32s:
        resource = np.searchsorted(self._ends, entry, "right")
        first, stop = self._ends[resource - 1 : resource + 1]
        return self._items.resources.items[max(first, entry - reach) : min(stop, entry + reach)]
