"""The independent parts of a selection problem."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np

from rdsolve.engine.selection.budget import Budget
from rdsolve.engine.selection.conflicts import Conflicts
from rdsolve.engine.selection.orders import candidates
from rdsolve.engine.selection.race import Race
from rdsolve.tables import Int32s, Int64s

SMALL = 40
"""Components of up to this many items are quick in any order, and are laid end to end in one part."""


class Part:
    """Some whole components, with their items numbered from 0."""

    def __init__(self, whole: Conflicts, weights: Int64s, loads: Int64s, items: Int32s, easy: bool) -> None:
        self.items = items
        self.conflicts = whole.among(items)
        self.weights = weights[items]
        self.loads = loads[items]
        self.easy = easy
        self.race: Race | None = None

    def start_race(self, weights: Int64s, budget: Budget, dolls_only: bool = False) -> Race:
        """Begin again with these weights, first in the order that won before."""
        orders: Iterator[Int32s]
        if self.easy:
            orders = iter([np.arange(len(self.items), dtype=np.int32)])
        else:
            orders = candidates(self.conflicts, weights, budget)
        if self.race is not None:
            self.race.release(budget)
            if self.race.winner is not None:
                orders = chain([self.race.winner.order], orders)
        self.race = Race(self.conflicts, weights, orders, dolls_only or self.easy)
        return self.race


def split(conflicts: Conflicts, weights: Int64s, loads: Int64s, alive: Int32s) -> Iterator[Part]:
    """The parts of the items marked `alive`, the smallest first."""
    items, starts = conflicts.components(alive)
    sizes = starts[1:] - starts[:-1]
    small = items[(sizes <= SMALL).repeat(sizes)]
    if len(small):
        yield Part(conflicts, weights, loads, small, easy=True)
    for index in sorted((sizes > SMALL).nonzero()[0].tolist(), key=sizes.__getitem__):
        yield Part(conflicts, weights, loads, items[starts[index] : starts[index + 1]], easy=False)
