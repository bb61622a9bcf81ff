"""Values an assignment from the model alone, with none of the planner's or the searches' code."""

from __future__ import annotations

from typing import Any

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.model import Model, additive, valuation
from rdsolve.model.constraints import AllDifferent, Clause, Global, Linear
from rdsolve.model.lookup import look_up, taken
from rdsolve.model.tables import TOP

KINDS = {Linear: "linear constraint", AllDifferent: "all-different", Clause: "clause"}
NAMES_SHOWN = 6


class Verdict:
    """What an assignment is worth. Constraints are numbered with the tables first, then the globals.

    Attributes
    ----------
    stored : array
        The stored cost of each constraint: of one violation, for an all-different.
    total : int or None
        The sum of the stored costs, in an additive model; None if a hard constraint is violated.
    feasible : bool
    objective
        In the user's terms; None unless feasible.
    """

    def __init__(self, model: Model, indices: Int32s) -> None:
        count = len(model.tables)
        self.model = model
        self.stored: Int64s = np.empty(count + len(model.globals), np.int64)
        self.total = look_up(model.sizes.view(), model.tables.view(), indices, self.stored)
        self._repeats: dict[int, int] = {}
        for number, constraint in enumerate(model.globals, count):
            times = _times_violated(constraint, model.sizes.view(), indices)
            cost = 0 if not times else TOP if isinstance(constraint, Linear) else constraint.cost
            self.stored[number] = cost
            if times > 1:
                self._repeats[number] = times
            self.total = None if self.total is None or cost == TOP else self.total + times * cost
        self.feasible = False
        self.objective: Any = None
        if self.total is not None and (model.cutoff is None or self.total < model.cutoff):
            self.feasible = True
            if model.valuation == "additive":
                self.objective = additive.decode(model, self.total)
            else:
                self.objective = model.palette.combine(self.paid())

    def paid(self) -> Int64s:
        """The stored costs that are not zero, once for each violation."""
        again = [np.full(times - 1, self.stored[number]) for number, times in self._repeats.items()]
        paid = np.concatenate([self.stored, *again])
        return paid.compress(paid != 0)

    def key(self) -> tuple[bool, Any]:
        """An exact sort key: the smaller, the better."""
        if not self.feasible:
            return True, 0
        return (
            (False, self.total) if self.model.valuation == "additive" else self.model.palette.key(self.paid())
        )

    def cost_of(self, number: int) -> Any:
        """What one constraint contributes, in the user's terms."""
        stored, times = int(self.stored[number]), self._repeats.get(number, 1)
        if stored == TOP:
            return valuation.FORBIDDEN
        if self.model.valuation == "additive":
            return additive.decode(self.model, stored * times)
        return self.model.palette.combine([stored] * times)

    def costs(self) -> list[tuple[str, Any]]:
        """The name and the cost of each constraint that contributes."""
        numbers = np.flatnonzero(self.stored).tolist()
        return [(constraint_name(self.model, number), self.cost_of(number)) for number in numbers]

    def violations(self) -> list[str]:
        """The names of the violated hard constraints."""
        model = self.model
        if self.total is not None and model.cutoff is not None and self.total >= model.cutoff:
            side = "above" if model.maximize else "below"
            total, cutoff = additive.decode(model, self.total), additive.decode(model, model.cutoff)
            return [f"the total, {total}, must be {side} {cutoff}"]
        return [constraint_name(model, number) for number in np.flatnonzero(self.stored == TOP).tolist()]


def check(model: Model, indices: Any) -> Verdict:
    """Value a complete assignment, given as a value index per variable."""
    return Verdict(model, np.ascontiguousarray(indices, np.int32))


def constraint_scope(model: Model, number: int) -> Int32s:
    count = len(model.tables)
    return model.tables.view().scope_of(number) if number < count else model.globals[number - count].scope


def constraint_name(model: Model, number: int) -> str:
    """The name that the user gave to a constraint, or else its kind, its number and its variables."""
    count = len(model.tables)
    if number < count:
        name, kind = model.table_names.get(number), "table"
    else:
        name, kind = model.globals[number - count].name, KINDS[type(model.globals[number - count])]
    if name is not None:
        return name
    scope = constraint_scope(model, number)
    shown = [str(model.names[variable]) for variable in scope[:NAMES_SHOWN].tolist()]
    if len(scope) > NAMES_SHOWN:
        shown.append(f"and {len(scope) - NAMES_SHOWN} more")
    return f"{kind} {number} on ({', '.join(shown)})"


def _times_violated(constraint: Global, sizes: Int32s, indices: Int32s) -> int:
    if isinstance(constraint, Linear):
        total = sum(taken(sizes, constraint.scope, indices, constraint.weights))
        too_low = constraint.at_least is not None and total < constraint.at_least
        return int(too_low or (constraint.at_most is not None and total > constraint.at_most))
    if isinstance(constraint, Clause):
        return int(not any(taken(sizes, constraint.scope, indices, constraint.accepted)))
    keys = taken(sizes, constraint.scope, indices, constraint.keys)
    changes = len(keys) - len(set(keys))
    if constraint.per == "variables" or not changes:
        return changes
    counts = np.unique(keys, return_counts=True)[1]
    return int((counts * (counts - 1) // 2).sum())
