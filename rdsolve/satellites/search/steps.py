"""Ways to put the scheduler's computations, which are generators, together."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from rdsolve.engine.portfolio import Portfolio
from rdsolve.engine.stepwise import Stepped, Steps
from rdsolve.satellites.search import tuning
from rdsolve.satellites.search.kernel import Lane

T = TypeVar("T")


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
