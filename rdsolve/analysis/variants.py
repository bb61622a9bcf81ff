"""Solves many variants of one problem, under one time limit."""

from __future__ import annotations

import math
from collections.abc import Collection
from time import perf_counter
from typing import Any

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.model import Model
from rdsolve.model.problem import Problem
from rdsolve.model.tables import TOP
from rdsolve.solver import ties
from rdsolve.solver.log import DEBUG
from rdsolve.solver.options import DEFAULT_MEMORY, Options
from rdsolve.solver.result import Result, Status
from rdsolve.solver.slices import Slices
from rdsolve.solver.solve import run
from rdsolve.solver.tuning import FIRST_SLICE


class Variants:
    """A series of solves. `seconds` and `nodes` add up over it, leaving out the time between solves.

    Ctrl-C ends a solve with what it has, and leaves no time for more. The caller sees it in `interrupted`.
    """

    def __init__(
        self, time_limit: float | None = None, threads: int | None = None, memory_limit: int = DEFAULT_MEMORY
    ) -> None:
        self.options = Options(
            time_limit, threads, memory_limit=memory_limit, stays_near=False, log_level=DEBUG
        )
        self.options.validate()
        self.seconds = 0.0
        self.nodes = self.work = 0
        self.interrupted = self.is_over = False

    @property
    def seconds_left(self) -> float:
        limit = 0 if self.interrupted else self.options.time_limit
        return math.inf if limit is None else max(float(limit) - self.seconds, 0)

    def solve(self, model: Model, share: float = 1, insist: bool = False, **changes: Any) -> Result:
        """Solve in a `share` of the time left. With none, the status is "unknown" unless we `insist`."""
        options, began = self.options._replace(**changes), perf_counter()
        if not self.seconds_left and self.seconds and not insist:
            self.is_over = True
            result = Result(model, Status.UNKNOWN, None, None, None)
            result.interrupted = self.interrupted
            return result
        if self.seconds_left < math.inf:
            options = options._replace(time_limit=self.seconds_left * share)
        result = run(Problem._from_model(model), options)
        self.interrupted = result.interrupted = self.interrupted or result.interrupted
        self.seconds += perf_counter() - began
        self.nodes, self.work = self.nodes + result.nodes, self.work + max(result._work, FIRST_SLICE)
        return result

    def nearest(self, model: Model, optimal: Int32s, target: Int32s, work: int) -> Int32s:
        """An optimum of an additive model that is as near to `target` as this work finds."""
        began = perf_counter()
        slices = Slices(began + self.seconds_left, 1)
        indices = ties.nearest(model, optimal, target, work, slices, self.options.memory)
        self.seconds, self.interrupted = (
            self.seconds + perf_counter() - began,
            self.interrupted or slices.interrupted,
        )
        return indices


def is_proven(result: Result) -> bool:
    return result.status in (Status.OPTIMAL, Status.INFEASIBLE)


def fix_prefix(model: Model, indices: Int32s) -> None:
    """Require the first variables to take these value indices."""
    model.tables.extend(ties.preferences(np.arange(len(indices), dtype=np.int32), indices, TOP))


def ban(model: Model, variable: int, indices: Collection[int]) -> int:
    """Forbid distinct value indices of a variable, and return the number of the table that does."""
    return model.tables.add_sparse([variable], list(indices), [TOP] * len(indices), 0)
