"""Networks whose totals may come near 2**63, which only the slowest search can add safely."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from rdsolve.engine.network import Network
from rdsolve.engine.search import Doll, Record, Search


class Huge(Search):
    """Looks below SAFE_TOP first, with the quick searches: huge costs mostly stand for "forbidden"."""

    def __init__(self, network: Network, below: Search, above: Callable[[], Search]) -> None:
        super().__init__(network.top, network.witness_cost())
        self.search, self.above, self.earlier_nodes = below, above, 0

    def run(self, work: int, threads: int = 1) -> None:
        if self.lower >= self.search.top:
            self.search, self.earlier_nodes = self.above(), self.nodes
        self.lend(self.search)
        self.search.advance(work, threads)
        self.nodes, self.name = self.earlier_nodes + self.search.nodes, self.search.name
        self.learn(self.search)

    def save(self) -> list[Record]:
        return self.search.save()

    def restore(self, records: Sequence[Record]) -> None:
        self.search.restore(records)

    def dolls(self) -> Iterable[Doll]:
        return self.search.dolls()

    def doll_progress(self) -> tuple[int, int]:
        return self.search.doll_progress()
