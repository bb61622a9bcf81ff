"""Capacities and reservoirs in one sparse form, as the items of a selection problem load them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Int32s, Int64s, starts_of
from rdsolve.engine.network import Capacity, Reservoir


class Resources(NamedTuple):
    """Each resource is a run of steps, and no consecutive steps of it may drain more than its limit.

    A step drains a fixed amount, which is negative if it refills, plus the loads of its items that are taken.
    A capacity has one step. A reservoir has one for what it lacks at the start, and one for each variable.
    Nothing taken is always within the limits.

    Resource `r` has the steps from ``steps[r]``, and step `s` the entries from ``entries[s]``. An entry is
    one of `items` with its positive load. Those of a variable are together, by rising load.
    """

    limits: Int64s
    steps: Int64s
    drains: Int64s
    entries: Int64s
    items: Int32s
    loads: Int64s

    @property
    def has_reservoirs(self) -> bool:
        return len(self.drains) > len(self.limits)

    def capacities(self, size: int) -> list[tuple[Int64s, int]]:
        """With no reservoirs: the load of each of `size` items on each capacity, and its limit."""
        rows = np.zeros((len(self.limits), size), np.int64)
        rows[np.arange(len(rows)).repeat(np.diff(self.entries)), self.items] = self.loads
        return list(zip(rows, self.limits.tolist(), strict=True))

    def among(self, items: Int32s, size: int, taken: Int32s | None = None) -> Resources:
        """What is left for these of `size` items, renumbered, once others are `taken`."""
        place, drains = np.full(size, -1, np.int32), self.drains
        place[items] = np.arange(len(items))
        if taken is not None:
            place[taken] = -2
            drains = drains + _sums(self.loads * (place[self.items] == -2), self.entries)
        kept = place[self.items] >= 0
        return self._replace(
            drains=drains,
            entries=starts_of(kept)[self.entries],
            items=place[self.items[kept]],
            loads=self.loads[kept],
        )


def _sums(numbers: NDArray[Any], starts: Int64s) -> Int64s:
    """Of each run. The running total may wrap round, and the differences are still right."""
    return np.diff(starts_of(numbers)[starts])


_NONE, _START = np.zeros(0, np.int64), np.zeros(1, np.int64)
NO_RESOURCES = Resources(_NONE, _START, _NONE, _START, np.zeros(0, np.int32), _NONE)


def gather(
    stated: Sequence[Capacity | Reservoir], items: Sequence[Int32s], variables: Int32s, sizes: Int32s
) -> Resources:
    """Those that the items could exceed. For each, `items` has the item of each value, or -1."""
    limits, drains, counts, members, amounts = [], [], [], [], []
    for resource, own in zip(stated, items, strict=True):
        loaded = (own >= 0) & (resource.loads > 0)
        loads = resource.loads[loaded]
        if isinstance(resource, Reservoir):
            drains.append(np.append(resource.lacking, -resource.refills))
            counts.append(np.append(0, _sums(loaded, starts_of(sizes[resource.scope]))))
        elif loads.sum(dtype=float) < 2.0**62 and loads.sum() <= resource.limit:
            continue
        else:
            drains.append(_START)
            counts.append(np.array([len(loads)]))
        limits.append(resource.limit)
        members.append(own[loaded])
        amounts.append(loads)
    if not limits:
        return NO_RESOURCES
    entries, member, amount = (
        starts_of(np.concatenate(counts)),
        np.concatenate(members),
        np.concatenate(amounts),
    )
    step = np.arange(len(entries) - 1).repeat(np.diff(entries))
    order = np.lexsort((amount, variables[member], step))
    steps = starts_of(np.array([len(own) for own in drains]))
    return Resources(
        np.array(limits, np.int64), steps, np.concatenate(drains), entries, member[order], amount[order]
    )
