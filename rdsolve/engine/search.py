"""What every search offers to the code that drives it.

A search has no clock and no signal handler. It runs for a slice of work and returns, so that time limits,
Ctrl-C, progress, checkpoints and races between searches are all handled once, between slices.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

from rdsolve.core.arrays import Int32s

Record = dict[str, NDArray[Any]]
"""Something proven, as numeric arrays, with enough of the subproblem's content to tell where it holds."""


class Doll(NamedTuple):
    """One solved doll: how many variables it has, its optimum, and the nodes that it took."""

    size: int
    optimum: Any
    nodes: int


class Search:
    """A resumable search of one network. Making one is quick: long preparations belong in `run`.

    Attributes
    ----------
    lower : int
        No assignment costs less. It never falls.
    upper : int
        The cost of `best`, or the network's `top` while there is none.
    best : array or None
        A value index per variable. A better assignment is a new array.
    nodes : int
    """

    name = "search"

    def __init__(self, top: int) -> None:
        self.lower = 0
        self.upper = top
        self.best: Int32s | None = None
        self.nodes = 0

    @property
    def done(self) -> bool:
        """Whether `best` is proven optimal or, if there is none, the network infeasible."""
        return self.lower >= self.upper

    def run(self, work: int, threads: int = 1) -> None:
        """Search on, for about `work` microseconds' worth of counted steps on each thread.

        Steps are counted, not timed, so that a run on one thread is deterministic.
        """
        raise NotImplementedError

    def offer(self, assignment: Int32s, cost: int) -> None:
        """Take note of a feasible assignment, wherever it was found."""
        if cost < self.upper:
            self.best, self.upper = assignment, cost

    def save(self) -> list[Record]:
        """What is proven so far. It is called after every solve, so it must be cheap."""
        return []

    def restore(self, records: Sequence[Record]) -> None:
        """Before the first `run`, adopt what still holds of records from any search of any network."""

    def dolls(self) -> Iterable[Doll]:
        """The dolls solved so far, smallest first, component after component."""
        return []

    def doll_progress(self) -> tuple[int, int]:
        """How many dolls are solved, and how many there are."""
        return 0, 0


def together(jobs: Sequence[Callable[[], object]]) -> None:
    """Run each job on a thread of its own, the first on this one, and wait for them all."""
    failures: list[BaseException] = []

    def guarded(job: Callable[[], object]) -> None:
        try:
            job()
        except BaseException as failure:
            failures.append(failure)

    others = [threading.Thread(target=guarded, args=(job,)) for job in jobs[1:]]
    for thread in others:
        thread.start()
    guarded(jobs[0])
    for thread in others:
        thread.join()
    if failures:
        raise failures[0]
