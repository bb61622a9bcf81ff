"""The multiple-choice knapsack: one entry from each Pareto front, for the greatest gain within the capacity.

It is solved by dynamic programming over lists of undominated sums.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.selection import tuning
from rdsolve.engine.selection.budget import Budget, Steps


class Front(NamedTuple):
    """The best gain for each load, among some selections of a part.

    Loads and gains both rise. Entry `k` is the items met by following `trail`, whose rows are an item and a
    parent row, from ``rows[k]``; -1 is no item, or no parent.
    """

    loads: Int64s
    gains: Int64s
    rows: Int32s
    trail: Int32s

    @classmethod
    def of_prefixes(
        cls, selections: Sequence[Int32s], shortest: Sequence[int], loads: Int64s, weights: Int64s
    ) -> Front:
        """The front of the beginnings of these selections, each from its shortest length on."""
        entries: list[tuple[int, int, int]] = []
        trail: list[tuple[int, int]] = []
        for items, length in zip(selections, shortest, strict=True):
            rows = [-1, *range(len(trail), len(trail) + len(items))]
            trail += zip(items.tolist(), rows, strict=False)
            sums = [accumulate(values[items].tolist(), initial=0) for values in (loads, weights)]
            entries += islice(zip(*sums, rows, strict=True), length, None)
        totals, gains, ends = np.array(entries, np.int64).T
        kept = _undominated(totals, gains)
        return cls(totals[kept], gains[kept], ends[kept].astype(np.int32), np.array(trail, np.int32))

    def selection(self, entry: int) -> Int32s:
        items, row = [], int(self.rows[entry])
        while row >= 0:
            item, row = self.trail[row].tolist()
            items.append(item)
        return np.array([item for item in items if item >= 0], np.int32)


def _undominated(loads: Int64s, gains: Int64s) -> NDArray[np.intp]:
    order = np.lexsort((-gains, loads))
    ranked = gains[order]
    kept = np.ones(len(order), bool)
    kept[1:] = ranked[1:] > np.maximum.accumulate(ranked)[:-1]
    return order[kept]


def best_combination(
    fronts: Sequence[Front],
    optima: Sequence[int],
    multiplier: Fraction,
    slack: int,
    limit: int,
    budget: Budget,
) -> Steps[list[int] | None]:
    """The entries of a combination as good as any that is within `slack` of the reduced optima."""
    if any(not len(front.loads) for front in fronts):
        return None
    p, q = multiplier.numerator, multiplier.denominator
    loads, gains = np.zeros(1, np.int64), np.zeros(1, np.int64)
    origins = []
    room, least = limit - sum(int(front.loads[0]) for front in fronts), -slack
    for front, optimum in zip(fronts[:-1], optima, strict=False):
        room += int(front.loads[0])
        least += optimum
        width = len(front.loads)
        kept_loads = kept_gains = origin = np.zeros(0, np.int64)
        step = max(1, tuning.SUMS_AT_A_TIME // width)
        for first in range(0, len(loads), step):
            new_loads = np.add.outer(loads[first : first + step], front.loads).ravel()
            new_gains = np.add.outer(gains[first : first + step], front.gains).ravel()
            fit = ((new_loads <= room) & (q * new_gains - p * new_loads >= least)).nonzero()[0]
            kept_loads = np.concatenate((kept_loads, new_loads[fit]))
            kept_gains = np.concatenate((kept_gains, new_gains[fit]))
            kept = _undominated(kept_loads, kept_gains)
            budget.spend(tuning.CALL_WORK + (len(new_loads) + len(kept_loads)) // tuning.SUMS_PER_MICROSECOND)
            origin = np.concatenate((origin, fit + first * width))[kept]
            kept_loads, kept_gains = kept_loads[kept], kept_gains[kept]
            yield
        loads, gains = kept_loads, kept_gains
        origins.append(origin)
    partners = np.searchsorted(fronts[-1].loads, limit - loads, "right") - 1
    totals = np.where(partners >= 0, gains + fronts[-1].gains[partners], -1)
    if not len(totals) or totals.max() < 0:
        return None
    index = int(totals.argmax())
    entries = [int(partners[index])]
    for front, origin in zip(fronts[-2::-1], origins[::-1], strict=True):
        index, entry = divmod(int(origin[index]), len(front.loads))
        entries.append(entry)
    return entries[::-1]
