"""Solves a selection problem that has a capacity, by putting a price on it.

With a price per unit of load taken off each weight, the parts are independent again, and their optima plus
the price of the whole capacity bound the gain. The lowest such bound is found by cutting planes. A selection
that gains `d` less than the bound falls short of the priced optima by at most `d` in all, so what the price
leaves open is closed by the parts' fronts within a growing slack.

A price p/q is applied in integers, to weights scaled by q.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rdsolve.engine.search import Record
from rdsolve.engine.selection.budget import Budget, Steps
from rdsolve.engine.selection.front import Front
from rdsolve.engine.selection.memory import Memory, table_record
from rdsolve.engine.selection.merge import Table, merge
from rdsolve.engine.selection.parts import Part
from rdsolve.engine.selection.race import Race, finish
from rdsolve.engine.selection.runners import Runner
from rdsolve.engine.selection.standing import Standing
from rdsolve.tables import Int32s

MOST_SCALED = 2**61


class Point(NamedTuple):
    """A selection of one part."""

    load: int
    gain: int
    items: Int32s


def _slope(low: Point, high: Point) -> Fraction:
    return Fraction(high.gain - low.gain, high.load - low.load)


def _upper_hull(points: list[Point]) -> list[Point]:
    hull: list[Point] = []
    for point in sorted(points, key=lambda point: (point.load, -point.gain)):
        if not hull or point.gain > hull[-1].gain:
            while len(hull) > 1 and _slope(hull[-2], hull[-1]) <= _slope(hull[-1], point):
                hull.pop()
            hull.append(point)
    return hull


def _race(part: Part) -> Race:
    assert part.race is not None
    return part.race


def _winner(part: Part) -> Runner:
    winner = _race(part).winner
    assert winner is not None
    return winner


class Pricing:
    def __init__(self, parts: Sequence[Part], limit: int, standing: Standing, memory: Memory, budget: Budget):
        self.parts, self.limit, self.standing, self.memory, self.budget = (
            parts,
            limit,
            standing,
            memory,
            budget,
        )
        self.price: Fraction | None = None
        self._loaded = [part for part in parts if part.loads.any()]
        self._free = [part for part in parts if not part.loads.any()]
        self._hulls = {part: [Point(0, 0, np.empty(0, np.int32))] for part in parts}
        self._tables: dict[Part, Table] = {}

    def solve(self) -> Steps[None]:
        recalled = self.memory.price()
        if recalled is not None:
            yield from self._evaluate(self._representable(recalled))
            yield from self._close(rounds=3)
        for within_capacity in (True, False):
            marks = yield from self.standing.guess(within_capacity)
            for part in self.parts:
                self._note(part, marks[part.items].nonzero()[0].astype(np.int32))
        tried = {self.price}
        while (price := self._next_price()) not in tried:
            tried.add(price)
            yield from self._evaluate(price)
        if price != self.price:
            yield from self._evaluate(price)
        yield from self._close(rounds=None)

    def ceiling(self) -> int | None:
        """The bound at the present price, however far its races have got."""
        return None if self.price is None else self._scaled_ceiling(self.price) // self.price.denominator

    def record(self, part: Part) -> Record:
        """What to save about a part, beside its dolls."""
        if self.price is None:
            return {}
        table = self._tables.get(part)
        record = table_record(table, part.loads, self.price, self.limit) if table else {}
        return record | {"price": np.array([self.price.numerator, self.price.denominator], np.int64)}

    def _scaled_ceiling(self, price: Fraction) -> int:
        loaded, free = (
            sum(p.race.ceiling() for p in group if p.race) for group in (self._loaded, self._free)
        )
        return loaded + price.denominator * free + price.numerator * self.limit

    def _note(self, part: Part, items: Int32s) -> None:
        point = Point(int(part.loads[items].sum()), int(part.weights[items].sum()), items)
        self._hulls[part] = _upper_hull([*self._hulls[part], point])

    def _next_price(self) -> Fraction:
        """The best price if the selections seen so far were the only ones; their best mix is offered."""
        hulls = [self._hulls[part] for part in self.parts]
        rises = [
            (_slope(hull[k - 1], hull[k]), i, k) for i, hull in enumerate(hulls) for k in range(1, len(hull))
        ]
        chosen, room, price = [0] * len(hulls), self.limit, Fraction(0)
        for slope, i, k in sorted(rises, reverse=True):
            extra = hulls[i][k].load - hulls[i][k - 1].load
            if extra <= room and chosen[i] == k - 1:
                chosen[i], room = k, room - extra
            elif not price:
                price = slope
        mix = [part.items[hull[k].items] for part, hull, k in zip(self.parts, hulls, chosen, strict=True)]
        self.standing.improve(np.concatenate(mix))
        return self._representable(price)

    def _representable(self, price: Fraction) -> Fraction:
        """The nearest price whose scaled sums fit 64 bits. Any price gives a true bound."""
        gain = 1 + sum(int(part.weights.sum()) for part in self.parts)
        load = 1 + self.limit + sum(int(part.loads.sum()) for part in self._loaded)
        most = MOST_SCALED // load
        scale = max(1, min(MOST_SCALED // gain, int(most / (price + 1))))
        return min(price.limit_denominator(scale), Fraction(most))

    def _evaluate(self, price: Fraction) -> Steps[None]:
        p, q = price.numerator, price.denominator
        races = [part.start_race(part.weights, self.budget) for part in self._free if part.race is None]
        races += [
            part.start_race(q * part.weights - p * part.loads, self.budget, dolls_only=True)
            for part in self._loaded
        ]
        self.price, self._tables = price, {}
        yield from self.memory.recall(races, self.budget)
        yield from finish(races, self.budget)
        for part in self.parts:
            self._note(part, _race(part).selection())
        self.standing.cap(self._scaled_ceiling(price) // q)
        self._next_price()
        yield

    def _close(self, rounds: int | None) -> Steps[None]:
        """Rule out ever lower gains, until one is reached."""
        assert self.price is not None
        price, standing = self.price, self.standing
        bound = self._scaled_ceiling(price)
        optima = [_winner(part).dolls.gain for part in self._loaded]
        free = [part.items[_race(part).selection()] for part in self._free]
        step, effort = 1, 0
        while rounds != 0:
            rounds = rounds and rounds - 1
            target = max(standing.gain + 1, standing.ceiling + 1 - step)
            slack, started = bound - price.denominator * target, self.budget.spent
            for part in self._loaded:
                yield from self._tabulate(part, price, slack)
            tables = [self._tables[part] for part in self._loaded]
            entries = yield from merge(tables, optima, price, slack, self.limit, self.budget)
            if entries is not None:
                picks = zip(self._loaded, tables, entries, strict=True)
                standing.improve(np.concatenate(free + [part.items[t.selection(k)] for part, t, k in picks]))
            standing.cap(max(target - 1, standing.gain))
            yield
            effort, before = self.budget.spent - started, effort
            step = step * 4 if effort < 1.3 * before else step + 1 + step // 2

    def _tabulate(self, part: Part, price: Fraction, slack: int) -> Steps[None]:
        table = self._tables.get(part) or self.memory.table(_race(part), part.loads, price, self.limit)
        if table is None or table.slack < slack:
            runner = _winner(part)
            loads, p, q = part.loads[runner.order], price.numerator, price.denominator
            front = Front(runner.dolls, loads, p, slack, self.limit, self.budget.memory // 2)
            while not front.done:
                runner.dolls.prepare(1, self.budget.memory // 2)
                self.budget.spend(1 + front.run(max(1, self.budget.left)))
                runner.tally(self.budget)
                yield
            totals, priced, rows, trail = front.table()
            trail[:, 0] = np.where(trail[:, 0] >= 0, runner.order[trail[:, 0]], -1)
            table = Table(slack, totals, (priced + p * totals) // q, rows, trail)
        self._tables[part] = table
