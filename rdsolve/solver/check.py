"""Values an assignment from the model alone, with none of the planner's or the searches' code."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from rdsolve.core.arrays import Int64s
from rdsolve.model import Model, additive
from rdsolve.model.lookup import look_up
from rdsolve.model.tables import TOP
from rdsolve.model.valuation import FORBIDDEN


class Verdict:
    """What a complete assignment, given as a value index per variable, is worth.

    Attributes
    ----------
    table_costs : array
        The stored cost of each table.
    total : int or None
        The sum of the stored costs, in an additive model; None if a hard constraint is violated.
    feasible : bool
    objective
        In the user's terms; None unless feasible.
    """

    def __init__(self, model: Model, assignment: Any) -> None:
        sizes, indices = model.sizes.view(), np.ascontiguousarray(assignment, np.int32)
        self.model = model
        self.table_costs: Int64s = np.empty(len(model.tables), np.int64)
        self.total = look_up(sizes, model.tables.view(), indices, self.table_costs)
        self._others: dict[int, dict[int, int]] = {}
        for number, constraint in enumerate(model.globals, len(model.tables)):
            if paid := constraint.paid(sizes, indices):
                self._others[number] = paid
                self.total = None if self.total is None or TOP in paid else self.total + _sum(paid)
        self.feasible = False
        self.objective: Any = None
        if self.total is not None and (model.cutoff is None or self.total < model.cutoff):
            self.feasible = True
            if model.valuation == "additive":
                self.objective = additive.decode(model, self.total)
            else:
                self.objective = model.palette.combine(self.paid().elements())

    def paid(self) -> Counter[int]:
        """How many times each stored cost is paid."""
        paid = Counter(self.table_costs[self.table_costs != 0].tolist())
        for costs in self._others.values():
            paid.update(costs)
        del paid[0]
        return paid

    def key(self) -> tuple[bool, Any]:
        """An exact sort key: the smaller, the better."""
        if not self.feasible:
            return True, 0
        if self.model.valuation == "additive":
            return False, self.total
        return self.model.palette.key(self.paid().elements())

    def costs(self) -> list[tuple[str, Any]]:
        """Each name whose constraints contribute, and what they do together in the user's terms."""
        tables = {t: {int(self.table_costs[t]): 1} for t in np.flatnonzero(self.table_costs).tolist()}
        named: dict[str, Counter[int]] = {}
        for number, paid in (tables | self._others).items():
            named.setdefault(self.model.describe(number), Counter()).update(paid)
        counts = _sum if self.model.valuation == "additive" else any
        return [(name, self._valuation(paid)) for name, paid in named.items() if counts(paid)]

    def _valuation(self, paid: Mapping[int, int]) -> Any:
        if TOP in paid:
            return FORBIDDEN
        if self.model.valuation == "additive":
            return additive.decode(self.model, _sum(paid))
        return self.model.palette.combine(Counter(paid).elements())

    def violations(self) -> list[str]:
        """The names of the violated hard constraints."""
        model = self.model
        if self.total is not None and model.cutoff is not None and self.total >= model.cutoff:
            side = "above" if model.maximize else "below"
            total, cutoff = additive.decode(model, self.total), additive.decode(model, model.cutoff)
            return [f"the total, {total}, must be {side} {cutoff}"]
        others = [number for number, paid in self._others.items() if TOP in paid]
        return list(map(model.describe, np.flatnonzero(self.table_costs == TOP).tolist() + others))


def _sum(paid: Mapping[int, int]) -> int:
    return sum(cost * times for cost, times in paid.items())
