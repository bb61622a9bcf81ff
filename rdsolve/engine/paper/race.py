"""Several searches of one network, side by side."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from rdsolve.engine.network import Network
from rdsolve.engine.paper.costs import Algebra
from rdsolve.engine.paper.graph import narrow_order
from rdsolve.engine.paper.published import Algorithm, Published, is_large
from rdsolve.engine.search import Doll, Record, Search

Entrant = Callable[[], Search]

FAVOUR = 5  # the favourite, if there is one, gets this many times the work of each other entrant


def rds_and_bb(network: Network, algebra: Algebra) -> list[Entrant]:
    """Dolls along a narrow order win on tight problems, and `bb` on loose ones."""
    return [
        lambda: Published(network, Algorithm("rds", 3, narrow_order(network)), algebra),
        lambda: Published(network, Algorithm("dfbb", 2, "domain"), algebra, anytime=False),
    ]


class Race(Search):
    """Entrants take turns and share their solutions. The first one's dolls are the race's.

    An entrant is made at its first turn, and leaves when it is done, with or without a proof.
    """

    name = "rds+dfbb"

    def __init__(
        self, network: Network, top: int, entrants: Sequence[Entrant], favourite: int | None = None
    ) -> None:
        super().__init__(top)
        self._large = is_large(network)
        self._entrants, self._favourite = entrants, favourite
        self._searches: dict[int, Search] = {}
        self._worked = dict.fromkeys(range(len(entrants)), 0)

    def _search(self, number: int) -> Search:
        if number not in self._searches:
            self._searches[number] = self._entrants[number]()
        return self._searches[number]

    def run(self, work: int, threads: int = 1) -> None:
        number = min(self._worked, key=self._worked.__getitem__)
        is_new, search = number not in self._searches, self._search(number)
        if is_new and self._large:
            return
        if self.best is not None:
            search.offer(self.best, self.upper)
        before = search.nodes
        if not search.done:
            search.run(work, threads)
        self.nodes += search.nodes - before
        self._worked[number] += work if number == self._favourite else FAVOUR * work
        if search.done:
            del self._worked[number]
        self._learn(search)

    def _learn(self, search: Search) -> None:
        if search.best is not None:
            self.offer(search.best, search.upper)
        self.lower = max(self.lower, search.lower)

    def save(self) -> list[Record]:
        return [record for search in self._searches.values() for record in search.save()]

    def restore(self, records: Sequence[Record]) -> None:
        for number in range(len(self._entrants) if records else 0):
            self._search(number).restore(records)
            self._learn(self._search(number))

    def dolls(self) -> Iterable[Doll]:
        return self._searches[0].dolls() if self._searches else []

    def doll_progress(self) -> tuple[int, int]:
        return self._searches[0].doll_progress() if self._searches else (0, 0)

    def close(self) -> None:
        for search in self._searches.values():
            if hasattr(search, "close"):
                search.close()
