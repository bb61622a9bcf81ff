"""The one scheduler: whatever gives turns to several searches does so through a `Portfolio`.

It is stride scheduling (Waldspurger and Weihl, 1995). Each task has a clock, which a turn moves on by its
work divided by the task's share, and the next turn goes to the task whose clock is behind. A caller supplies
only the policy: which tasks there are, and each one's share. Work is in counted microseconds.
"""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from rdsolve.engine import tuning


class Task:
    """Something that takes turns. `spent` is the work that it has had, on each of its threads."""

    spent = 0
    clock = 0.0
    done = False

    def share(self) -> float:
        """Its claim on the work, relative to the others'. With 0 it sits out for now."""
        return 1.0

    def turn(self, fair: int) -> int:
        """The work that it wants in one go while others wait; `fair` is its share of the slice."""
        return max(fair, tuning.SHORTEST_TURN)

    def is_parallel(self) -> bool:
        """Whether spare threads do better inside this task than on the tasks that come after it."""
        return True

    def run(self, work: int, threads: int) -> int:
        """Go on for about `work`, and return how much it took. Other tasks may be running meanwhile."""
        raise NotImplementedError

    def publish(self) -> None:
        """Pass on what the last `run` found. No two tasks of a portfolio do so at once."""


class Portfolio:
    """Shares work among tasks until each is done.

    A change of share applies from then on. With `catch_up` it applies to the past as well, so a task that is
    new, or has risen in favour, runs until it has had its share of everything spent. Shares are kept
    among a `window` of tasks, and any more are taken in rotation.
    """

    def __init__(self, tasks: Iterable[Task] = (), catch_up: bool = False, window: int | None = None) -> None:
        self._waiting = deque(tasks)
        self._catch_up = catch_up
        self._window = window or tuning.WINDOW
        self._now = 0.0  # the clock of the task last chosen; one that has sat out starts from here
        self._left = 0
        self._regroup = False  # the threads would now do better in another number of lanes
        self._lock = threading.Lock()

    def add(self, task: Task) -> None:
        self._waiting.append(task)

    def run(self, work: int, threads: int = 1, stop: Callable[[], bool] = lambda: False) -> int:
        """Give turns until `work` is spent, `stop` says so, or no task wants one. Returns the work taken."""
        if threads == 1:
            return self._run_alone(work, stop)
        left, self._regroup = work, True
        while self._regroup:
            lanes = self._lanes(left, threads)
            self._left, self._regroup = left * lanes, False
            if lanes == 1:
                self._take_turns(work, 1, threads, stop)
            else:
                widths = [(threads + lane) // lanes for lane in reversed(range(lanes))]
                together([partial(self._take_turns, work, lanes, width, stop) for width in widths])
            left = self._left // lanes
        return work - left

    def _run_alone(self, work: int, stop: Callable[[], bool]) -> int:
        """The same turns without lanes or locks, which a short solve would notice."""
        left, waiting = work, self._waiting
        while left > 0 and not stop():
            task, share, total, _ = self._due(self._window)
            if task is None:
                break
            waiting.remove(task)
            self._now = task.clock = max(task.clock, self._now)
            try:
                turn = min(max(task.turn(int(work * share / total)), 1), left)
                taken = max(task.run(turn, 1), 1)
                left -= taken
                task.spent += taken
                task.clock += taken / share
                task.publish()
            finally:
                if not task.done:
                    waiting.append(task)
        return work - left

    def _lanes(self, work: int, threads: int) -> int:
        """How many tasks to run side by side."""
        if threads == 1 or work < tuning.THREADED_TURN:
            return 1
        task, _, _, ready = self._due(max(self._window, threads))
        return 1 if task is None or ready == 1 or task.is_parallel() else min(threads, ready)

    def _due(self, most: int) -> tuple[Task | None, float, float, int]:
        """The task that is furthest behind, its share, and the total share and the number of those compared.

        They are the ones that have waited longest, so that very many are taken in rotation.
        """
        waiting = self._waiting
        while waiting and waiting[0].done:
            waiting.popleft()
        due, due_share, least, total, count = None, 0.0, 0.0, 0.0, 0
        for task in waiting:
            if not task.done and (share := task.share()) > 0:
                position = task.spent / share if self._catch_up else max(task.clock, self._now)
                if due is None or position < least:
                    due, due_share, least = task, share, position
                total += share
                count += 1
                if count == most:
                    break
        return due, due_share, total, count

    def _take_turns(self, work: int, lanes: int, threads: int, stop: Callable[[], bool]) -> None:
        """One lane. Several draw on one store of work in short steps, so that they end together."""
        step = work if lanes == 1 else tuning.LANE_STEP
        while True:
            with self._lock:
                if self._left <= 0 or self._regroup or stop():
                    return
                task, share, total, _ = self._due(self._window)
                self._regroup = task is None if lanes > 1 else self._lanes(self._left, threads) > 1
                if self._regroup or task is None:
                    return
                self._waiting.remove(task)
                self._now = task.clock = max(task.clock, self._now)
                turn = max(task.turn(int(work * share / total)), 1)
            try:
                self._give(task, share, turn, step, threads, stop)
            finally:
                with self._lock:
                    if not task.done:
                        self._waiting.append(task)

    def _give(
        self, task: Task, share: float, turn: int, step: int, threads: int, stop: Callable[[], bool]
    ) -> None:
        while (given := min(turn, step, self._left)) > 0:
            taken = max(task.run(given, threads), 1)
            with self._lock:
                self._left -= taken
                task.spent += taken
                task.clock += taken / share
                task.publish()
                if task.done or taken < given or self._regroup or stop():
                    return
            turn -= taken


def together(jobs: Sequence[Callable[[], object]]) -> None:
    """Run each job on a thread of its own, the first on this one, and wait for them all.

    Those for which the system has no thread run here too, in turn. So no job may wait for ever on another.
    """
    failures: list[BaseException] = []

    def guarded(job: Callable[[], object]) -> None:
        try:
            job()
        except BaseException as failure:
            failures.append(failure)

    others = []
    for job in jobs[1:]:
        thread = threading.Thread(target=guarded, args=(job,))
        try:
            thread.start()
        except (RuntimeError, MemoryError):
            break
        others.append(thread)
    for job in [jobs[0], *jobs[1 + len(others) :]]:
        guarded(job)
    for thread in others:
        thread.join()
    if failures:
        raise failures[0]
