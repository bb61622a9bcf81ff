"""Solving: plan, search in slices, check."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from time import perf_counter
from typing import TYPE_CHECKING, Any

from rdsolve.core.errors import ModelError
from rdsolve.model.problem import Problem
from rdsolve.solver.driver import Driver
from rdsolve.solver.options import DEFAULT_MEMORY, Options
from rdsolve.solver.result import Result

if TYPE_CHECKING:
    from concurrent.futures import Executor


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
