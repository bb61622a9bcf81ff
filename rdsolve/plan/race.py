"""Several searches of one network, which share their solutions and bounds."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import chain

from rdsolve.engine.search import Doll, Record, Search, together

# With threads to spare, a rival with at least this part of the favourite's share runs beside it.
SIDE_BY_SIDE = 0.25


class Entrant:
    """A search that is made only when its first turn comes; `make` may give None to withdraw.

    It joins once the favourite has done `after` units of work, and then gets work in proportion to `share`.
    """

    def __init__(self, make: Callable[[], Search | None], share: float = 1.0, after: int = 0) -> None:
        self.make, self.share, self.after = make, share, after
        self.search: Search | None = None
        self.due = float(after)  # the favourite's work at which the next turn falls


class Race(Search):
    """The first entrant is the favourite."""

    def __init__(self, top: int, entrants: list[Entrant]) -> None:
        super().__init__(top)
        self.entrants = entrants
        self.records: Sequence[Record] = ()
        self.searches: list[Search] = []
        self.failure: MemoryError | None = None

    def run(self, work: int, threads: int = 1) -> None:
        if len(self.entrants) == 1:
            self._turn(self.entrants[0], work, threads)
        else:
            first, second = sorted(self.entrants, key=lambda entrant: entrant.due)[:2]
            even = min(first.share, second.share) >= SIDE_BY_SIDE * max(first.share, second.share)
            if threads > 1 and even and second.after <= first.due:
                halves = (first, threads - threads // 2), (second, threads // 2)
                together([partial(self._turn, entrant, work, share) for entrant, share in halves])
            else:
                self._turn(first, work, threads)
        self._gather()
        if not self.entrants:
            raise self.failure or AssertionError("every search refused the network")

    def _turn(self, entrant: Entrant, work: int, threads: int) -> None:
        entrant.due += work / entrant.share
        try:
            search = entrant.search or self._enter(entrant)
            if search is None:
                self.entrants.remove(entrant)
                return
            if self.best is not None and self.upper < search.upper:
                search.offer(self.best, self.upper)
            if not search.done:
                search.run(work, threads)
        except MemoryError as failure:
            # The others may manage, with this one's memory.
            self.failure = MemoryError(*failure.args)
            self.entrants.remove(entrant)
            if entrant.search is not None:
                self.searches.remove(entrant.search)

    def _enter(self, entrant: Entrant) -> Search | None:
        search = entrant.search = entrant.make()
        if search is not None:
            self.searches.append(search)
            if self.records:
                search.restore(self.records)
        return search

    def _gather(self) -> None:
        nodes = 0
        for search in self.searches:
            nodes += search.nodes
            self.lower = max(self.lower, search.lower)
            if search.upper < self.upper:
                self.best, self.upper = search.best, search.upper
        self.nodes = max(self.nodes, nodes)
        self.name = "+".join([search.name for search in self.searches])

    def save(self) -> list[Record]:
        if not self.searches:
            return list(self.records)
        return [record for search in self.searches for record in search.save()]

    def restore(self, records: Sequence[Record]) -> None:
        self.records = records

    def dolls(self) -> Iterable[Doll]:
        return chain(*[search.dolls() for search in self._furthest()])

    def doll_progress(self) -> tuple[int, int]:
        return max([search.doll_progress() for search in self.searches], default=(0, 0))

    def _furthest(self) -> list[Search]:
        return (
            self.searches if len(self.searches) < 2 else [max(self.searches, key=lambda s: s.doll_progress())]
        )
