"""Solves a selection problem that has a capacity, by putting a price on it.

With a price per unit of load taken off each weight, the parts are independent again, and their optima plus
the price of the whole capacity bound the gain. The lowest such bound is found by cutting planes. A selection
that gains `d` less than the bound falls short of the priced optima by at most `d` in all, so what the price
leaves open is closed by the parts' fronts within a growing slack.

A price p/q is applied in integers, to weights scaled by q.
"""

from __future__ import annotations

from collections import deque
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
TURN = 500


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
        self._priced_at: dict[Part, Fraction] = {}
        self._efforts = {part: part.conflicts.links for part in parts}

    def solve(self) -> Steps[None]:
        recalled = self.memory.price()
        if recalled is not None:
            yield from self._evaluate(self._representable(recalled), self.parts)
            yield from self._close(rounds=3)
        for within_capacity in (True, False):
            marks = yield from self.standing.guess(within_capacity)
            for part in self.parts:
                self._note(part, marks[part.items].nonzero()[0].astype(np.int32))
        # The parts that are quick settle the price first, so that a slow one is solved at few prices.
        yield from self._evaluate(self._next_price(), self._free)
        while stale := self._stale(price := self._next_price()):
            least = min(self._efforts[part] for part in stale)
            yield from self._evaluate(price, [part for part in stale if self._efforts[part] <= 3 * least + 300])
        self.price = price
        yield from self._close(rounds=None)

    def ceiling(self) -> int | None:
        """The bound at the present price, however far its races have got."""
        return None if self.price is None else self._scaled_ceiling(self.price) // self.price.denominator

    def record(self, part: Part) -> Record:
        """What to save about a part, beside its dolls."""
        price = self._priced_at.get(part)
        if price is None or price != self.price:
            return {}
        table = self._tables.get(part)
        record = table_record(table, part.loads, price, self.limit) if table else {}
        return record | {"price": np.array([price.numerator, price.denominator], np.int64)}

    def _scaled_ceiling(self, price: Fraction) -> int:
        p, q = price.numerator, price.denominator
        ceiling = p * self.limit
        for part in self._free:
            ceiling += q * (part.race.ceiling() if part.race else int(part.weights.sum()))
        for part in self._loaded:
            if self._priced_at.get(part) == price:
                ceiling += _race(part).ceiling()
            else:
                ceiling += int(np.maximum(q * part.weights - p * part.loads, 0).sum())
        return ceiling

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

    def _stale(self, price: Fraction) -> list[Part]:
        return [part for part in self._loaded if self._priced_at.get(part) != price]

    def _evaluate(self, price: Fraction, parts: Sequence[Part]) -> Steps[None]:
        """Solve these parts at the price; one without loads is solved once, unscaled."""
        races, self.price = [], price
        for part in parts:
            if part.loads.any():
                weights = price.denominator * part.weights - price.numerator * part.loads
                races.append(part.start_race(weights, self.budget, dolls_only=True))
                self._priced_at[part] = price
                self._tables.pop(part, None)
            elif part.race is None:
                races.append(part.start_race(part.weights, self.budget))
        yield from self.memory.recall(races, self.budget)
        yield from finish(races, self.budget)
        for part in parts:
            self._note(part, _race(part).selection())
            self._efforts[part] = _race(part).spent
        self.standing.cap(self._scaled_ceiling(price) // price.denominator)
        yield

    def _close(self, rounds: int | None) -> Steps[None]:
        """Rule out ever lower gains, until one is reached."""
        assert self.price is not None
        price, standing = self.price, self.standing
        bound = self._scaled_ceiling(price)
        standing.cap(bound // price.denominator)
        step, effort = 1, 0
        while rounds != 0:
            yield
            rounds = rounds and rounds - 1
            target = max(standing.gain + 1, standing.ceiling + 1 - step)
            started = self.budget.spent
            yield from self._tabulate(price, bound - price.denominator * target)
            standing.cap(max(target - 1, standing.gain))
            effort, before = self.budget.spent - started, effort
            step = step * 4 if effort < 1.3 * before else step + 1 + step // 2
        yield

    def _tabulate(self, price: Fraction, slack: int) -> Steps[None]:
        """Offer the best selection within `slack` of the priced optima, if there is one.

        The fronts are worked on in turn, and merged early too: a bound that can be reached is usually reached
        by the quick fronts alone, with one optimal selection standing in for each of the others.
        """
        fronts: deque[tuple[Part, Front]] = deque()
        for part in self._loaded:
            table = self._tables.get(part) or self.memory.table(_race(part), part.loads, price, self.limit)
            self._tables[part] = table or Table.of(_race(part).selection(), part.loads, part.weights)
            if self._tables[part].slack < slack:
                runner, memory = _winner(part), self.budget.memory // 2
                loads = part.loads[runner.order]
                fronts.append((part, Front(runner.dolls, loads, price.numerator, slack, self.limit, memory)))
        next_merge, unmerged = self.budget.spent, True
        while fronts:
            if unmerged and self.budget.spent >= next_merge:
                started = self.budget.spent
                yield from self._merge(price, slack)
                next_merge, unmerged = self.budget.spent + 3 * (self.budget.spent - started), False
            part, front = fronts.popleft()
            runner = _winner(part)
            runner.dolls.prepare(1, self.budget.memory // 2)
            self.budget.spend(1 + front.run(max(1, min(self.budget.left, TURN))))
            runner.tally(self.budget)
            if front.done:
                totals, priced, rows, trail = front.table()
                trail[:, 0] = np.where(trail[:, 0] >= 0, runner.order[trail[:, 0]], -1)
                gains = (priced + price.numerator * totals) // price.denominator
                self._tables[part], unmerged = Table(slack, totals, gains, rows, trail), True
            else:
                fronts.append((part, front))
            yield
        if unmerged:
            yield from self._merge(price, slack)

    def _merge(self, price: Fraction, slack: int) -> Steps[None]:
        tables = [self._tables[part] for part in self._loaded]
        optima = [_winner(part).dolls.gain for part in self._loaded]
        entries = yield from merge(tables, optima, price, slack, self.limit, self.budget)
        if entries is not None:
            picks = zip(self._loaded, tables, entries, strict=True)
            loaded = [part.items[table.selection(entry)] for part, table, entry in picks]
            self.standing.improve(np.concatenate(loaded + [p.items[_race(p).selection()] for p in self._free]))
        yield
