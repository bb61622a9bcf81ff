"""Computed costs may add up to more than the quick searches can hold. They are then searched rounded."""

from __future__ import annotations

from collections.abc import Callable
from time import perf_counter

from rdsolve.core.errors import ModelError
from rdsolve.engine.network import SAFE_TOP
from rdsolve.model import Model
from rdsolve.model.tables import TOP
from rdsolve.plan import rounding
from rdsolve.solver import tuning
from rdsolve.solver.check import Verdict
from rdsolve.solver.options import Options
from rdsolve.solver.result import Result, Status


def solve(
    model: Model, options: Options, began: float, search: Callable[[Model, Options, float], Result]
) -> Result:
    """`search` the rounded model, and then the exact one if its optimum turns out to fit after all."""
    fitted = rounding.fitted(model)
    result = search(fitted, options, began)
    if fitted is model or model.is_rounded or result.status != Status.OPTIMAL or result.interrupted:
        return result
    excess = (Verdict(model, result._indices).total or 0) - rounding.total_range(model)[0]
    if excess >= TOP:
        return result
    limits = [] if options.time_limit is None else [float(options.time_limit)]
    if excess >= SAFE_TOP:
        limits.append(max(2 * (perf_counter() - began), tuning.SECONDS_FOR_EXACTNESS))
    quiet = options._replace(callback=None, checkpoint=None, time_limit=min(limits, default=None))
    if options.method == "auto":
        quiet = quiet._replace(start=result, stays_near=False, gap=None)
    try:
        exact = search(model, quiet, began)
    except ModelError:
        return result
    if exact.status in (Status.OPTIMAL, Status.INFEASIBLE):
        return exact
    result.seconds, result.interrupted = exact.seconds, exact.interrupted
    return result
