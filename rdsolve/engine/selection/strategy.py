"""How the optimum is proven, which depends on the resources that bind."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.portfolio import Portfolio, Task
from rdsolve.engine.selection import tuning
from rdsolve.engine.selection.bounds import Bounds
from rdsolve.engine.selection.branch_and_cut import BranchAndCut
from rdsolve.engine.selection.budget import Budget, Steps, alone
from rdsolve.engine.selection.component import Component
from rdsolve.engine.selection.graph import RelaxAndCut
from rdsolve.engine.selection.heuristic import PrimalHeuristic
from rdsolve.engine.selection.items import Items
from rdsolve.engine.selection.lagrangian import LagrangianRelaxation
from rdsolve.engine.selection.neighbourhoods import Neighbourhoods
from rdsolve.engine.selection.packing import SetPacking, split, undominated
from rdsolve.engine.selection.records import WarmStart
from rdsolve.engine.selection.subproblem import Subproblem
from rdsolve.engine.selection.tasks import Tree, TreeTask


class _Proof(Task):
    weight = 1.0

    def __init__(self, steps: Steps[None], bounds: Bounds, budget: Budget) -> None:
        self._steps, self._bounds, self._budget = steps, bounds, budget

    def share(self) -> float:
        return self.weight

    def turn(self, fair: int) -> int:
        return sys.maxsize if self.weight == 1 else fair

    def run(self, work: int, threads: int) -> int:
        budget = self._budget
        budget.left, budget.threads = work, threads
        while budget.left > 0 and not self.done:
            self.done = next(self._steps, True) or self._bounds.meet()
        return work - budget.left


def _due(spent: int, delay: int) -> float:
    """The part of its share that a task has, if shares apply to the past and it is to join after `delay`."""
    return max(0, 1 - delay / (spent + 1))


def _branch_and_cut(whole: Items, items: Int32s) -> BranchAndCut:
    graph, weights, _, resources = whole.among(items)
    return BranchAndCut(graph, weights, resources.capacities(len(items)))


class Strategy:
    """It runs until the bounds meet. The dolls' steps go first, and other tasks join them."""

    def __init__(self, items: Items, bounds: Bounds, budget: Budget, floor: int) -> None:
        self._items, self._bounds, self._budget, self._floor = items, bounds, budget, floor
        self._packing: SetPacking | None = None
        self.relaxation: LagrangianRelaxation | None = None
        self.warm_start = WarmStart()
        self.heuristic = PrimalHeuristic(items, bounds)
        self._alive: Int32s | None = None  # the items left by presolve
        self._cut: TreeTask | None = None
        self._relax: TreeTask | None = None
        self._neighbourhoods: Neighbourhoods | None = None
        steps = len(items.resources.drains)
        self._has_several = steps > 1
        plan = [self._without_capacity, self._with_one_capacity, self._with_several][min(steps, 2)]
        self._proof = _Proof(plan(), bounds, budget)
        self._portfolio = Portfolio([self._proof, self.heuristic], catch_up=True)

    def run(self, work: int, threads: int, spent: int) -> int:
        """Go on after `spent` work in all, and return how much more was taken."""
        if spent < min(tuning.LOCAL_SEARCH_DELAY, tuning.CAPACITY_CUT_DELAY) and not self._has_several:
            return alone(self._proof, work, threads)
        self._reweigh(spent)
        return self._portfolio.run(work, threads, self._bounds.meet)

    def _reweigh(self, spent: int) -> None:
        """Let tasks join, and set their shares, after this much work in all."""
        items, alive = self._items, self._alive
        if spent > tuning.LOCAL_SEARCH_DELAY:
            self.heuristic.weight = min(tuning.LOCAL_SEARCH_SHARE, (tuning.LOCAL_SEARCH_FADE / spent) ** 0.5)
            if self._packing and all(own.done or own.has_local_search for own in self._packing.components):
                self.heuristic.weight *= tuning.BESIDE_TABU
        if alive is None:
            return
        resources = items.resources
        is_small = len(alive) <= tuning.MOST_CUT_ITEMS and len(resources.limits) <= tuning.MOST_CUT_CAPACITIES
        may_cut = is_small and not resources.has_reservoirs
        if may_cut and len(resources.limits) and self._cut is None:
            self._cut = self._enter(partial(_branch_and_cut, items), alive)
        if (self._has_several or not may_cut) and self._relax is None:
            self._relax = self._enter(lambda own: RelaxAndCut(*items.among(own)), alive)
            self._neighbourhoods = Neighbourhoods(items, self._bounds, alive)
            self._portfolio.add(self._neighbourhoods)
        cut, relax = self._cut, self._relax
        if not self._has_several:
            if cut is not None:
                cut.weight = tuning.CUT_SHARE_LOSING * _due(spent, tuning.CAPACITY_CUT_DELAY)
            if relax is not None:
                delay = tuning.RELAX_DELAY + tuning.RELAX_DELAY_PER_DOLL * self.doll_progress()[0]
                relax.weight = tuning.RELAX_SHARE_LOSING * _due(spent, delay)
        elif cut is not None and relax is not None:
            ahead = relax.ceiling < cut.ceiling
            cut.weight = 1
            relax.weight = (1 if ahead else tuning.RELAX_SHARE_LOSING) * _due(
                spent, tuning.RELAX_DELAY_AFTER_CUT
            )
        elif relax is not None:
            relax.weight = 1
        if relax is not None and self._neighbourhoods is not None:
            self._neighbourhoods.allow(relax)

    def _enter(self, make: Callable[[Int32s], Tree], items: Int32s) -> TreeTask:
        task = TreeTask(self._bounds, self._budget, make, items)
        self._portfolio.add(task)
        return task

    def _without_capacity(self) -> Steps[None]:
        packing = self._packing = SetPacking(self._items.graph, self._items.weights, self._budget)
        yield from packing.prepare(self.warm_start)
        if self._floor > 0:
            self._share_floor(packing)
        self._alive = packing.alive.nonzero()[0].astype(np.int32)
        yield from self._budget.finish(packing.components)
        self._bounds.improve(packing.selection())
        self._bounds.cap(packing.ceiling(), "the components")

    def _with_one_capacity(self) -> Steps[None]:
        items, budget = self._items, self._budget
        ((loads, limit),) = items.resources.capacities(items.graph.size)
        budget.has_multipliers = True
        subproblems = []
        for part in split(items.graph, (yield from self._presolve()), budget):
            subproblems.append(Subproblem(part, items.weights[part.items], loads[part.items], budget))
            yield
        self.relaxation = LagrangianRelaxation(subproblems, limit, self._bounds, self.heuristic, budget)
        yield from self.relaxation.solve(self.warm_start)

    def _with_several(self) -> Steps[None]:
        """The dolls only solve the problem without its resources, which is enough if those barely bind."""
        items, bounds = self._items, self._bounds
        self.heuristic.start()
        alive = (yield from self._presolve()).nonzero()[0].astype(np.int32)
        self._proof.weight = tuning.FREE_DOLLS_SHARE
        self._reweigh(0)
        self._budget.spend(max(self._budget.left, 0))
        yield
        packing = SetPacking(items.graph.among(alive), items.weights[alive], self._budget)
        yield from packing.prepare(WarmStart())
        with suppress(MemoryError):
            yield from self._budget.finish(packing.components)
            # The shared heuristic may be running on another thread.
            PrimalHeuristic(items, bounds).complete(alive[packing.selection()])
            bounds.cap(packing.ceiling(), "the components")
        packing.release()

    def _share_floor(self, packing: SetPacking) -> None:
        self._bounds.cap(packing.ceiling(), "the components")
        packing.set_floor(self._floor)

    def _presolve(self) -> Steps[Int32s]:
        alive = yield from undominated(*self._items[:3], self._budget)
        self._alive = alive.nonzero()[0].astype(np.int32)
        return alive

    def components(self) -> list[Component]:
        packings = (
            [part.packing for part in self.relaxation.subproblems] if self.relaxation else [self._packing]
        )
        return [component for packing in packings if packing for component in packing.components]

    def doll_progress(self) -> tuple[int, int]:
        components = self.components()
        total = sum([own.bounds.graph.size for own in components])
        left = [
            own.leader.unsolved if own.leader else own.bounds.graph.size for own in components if not own.done
        ]
        return total - sum(left), total

    def review(self) -> None:
        """Bring the bounds up to date with the searches under way, and the reverse."""
        bounds, packing = self._bounds, self._packing
        if packing is not None:
            self._share_floor(packing)
            self.heuristic.complete(packing.selection(), bounds.incumbent)
            packing.suggest(bounds.incumbent)
            self.heuristic.complete(packing.selection())
        elif self.relaxation is not None:
            self.relaxation.review()
        if not bounds.gain:
            self.heuristic.complete()
