"""How the optimum is proven, which depends on the number of capacities that bind."""

from __future__ import annotations

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.selection import tuning
from rdsolve.engine.selection.bounds import Bounds
from rdsolve.engine.selection.budget import Budget, Steps
from rdsolve.engine.selection.component import Component
from rdsolve.engine.selection.heuristic import PrimalHeuristic
from rdsolve.engine.selection.items import Items
from rdsolve.engine.selection.lagrangian import LagrangianRelaxation
from rdsolve.engine.selection.packing import SetPacking, split, undominated
from rdsolve.engine.selection.records import WarmStart
from rdsolve.engine.selection.subproblem import Subproblem
from rdsolve.engine.selection.tasks import BranchAndCutTask


class Strategy:
    """Its `steps` share the work with `heuristic` and `branch_and_cut`, until the bounds meet."""

    def __init__(self, items: Items, bounds: Bounds, budget: Budget) -> None:
        self._items, self._bounds, self._budget = items, bounds, budget
        capacities = zip(items.loads, items.limits, strict=True)
        self._capacities = [(loads, limit) for loads, limit in capacities if loads.sum() > limit]
        self._packing: SetPacking | None = None
        self.relaxation: LagrangianRelaxation | None = None
        self.warm_start = WarmStart()
        self.heuristic = PrimalHeuristic(items, bounds)
        self.branch_and_cut = BranchAndCutTask(bounds, budget, self._capacities)

    def steps(self) -> Steps[None]:
        if not self._capacities:
            return self._without_capacity()
        return self._with_one_capacity() if len(self._capacities) == 1 else self._with_several_capacities()

    def _without_capacity(self) -> Steps[None]:
        packing = self._packing = SetPacking(self._items.graph, self._items.weights, self._budget)
        yield from packing.prepare(self.warm_start)
        yield from self._budget.finish(packing.components)
        self._bounds.improve(packing.selection())
        self._bounds.cap(packing.ceiling(), "the components")

    def _with_one_capacity(self) -> Steps[None]:
        """Lagrangian relaxation. Branch and cut joins it after a while, since that needs no narrow order."""
        items, budget, ((loads, limit),) = self._items, self._budget, self._capacities
        subproblems = []
        for part in split(items.graph, (yield from self._presolve()), budget):
            subproblems.append(Subproblem(part, items.weights[part.items], loads[part.items], budget))
            yield
        self.relaxation = LagrangianRelaxation(subproblems, limit, self._bounds, self.heuristic, budget)
        may_cut = len(self.branch_and_cut.items) <= tuning.MOST_CUT_ITEMS
        for _ in self.relaxation.solve(self.warm_start):
            if may_cut and budget.spent > tuning.CAPACITY_CUT_DELAY:
                due = 1 - tuning.CAPACITY_CUT_DELAY / budget.spent
                self.branch_and_cut.weight = tuning.CUT_SHARE_LOSING * due
            yield

    def _with_several_capacities(self) -> Steps[None]:
        yield from self._presolve()
        self.branch_and_cut.weight = 1

    def _presolve(self) -> Steps[Int32s]:
        alive = yield from undominated(*self._items[:3], self._budget)
        self.branch_and_cut.items = alive.nonzero()[0].astype(np.int32)
        return alive

    def components(self) -> list[Component]:
        packings = (
            [part.packing for part in self.relaxation.subproblems] if self.relaxation else [self._packing]
        )
        return [component for packing in packings if packing for component in packing.components]

    def review(self) -> None:
        """Bring the bounds up to date with the searches under way, and the reverse."""
        bounds, packing = self._bounds, self._packing
        if packing is not None:
            bounds.cap(packing.ceiling(), "the components")
            self.heuristic.complete(packing.selection(), bounds.incumbent)
            packing.suggest(bounds.incumbent)
            self.heuristic.complete(packing.selection())
        elif self.relaxation is not None:
            self.relaxation.review()
        if not bounds.gain:
            self.heuristic.complete()
