"""Solving: plan, search in slices, check."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterable, Mapping
from time import perf_counter
from typing import TYPE_CHECKING, Any

from rdsolve.core.errors import ModelError
from rdsolve.model import Model
from rdsolve.model.problem import Problem
from rdsolve.solver import progress as display
from rdsolve.solver import rounding
from rdsolve.solver.driver import Driver, TooRelaxedError
from rdsolve.solver.log import listening
from rdsolve.solver.options import DEFAULT_MEMORY, Options
from rdsolve.solver.result import Result, Status

if TYPE_CHECKING:
    from concurrent.futures import Executor


def solve(
    problem: Problem,
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    seed: int = 0,
    progress: bool = False,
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
    gap : float, optional
        Stop once `Result.gap` is at most this share, such as 0.01. The status is then "feasible".
    seed : int
        Varies the search, and so its time and its choice among equal solutions, but never the optimum.
    progress : bool
        Show the objective, the bound and the gap on standard error as they move, and once at the end.
    threads : int, optional
        By default, the cores available. The optimum never depends on it, and one thread is deterministic.
    method : {"auto", "rds", "dfbb"}
        "auto" is the fast choice. The others are Russian Doll Search and branch and bound as published.
    memory_limit : int
        The bytes that the searches' caches may use between them.
    start : Result or mapping, optional
        An earlier result, whose solution and proofs are reused where the problem has not changed, or
        ``{variable: value}`` for some or all variables. Among equal solutions, one near it is preferred.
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
    paper = bounding, order, lb_init, ub_init
    return run(problem, Options(*common, *paper, None, None, gap, seed, progress))


def model_of(problem: Problem) -> Model:
    if not isinstance(problem, Problem):
        hint = "; read a file with rdsolve.read" if isinstance(problem, str | os.PathLike) else ""
        raise ModelError(f"expected a Problem, not {problem!r:.200}{hint}")
    return problem._model


def run(problem: Problem, options: Options, label: str = "") -> Result:
    """`solve`, with its arguments gathered. `label` names the problem in the progress."""
    began = perf_counter()
    model = model_of(problem).copy()
    options.validate()
    if not options.progress:
        return rounding.solve(model, options, began, _drive)
    with contextlib.closing(display.watcher(label or model.name or "solving", options.time_limit)) as watch:
        result = rounding.solve(model, options._replace(watch=watch), began, _drive)
    display.print_line(result, result.status)
    return result


def _drive(model: Model, options: Options, began: float) -> Result:
    driver, log = None, listening(options.log_level)
    if log is not None:
        log.begin(model)
    try:
        try:
            driver = Driver(model, options._replace(may_relax=True), began, log)
            result = driver.solve()
        except TooRelaxedError:
            if driver is not None and driver.solution is not None and options.start is None:
                options = options._replace(start=driver.result(), stays_near=False)
            driver = Driver(model, options, began, log)
            result = driver.solve()
    except KeyboardInterrupt:  # before the first slice, or after the last
        result = Result(model, Status.UNKNOWN, None, None, None) if driver is None else driver.result()
        result.interrupted, result.seconds = True, perf_counter() - began
    if log is not None:
        log.end(result)
    return result
