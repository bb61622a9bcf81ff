"""Carries what is proven from one search to another, for checkpoints and re-planning.

A record tells its component's *story*: a full description in search order, from the last item back. A doll
is adopted only as far as the new component's story is the same, number for number.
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
from rdsolve.engine.selection.budget import Budget, Steps
from rdsolve.engine.selection.race import Race
from rdsolve.engine.selection.runners import Runner

MOST_TRIED = 8
DOLL_FIELDS = {
    "selection_story": np.int32,
    "order": np.int32,
    "weights": np.int64,
    "optima": np.int32,
    "links": np.int32,
}
SECTOR_FIELDS = {"sector": np.int32, "points": np.int32, "ends": np.int64, "prices": np.int64}


def _has(record: Record, fields: Mapping[str, type]) -> bool:
    return all(name in record and record[name].dtype == kind for name, kind in fields.items())


def doll_record(race: Race) -> Record | None:
    runner = race.leader()
    if runner is None:
        return None
    optima, links = runner.dolls.proofs()
    story = runner.conflicts.story(runner.weights)[0]
    return dict(zip(DOLL_FIELDS, (story, runner.order, race.weights, optima.copy(), links), strict=True))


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


class Memory:
    """The records of earlier searches."""

    def __init__(self, records: Sequence[Record] = ()) -> None:
        self._records = [
            r for r in records if _has(r, DOLL_FIELDS) and 0 < len(r["order"]) == len(r["weights"])
        ]
        self._unclaimed = {id(record): record for record in self._records}
        self._by_weights: dict[bytes, list[Record]] = {}
        for record in self._records:
            self._by_weights.setdefault(record["weights"].tobytes(), []).append(record)
        self._sectors = {r["sector"].tobytes(): r for r in records if _has(r, SECTOR_FIELDS)}
        self.has_sectors = bool(self._sectors)
        prices = [record["price"].tolist() for record in records if _has(record, {"price": np.int64})]
        self.price = Fraction(*prices[-1]) if prices else None

    def sector(self, content: Int32s) -> Record | None:
        return self._sectors.get(content.tobytes())

    def recall(self, races: Sequence[Race], budget: Budget) -> Steps[None]:
        """Give each race a runner with the dolls that still hold, in the order that they were solved in."""
        if not self._unclaimed:
            return
        changed = []
        for race in races:
            alike = self._by_weights.get(race.weights.tobytes(), [])
            tried = list(islice((record for record in alike if id(record) in self._unclaimed), MOST_TRIED))
            if not any(self._adopt(race, record, budget, whole=True) for record in tried):
                changed.append(race)
            yield
        for race in changed[::-1][:MOST_TRIED]:
            size = len(race.weights)
            record = min(self._unclaimed.values(), key=lambda r: abs(len(r["order"]) - size), default=None)
            if record is not None and 4 * abs(len(record["order"]) - size) <= size:
                self._adopt(race, record, budget, whole=False)
                yield

    def _adopt(self, race: Race, record: Record, budget: Budget, whole: bool) -> bool:
        try:
            runner = Runner(race.conflicts, race.weights, _carried_order(record, race.weights), budget)
        except MemoryError:
            return False
        story, ends = runner.conflicts.story(runner.weights)
        agreed = _agreement(record["selection_story"], story)
        dolls = int(np.searchsorted(ends, agreed, "right"))
        if dolls < (len(ends) if whole else len(ends) // 20):
            return False
        runner.dolls.adopt(record["optima"][:dolls], record["links"])
        del self._unclaimed[id(record)]
        race.enter(runner, budget)
        return True
