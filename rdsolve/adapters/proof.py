"""For the functions that return a bare answer, with no status to say how far it can be trusted."""

from __future__ import annotations

import warnings

from rdsolve.model.problem import Problem
from rdsolve.solver.result import Result
from rdsolve.solver.solve import solve


def solved(problem: Problem, time_limit: float | None, threads: int | None) -> Result:
    """As `solve`, but Ctrl-C raises, as it does in the function that the caller stands in for."""
    result = solve(problem, time_limit=time_limit, threads=threads)
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def warn_unproven(what: str) -> None:
    message = f"time or memory ran out: this {what} is the best that was found, and is not proven optimal"
    warnings.warn(message, RuntimeWarning, stacklevel=3)
