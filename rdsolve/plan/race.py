"""Several searches of one network, which share their solutions and bounds."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import chain

from rdsolve.engine.search import Doll, Record, Search, together

SHORTEST_TURN = 1_000
SIDE_BY_SIDE = 0.4  # with threads to spare, two entrants whose shares are this close run at once


class Entrant:
    """A search that is made only when its first turn comes; `make` may give None to withdraw.

    It joins once the race has done `after` units of work, and then gets work in proportion to `share`.
    """

    def __init__(
        self, name: str, make: Callable[[], Search | None], share: float = 1.0, after: int = 0
    ) -> None:
        self.name, self.make, self.share, self.after = name, make, share, after
        self.search: Search | None = None
        self.credit = 0.0


class Race(Search):
    def __init__(self, top: int, entrants: list[Entrant]) -> None:
        super().__init__(top)
        self.entrants = entrants
        self.spent = 0
        self.records: Sequence[Record] = ()
        self.searches: list[Search] = []
        self.failure: MemoryError | None = None

    def run(self, work: int, threads: int = 1) -> None:
        joined = [entrant for entrant in self.entrants if entrant.after <= self.spent] or self.entrants[:1]
        self.spent += work
        shares = [entrant.share for entrant in joined]
        if len(joined) == 1:
            self._turn(joined[0], work, threads)
        elif threads >= len(joined) and min(shares) >= SIDE_BY_SIDE * max(shares):
            lanes = [(threads + lane) // len(joined) for lane in reversed(range(len(joined)))]
            together([partial(self._turn, e, work, lane) for e, lane in zip(joined, lanes, strict=True)])
        else:
            for entrant in joined:
                entrant.credit += work * entrant.share / sum(shares)
                if entrant.credit >= min(SHORTEST_TURN, work / 2) and not self.done:
                    self._turn(entrant, max(int(entrant.credit), 1), threads)
                    entrant.credit = 0
                    self._gather()
        self._gather()
        if not self.entrants and not self.done:
            raise self.failure or AssertionError("every search refused the network")

    def _turn(self, entrant: Entrant, work: int, threads: int) -> None:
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
