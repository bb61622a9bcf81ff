"""The wide engine's policy: which searches take turns, and the share of the work that each gets."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from rdsolve.engine.graph.decomposition import begin_min_fill, decompose, one_cluster
from rdsolve.engine.graph.minfill import MinFill
from rdsolve.engine.network import Network
from rdsolve.engine.portfolio import Portfolio, together
from rdsolve.engine.search import Doll, Record, Search
from rdsolve.engine.wide import tuning
from rdsolve.engine.wide.best_first import BestFirst
from rdsolve.engine.wide.blackboard import Blackboard, Routine, RoutineTask
from rdsolve.engine.wide.costly_dolls import solve_costly_dolls
from rdsolve.engine.wide.dual_ascent import DualAscent
from rdsolve.engine.wide.kernel import LNS, ROOMY_TOP, Goods
from rdsolve.engine.wide.presolve import MutableNetwork, Presolve
from rdsolve.engine.wide.records import saved_in


class WideSearch(Search):
    """Nothing that it owns refers back to it, so its memory goes the moment that it is dropped."""

    name = "wide"

    def __init__(self, network: Network, memory: int, may_ascend: bool = True) -> None:
        super().__init__(network.top, network.witness_cost())
        self.board = board = Blackboard(network, memory, self.witness_cost)
        self._policy = policy = Policy(board, may_ascend)
        set_up = RoutineTask(board, board.set_up(network), lambda: 1)
        self._portfolio = Portfolio([set_up, RoutineTask(board, policy.search_plainly(), policy.plain_share)])
        self._others = policy.other_tasks()

    def run(self, work: int, threads: int = 1) -> None:
        board = self.board
        if board.ready:  # most small networks are closed before this, and never pay for the other tasks
            for task in self._others:
                self._portfolio.add(task)
        self.lend(board)
        self._portfolio.run(work, threads, lambda: board.done)
        self.learn(board)
        self.nodes = board.nodes

    def dolls(self) -> list[Doll]:
        return self.board.solved_dolls

    def save(self) -> list[Record]:
        if self.done:
            return []
        board, policy = self.board, self._policy
        begun = [policy.plain, policy.decomposed] if board.spent >= tuning.SAVED_AFTER else []
        saved = [*board.saved.values(), *[search.save() for search in begun if search is not None]]
        ascent = policy.ascent.save() if policy.ascent and (begun or not board.ready) else []
        return [own.record() for own in saved if own is not None] + ascent

    def restore(self, records: Sequence[Record]) -> None:
        self.board.saved = {tuple(own.recipe.tolist()): own for own in map(saved_in, records) if own}
        if self._policy.ascent is not None:
            self._policy.ascent.restore(records)


class Policy:
    """Plain search dives alone at first. Then it and the search of the tree decomposition are rivals, and the
    one that has proven more gets more. Neighbourhood search gets less the longer it finds nothing.
    Bucket elimination has a known cost, and takes over once a like amount has been spent.
    """

    def __init__(self, board: Blackboard, may_ascend: bool) -> None:
        self.board = board
        memory = int(board.memory * tuning.ASCENT_MEMORY)
        self.ascent = (
            DualAscent(board, partial(WideSearch, memory=memory, may_ascend=False)) if may_ascend else None
        )
        self.plain: BestFirst | None = None
        self.decomposed: BestFirst | None = None
        self.order: MinFill | None = None  # the one with the fewest cells so far
        self.seed = 0  # of that order
        self.order_steps = 0.0  # taken by all the orders; infinite after the last
        self.shallow = self.undecomposable = self.eliminated = False
        self.last_gain = 0

    def other_tasks(self) -> Iterator[RoutineTask]:
        """Those besides plain search."""
        board = self.board
        yield RoutineTask(board, self.find_orders(), self.order_share)
        yield RoutineTask(board, self.eliminate(), self.elimination_share)
        yield RoutineTask(board, self.search_neighbourhoods(), self.neighbourhood_share)
        yield RoutineTask(board, self.search_tree(), self.tree_share)
        yield RoutineTask(board, solve_costly_dolls(board), self.costly_doll_share)
        # It copies the costs twice, and then its search has its own.
        fits = 24 * len(board.functions.network.tables.costs) <= board.memory * tuning.ASCENT_MEMORY
        if self.ascent is not None and board.top > 1 and fits:
            yield RoutineTask(board, self.ascent.run(), self.ascent_share)

    def _diving(self) -> bool:
        board = self.board
        return board.best is None and board.spent < tuning.FIRST_DIVE * board.functions.steps

    def _eliminating(self) -> bool:
        order, board = self.order, self.board
        if order is None or self.eliminated or not board.dense:
            return False
        # Two tables at a time, of 10 bytes a cell with their choices, and the choices of all the others.
        fits = 20 * order.largest_table + order.cells <= board.memory * tuning.ELIMINATION_MEMORY
        return fits and order.cells <= tuning.FREE_CELLS + tuning.CELLS_PER_STEP * board.spent

    def _sharing(self) -> bool:
        return not self._diving() and not self._eliminating()

    def _lead(self) -> int:
        """Positive while the decomposition is the favourite, and negative while plain search is."""
        if self.decomposed is None or self.plain is None:
            return 0
        return 1 if self.shallow else self.decomposed.lower - self.plain.lower

    def plain_share(self) -> float:
        if self._eliminating() or not self.board.ready:
            return 0
        if self._diving() or self.undecomposable:
            return 1
        return tuning.PLAIN_SHARE * (tuning.TRAILING_SHARE if self._lead() > 0 else 1)

    def order_share(self) -> float:
        if self._eliminating():
            return not self.elimination_share()
        return self._sharing() * (tuning.LATER_ORDER_SHARE if self.order else tuning.FIRST_ORDER_SHARE)

    def elimination_share(self) -> float:
        """It waits for the other orders that its size is worth."""
        cells = self.order.cells if self.order else 0
        return self._eliminating() and self.order_steps >= tuning.ORDER_STEPS_PER_CELL * cells

    def tree_share(self) -> float:
        due = self.order is not None and self._sharing()
        return due * tuning.TREE_SHARE * (tuning.TRAILING_SHARE if self._lead() < 0 else 1)

    def neighbourhood_share(self) -> float:
        board = self.board
        recency = 1 if board.best is None else (self.last_gain + tuning.LNS_GRACE) / (board.spent + 1)
        return self._sharing() * tuning.LNS_SHARE * min(max(recency, tuning.IDLE_LNS_SHARE), 1)

    def costly_doll_share(self) -> float:
        board = self.board
        due = board.spent >= tuning.COSTLY_DOLLS_AFTER and board.best is not None and not board.large
        return (due and self._sharing()) * tuning.COSTLY_DOLL_SHARE

    def ascent_share(self) -> float:
        board, ascent = self.board, self.ascent
        if ascent is None or board.spent < tuning.ASCENT_AFTER or not self._sharing():
            return 0
        trial, closing, leading, trailing = tuning.ASCENT_SHARES
        if not ascent.rounds or ascent.lower < board.lower:
            return trailing if ascent.rounds else trial
        others = max([search.lower for search in (self.plain, self.decomposed) if search], default=0)
        near = max(tuning.ASCENT_HORIZON * ascent.gain, tuning.ASCENT_LEAD * (board.upper - others))
        return closing if board.upper - ascent.lower <= near else leading

    def search_plainly(self) -> Routine:
        self.plain = BestFirst(self.board, one_cluster(len(self.board.functions.network.sizes)))
        yield from self.plain.run()

    def find_orders(self) -> Routine:
        """Min-fill, with other ways of breaking ties for as long as bucket elimination is in sight."""
        board, network = self.board, self.board.functions.network
        for seed in range(tuning.ORDERS):
            order = begin_min_fill(network, seed)
            yield from board.build(order)
            if self.order is None or order.cells < self.order.cells:
                self.order, self.seed = order, seed
            if self.order.cells > tuning.HOPELESS_CELLS or not board.dense:
                break
            self.order_steps += order.steps
            board.steps -= min(order.steps, board.steps)
            yield
        self.order_steps = math.inf

    def eliminate(self) -> Routine:
        """If memory runs short after all, what it has gathered is still a bound."""
        assert self.order is not None
        board, network = self.board, self.board.functions.network
        net = MutableNetwork(network, int(board.memory * tuning.ELIMINATION_MEMORY))
        yield from board.build(Presolve(net, self.order.order))
        self.eliminated = True
        if net.variables_left() == 0:
            board.improve(net.recover(network.sizes[:0]), net.constant)
        board.prove(net.constant)

    def search_tree(self) -> Routine:
        """When the goods fill their memory, it starts again with smaller separators."""
        assert self.order is not None
        board, network = self.board, self.board.functions.network
        order, seed, bits = self.order, self.seed, tuning.SEPARATOR_BITS
        for recipe in list(board.saved):
            if len(recipe) == 2 and 0 <= recipe[0] < tuning.ORDERS and 0 <= recipe[1] <= bits:
                seed, bits = recipe
                yield from board.build(order := begin_min_fill(network, seed))
        if max(board.functions.total, network.top) <= ROOMY_TOP:
            while bits >= 0 and (tree := decompose(order, bits, tuning.SMALLEST_SUBTREE)).size > 1:
                self.shallow = tree.height() <= tuning.SHALLOW_TREE * len(network.sizes)
                self.decomposed = BestFirst(board, tree, (seed, bits))
                yield from self.decomposed.run()
                order, seed, bits = self.order, self.seed, int(bits * tuning.SEPARATOR_SHRINK) - 1
        self.decomposed, self.undecomposable = None, True

    def search_neighbourhoods(self) -> Routine:
        """Each thread has a search, with a seed of its own."""
        board, spent, followed = self.board, 0, None
        whole, no_dolls = one_cluster(len(board.functions.network.sizes)), np.zeros(1, np.int64)
        searches: list[LNS] = []
        while True:
            threads = board.threads_after(spent)
            while len(searches) < threads:
                searches.append(LNS((yield from board.make_btd(whole, no_dolls, Goods(0))), len(searches)))
            active, guide, upper = searches[:threads], board.guide(), board.upper
            for search in active:
                if guide is not None and (upper < search.upper or guide is not followed):
                    search.follow(guide, upper)
                board.nodes -= search.nodes
            together([partial(search.run, board.steps) for search in active])
            for search in active:
                board.improve(search.take_solution(), search.upper)
                board.nodes += search.nodes
                if search.proven:
                    board.prove(search.upper)
            self.last_gain = board.spent if board.upper < upper else self.last_gain
            board.steps, spent, followed = 0, spent + board.steps, guide
            yield
