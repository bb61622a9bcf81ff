"""What the steps of a selection search may spend."""

from __future__ import annotations

import threading
from collections.abc import Generator, Sequence
from functools import partial
from typing import TypeVar

from rdsolve.engine.portfolio import Portfolio, Task
from rdsolve.engine.selection import tuning
from rdsolve.engine.selection.graph import ConflictGraph

T = TypeVar("T")

Steps = Generator[None, None, T]
"""A computation that yields whenever it has spent some work, so that a turn can end there."""


def pass_over(graph: ConflictGraph) -> int:
    """The work of reading or copying a graph once."""
    return tuning.CALL_WORK + graph.links // tuning.LINKS_PER_MICROSECOND


def alone(task: Task, work: int, threads: int) -> int:
    """A turn of a task that has no rival. In a solve of a millisecond, a portfolio's choices would show."""
    taken = max(task.run(work, threads), 1)
    task.spent += taken
    task.publish()
    return taken


class Budget:
    """`memory` is the bytes not yet taken. Any thread may `tally`; work is spent only by the steps."""

    def __init__(self, memory: int) -> None:
        self.memory = memory
        self.left = self.spent = self.nodes = 0
        self.threads, self.has_multipliers = 1, False
        self._lock = threading.Lock()

    def spend(self, work: int) -> None:
        self.left -= work
        self.spent += work

    def tally(self, memory: int, nodes: int) -> None:
        with self._lock:
            self.memory -= memory
            self.nodes += nodes

    def finish(self, tasks: Sequence[Task]) -> Steps[None]:
        """Give these tasks equal shares until all are done."""
        run = partial(alone, tasks[0]) if len(tasks) == 1 else Portfolio(tasks).run
        while not all(task.done for task in tasks):
            self.spend(run(max(1, self.left), self.threads))
            yield
