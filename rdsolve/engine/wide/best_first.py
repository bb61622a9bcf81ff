"""Hybrid best-first search over a tree decomposition, on as many threads as the turn has."""

from __future__ import annotations

from functools import partial

import numpy as np

from rdsolve.core.arrays import digest_of
from rdsolve.core.errors import InternalError
from rdsolve.engine.graph.decomposition import TreeDecomposition
from rdsolve.engine.portfolio import together
from rdsolve.engine.search import Doll
from rdsolve.engine.wide import tuning
from rdsolve.engine.wide.blackboard import Blackboard, Routine
from rdsolve.engine.wide.kernel import HBFS, Goods, OpenNodes, load_goods, load_nodes, save_goods, save_nodes
from rdsolve.engine.wide.records import Saved


class BestFirst:
    """`lower` is what this search has proven of the whole network."""

    def __init__(self, board: Blackboard, tree: TreeDecomposition, recipe: tuple[int, ...] = ()) -> None:
        self.board, self.tree, self.recipe = board, tree, recipe
        self._solved = np.zeros((2, tree.size), np.int64)
        self.dolls, self._largest = self._solved  # the size of the largest doll solved in each subtree
        self.goods = Goods(int(board.memory * tuning.GOOD_MEMORY))
        self.workers: list[HBFS] = []
        self.lower = board.functions.constant
        self._in_hand: tuple[int, int, OpenNodes] | None = None  # a cluster, and the bound before it
        self._saved: Saved | None = None

    def run(self) -> Routine:
        """The dolls from the leaves up, and then the whole. It ends early if the goods fill their memory."""
        if first := self._resume():
            yield from self._solve_dolls(first)
        if not self.goods.full:
            yield from self.solve(0, self.lower, 0)

    def _solve_dolls(self, first: int) -> Routine:
        tree, board, largest = self.tree, self.board, self._largest
        first_rank = tree.cluster[tree.ranked].searchsorted(range(tree.size + 1)).tolist()
        last = tree.last.tolist()
        for cluster in range(first, 0, -1):
            children = tree.children(cluster)
            self.dolls[cluster] = inside = sum(int(self.dolls[child]) for child in children)
            largest[cluster] = max((largest[child] for child in children), default=0)
            size = first_rank[last[cluster] + 1] - first_rank[cluster]
            board.steps -= tuning.DOLL_STEPS
            if size >= tuning.DOLL_GROWTH * largest[cluster]:
                outside, nodes = self.lower - inside, self._nodes()
                yield from self.solve(cluster, inside, outside)
                if self.goods.full:
                    return
                self.dolls[cluster], largest[cluster] = self.lower - outside, size
                board.solved_dolls.append(Doll(size, self.lower - outside, self._nodes() - nodes))
            yield

    def save(self) -> Saved | None:
        if self._in_hand is None or self.goods.full:
            return None
        board, tree, (cluster, before, nodes) = self.board, self.tree, self._in_hand
        return Saved(
            board.digest,
            digest_of(*tree),
            np.array(self.recipe, np.int64),
            np.array([cluster, before, nodes.upper, board.spent], np.int64),
            tree.last[:0] if board.best is None else board.best,
            self._solved.copy(),
            *save_nodes(nodes, self.workers),
            *save_goods(self.goods, np.bincount(tree.cluster, minlength=tree.size).astype(np.int64)),
        )

    def _resume(self) -> int:
        """Take up a saved search of this decomposition, if there is one. Returns the cluster to start at."""
        board = self.board
        saved = board.saved.pop(self.recipe, None)
        if saved is None or not saved.suits(self.tree, board.functions.network.sizes):
            return self.tree.size - 1 if tuning.DOLLS else 0
        cluster, self.lower, upper, _ = saved.place.tolist()
        self._solved[:] = saved.dolls
        load_goods(self.goods, saved.goods, saved.values)
        # The nodes were closed against a solution, which must be at hand.
        self._saved = saved if cluster or board.upper <= upper else None
        return int(cluster)

    def _nodes(self) -> int:
        return sum([worker.nodes for worker in self.workers])

    def solve(self, cluster: int, lower: int, outside: int) -> Routine:
        """Search a cluster's doll, which costs at least `lower`. The rest costs at least `outside`."""
        board, joined, guide, spent = self.board, 0, None, 0
        memory = int(board.memory * tuning.OPEN_NODE_MEMORY)
        nodes = OpenNodes(cluster, len(self.tree.cluster), lower, board.upper - outside, memory)
        if self._saved is not None and self._saved.place[0] == cluster:
            load_nodes(nodes, self._saved.steps, self._saved.nodes, self._saved.place[2])
        self._in_hand, self._saved = (cluster, outside + lower, nodes), None
        while lower < nodes.upper and not self.goods.full:
            threads = board.threads_after(spent)
            while len(self.workers) < threads:
                self.workers.append(HBFS((yield from board.make_btd(self.tree, self.dolls, self.goods))))
            for worker in self.workers[joined:threads]:
                worker.join(nodes)
                joined, guide = threads, None
            # A worker that holds a node has to finish it, even if there are now fewer threads.
            workers = self.workers[:joined]
            if (best := board.guide()) is not None and best is not guide:
                guide = best
                for worker in workers:
                    worker.follow(best)

            steps, before = board.steps * joined, self._nodes()
            nodes.allow(steps, board.upper - outside)
            together([partial(worker.run, 2 * board.steps) for worker in workers])
            used = (steps - nodes.steps_left) // joined + 1
            board.steps, spent = board.steps - used, spent + used
            board.nodes += self._nodes() - before
            board.improve(nodes.take_solution(), nodes.upper)
            if lower > nodes.upper:
                raise InternalError(f"the wide search proved {lower} of a doll that costs {nodes.upper}")
            # Every better solution lies under an open node, or under one that a worker holds.
            lower = max(lower, min([nodes.lower, *[worker.lower for worker in workers]]))
            workers[0].check(lower)
            self.lower = max(self.lower, outside + lower)
            board.prove(self.lower)
            yield
        if not self.goods.full:  # saved nodes may have left nothing to search
            self.lower = max(self.lower, outside + nodes.upper)
            board.prove(self.lower)
