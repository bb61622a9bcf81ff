"""The selection engine as a `Search`: its portfolio, and the passage between items and assignments."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import count

from rdsolve.core.arrays import Int32s
from rdsolve.engine import debug
from rdsolve.engine.network import SAFE_TOP, Network
from rdsolve.engine.search import Doll, Record, Search
from rdsolve.engine.selection import tuning
from rdsolve.engine.selection.bounds import Bounds
from rdsolve.engine.selection.budget import Budget, pass_over
from rdsolve.engine.selection.graph import Levels
from rdsolve.engine.selection.items import Items, recognise
from rdsolve.engine.selection.records import WarmStart, doll_record
from rdsolve.engine.selection.strategy import Strategy


def takes(network: Network) -> bool:
    """Whether it is a selection problem."""
    return network.top <= SAFE_TOP and recognise(network) is not None


def start(network: Network, memory: int) -> SelectionSearch | None:
    """A search of `network`, or None if it is not a selection problem.

    Several capacities are taken only if the problem would not fall apart between them.
    """
    items = recognise(network)
    if items is None:
        return None
    graph, _, resources = items[:3]
    may_split = len(resources.limits) > 1 and not network.reservoirs
    if may_split and not Levels(graph.size, resources).are_connected(graph):
        return None
    return SelectionSearch(network, items, memory)


class SelectionSearch(Search):
    name = "selection"

    def __init__(self, network: Network, items: Items, memory: int) -> None:
        super().__init__(network.top, network.witness_cost())
        if debug.ENABLED and network.witness is not None and network.cost_of(network.witness) < network.top:
            items.watch(network.witness, network.cost_of(network.witness))
        self._items = items
        bounds = self._bounds = Bounds(items.graph, items.weights)
        budget = self._budget = Budget(memory)
        self._strategy = Strategy(items, bounds, budget, items.base - network.top)
        self._spent = self._next_review = 0

    @property
    def is_nearly_graph(self) -> bool:
        """Whether it has an item for a variable, and only its longer nogoods keep colouring out."""
        items = self._items
        is_boolean = items.graph.size <= len(items.rests)
        return bool(items.graph.nogoods) and is_boolean and not len(items.resources.limits)

    def run(self, work: int, threads: int = 1) -> None:
        bounds = self._bounds
        try:
            taken = self._strategy.run(work, threads, self._spent)
            self._spent += taken
            is_due = self._spent >= max(self._next_review, self.promised) and taken < work + tuning.OVERRUN
            if is_due and not bounds.meet():
                wait = min(int(self._spent * tuning.REVIEW_GROWTH), tuning.LONGEST_REVIEW_WAIT)
                self._next_review = self._spent + max(
                    wait, tuning.PASSES_PER_REVIEW * pass_over(bounds.graph)
                )
                self._strategy.review()
        finally:  # what is known stands, even if memory runs out
            self.nodes, base = self._budget.nodes, self._items.base
            is_wanted = bounds.gain or self._spent >= self.promised or bounds.meet()
            if is_wanted and base - bounds.gain < self.upper:
                self.keep(self._items.assignment_of(bounds.incumbent), base - bounds.gain)
        self.prove(base - bounds.ceiling)

    def offer(self, assignment: Int32s, cost: int) -> None:
        if self.keep(assignment, cost):
            self._next_review = max(self._next_review, tuning.REVIEW_AFTER_OFFER)
            selection = self._items.selection_of(assignment)
            if self._items.hardened:
                self._strategy.heuristic.complete(selection)
            else:
                self._bounds.improve(selection)

    def restore(self, records: Sequence[Record]) -> None:
        self._strategy.warm_start = WarmStart(records)

    def save(self) -> list[Record]:
        strategy = self._strategy
        records = [doll_record(own.leader, own.bounds.weights) for own in strategy.components() if own.leader]
        return records + (strategy.relaxation.records() if strategy.relaxation else [])

    def dolls(self) -> Iterable[Doll]:
        """A doll has items rather than variables, and its optimum is the weight that it takes."""
        arrays = [own.leader.dolls.history() for own in self._strategy.components() if own.leader]
        return (doll for optima, nodes in arrays for doll in map(Doll, count(1), optima[::-1], nodes[::-1]))

    def doll_progress(self) -> tuple[int, int]:
        return self._strategy.doll_progress()
