"""Solving: plan, search in slices, check."""

from __future__ import annotations

import math
import os
import signal
import threading
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from time import perf_counter
from typing import TYPE_CHECKING, Any

from rdsolve.core.arrays import Int32s
from rdsolve.core.cores import available_cores
from rdsolve.core.errors import ModelError
from rdsolve.model import Model
from rdsolve.model.problem import Problem
from rdsolve.plan import auto
from rdsolve.plan.task import plan
from rdsolve.solver.check import Verdict
from rdsolve.solver.options import DEFAULT_MEMORY, Options
from rdsolve.solver.result import Result, Status

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from rdsolve.plan.executor import Cluster
    from rdsolve.solver.checkpoint import Checkpoint

# Slices double from the first to the longest. The clock shortens those that would overrun, but not on one
# thread without a time limit, so that such a solve always does the same work.
FIRST_SLICE = 2_000
LONGEST_SLICE = 32_000
LONGEST_SECONDS = 0.06
WORK_BEFORE_GUESSING = 30_000
SECONDS_ALONE = 0.003  # threads cost more than they give to a shorter solve
SECONDS_OF_GRACE = 0.05  # past the time limit, while there is no solution at all
SLOW_CHECK = 0.002  # seconds; a longer check of every better solution gets only a share of the time
CHECKING_SHARE = 0.1


def solve(
    problem: Problem,
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    method: str = "auto",
    memory_limit: int = DEFAULT_MEMORY,
    start: Result | Mapping[Any, Any] | None = None,
    callback: Callable[[Result], object] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    bounding: str | None = None,
    order: str | Iterable[Any] | None = None,
    lb_init: Any = None,
    ub_init: Any = None,
) -> Result:
    """Find a best assignment, and prove that it is one.

    A time limit, Ctrl-C or a lack of memory ends the search early, with the best solution so far and a
    proven bound. Every solution is valued again by an independent checker before it is returned.

    Parameters
    ----------
    time_limit : float, optional
        In seconds.
    threads : int, optional
        By default, the cores available. The optimum never depends on it, and one thread is deterministic.
    method : {"auto", "rds", "dfbb"}
        "auto" is the fast choice. The others are Russian Doll Search and branch and bound as published.
    memory_limit : int
        The bytes that the searches' caches may use between them.
    start : Result or mapping, optional
        An earlier result, whose solution and proofs are reused where the problem has not changed, or
        ``{variable: value}`` for some or all variables.
    callback : callable, optional
        Called with a `Result` at each better solution or bound. A true return value stops the search.
    checkpoint : path, optional
        Progress is saved to this file, and resumed from it if it exists.
    executor : concurrent.futures.Executor, optional
        Spreads the search over its workers.
    bounding : {"lb1", "lb2", "lb3"}, optional
        For "rds" and "dfbb": the paper's lower bound.
    order : {"declared", "domain", "weight"} or a list of all variables, optional
        For "rds" and "dfbb": the variable order.
    lb_init, ub_init : optional
        For "rds" and "dfbb": the paper's initial bounds on the objective.

    Raises
    ------
    ModelError
        If an argument is wrong, or the optimum cannot be held in 64 bits.
    CheckpointError
        If the checkpoint is damaged or another problem's.
    """
    common = time_limit, threads, method, memory_limit, start, callback, checkpoint, executor
    return run(problem, Options(*common, bounding, order, lb_init, ub_init))


def run(problem: Problem, options: Options) -> Result:
    """`solve`, with its arguments gathered."""
    began = perf_counter()
    if not isinstance(problem, Problem):
        hint = "; read a file with rdsolve.read" if isinstance(problem, str | os.PathLike) else ""
        raise ModelError(f"expected a Problem, not {problem!r:.200}{hint}")
    options.validate()
    return Driver(problem._model.copy(), options, began).solve()


class Driver:
    """Runs one search. Between slices it looks at the clock and at Ctrl-C, reports, and saves."""

    def __init__(self, model: Model, options: Options, began: float) -> None:
        self.model, self.options, self.began = model, options, began
        self.deadline = math.inf if options.time_limit is None else began + float(options.time_limit)
        self.notes: list[str] = []
        self.history: list[tuple[float, Any, Any]] = []
        self.interrupted = self.stopped = False
        self.may_guess = options.method == "auto"
        self.fruitless = 0  # the work done with no solution
        self.trusted = options.lb_init is None and options.ub_init is None
        self.checkpoint: Checkpoint | None = None
        self.cluster: Cluster | None = None
        if options.executor is not None:
            from rdsolve.plan.executor import Cluster

            self.cluster = Cluster(options.executor, options.memory, self.deadline)
        automatic = partial(auto.start, memory=options.memory) if self.cluster is None else self.cluster.start
        self.task = plan(model, automatic, options)
        self.search = self.task.search
        # The search's state after its last whole slice, which stays true whatever happens in the next: first
        # as it was found, and then as it was checked.
        self.found: tuple[int, int, Int32s | None] | None = None
        self.check_due = 0.0
        self.lower, self.upper = 0, self.search.upper
        self.best: Int32s | None = None
        self.verdict: Verdict | None = None

    def solve(self) -> Result:
        self._warm_start()
        whole = self._search()
        self._observe()
        result = self._result()
        if whole:
            result._dolls, result._records = self.search.dolls(), self.search.save() if self.trusted else ()
            if self.checkpoint is not None:
                self._save(self.checkpoint)
        if self.task.saturated and self.best is None and self.lower >= self.upper:
            self._judge_overflow(result)
        result.seconds = perf_counter() - self.began
        return result

    def _warm_start(self) -> None:
        start, path, saved = self.options.start, self.options.checkpoint, None
        records = list(start._records) if isinstance(start, Result) else []
        if path is not None:
            from rdsolve.solver.checkpoint import Checkpoint

            self.checkpoint = Checkpoint(path, self.model)
            saved = self.checkpoint.read()
        if saved is not None:
            records += saved.records
        if records:
            self.search.restore(records)
        if saved is not None:
            self.notes.append(f"resumed from {path}")
            if saved.best is not None and (verdict := Verdict(self.model, saved.best)).feasible:
                self.task.suggest(saved.best, verdict)
            if saved.bound is not None:
                self.lower = max(self.task.code(saved.bound) or 0, 0)
        if start is not None:
            from rdsolve.solver.replan import start_from

            self.notes += start_from(self.task, start)

    def _save(self, checkpoint: Checkpoint) -> None:
        from rdsolve.solver.checkpoint import Progress

        # Initial bounds are the user's word, so nothing proven under them may outlive this solve.
        bound = self.task.total(self.lower) if self.trusted else None
        checkpoint.write(Progress(self.best, bound, self.search.save() if self.trusted else ()))

    def _search(self) -> bool:
        """Run slices until there is a reason to stop. Returns False if one was cut short."""
        work, threads, handling, began = FIRST_SLICE, 1, None, perf_counter()
        try:
            while self._slice(work, threads):
                now = perf_counter()
                if now >= self.deadline + SECONDS_OF_GRACE * (self.best is None):
                    break
                if handling is None:
                    handling = self._handle_interrupts()
                if threads == 1 and now - self.began > SECONDS_ALONE:
                    threads = int(self.options.threads or available_cores())
                longest = min(2 * work, LONGEST_SLICE)
                if threads > 1 or self.deadline < math.inf:
                    seconds = min(self.deadline - now, LONGEST_SECONDS)
                    longest = min(longest, max(int(work * seconds / max(now - began, 1e-9)), FIRST_SLICE))
                work, began = longest, now
        except KeyboardInterrupt:
            self.interrupted = True
            return False
        except MemoryError:
            self.notes.append("the search ran out of memory; a lower memory limit may let it go further")
            return False
        finally:
            if handling:
                signal.signal(signal.SIGINT, signal.default_int_handler)
            if self.cluster is not None:
                self.cluster.close()
                self.notes += self.cluster.notes
        return True

    def _handle_interrupts(self) -> bool:
        """Have Ctrl-C wait for the end of the slice, unless the program has its own use for it."""

        def interrupt(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        main = threading.current_thread() is threading.main_thread()
        if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            return False
        signal.signal(signal.SIGINT, interrupt)
        return True

    def _slice(self, work: int, threads: int) -> bool:
        """Search on and report. Returns whether to go on."""
        search, options = self.search, self.options
        if max(self.lower, search.lower) < search.upper:
            search.run(work, threads)
            if search.best is None and self.may_guess and not search.done:
                self._guess_if_due(work)
        lower = min(max(self.lower, search.lower), search.upper)
        self.found = lower, search.upper, search.best
        done = lower >= search.upper
        improved = (done or perf_counter() >= self.check_due) and self._observe()
        if improved and options.callback is not None and options.callback(self._result()):
            self.stopped = True
        if options.watch is not None and options.watch(self._result()):
            self.stopped = True
        if done or self.stopped or self.interrupted:
            return False
        if self.checkpoint is not None and self.checkpoint.is_due():
            self._save(self.checkpoint)
        return True

    def _guess_if_due(self, work: int) -> None:
        self.fruitless += work
        if self.fruitless >= WORK_BEFORE_GUESSING or perf_counter() >= self.deadline or self.interrupted:
            from rdsolve.solver.replan import start_greedily

            self.may_guess = False
            start_greedily(self.task)

    def _observe(self) -> bool:
        """Take in the solution and the bound last found. Returns whether either is better."""
        if self.found is None:
            return False
        lower, upper, best = self.found
        if best is not None and (self.best is None or upper < self.upper):
            indices, began = best[: len(self.model.names)], perf_counter()
            verdict = self._checked(indices, lower, upper)
            if (taken := perf_counter() - began) > SLOW_CHECK:
                self.check_due = began + taken / CHECKING_SHARE
            if self.verdict is None or verdict.key() <= self.verdict.key():
                self.best, self.verdict = indices, verdict
        self.lower, self.upper, self.found = lower, upper, None
        moment = self._standing()[1:]
        if self.history and self.history[-1][1:] == moment:
            return False
        self.history.append((perf_counter() - self.began, *moment))
        return True

    def _checked(self, indices: Int32s, lower: int, upper: int) -> Verdict:
        """Value a solution independently. Auxiliary variables can only make the search's own cost higher."""
        verdict = Verdict(self.model, indices)
        if not verdict.feasible:
            fault = f"violates {verdict.violations()[0]}"
        else:
            least, most, total = self.task.total(lower), self.task.total(upper), verdict.total
            if (
                least is None
                or most is None
                or total is None
                or (total <= most and (least <= total or not self.trusted))
            ):
                return verdict
            fault = f"has the stored total {total}, outside its bounds {least} and {most}"
        raise RuntimeError(f"a fault in rdsolve: the solution of the {self.search.name} search {fault}")

    def _standing(self) -> tuple[Status, Any, Any]:
        """The status, the objective and the bound."""
        proven = self.lower >= self.upper
        if self.verdict is None:
            if proven and not self.task.saturated:
                return Status.INFEASIBLE, None, None
            return Status.UNKNOWN, None, self.task.value(self.lower)
        objective = self.verdict.objective
        if proven or self.verdict.total == self.task.total(self.lower):
            return Status.OPTIMAL, objective, objective
        return Status.FEASIBLE, objective, self.task.value(self.lower)

    def _result(self) -> Result:
        search = self.search
        status, objective, bound = self._standing()
        result = Result(self.model, status, self.best, objective, bound)
        result.seconds = perf_counter() - self.began
        result.nodes, result.method, result.doll_progress = search.nodes, search.name, search.doll_progress()
        result.terminal_nodes = getattr(search, "terminal_nodes", None)
        result.interrupted = self.interrupted
        result.notes += [*self.notes, *getattr(search, "notes", ())]
        result._history, result._dolls_are_totals = self.history, self.options.method != "auto"
        return result

    def _judge_overflow(self, result: Result) -> None:
        """No total fits in 64 bits. That is an answer only if the hard constraints leave no assignment."""
        left = max(self.deadline - perf_counter(), 0)
        options = Options(left, self.options.threads, memory_limit=self.options.memory_limit)
        hard = Driver(self.model.hard_part(), options, perf_counter()).solve()
        if hard.status == Status.OPTIMAL:
            raise ModelError(
                "the costs of every solution add up to more than fits in 64 bits; "
                "use smaller or rounder costs, and FORBIDDEN rather than a huge cost"
            )
        result.interrupted |= hard.interrupted
        if hard.status == Status.INFEASIBLE:
            result.status, result.bound = Status.INFEASIBLE, None
