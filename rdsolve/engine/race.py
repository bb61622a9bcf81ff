"""Several searches of one network, which share their solutions and bounds."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterable, Sequence

from rdsolve.core.arrays import Int32s
from rdsolve.core.errors import InternalError
from rdsolve.engine import tuning
from rdsolve.engine.portfolio import Portfolio, Task
from rdsolve.engine.search import Doll, Record, Search


class Rival(Task):
    """A search that is made only when its first turn comes; `make` may give None to withdraw.

    It joins once the race has done `after` units of work, and then gets work in proportion to `weight`. It
    leaves when its search is done, with or without a proof.
    """

    race: Race

    def __init__(
        self, name: str, make: Callable[[], Search | None], weight: float = 1, after: int = 0
    ) -> None:
        self.name, self.make, self.weight, self.after = name, make, weight, after
        self.search: Search | None = None

    def share(self) -> float:
        return self.weight if self.after <= self.race.spent else 0

    def is_parallel(self) -> bool:
        shares = [rival.share() for rival in self.race.rivals if not rival.done and rival.share()]
        return min(shares) < tuning.SIDE_BY_SIDE * max(shares)

    def run(self, work: int, threads: int) -> int:
        try:
            search = self.search or self.enter()
            if search is not None:
                if (known := self.race.incumbent) is not None and known[1] < search.upper:
                    search.offer(*known)
                search.advance(work, threads)
        except MemoryError as failure:
            # The others may manage, with this one's memory.
            self.race.failure, self.search = MemoryError(*failure.args), None
        self.done = self.search is None or self.search.done
        return work

    def enter(self) -> Search | None:
        self.search = self.make()
        if self.search is not None:
            self.search.promised = self.race.promised - self.race.spent
            if self.race.records:
                self.search.restore(self.race.records)
        return self.search

    def publish(self) -> None:
        if self.search is not None:
            self.race.learn(self.search)


class Race(Search):
    """The first rival is the favourite."""

    def __init__(self, top: int, rivals: Sequence[Rival], witness_cost: int | None = None) -> None:
        super().__init__(top, witness_cost)
        self.rivals: list[Rival] = []
        self.spent, self.threads = 0, 1
        self.records: Sequence[Record] = ()
        self.failure: MemoryError | None = None
        self.incumbent: tuple[Int32s, int] | None = None  # one object, for rivals on other threads to read
        self._portfolio = Portfolio()
        for rival in rivals:
            self.add(rival)

    def add(self, rival: Rival) -> None:
        rival.race = weakref.proxy(self)  # a cycle would keep the caches until the next collection
        self.rivals.append(rival)
        self._portfolio.add(rival)

    def keep(self, assignment: Int32s, cost: int) -> bool:
        if better := super().keep(assignment, cost):
            self.incumbent = assignment, cost
        return better

    def run(self, work: int, threads: int = 1) -> None:
        self.threads = threads
        joined = [rival for rival in self.rivals if not rival.done and rival.after <= self.spent]
        if not joined:
            waits = [rival.after for rival in self.rivals if not rival.done]
            if not waits:
                raise self.failure or InternalError("every search gave the network up")
            self.spent = min(waits)
        if len(joined) == 1:  # as in the first slice of most solves, which has nothing to schedule
            joined[0].spent += joined[0].run(work, threads)
            joined[0].publish()
        else:
            self._portfolio.run(work, threads, lambda: self.done)
        self.spent += work
        nodes, names = 0, []
        for rival in self.rivals:
            if rival.search is not None:
                nodes += rival.search.nodes
                names += rival.search.name.split("+")
        self.nodes, self.name = max(self.nodes, nodes), "+".join(dict.fromkeys(names)) or self.name

    def _searches(self) -> list[Search]:
        return [rival.search for rival in self.rivals if rival.search is not None]

    def divisors(self) -> Int32s | None:
        favourite = self.rivals[0].search
        return None if favourite is None else favourite.divisors()

    def save(self) -> list[Record]:
        if not self._searches():
            return list(self.records)
        records: list[Record] = []
        for rival in self.rivals:
            if rival.search is not None:
                if self.done:  # so that it keeps no open nodes
                    rival.search.learn(self)
                records += rival.search.save()
            elif not (rival.done or self.done):  # it has yet to take its own
                records += [r for r in self.records if any(key.startswith(f"{rival.name}_") for key in r)]
        return records

    def restore(self, records: Sequence[Record]) -> None:
        self.records = records

    def dolls(self) -> Iterable[Doll]:
        searches = self._searches()
        if len(searches) > 1:
            searches.sort(key=lambda search: search.doll_progress(), reverse=True)
        return searches[0].dolls() if searches else ()

    def doll_progress(self) -> tuple[int, int]:
        return max([search.doll_progress() for search in self._searches()], default=(0, 0))
