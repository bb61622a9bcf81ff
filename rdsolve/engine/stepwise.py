"""A search that is written as a generator, for engines whose inner loop is a library's."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from rdsolve.engine.network import Network
from rdsolve.engine.search import Search

Steps = Iterator[float]
"""Yields the work of each step that it has taken, in counted microseconds."""


class Stepwise(Search):
    """`steps` reads and improves the bounds that it is given. If it ends without a proof, it has given up.

    A step cannot be cut short, so what it takes beyond a slice is taken off the following ones. The steps are
    therefore the same however the work is sliced.
    """

    def __init__(self, name: str, network: Network, steps: Callable[[Search], Steps]) -> None:
        super().__init__(network.top, network.witness_cost())
        self._bounds = Search(self.top, self.witness_cost)  # apart, so that the steps make no cycle with this
        self.name = self._bounds.name = name
        self._steps = steps(self._bounds)
        self._credit = 0.0
        self._ended = False

    @property
    def done(self) -> bool:
        return self._ended or self.lower >= self.upper

    def run(self, work: int, threads: int = 1) -> None:
        bounds = self._bounds
        self.lend(bounds)
        self._credit += work
        while self._credit > 0 and not bounds.done and not self._ended:
            taken = next(self._steps, None)
            self._ended = taken is None
            self._credit -= taken or 0
        self.learn(bounds)
        self.nodes = bounds.nodes
