"""A subproblem of the Lagrangian relaxation: one part, and what is known of its gain against its load."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.portfolio import Task
from rdsolve.engine.search import Record
from rdsolve.engine.selection import tuning
from rdsolve.engine.selection.bounds import NOTHING
from rdsolve.engine.selection.budget import Budget
from rdsolve.engine.selection.component import Component, clique_cover_bound
from rdsolve.engine.selection.dolls import LabelSetting
from rdsolve.engine.selection.graph import LocalSearch, gain_of
from rdsolve.engine.selection.knapsack import Front
from rdsolve.engine.selection.packing import Part, SetPacking
from rdsolve.engine.selection.records import WarmStart
from rdsolve.engine.selection.resources import NO_RESOURCES


class Point(NamedTuple):
    """A selection."""

    load: int
    gain: int
    items: Int32s


def _slope(low: Point, high: Point) -> Fraction:
    return Fraction(high.gain - low.gain, high.load - low.load)


class Subproblem:
    """A multiplier p/q is applied in integers, so reduced weights and their sums are scaled by q.

    Attributes
    ----------
    hull : list of Point
        The upper convex hull of the selections seen, by rising load; `slopes` are between its points.
    packing : SetPacking or None
        The search at the latest multiplier, unless its optimum was recalled.
    effort : int
        What that search cost, or a guess.
    """

    def __init__(self, part: Part, weights: Int64s, loads: Int64s, budget: Budget) -> None:
        self.part, self.weights, self.loads, self._budget = part, weights, loads, budget
        self.loaded = bool(loads.any())
        self.hull = [Point(0, 0, NOTHING)]
        self.slopes: list[Fraction] = []
        self.packing: SetPacking | None = None
        self.effort = 0 if part.small else part.graph.links
        self._solved_at: set[Fraction] = set()
        self._packed_at: Fraction | None = None
        self._whole: Component | None = None

    def reduced(self, multiplier: Fraction) -> Int64s:
        return multiplier.denominator * self.weights - multiplier.numerator * self.loads

    def note(self, *selections: Int32s) -> None:
        """Take note of feasible selections."""
        new = [Point(gain_of(self.loads, own), gain_of(self.weights, own), own) for own in selections]
        hull: list[Point] = []
        for point in sorted([*self.hull, *new], key=lambda point: (point.load, -point.gain)):
            if not hull or point.gain > hull[-1].gain:
                while len(hull) > 1 and _slope(hull[-2], hull[-1]) <= _slope(hull[-1], point):
                    hull.pop()
                hull.append(point)
        self.hull, self.slopes = hull, [_slope(*pair) for pair in pairwise(hull)]

    def is_solved_at(self, multiplier: Fraction) -> bool:
        """Whether the hull is known to hold an optimum at this multiplier."""
        return multiplier in self._solved_at or (bool(self._solved_at) and not self.loaded)

    def ceiling(self, multiplier: Fraction) -> int:
        """A bound on the reduced optimum, which is exact once it is solved at that multiplier."""
        if self.is_solved_at(multiplier):
            p, q = multiplier.as_integer_ratio()
            return max(q * gain - p * load for load, gain, _ in self.hull)
        if self.packing is not None and self._packed_at == multiplier:
            return self.packing.ceiling()
        return clique_cover_bound(self.part.graph, self.reduced(multiplier))

    def best_guess(self, multiplier: Fraction) -> Int32s:
        """The best selection known at this multiplier."""
        reduced = self.reduced(multiplier)
        known = [point.items for point in self.hull]
        if self.packing is not None and self._packed_at == multiplier and not self.is_solved_at(multiplier):
            search = LocalSearch(self.part.graph, np.maximum(reduced, 1), NO_RESOURCES)
            search.restart(np.concatenate((self.packing.selection(), known[-1])))
            search.run(min(int(self._budget.spent * tuning.COMPLETION_SHARE), tuning.LONGEST_COMPLETION))
            known.append(search.selection())
        return max(known, key=lambda items: gain_of(reduced, items))

    def open(self, multiplier: Fraction) -> SetPacking:
        """The search at this multiplier, to be finished before `close`."""
        if self.packing is not None:
            self.packing.release()
        self.packing = SetPacking(self.part.graph, self.reduced(multiplier), self._budget)
        self._packed_at = multiplier
        return self.packing

    def close(self) -> None:
        assert self.packing is not None and self._packed_at is not None
        self.note(self.packing.selection())
        self._solved_at.add(self._packed_at)
        self.effort = sum([task.work for own in self.packing.components for task in own.orders])

    def partial_front(self, multiplier: Fraction) -> Front:
        """The best selections seen, and each as its unprofitable items are dropped in turn."""
        reduced = self.reduced(multiplier)
        nearest = sorted(self.hull, key=lambda point: -gain_of(reduced, point.items))[: tuning.NEAREST_POINTS]
        ranked = [point.items[np.argsort(-reduced[point.items], kind="stable")] for point in nearest]
        shortest = [int((reduced[items] > 0).sum()) for items in ranked]
        return Front.of_prefixes(ranked, shortest, self.loads, self.weights)

    def whole_front(self, multiplier: Fraction, slack: int, limit: int) -> FrontTask:
        """It needs the dolls of the whole part, unprofitable items included.

        They are kept for the next call: by now the multiplier is settled, and only the slack grows.
        """
        self._whole = self._whole or self.part.search(self.reduced(multiplier), self._budget, dolls_only=True)
        return FrontTask(self._whole, self.loads, multiplier, slack, limit)

    def _content(self) -> Int32s:
        return np.concatenate((self.part.graph.describe(self.weights)[0], self.loads.view(np.int32)))

    def record(self) -> Record:
        """The hull, and the multipliers at which it is proven."""
        return {
            "sector": self._content(),
            "points": np.concatenate([point.items for point in self.hull]),
            "ends": np.cumsum([len(point.items) for point in self.hull]),
            "prices": np.array([solved.as_integer_ratio() for solved in self._solved_at], np.int64).ravel(),
        }

    def recall(self, warm_start: WarmStart) -> bool:
        """Adopt the record of a subproblem with the very same content, if there is one."""
        record = warm_start.subproblems.get(self._content().tobytes()) if warm_start.subproblems else None
        if record is not None:
            self.note(*[record["points"][a:b] for a, b in pairwise([0, *record["ends"].tolist()])])
            self._solved_at = {Fraction(p, q) for p, q in record["prices"].reshape(-1, 2).tolist()}
        return record is not None


class FrontTask(Task):
    """Solves a component's dolls, then lists its Pareto front within `slack` of the reduced optimum."""

    front: Front

    def __init__(
        self, component: Component, loads: Int64s, multiplier: Fraction, slack: int, limit: int
    ) -> None:
        self._component, self._loads, self._multiplier = component, loads, multiplier
        self._slack, self._limit = slack, limit
        self._labels: LabelSetting | None = None

    def run(self, work: int, threads: int) -> int:
        if not self._component.done:
            return self._component.run(work, threads)
        (task,), (p, q) = self._component.orders, self._multiplier.as_integer_ratio()
        spare = self._component.budget.memory // 2
        if self._labels is None:
            self._labels = LabelSetting(
                task.dolls, self._loads[task.order], p, self._slack, self._limit, spare
            )
        task.dolls.prepare(1, task.dolls.cache_bytes + spare)
        taken = self._labels.run(work)
        task.tally()
        if self._labels.done:
            loads, gains, rows, trail = self._labels.front()
            trail = trail.reshape(-1, 2)
            trail[:, 0] = np.where(trail[:, 0] >= 0, task.order[trail[:, 0]], -1)
            self.front, self._labels, self.done = (
                Front(loads, (gains + p * loads) // q, rows, trail),
                None,
                True,
            )
        return taken
