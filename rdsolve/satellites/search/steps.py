"""Computations that are written as generators, and take their turns from the scheduler."""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeVar

from rdsolve.engine.portfolio import Portfolio, Task
from rdsolve.satellites.search import tuning
from rdsolve.satellites.search.kernel import Lane

T = TypeVar("T")
Steps = Generator[int, None, T]
"""It yields the microseconds that each of its steps counts for."""

PAUSE = -1  # a step that ends the turn, because the shares have changed


class Stepped(Task):
    def __init__(self, steps: Steps[Any]) -> None:
        self._steps, self.threads = steps, 1
        self.answer: Any = None

    def is_parallel(self) -> bool:
        return False

    def run(self, work: int, threads: int) -> int:
        taken, self.threads = 0, threads
        try:
            while taken < work and (step := next(self._steps)) != PAUSE:
                taken += step
        except StopIteration as stop:
            self.answer, self.done = stop.value, True
        return taken


class _Job(Stepped):
    def turn(self, fair: int) -> int:
        return 2**62  # to its end, so that few hold memory at once


def side_by_side(jobs: Sequence[Steps[T]], threads: int) -> Steps[list[T]]:
    """The answers of independent computations."""
    tasks = [_Job(job) for job in jobs]
    portfolio = Portfolio(tasks, window=threads)
    while not all(task.done for task in tasks):
        yield portfolio.run(tuning.TURN, threads)
    return [task.answer for task in tasks]


def finished(lane: Lane, search: Callable[[int], T | None]) -> Steps[T]:
    """The answer of one of a lane's searches."""
    while True:
        answer = search(tuning.LONGEST_CALL)
        yield lane.take_steps() // tuning.STEPS_PER_MICROSECOND + tuning.CALL
        if answer is not None:
            return answer
