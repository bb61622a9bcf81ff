"""What the searches of one network share, and how each of them takes its turns."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from functools import cached_property
from typing import Protocol

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.graph.decomposition import TreeDecomposition
from rdsolve.engine.network import Network
from rdsolve.engine.portfolio import Task
from rdsolve.engine.search import Doll, Search
from rdsolve.engine.wide import tuning
from rdsolve.engine.wide.kernel import BTD, CostFunctions, Goods
from rdsolve.engine.wide.presolve import MutableNetwork, Presolve
from rdsolve.engine.wide.records import Saved
from rdsolve.model.tables import DENSE, Tables, TableStore

Routine = Iterator[None]
"""Yields whenever it has taken some steps off `Blackboard.steps`, or changed a bound."""


class Buildable(Protocol):
    def build(self, steps: int) -> bool: ...


class Blackboard(Search):
    """The bounds and the best solution of the given network, the presolved one, and the turn under way."""

    name = "wide"
    functions: CostFunctions  # of the presolved network, once `ready`

    def __init__(self, network: Network, memory: int, witness_cost: int | None) -> None:
        super().__init__(network.top, witness_cost)
        self.memory, self.ready = memory, False
        self.large = len(network.sizes) + network.tables.size >= tuning.LARGE_NETWORK
        self.steps, self.threads = 0, 1  # of the turn
        self.spent = 0  # steps since it was ready
        self.solved_dolls: list[Doll] = []
        self.saved: dict[tuple[int, ...], Saved] = {}  # searches yet to be taken up, by their recipes
        self._presolve: MutableNetwork | None = None
        self._guide: tuple[Int32s | None, Int32s | None] = None, None  # `best`, and its presolved form

    def set_up(self, network: Network) -> Routine:
        given = network
        memory = max(int(self.memory * tuning.TABLE_MEMORY), tuning.LEAST_TABLE_MEMORY)
        if tuning.PRESOLVE:
            self._presolve = MutableNetwork(network, memory)
            yield from self.build(Presolve(self._presolve))
            network = presolved(network, self._presolve)
            self.steps -= len(network.tables.costs)
            yield
        self.functions = CostFunctions(network, memory)
        yield from self.build(self.functions)
        self.prove(self.functions.constant)
        if len(network.sizes) == 0:
            self.improve(network.sizes, self.functions.constant)
        self.ready, self.spent = True, 0
        self.saved = {key: own for key, own in self.saved.items() if (own.network == self.digest).all()}
        for saved in self.saved.values():
            self.keep(saved.best, given.cost_of_saved(saved.best))
            self.spent = int(saved.place[3])

    @cached_property
    def digest(self) -> Int64s:
        return self.functions.network.digest()

    @cached_property
    def dense(self) -> bool:
        """Whether every function of the presolved network is a dense table."""
        network = self.functions.network
        return not network.capacities and bool((network.tables.listed == DENSE).all())

    def build(self, thing: Buildable) -> Routine:
        while not thing.build(self.steps):
            self.steps = 0
            yield

    def make_btd(self, tree: TreeDecomposition, dolls: Int64s, goods: Goods) -> Generator[None, None, BTD]:
        btd = BTD(self.functions, tree, dolls, goods)
        yield from self.build(btd)
        self.steps -= self.functions.steps
        yield
        return btd

    def threads_after(self, steps: int) -> int:
        """How many threads a search gets once it has taken `steps`. Each needs a state of its own."""
        if steps < tuning.SOLO_STEPS:
            return 1
        return min(self.threads, 1 + self.memory // (tuning.THREAD_MEMORY * self.functions.steps + 1))

    def improve(self, assignment: Int32s | None, cost: int) -> None:
        """`keep` an assignment of the presolved network, if there is one."""
        if assignment is not None:
            best = self._presolve.recover(assignment) if self._presolve else assignment
            if self.keep(best, cost):
                self._guide = best, assignment

    def guide(self) -> Int32s | None:
        """`best` in the presolved network. Of a solution from elsewhere, that may be a mere likeness."""
        if self.best is not None and self.best is not self._guide[0]:
            self._guide = self.best, self._presolve.reduce(self.best) if self._presolve else self.best
        return self._guide[1]


class RoutineTask(Task):
    """Its turn ends early if its share falls."""

    def __init__(self, board: Blackboard, routine: Routine, share: Callable[[], float]) -> None:
        self._board, self._routine, self._share = board, routine, share
        self._pace = tuning.LARGE_WIDE_STEPS if board.large else tuning.WIDE_STEPS

    def share(self) -> float:
        return self._share()

    def run(self, work: int, threads: int) -> int:
        board = self._board
        board.steps, board.threads, share = work * self._pace, threads, self._share()
        while board.steps > 0 and not board.done and not self.done and self._share() >= share:
            self.done = next(self._routine, True) is not None
        taken = work - board.steps // self._pace
        board.spent += taken * self._pace
        return taken


def presolved(network: Network, presolve: MutableNetwork) -> Network:
    """What a finished presolve has made of the network, with the functions that it left as they were."""
    renamed, sizes, witness, (scope_start, scope, cost_start, costs) = presolve.finish()
    zeros = np.zeros(len(cost_start), np.int64)
    tables = Tables(scope_start, scope, zeros + DENSE, zeros, cost_start, zeros, costs, scope[:0])
    if presolve.kept_tables:
        store, marked = TableStore.of(tables), np.zeros(network.tables.size, bool)
        marked[presolve.kept_tables] = True
        kept = network.tables.keeping(marked)
        store.extend(kept._replace(scope=renamed[kept.scope]))
        tables = store.view()
    capacities = [capacity._replace(scope=renamed[capacity.scope]) for capacity in network.capacities]
    return Network(sizes, tables, tuple(capacities), network.top, witness)
