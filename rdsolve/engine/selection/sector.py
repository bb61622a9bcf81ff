"""A part of a problem with a capacity: what is known of its gain against its load."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.search import Record
from rdsolve.engine.selection.budget import Budget, Steps
from rdsolve.engine.selection.front import Front
from rdsolve.engine.selection.local import Climber
from rdsolve.engine.selection.memory import Memory
from rdsolve.engine.selection.merge import Table
from rdsolve.engine.selection.packing import Packing, Part
from rdsolve.engine.selection.race import Race, finish
from rdsolve.engine.selection.runners import clique_ceiling

FRONT_TURN = 500


class Point(NamedTuple):
    """A selection."""

    load: int
    gain: int
    items: Int32s


def _slope(low: Point, high: Point) -> Fraction:
    return Fraction(high.gain - low.gain, high.load - low.load)


class Sector:
    """A price p/q is applied in integers, so priced weights and gains are scaled by q.

    Attributes
    ----------
    hull : list of Point
        The upper convex hull of the selections seen, by rising load; `slopes` are between its points.
    packing : Packing or None
        The search at the latest price, unless its optimum was recalled.
    effort : int
        What that search cost, or a guess.
    """

    def __init__(self, part: Part, weights: Int64s, loads: Int64s, budget: Budget) -> None:
        self.part, self.weights, self.loads, self._budget = (
            part,
            weights[part.items],
            loads[part.items],
            budget,
        )
        self.loaded = bool(self.loads.any())
        self.hull = [Point(0, 0, np.empty(0, np.int32))]
        self.slopes: list[Fraction] = []
        self.packing: Packing | None = None
        self.effort = part.conflicts.links
        self._solved_at: set[Fraction] = set()
        self._packed_at = Fraction(0)
        self._dolls: Race | None = None

    def priced(self, price: Fraction) -> Int64s:
        return price.denominator * self.weights - price.numerator * self.loads

    def note(self, *selections: Int32s) -> None:
        """Take note of feasible selections."""
        new = [
            Point(int(self.loads[items].sum()), int(self.weights[items].sum()), items) for items in selections
        ]
        hull: list[Point] = []
        for point in sorted([*self.hull, *new], key=lambda point: (point.load, -point.gain)):
            if not hull or point.gain > hull[-1].gain:
                while len(hull) > 1 and _slope(hull[-2], hull[-1]) <= _slope(hull[-1], point):
                    hull.pop()
                hull.append(point)
        self.hull, self.slopes = hull, [_slope(*pair) for pair in pairwise(hull)]

    def _best_at(self, price: Fraction) -> int:
        return max(price.denominator * point.gain - price.numerator * point.load for point in self.hull)

    def is_solved_at(self, price: Fraction) -> bool:
        """Whether the hull is known to hold an optimum at this price.

        The optimum is convex in the price, so a selection that is optimal at two prices is so between them.
        """
        if (self._solved_at and not self.loaded) or price in self._solved_at:
            return True
        below = max((other for other in self._solved_at if other < price), default=None)
        above = min((other for other in self._solved_at if other > price), default=None)
        if below is None or above is None or any(below < slope < above for slope in self.slopes):
            return False
        self._solved_at.add(price)
        return True

    def ceiling(self, price: Fraction) -> int:
        """A bound on the priced optimum, which is exact once it is solved at that price."""
        if self.is_solved_at(price):
            return self._best_at(price)
        if self.packing is not None and self._packed_at == price:
            return self.packing.ceiling()
        return clique_ceiling(self.part.conflicts, self.priced(price))

    def best_guess(self, price: Fraction) -> Int32s:
        """The best selection known at this price."""
        priced = self.priced(price)
        known = [point.items for point in self.hull]
        if self.packing is not None and self._packed_at == price and not self.is_solved_at(price):
            climber = Climber(self.part.conflicts, np.maximum(priced, 1), self.loads, [])
            climber.restart(np.concatenate((self.packing.selection(), known[-1])))
            climber.run(min(self._budget.spent // 50, 5000))
            known.append(climber.selection())
        return max(known, key=lambda items: int(priced[items].sum()))

    def open(self, price: Fraction) -> Packing:
        """The search at this price, to be finished before `close`."""
        if self.packing is not None:
            self.packing.release()
        self.packing, self._packed_at = Packing(self.part.conflicts, self.priced(price), self._budget), price
        return self.packing

    def close(self) -> None:
        assert self.packing is not None
        self.note(self.packing.selection())
        self._solved_at.add(self._packed_at)
        self.effort = sum(race.spent for _, race in self.packing.races)

    def sketch(self, price: Fraction) -> Table:
        """A table of the best selections seen, and of each as its unprofitable items are dropped in turn."""
        priced = self.priced(price)
        nearest = sorted(self.hull, key=lambda point: -int(priced[point.items].sum()))[:3]
        ranked = [point.items[np.argsort(-priced[point.items], kind="stable")] for point in nearest]
        return Table.of_prefixes(
            ranked, [int((priced[r] > 0).sum()) for r in ranked], self.loads, self.weights
        )

    def tabulate(self, price: Fraction, slack: int, limit: int) -> Steps[Table]:
        """The whole front. It needs the dolls of the whole part, unprofitable items included.

        They are kept for the next call: by now the price is settled, and only the slack grows.
        """
        budget = self._budget
        if self._dolls is None:
            self._dolls = self.part.race(self.priced(price), budget, dolls_only=True)
        yield from finish([self._dolls], budget)
        runner = self._dolls.winner
        assert runner is not None
        front = Front(
            runner.dolls, self.loads[runner.order], price.numerator, slack, limit, budget.memory // 2
        )
        while not front.done:
            runner.dolls.prepare(1, budget.memory // 2)
            budget.spend(1 + front.run(max(1, min(budget.left, FRONT_TURN))))
            runner.tally(budget)
            yield
        loads, gains, rows, trail = front.table()
        trail[:, 0] = np.where(trail[:, 0] >= 0, runner.order[trail[:, 0]], -1)
        return Table(loads, (gains + price.numerator * loads) // price.denominator, rows, trail)

    def _content(self) -> Int32s:
        return np.concatenate((self.part.conflicts.story(self.weights)[0], self.loads.view(np.int32)))

    def record(self) -> Record:
        """The hull, and the prices at which it is proven."""
        return {
            "sector": self._content(),
            "points": np.concatenate([point.items for point in self.hull]),
            "ends": np.cumsum([len(point.items) for point in self.hull]),
            "prices": np.array([price.as_integer_ratio() for price in self._solved_at], np.int64).ravel(),
        }

    def recall(self, memory: Memory) -> bool:
        """Adopt the record of a sector with the very same content, if there is one."""
        record = memory.sector(self._content()) if memory.has_sectors else None
        if record is not None:
            self.note(*[record["points"][a:b] for a, b in pairwise([0, *record["ends"].tolist()])])
            self._solved_at = {Fraction(p, q) for p, q in record["prices"].reshape(-1, 2).tolist()}
        return record is not None
