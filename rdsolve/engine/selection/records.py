"""Carries what is proven from one search to another, for checkpoints and re-planning.

A record holds a full description of its component in search order, from the last item back. A doll is adopted
only as far as the new component's description is the same, number for number.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.search import Record
from rdsolve.engine.selection import tuning
from rdsolve.engine.selection.budget import Steps
from rdsolve.engine.selection.component import Component
from rdsolve.engine.selection.tasks import DollTask

# Released checkpoints have these keys.
DOLL_FIELDS = {
    "selection_story": np.int32,
    "order": np.int32,
    "weights": np.int64,
    "optima": np.int32,
    "links": np.int32,
}
SUBPROBLEM_FIELDS = {"sector": np.int32, "points": np.int32, "ends": np.int64, "prices": np.int64}


def _has(record: Record, fields: Mapping[str, type]) -> bool:
    return all(name in record and record[name].dtype == kind for name, kind in fields.items())


def doll_record(task: DollTask, weights: Int64s) -> Record:
    optima, links = task.dolls.proofs()
    fields = task.graph.describe(task.weights)[0], task.order, weights, optima[::-1].copy(), links
    return dict(zip(DOLL_FIELDS, fields, strict=True))


def _agreement(old: NDArray[Any], new: NDArray[Any]) -> int:
    """How many numbers the two have in common at their start."""
    shared = min(len(old), len(new))
    return int(np.argmax(np.append(old[:shared] != new[:shared], True)))


def _carried_order(record: Record, weights: Int64s) -> Int32s:
    """The recorded order, if items were added or removed at one place only; otherwise just some order."""
    old, size = record["weights"], len(weights)
    if len(old) == size:
        return np.argsort(np.argsort(record["order"])).astype(np.int32)
    change = _agreement(old, weights)
    items = np.arange(size)
    counterparts = np.where(items < change, items, np.maximum(items + len(old) - size, change))
    places = np.argsort(record["order"])[np.minimum(counterparts, len(old) - 1)]
    ties = items if record["order"][0] <= record["order"][-1] else -items
    return np.lexsort((ties, places)).astype(np.int32)


class WarmStart:
    """The records of earlier searches."""

    def __init__(self, records: Sequence[Record] = ()) -> None:
        self._records = [
            r for r in records if _has(r, DOLL_FIELDS) and 0 < len(r["order"]) == len(r["weights"])
        ]
        self._unclaimed = {id(record): record for record in self._records}
        self._by_weights: dict[bytes, list[Record]] = {}
        for record in self._records:
            self._by_weights.setdefault(record["weights"].tobytes(), []).append(record)
        self.subproblems = {r["sector"].tobytes(): r for r in records if _has(r, SUBPROBLEM_FIELDS)}
        prices = [record["price"].tolist() for record in records if _has(record, {"price": np.int64})]
        self.multiplier = Fraction(*prices[-1]) if prices else None

    def resume(self, components: Sequence[Component]) -> Steps[None]:
        """Give each component the dolls that still hold, in the order that they were solved in."""
        if not self._unclaimed:
            return
        changed = []
        for component in components:
            alike = self._by_weights.get(component.bounds.weights.tobytes(), [])
            tried = list(islice((r for r in alike if id(r) in self._unclaimed), tuning.MOST_RECORDS_TRIED))
            if not any(self._adopt(component, record, 1) for record in tried):
                changed.append(component)
            yield
        for component in changed[::-1][: tuning.MOST_RECORDS_TRIED]:
            size = component.bounds.graph.size
            record = min(self._unclaimed.values(), key=lambda r: abs(len(r["order"]) - size), default=None)
            if record is not None and abs(len(record["order"]) - size) <= tuning.RECORD_RESIZE * size:
                self._adopt(component, record, tuning.LEAST_ADOPTED)
                yield

    def _adopt(self, component: Component, record: Record, least: float) -> bool:
        try:
            task = component.task_for(_carried_order(record, component.bounds.weights))
        except MemoryError:
            return False
        description, ends = task.graph.describe(task.weights)
        dolls = int(np.searchsorted(ends, _agreement(record["selection_story"], description), "right"))
        if dolls < int(least * len(ends)):
            return False
        task.dolls.adopt(record["optima"][:dolls], record["links"])
        del self._unclaimed[id(record)]
        component.enter(task)
        return True
