"""A search, and the translation to and from it. After this, only the check goes back to the model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.network import Network
from rdsolve.engine.search import Search
from rdsolve.model import Model
from rdsolve.plan import greedy
from rdsolve.plan.expand import Expansion
from rdsolve.plan.lower import lower
from rdsolve.plan.request import Request

Automatic = Callable[[Network], Search]


class Plan:
    """The automatic search of an additive model.

    A code is a cost in the search's own units. Assignments have the model's variables only, unless they are
    the search's own, which go on with its auxiliary ones.

    Attributes
    ----------
    saturated : bool
        Whether some totals are forbidden only because they do not fit in 64 bits.
    """

    def __init__(self, expansion: Expansion, cutoff: int | None, automatic: Automatic) -> None:
        stated = self.stated = expansion.network
        self._extended, self.is_relaxed = expansion.extended, expansion.is_relaxed
        network, self._offset, self.saturated = lower(stated, cutoff)
        self.search = automatic(network)

    def value(self, code: int) -> Any:
        """A code as a stored total if the model is additive, or else as the user's valuation."""
        return code + self._offset

    def code_of(self, total: int, paid: Callable[[], Counter[int]]) -> int:
        """The code of a solution, from the total and the stored costs that the checker found."""
        return total - self._offset

    def resume_from(self, total: int) -> None:
        """Adopt a bound on the stored total that was proven earlier, if this search may use one."""
        self.search.prove(total - self._offset)

    def suggest(self, indices: Int32s, code: int) -> None:
        """Offer the search a feasible assignment."""
        self.search.offer(self._extended(indices), code)

    def repair(self, partial: Int32s) -> Int32s:
        """A complete assignment near one that has open or clashing values. It may still be infeasible."""
        unset = np.full(len(self.stated.sizes) - len(partial), greedy.OPEN, np.int32)
        return greedy.repair(self.stated, np.concatenate([partial, unset]))[: len(partial)]

    def guess(self, count: int) -> Int32s | None:
        """A greedy assignment of the model's `count` variables, feasible or not, if one is quick to make."""
        assignment = greedy.guess(self.stated)
        return None if assignment is None else assignment[:count]


class StructuredPlan(Plan):
    """The search of a model in another valuation structure, or by one of the paper's methods."""

    def __init__(
        self, model: Model, expansion: Expansion, request: Request, automatic: Automatic, memory: int
    ) -> None:
        from rdsolve.plan import structures

        stated = self.stated = expansion.network
        self._extended, self.is_relaxed = expansion.extended, expansion.is_relaxed
        request = request._replace(anchors=expansion.anchors)
        self.search = self._staged = structures.start(model, stated, request, automatic, memory)
        self.saturated = self._staged.saturated

    def value(self, code: int) -> Any:
        return self._staged.value(code)

    def code_of(self, total: int, paid: Callable[[], Counter[int]]) -> int:
        return self._staged.code_of_paid(paid())

    def resume_from(self, total: int) -> None:
        """The paper's methods count their nodes as published, so they use no bound from elsewhere."""


def plan(
    model: Model, request: Request, automatic: Automatic, memory: int, witness: Int32s | None = None
) -> Plan:
    """`automatic` gives the search of an additive network."""
    expansion = Expansion(model, request.method == "auto", request.may_relax)
    if witness is not None:
        expansion.network = expansion.network._replace(witness=expansion.extended(witness))
    if model.valuation == "additive" and request.method == "auto":
        return Plan(expansion, model.cutoff, automatic)
    return StructuredPlan(model, expansion, request, automatic, memory)
