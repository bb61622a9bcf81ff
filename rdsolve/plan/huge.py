"""Networks whose totals may come near 2**63, which only the slowest search can add safely."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from rdsolve.engine.network import SAFE_TOP, Network
from rdsolve.engine.search import Doll, Record, Search


class Huge(Search):
    """Looks below SAFE_TOP first, with the quick searches: huge costs mostly stand for "forbidden"."""

    def __init__(self, network: Network, below: Search, above: Callable[[], Search]) -> None:
        super().__init__(network.top)
        self.search, self.above = below, above
        self.limit, self.top, self.earlier_nodes = SAFE_TOP, network.top, 0

    def run(self, work: int, threads: int = 1) -> None:
        if self.lower >= self.limit:
            self.search, self.limit, self.earlier_nodes = self.above(), self.top, self.nodes
        search = self.search
        if self.best is not None and self.upper < search.upper:
            search.offer(self.best, self.upper)
        if not search.done:
            search.run(work, threads)
        self.lower = max(self.lower, min(search.lower, search.upper))
        self.nodes, self.name = self.earlier_nodes + search.nodes, search.name
        if search.best is not None:
            self.offer(search.best, search.upper)

    def save(self) -> list[Record]:
        return self.search.save()

    def restore(self, records: Sequence[Record]) -> None:
        self.search.restore(records)

    def dolls(self) -> Iterable[Doll]:
        return self.search.dolls()

    def doll_progress(self) -> tuple[int, int]:
        return self.search.doll_progress()
