"""Lowers soft, sliding and very long sums: to a table, to a chain, or to capacities with a slack."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import reduce
from operator import floordiv, getitem, mod
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s, starts_of
from rdsolve.core.errors import ModelError
from rdsolve.model.tables import TOP
from rdsolve.plan import tuning

if TYPE_CHECKING:
    from rdsolve.plan.expand import Expansion

LEADING_BITS = 60  # with a carry, they stay within what a capacity holds

Rest = tuple[int, int]  # the least and the most that the later variables of a window can add
Stage = tuple[tuple[int, ...], bool, bool, tuple[Rest, ...]]


class Sum(NamedTuple):
    """Each unit by which the weights taken add up to below `low` or above `high` costs `cost`."""

    scope: Int32s
    weights: Int64s
    low: float
    high: float
    cost: int

    @classmethod
    def of(cls, scope: Int32s, weights: Int64s, low: int | None, high: int | None, cost: int) -> Sum:
        return cls(
            scope, weights, -math.inf if low is None else low, math.inf if high is None else high, cost
        )

    def rows(self, into: Expansion) -> list[tuple[int, ...]]:
        flat, starts = self.weights.tolist(), starts_of(into.sizes_of(self.scope)).tolist()
        return [tuple(flat[start:end]) for start, end in itertools.pairwise(starts)]


def tabulated(into: Expansion, soft: Sum) -> bool:
    """State a soft sum as one table, if that is small."""
    if not into.is_additive or len(soft.scope) > tuning.FEW_VARIABLES:
        return False
    if math.prod(into.sizes_of(soft.scope).tolist()) > tuning.FEW_CELLS:
        return False
    totals = reduce(np.add.outer, [np.array(row, np.int64) for row in soft.rows(into)], np.zeros(1, np.int64))
    low, high = int(max(soft.low, totals.min())), int(min(soft.high, totals.max()))
    misses = np.maximum(np.maximum(low - totals, totals - high), 0).ravel()
    _times(soft.cost, int(misses.max()))
    into.tables.add_dense(soft.scope, misses * soft.cost)
    return True


def lower_soft(into: Expansion, sums: Sequence[Sum]) -> None:
    """Chains suit sums that stand apart. Where they cross, states multiply, and capacities bound better."""
    if not sums:
        return
    apart = not into.capacities and np.bincount(np.concatenate([s.scope for s in sums])).max(initial=0) <= 1
    for soft in sums:
        if apart and len(soft.scope) and _chained(into, soft, len(soft.scope), tuning.MOST_SUM_STATES):
            continue
        for sign, limit in (1, soft.high), (-1, -soft.low):
            excess = sum(max(sign * weight for weight in row) for row in soft.rows(into)) - limit
            if excess > 0:
                _slack(into, soft.scope, sign * soft.weights, int(limit), int(excess), soft.cost)


def sliding(into: Expansion, whole: Sum, window: int) -> None:
    """The limits hold for each `window` consecutive variables."""
    if whole.cost == 0 or (window > 2 and _chained(into, whole, window, tuning.MOST_WINDOW_STATES)):
        return
    scope, weights, low, high, cost = whole
    starts = starts_of(into.sizes_of(scope))
    for first, last in enumerate(range(window, len(scope) + 1)):
        into.linear(scope[first:last], weights[starts[first] : starts[last]], int(low), int(high), cost)


def _chained(into: Expansion, whole: Sum, window: int, most_states: int) -> bool:
    scope, _, low, high, cost = whole
    if low > high or not (into.is_additive or cost == TOP):
        return False
    stages, moves = _stages(whole.rows(into), window), _moves(low, high, cost)
    return into.chain(scope, (), stages, moves, key=("sum", low, high, cost), most_states=most_states)


def _slack(into: Expansion, scope: Int32s, weights: Int64s, limit: int, excess: int, cost: int) -> None:
    """A capacity whose limit a slack of several digits can raise by up to `excess`, at a cost."""
    if not into.is_additive and excess > tuning.MOST_COUNTED_VIOLATIONS:
        raise ModelError(
            "outside additive problems, a sum with a penalty may miss its limit by at most "
            f"{tuning.MOST_COUNTED_VIOLATIONS:,}; one can miss it by {excess:,}"
        )
    radix, units = tuning.SLACK_RADIX, [math.gcd(limit, *weights.tolist())]
    while units[-1] * radix <= excess:
        units.append(units[-1] * radix)
    amounts = [unit * np.arange(min(excess // unit + 1, radix), dtype=np.int64) for unit in units]
    digits = np.array([into.auxiliary(len(amount)) for amount in amounts], np.int32)
    for digit, amount in zip(digits, amounts, strict=True):
        if into.is_additive:
            into.tables.add_dense([digit], [_times(cost, count) for count in amount.tolist()])
        else:
            for paid in range(int(amount[-1])):
                into.tables.add_dense([digit], np.where(amount > paid, np.int64(cost), 0))
    into.linear(
        np.concatenate([scope, digits]), np.concatenate([weights, -np.concatenate(amounts)]), None, limit
    )
    starts = starts_of(into.sizes_of(scope))[:-1]

    def derive(values: Int32s) -> None:
        over = max(int(weights[starts + values[scope]].sum()) - limit, 0)
        values[digits] = [over // unit % radix for unit in units]

    into.derivations.append(derive)


def _times(cost: int, count: int) -> int:
    """The additive cost of so many violations."""
    if cost * count >= TOP:
        raise ModelError(
            "a penalty times the greatest violation does not fit in 64 bits; use a smaller or rounder penalty"
        )
    return cost * count


def _stages(rows: Sequence[tuple[int, ...]], window: int) -> Iterator[Stage]:
    """For each variable: its weights, whether a window opens and one closes there, and each one's `Rest`."""
    least, most = ([0, *itertools.accumulate(map(extreme, rows))] for extreme in (min, max))
    for done, row in enumerate(rows, 1):
        ends = range(max(done, window), min(done - 1 + window, len(rows)) + 1)
        rests = tuple([(least[end] - least[done], most[end] - most[done]) for end in ends])
        yield row, done - 1 + window <= len(rows), done >= window, rests


def _moves(low: float, high: float, cost: int) -> Callable[[Stage, Any], Iterator[Any]]:
    """The automaton of limits on a sliding sum. A state holds each open window's sum, or None if it is safe.

    A violation is paid as soon as it is certain, and the sum is put back at the limit, so states stay few.
    """

    def moves(stage: Stage, state: tuple[int | None, ...]) -> Iterator[tuple[int, Hashable, int]]:
        row, opens, closes, rests = stage
        for value, weight in enumerate(row):
            sums: list[int | None] = []
            violation = 0
            for before, (least, most) in zip(state + (0,) * opens, rests, strict=True):
                if before is None:
                    sums.append(None)
                    continue
                total = int(max(min(before + weight, high - least), low - most))
                violation += abs(before + weight - total)
                sums.append(None if low <= total + least and total + most <= high else total)
            if cost != TOP or not violation:
                yield value, tuple(sums[closes:]), _times(cost, violation)

    return moves


def wide(into: Expansion, scope: Int32s, rows: Sequence[Sequence[int]], limit: int) -> None:
    """Forbid a sum of weights of any length above `limit`, exactly, as long addition does.

    The leading bits make one capacity, which does the pruning. The rest can only carry a little into it.
    """
    limit -= sum(map(min, rows))
    rows = [[weight - least for weight in row] for row, least in zip(rows, map(min, rows), strict=True)]
    total = sum(map(max, rows))
    if limit < 0:
        into.tables.add_dense([], [TOP])
    if not 0 <= limit < total:
        return
    unit = 1 << max(total.bit_length() - LEADING_BITS, 0)
    leading, rest = ([[part(weight, unit) for weight in row] for row in rows] for part in (floordiv, mod))
    carries = range(-((limit % unit - sum(map(max, rest))) // unit) + 1)
    if len(carries) > 1 and into.may_relax:
        into.is_relaxed = True
    elif len(carries) > 1:
        carry, variables = into.auxiliary(len(carries)), scope

        def derive(values: Int32s) -> None:
            values[carry] = -((limit % unit - sum(map(getitem, rest, values[variables].tolist()))) // unit)

        into.derivations.append(derive)
        scope, leading = np.append(scope, np.int32(carry)), [*leading, list(carries)]
        wide(into, scope, [*rest, [-unit * count for count in carries]], limit % unit)
    into.linear(scope, np.array(list(itertools.chain.from_iterable(leading)), np.int64), None, limit // unit)
