"""Solves many variants of one problem, under one time limit."""

from __future__ import annotations

from collections.abc import Collection
from time import perf_counter

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.model import Model
from rdsolve.model.problem import Problem
from rdsolve.model.tables import TOP, Tables
from rdsolve.solver.options import Options
from rdsolve.solver.result import Result, Status
from rdsolve.solver.solve import run


class Variants:
    """A series of solves. `seconds` and `nodes` add up over it, leaving out the time between solves."""

    def __init__(self, time_limit: float | None, threads: int | None, memory_limit: int) -> None:
        self.options = Options(time_limit, threads, memory_limit=memory_limit)
        self.options.validate()
        self.seconds = 0.0
        self.nodes = 0

    def solve(self, model: Model, start: Result | None = None, any_solution: bool = False) -> Result:
        """As `solve`, but Ctrl-C is raised. Once the time is spent, every status is "unknown"."""
        options, began = self.options._replace(start=start), perf_counter()
        if any_solution:
            options = options._replace(callback=lambda result: result._indices is not None)
        if options.time_limit is not None:
            left = float(options.time_limit) - self.seconds
            if left <= 0 and self.seconds:
                return Result(model, Status.UNKNOWN, None, None, None)
            options = options._replace(time_limit=left)
        result = run(Problem._from_model(model), options)
        if result.interrupted:
            raise KeyboardInterrupt
        self.seconds += perf_counter() - began
        self.nodes += result.nodes
        return result


def is_proven(result: Result) -> bool:
    return result.status in (Status.OPTIMAL, Status.INFEASIBLE)


def fix_prefix(model: Model, indices: Int32s) -> None:
    """Require the first variables to take these value indices."""
    count = len(indices)
    steps = np.arange(count + 1, dtype=np.int64)
    zeros = np.zeros(count, np.int64)
    model.tables.extend(
        Tables(
            scope_start=steps,
            scope=np.arange(count, dtype=np.int32),
            listed=zeros + 1,
            default=zeros + TOP,
            cost_start=steps[:-1],
            tuple_start=steps[:-1],
            costs=zeros,
            tuples=indices,
        )
    )


def ban(model: Model, variable: int, indices: Collection[int]) -> int:
    """Forbid distinct value indices of a variable, and return the number of the table that does."""
    return model.tables.add_sparse([variable], list(indices), [TOP] * len(indices), 0)
