"""Carries solved dolls and fronts from one search to another, for checkpoints and re-planning.

A record tells its component's *story*: a full description in search order, from the last item back. A doll
is adopted only as far as the new component's story is the same, number for number.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from rdsolve.engine.search import Record
from rdsolve.engine.selection.budget import Budget, Steps
from rdsolve.engine.selection.merge import Table
from rdsolve.engine.selection.race import Race
from rdsolve.engine.selection.runners import Runner
from rdsolve.tables import Int32s, Int64s

DOLL_FIELDS = {
    "selection_story": np.int32,
    "order": np.int32,
    "weights": np.int64,
    "optima": np.int32,
    "links": np.int32,
}
TABLE_FIELDS = {
    "terms": np.int64,
    "loads": np.int64,
    "table_loads": np.int64,
    "table_gains": np.int64,
    "table_rows": np.int32,
    "table_trail": np.int32,
}


def _has(record: Record, fields: dict[str, type[np.generic]]) -> bool:
    return all(name in record and record[name].dtype == kind for name, kind in fields.items())


def doll_record(race: Race) -> Record | None:
    runner = race.leader()
    if runner is None:
        return None
    optima, links = runner.dolls.proofs()
    story = runner.conflicts.story(runner.weights)[0]
    return dict(zip(DOLL_FIELDS, (story, runner.order, race.weights, optima.copy(), links), strict=True))


def table_record(table: Table, loads: Int64s, price: Fraction, limit: int) -> Record:
    terms = np.array([price.numerator, price.denominator, limit, table.slack], np.int64)
    arrays = (terms, loads, table.loads, table.gains, table.rows, table.trail)
    return dict(zip(TABLE_FIELDS, arrays, strict=True))


def _carried_order(record: Record, weights: Int64s) -> Int32s:
    """The recorded order, if items were added or removed at one place only; otherwise just some order."""
    old, size = record["weights"], len(weights)
    if len(old) == size:
        return np.argsort(np.argsort(record["order"])).astype(np.int32)
    shared = min(len(old), size)
    change = int(np.argmax(np.append(old[:shared] != weights[:shared], True)))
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
        self._whole: dict[Race, Record] = {}

    def price(self) -> Fraction | None:
        """The price on capacity at which the records were made."""
        for record in self._records:
            if "price" in record and record["price"].shape == (2,) and record["price"][1] > 0:
                return abs(Fraction(*record["price"].tolist()))
        return None

    def recall(self, races: Sequence[Race], budget: Budget) -> Steps[None]:
        """Give each race a runner with the dolls that still hold, in the order that they were solved in."""
        if not self._unclaimed:
            return
        changed = []
        for race in races:
            alike = self._by_weights.get(race.weights.tobytes(), [])
            tried = [record for record in alike if id(record) in self._unclaimed][:4]
            if not any(self._adopt(race, record, budget, whole=True) for record in tried):
                changed.append(race)
            yield
        for race in changed[::-1][:16]:
            size = len(race.weights)
            record = min(self._unclaimed.values(), key=lambda r: abs(len(r["order"]) - size), default=None)
            if record is not None and 4 * abs(len(record["order"]) - size) <= size:
                self._adopt(race, record, budget, whole=False)
                yield
        self._unclaimed.clear()

    def _adopt(self, race: Race, record: Record, budget: Budget, whole: bool) -> bool:
        runner = Runner(race.conflicts, race.weights, _carried_order(record, race.weights), budget)
        story, ends = runner.conflicts.story(runner.weights)
        old = record["selection_story"]
        shared = min(len(old), len(story))
        agreed = int(np.argmax(np.append(old[:shared] != story[:shared], True)))
        same = agreed == len(story) == len(old)
        if whole and not same:
            return False
        runner.dolls.adopt(record["optima"][: np.searchsorted(ends, agreed, "right")], record["links"])
        if same:
            self._whole[race] = record
        del self._unclaimed[id(record)]
        race.enter(runner, budget)
        return True

    def table(self, race: Race, loads: Int64s, price: Fraction, limit: int) -> Table | None:
        """The recorded front of a component that has not changed at all."""
        record = self._whole.get(race)
        if record is None or not _has(record, TABLE_FIELDS) or not np.array_equal(record["loads"], loads):
            return None
        *terms, slack = record["terms"].tolist()
        if terms != [price.numerator, price.denominator, limit]:
            return None
        return Table(slack, *[record[f"table_{name}"] for name in Table._fields[1:]])
