"""The portfolio that solves one component: the dolls of several orders, colouring, and branch and cut."""

from __future__ import annotations

import sys
import weakref
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine import tuning as scheduling
from rdsolve.engine.portfolio import Portfolio, Task
from rdsolve.engine.selection import tuning
from rdsolve.engine.selection.bounds import Bounds
from rdsolve.engine.selection.branch_and_cut import BranchAndCut
from rdsolve.engine.selection.budget import Budget, alone, pass_over
from rdsolve.engine.selection.cliques import ColouringTask
from rdsolve.engine.selection.colouring import TabuSearch
from rdsolve.engine.selection.dolls import Dolls
from rdsolve.engine.selection.graph import ConflictGraph, gain_of
from rdsolve.engine.selection.orders import has_band, is_crowded, suits_colouring
from rdsolve.engine.selection.tasks import DollTask, Tree, TreeTask


def clique_cover_bound(graph: ConflictGraph, weights: Int64s) -> int:
    """A quick bound for a problem whose search has not begun."""
    if graph.size > tuning.MOST_CUT_ITEMS:
        return gain_of(weights, None)
    return Dolls(graph, weights, sys.maxsize).ceiling()


class _Rival(TreeTask):
    def __init__(self, bounds: Bounds, budget: Budget, make: Callable[[], Tree]) -> None:
        items = np.arange(bounds.graph.size, dtype=np.int32)
        super().__init__(bounds, budget, lambda _: make(), items)

    def is_parallel(self) -> bool:
        """It uses one thread, so the dolls get the others once its turns are long and its share large."""
        return self.spent < scheduling.THREADED_TURN or self.weight < scheduling.SIDE_BY_SIDE


class Component(Task):
    """Finds the optimum of a problem that has no capacity.

    Orders are ranked by the dolls that they had left after equal work. The second gets a quarter of the first
    one's work and the others less: the whole costs about twice its leader, and starves none. Unless it is
    `dolls_only`, other searches compete too, with more work the less the dolls advance.
    """

    def __init__(self, bounds: Bounds, orders: Iterator[Int32s], budget: Budget, dolls_only: bool) -> None:
        self.bounds, self.budget = bounds, budget
        self.orders: list[DollTask] = []
        self.leader: DollTask | None = None  # the order with the fewest dolls left
        self._candidates = orders
        self._seen: set[bytes] = set()
        self._doll_work = self._next_entry = 0
        self._cruising = False
        self._dolls_only = dolls_only
        self._may_cut = not dolls_only and bounds.graph.size <= tuning.MOST_CUT_ITEMS
        self._branch_and_cut: TreeTask | None = None
        self._colouring: tuple[ColouringTask, _Rival] | None = None
        self._portfolio = Portfolio(catch_up=True, window=sys.maxsize)

    def is_parallel(self) -> bool:
        return self.leader is None or self._colouring is not None or self.leader.is_parallel()

    @property
    def has_local_search(self) -> bool:
        """Whether one of its own is taking a fair share."""
        return self._colouring is not None and self._colouring[0].estimate < tuning.HOPELESS

    def run(self, work: int, threads: int) -> int:
        taken = 0
        while taken < work and not self.done:
            if self._wants_order():
                taken += self._admit()
            elif self._doll_work <= tuning.CUT_DELAY and len(self.orders) == 1:
                taken += alone(self.orders[0], min(work - taken, self.orders[0].turn(0)), threads)
                self._retire_losers()
            else:
                taken += self._portfolio.run(work - taken, threads, self._is_interrupted)
                self._retire_losers()
        return taken

    def _is_interrupted(self) -> bool:
        return self._is_won() or self._wants_order()

    def _is_won(self) -> bool:
        return (self.leader is not None and not self.leader.unsolved) or (
            not self._dolls_only and self.bounds.meet()
        )

    def _wants_order(self) -> bool:
        return self._doll_work >= self._next_entry and not self._cruising

    def _admit(self) -> int:
        order = next(self._candidates, None)
        if order is None:
            if not self.orders:
                raise MemoryError("no order of this problem has bitsets that fit the memory limit")
            self._next_entry = sys.maxsize
        elif order.tobytes() not in self._seen:
            self._seen.add(order.tobytes())
            with suppress(MemoryError):
                self.enter(self.task_for(order))
            return tuning.PASSES_PER_ORDER * pass_over(self.bounds.graph)
        return 0

    def task_for(self, order: Int32s) -> DollTask:
        # With a strong reference back, the caches would stay until the cycle collector ran.
        return DollTask(weakref.proxy(self), order)

    def enter(self, task: DollTask) -> None:
        self.orders.append(task)
        self._portfolio.add(task)
        self._seen.add(task.order.tobytes())
        first = self.orders[0].graph
        is_misled = suits_colouring(first) and not (is_crowded(first) or self._has_band)
        rungs = tuning.RUNGS_UNDER_MULTIPLIERS if self.budget.has_multipliers else tuning.RUNGS_PER_ORDER
        rungs = tuning.RUNGS_WITHOUT_BAND if is_misled else rungs
        first_rungs = rungs * len(self.orders) * task.rung
        self._next_entry = max(first_rungs, tuning.ENTRY_GROWTH * self._doll_work)
        task.publish()
        self._retire_losers()

    def reweigh(self) -> None:
        """Set the shares, after a turn of some order."""
        orders = self.orders
        leader = self.leader = min(orders, key=lambda task: task.unsolved)
        self._doll_work, self._cruising = sum([task.work for task in orders]), leader.is_cruising()
        is_erratic = self.budget.has_multipliers and self._doll_work > tuning.ERRATIC_AFTER
        last = tuning.LAST_ERRATIC_RANK if is_erratic else tuning.LAST_RANK
        for task in orders if len(orders) > 1 else ():
            task.weight = task is leader if self._cruising else min(self._rank(task), last) ** -2
        if self._doll_work > tuning.CUT_DELAY and not self._dolls_only:
            self._reweigh_rivals(leader.unsolved)

    def _reweigh_rivals(self, unsolved: int) -> None:
        promising = any(task.is_promising() for task in self.orders)
        unit = 1 / max([1 + task.spent for task in self.orders])
        self._reweigh_cut(promising, unsolved, unit)
        self._reweigh_colouring(promising, unsolved, unit)

    def _reweigh_cut(self, dolls_promising: bool, unsolved: int, unit: float) -> None:
        bounds, graph = self.bounds, self.bounds.graph
        links = tuning.LINKS_PER_AUCTION_DELAY if self._is_auction else tuning.LINKS_PER_CUT_DELAY
        solved = graph.size - unsolved
        earned = min(tuning.CUT_DELAY_PER_DOLL * solved, tuning.CUT_AFTER_BAND) * self._has_band
        delay = tuning.CUT_DELAY + earned + graph.links // links
        due = self._doll_work - (max(0, delay - self._colouring[0].spent) if self._colouring else delay)
        if due <= 0 or not self._may_cut:
            return
        if self._branch_and_cut is None:
            self._branch_and_cut = _Rival(
                bounds, self.budget, lambda: BranchAndCut(graph, bounds.weights, [])
            )
            self._portfolio.add(self._branch_and_cut)
        cut = self._branch_and_cut
        merit = cut.merit(dolls_promising)
        if is_crowded(graph) and not (self._is_auction or cut.is_tight()):
            merit = min(merit, tuning.CUT_SHARE_STUCK)
        if self.budget.has_multipliers and self._has_band:  # the whole has its own
            merit = min(merit, tuning.CUT_SHARE_LOSING)
        cut.weight = merit * due * unit

    def _reweigh_colouring(self, dolls_promising: bool, unsolved: int, unit: float) -> None:
        bounds, budget, graph = self.bounds, self.budget, self.bounds.graph
        due = self._doll_work - self._colour_delay
        if due <= 0:
            return
        if self._colouring is None:
            if budget.memory < tuning.COLOUR_MEMORY * (1 + budget.threads) * graph.size**2:
                return
            tabu = _Rival(bounds, budget, lambda: TabuSearch(graph, bounds.weights))
            self._colouring = ColouringTask(bounds, budget), tabu
            self._portfolio.add(tabu)
            self._portfolio.add(self._colouring[0])
        (colouring, tabu), cut = self._colouring, self._branch_and_cut
        spent = self._doll_work
        promising = dolls_promising or unsolved < tuning.FEW_DOLLS_LEFT * graph.size
        if cut is not None:
            is_on_trial = self._is_auction and not cut.nodes and cut.spent < tuning.ROOT_TRIAL
            promising |= cut.is_tight() or (is_on_trial and cut.merit(False) == tuning.CUT_SHARE)
            spent += cut.spent
        colouring.weight = colouring.merit(promising, spent) * due * unit
        fading = min(1, (tuning.TABU_FADE / (1 + colouring.spent)) ** 0.5)
        tabu.weight = tuning.TABU_SHARE * fading * colouring.weight

    @cached_property
    def _has_band(self) -> bool:
        return has_band(self.orders[0].graph)

    @cached_property
    def _is_auction(self) -> bool:
        """Whether it has weights, no band, and few enough conflicts for a linear relaxation to be tight."""
        graph, weights = self.bounds.graph, self.bounds.weights
        is_sparse = graph.links <= tuning.AUCTION_DENSITY * graph.size**2
        return is_sparse and bool(weights.min() < weights.max()) and not self._has_band

    @cached_property
    def _colour_delay(self) -> int:
        """It waits longer for the dolls if there is a band, and for branch and cut on a sparse auction."""
        graph = self.bounds.graph
        if not suits_colouring(graph):
            return sys.maxsize
        delay = tuning.COLOUR_DELAY + graph.links // tuning.LINKS_PER_COLOUR_DELAY
        if self._has_band:
            return delay * tuning.COLOUR_AFTER_BAND
        return delay * tuning.COLOUR_AFTER_CUT if self._is_auction else delay

    def _rank(self, task: DollTask) -> int:
        rung = len(task.unsolved_at_rung) - 1
        rivals = [other for other in self.orders if len(other.unsolved_at_rung) > rung >= 0]
        return 1 + sum(
            (other.unsolved_at_rung[rung], -other.work) < (task.unsolved_at_rung[rung], -task.work)
            for other in rivals
        )

    def _retire_losers(self) -> None:
        if self._is_won():
            for task in self.orders:
                if task is not self.leader:
                    task.release()
            self.orders = [task for task in self.orders if task is self.leader]
            self.done, self._portfolio, self._branch_and_cut, self._colouring = True, Portfolio(), None, None

    def ceiling(self) -> int:
        """A bound on the optimum. No thread may be searching."""
        if not self.orders:
            self.bounds.cap(clique_cover_bound(self.bounds.graph, self.bounds.weights), "a clique cover")
        for task in () if self.done else self.orders:
            self.bounds.cap(task.dolls.ceiling(), "a doll and a clique cover")
        return self.bounds.ceiling
