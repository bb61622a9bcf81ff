"""The arguments of a solve."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rdsolve.core.errors import ModelError
from rdsolve.model import Model, additive
from rdsolve.model.variables import Index
from rdsolve.plan.request import Request
from rdsolve.solver.log import INFO
from rdsolve.solver.result import Result

if TYPE_CHECKING:
    from concurrent.futures import Executor

METHODS = ("auto", "rds", "dfbb")
DEFAULT_MEMORY = 2**30
MOST_MEMORY = 2**50
MOST_THREADS = 1024
_AUTOMATIC = Request(may_relax=True)
_TRUTH_VALUES = (bool, np.bool_)


class Options(NamedTuple):
    """As `solve` documents them, and some more.

    `watch` is a callback that hears of every slice, improved or not. `witness` is a solution, best of all an
    optimal one, that no bound may cut off: it only serves to find faults. Without `stays_near`, `start` only
    speeds the search, and has no say among equal solutions. `log_level` is that of the solve's messages.
    With `may_relax`, long weights are first searched without their last bits.
    """

    time_limit: float | None = None
    threads: int | None = None
    method: str = "auto"
    memory_limit: int = DEFAULT_MEMORY
    start: Result | Mapping[Any, Any] | None = None
    callback: Callable[[Result], object] | None = None
    checkpoint: str | os.PathLike[str] | None = None
    executor: Executor | None = None
    bounding: str | None = None
    order: Any = None
    lb_init: Any = None
    ub_init: Any = None
    watch: Callable[[Result], object] | None = None
    witness: Mapping[Any, Any] | None = None
    gap: float | None = None
    seed: int = 0
    progress: bool = False
    stays_near: bool = True
    may_relax: bool = False
    log_level: int = INFO

    @property
    def memory(self) -> int:
        return int(min(self.memory_limit, MOST_MEMORY))

    def validate(self) -> None:
        if self.time_limit is not None and not _is_number(self.time_limit, 0):
            self._refuse("time_limit", "a number of seconds, from 0 up")
        threads = self.threads
        if threads is not None and not (_is_number(threads, 1, (int, Integral)) and threads <= MOST_THREADS):
            self._refuse("threads", f"a whole number from 1 to {MOST_THREADS}")
        if not isinstance(self.method, str) or self.method not in METHODS:
            self._refuse("method", f"one of {', '.join(METHODS)}")
        if self.memory_limit is not DEFAULT_MEMORY and not _is_number(self.memory_limit, 1):
            self._refuse("memory_limit", "a positive number of bytes")
        if self.start is not None and not (isinstance(self.start, Result) or hasattr(self.start, "items")):
            self._refuse("start", "an earlier Result or a mapping from variables to values")
        if self.callback is not None and not callable(self.callback):
            self._refuse("callback", "a function")
        if self.checkpoint is not None and not isinstance(self.checkpoint, str | os.PathLike):
            self._refuse("checkpoint", "a path")
        if self.executor is not None and not hasattr(self.executor, "submit"):
            self._refuse("executor", "a concurrent.futures.Executor")
        if self.gap is not None and not (_is_number(self.gap, 0) and self.gap <= 1):
            self._refuse("gap", "a share from 0 to 1, such as 0.01 for 1%")
        if (type(self.seed) is not int or self.seed < 0) and not _is_number(self.seed, 0, Integral):
            self._refuse("seed", "a whole number, from 0 up")
        if not isinstance(self.progress, _TRUTH_VALUES):
            self._refuse("progress", "True or False")
        if self.method == "auto":
            for name in ("bounding", "order", "lb_init", "ub_init"):
                if getattr(self, name) is not None:
                    raise ModelError(
                        f'{name} is for the methods "rds" and "dfbb"; "auto" makes its own choice'
                    )
        elif self.seed:
            raise ModelError(f'a seed is for the method "auto"; "{self.method}" leaves nothing to chance')
        elif self.executor is not None:
            raise ModelError(
                f'an executor is for the method "auto"; "{self.method}" is sequential, as published'
            )

    def request(self, model: Model) -> Request:
        """The choice of method, in the model's numbers and stored totals."""
        if self.gap and model.valuation == "lexicographic":
            raise ModelError("a lexicographic problem has no gap: its objective is not a number")
        if self.method == "auto":
            return _AUTOMATIC if self.may_relax else Request()
        order, lb_init, ub_init = self.order, self.lb_init, self.ub_init
        if order is not None and not isinstance(order, str):
            order = Index(model).scope(order)
        if model.valuation == "additive":
            lb_init, ub_init = _stored(model, lb_init, "lb_init"), _stored(model, ub_init, "ub_init")
            if model.maximize:
                lb_init, ub_init = ub_init, lb_init
        return Request(self.method, self.bounding, order, lb_init, ub_init)

    def _refuse(self, name: str, expected: str) -> None:
        raise ModelError(f"{name} must be {expected}, not {getattr(self, name)!r:.200}")


def _stored(model: Model, objective: Any, what: str) -> int | None:
    """The least stored total that is no better than an objective."""
    if objective is None:
        return None
    scaled: additive.Exact = additive.exact(objective, what) * 10**model.decimals
    return math.ceil(-scaled if model.maximize else scaled)


def _is_number(value: Any, least: int, kind: Any = (int, float, Real, Decimal)) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool) and value == value and value >= least
