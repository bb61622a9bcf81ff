"""Computations that are written as generators, and take their turns from the scheduler."""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import Any, TypeVar, cast

from rdsolve.engine.network import Network
from rdsolve.engine.portfolio import Task
from rdsolve.engine.search import Search

T = TypeVar("T")
Steps = Generator[float, None, T]
"""Yields the work of each step that it has taken, in counted microseconds."""

PAUSE = -1  # a step that ends the turn


class Stepped(Task):
    """A step cannot be cut short, so a turn may take more than it was given."""

    def __init__(self, steps: Steps[Any]) -> None:
        self._steps, self.threads = steps, 1
        self.answer: Any = None

    def is_parallel(self) -> bool:
        return False

    def run(self, work: int, threads: int) -> int:
        self.threads = threads
        return int(self.run_until(work, lambda: False))

    def run_until(self, work: float, stop: Callable[[], bool]) -> float:
        taken = 0.0
        try:
            while taken < work and not stop() and (step := next(self._steps)) != PAUSE:
                taken += step
        except StopIteration as end:
            self.answer, self.done = end.value, True
        return taken


def result_of(steps: Steps[T]) -> T:
    """Take all the steps at once."""
    task = Stepped(steps)
    while not task.done:
        task.run(2**62, 1)
    return cast(T, task.answer)


class Stepwise(Search):
    """`steps` reads and improves the bounds that it is given. If it ends without a proof, it has given up.

    What a step takes beyond a slice is taken off the following ones. The steps are therefore the same
    however the work is sliced.
    """

    def __init__(self, name: str, network: Network, steps: Callable[[Search], Steps[None]]) -> None:
        super().__init__(network.top, network.witness_cost())
        self._bounds = Search(self.top, self.witness_cost)  # apart, so that the steps make no cycle with this
        self.name = self._bounds.name = name
        self._task = Stepped(steps(self._bounds))
        self._credit = 0.0

    @property
    def done(self) -> bool:
        return self._task.done or self.lower >= self.upper

    def run(self, work: int, threads: int = 1) -> None:
        bounds = self._bounds
        self.lend(bounds)
        self._credit += work
        self._credit -= self._task.run_until(self._credit, lambda: bounds.done)
        self.learn(bounds)
        self.nodes = bounds.nodes
