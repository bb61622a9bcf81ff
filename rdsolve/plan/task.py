"""A model, its search, and the translation between the two."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.network import Network
from rdsolve.engine.search import Search
from rdsolve.model import Model, additive
from rdsolve.model.problem import Problem
from rdsolve.plan.lower import lower
from rdsolve.solver.check import Verdict
from rdsolve.solver.options import Options

Automatic = Callable[[Network], Search]


class Task:
    """The automatic search of an additive model. A code is a cost in the search's own units."""

    def __init__(self, model: Model, automatic: Automatic) -> None:
        self.model = model
        self.network, self.offset, self.saturated = lower(model)
        self.search = automatic(self.network)

    def code(self, total: int) -> int | None:
        """The code of a bound on the stored total, if this search may use one from elsewhere."""
        return total - self.offset

    def total(self, code: int) -> int | None:
        """The stored total that a code stands for, if the model is additive."""
        return code + self.offset

    def value(self, code: int) -> Any:
        """A code in the user's terms."""
        return additive.decode(self.model, code + self.offset)

    def suggest(self, indices: Int32s, verdict: Verdict) -> None:
        """Offer the search a feasible assignment of the model's variables."""
        assert verdict.total is not None
        sizes, tables, capacities = self.network[:3]
        if len(sizes) > len(indices):
            from rdsolve.plan.repair import complete

            unset = np.full(len(sizes) - len(indices), -1, np.int32)
            indices = complete(sizes, tables, capacities, np.concatenate([indices, unset]))
        self.search.offer(indices, verdict.total - self.offset)


class StructuredTask(Task):
    """The search of a model in another valuation structure, or by one of the paper's methods."""

    def __init__(self, model: Model, automatic: Automatic, options: Options) -> None:
        from rdsolve.plan import structures

        order, lb_init, ub_init = options.order, options.lb_init, options.ub_init
        if order is not None and not isinstance(order, str):
            order = Problem._from_model(model)._scope(order)
        if model.valuation == "additive":
            lb_init, ub_init = _stored(model, lb_init, "lb_init"), _stored(model, ub_init, "ub_init")
            if model.maximize:
                lb_init, ub_init = ub_init, lb_init
        request = structures.Request(options.method, options.bounding, order, lb_init, ub_init)
        self.model = model
        self.search = self.structured = structures.start(model, request, automatic, options.memory)
        self.saturated = self.structured.saturated

    def code(self, total: int) -> int | None:
        return None

    def total(self, code: int) -> int | None:
        return self.structured.value(code) if self.model.valuation == "additive" else None

    def value(self, code: int) -> Any:
        value = self.structured.value(code)
        return additive.decode(self.model, value) if self.model.valuation == "additive" else value

    def suggest(self, indices: Int32s, verdict: Verdict) -> None:
        self.structured.suggest(indices)


def plan(model: Model, automatic: Automatic, options: Options) -> Task:
    plain = model.valuation == "additive" and options.method == "auto"
    return Task(model, automatic) if plain else StructuredTask(model, automatic, options)


def _stored(model: Model, objective: Any, what: str) -> int | None:
    """The least stored total that is no better than an objective."""
    if objective is None:
        return None
    scaled: additive.Exact = additive.exact(objective, what) * 10**model.decimals
    return math.ceil(-scaled if model.maximize else scaled)
