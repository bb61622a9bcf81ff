"""Varies a search by a seed, whichever engines it uses, by numbering the variables in another way."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.network import Network
from rdsolve.engine.search import Doll, Record, Search
from rdsolve.plan import tuning


def shuffled_order(network: Network, seed: int) -> Int32s:
    """The variables, forwards or backwards, each moved by a share of the distance that tables span.

    The order in which they were declared is often the best there is, and a full shuffle would lose its band.
    """
    random, count, tables = np.random.default_rng(seed), len(network.sizes), network.tables
    starts = tables.scope_start[:-1][np.diff(tables.scope_start) > 0]
    spans = np.maximum.reduceat(tables.scope, starts) - np.minimum.reduceat(tables.scope, starts)
    span = spans[spans > 0].mean() if spans.any() else count
    places = np.arange(count) + random.random(count) * max(tuning.LEAST_SHUFFLE, tuning.SHUFFLE * span)
    return np.argsort(places * random.choice([1, -1])).astype(np.int32)


class Shuffled(Search):
    def __init__(self, network: Network, seed: int, start: Callable[[Network], Search]) -> None:
        super().__init__(network.top, network.witness_cost())
        order = self._order = shuffled_order(network, seed)
        place = self._place = np.argsort(order).astype(np.int32)
        changes: dict[str, Any] = {
            field: tuple([constraint._replace(scope=place[constraint.scope]) for constraint in constraints])
            for field, constraints in network._asdict().items()
            if type(constraints) is tuple
        }
        changes["tables"] = network.tables._replace(scope=place[network.tables.scope])
        changes["witness"] = None if network.witness is None else network.witness[order]
        self._search = start(network._replace(sizes=network.sizes[order], **changes))

    def run(self, work: int, threads: int = 1) -> None:
        self._search.advance(work, threads)
        self._take_over()

    def offer(self, assignment: Int32s, cost: int) -> None:
        self._search.offer(assignment[self._order], cost)
        self._take_over()

    def _take_over(self) -> None:
        search = self._search
        self.nodes, self.name, self.notes = search.nodes, search.name, search.notes
        if search.best is not None and search.upper < self.upper:
            self.keep(search.best[self._place], search.upper)
        self.prove(search.lower)

    def save(self) -> list[Record]:
        return self._search.save()

    def restore(self, records: Sequence[Record]) -> None:
        self._search.restore(records)

    def dolls(self) -> Iterable[Doll]:
        return self._search.dolls()

    def doll_progress(self) -> tuple[int, int]:
        return self._search.doll_progress()
