"""Hybrid best-first search over a tree decomposition, on as many threads as the turn has."""

from __future__ import annotations

from functools import partial

import numpy as np

from rdsolve.core.errors import InternalError
from rdsolve.engine.graph.decomposition import TreeDecomposition
from rdsolve.engine.portfolio import together
from rdsolve.engine.search import Doll
from rdsolve.engine.wide import tuning
from rdsolve.engine.wide.blackboard import Blackboard, Routine
from rdsolve.engine.wide.kernel import HBFS, Goods, OpenNodes


class BestFirst:
    """`lower` is what this search has proven of the whole network."""

    def __init__(self, board: Blackboard, tree: TreeDecomposition) -> None:
        self.board, self.tree = board, tree
        self.dolls = np.zeros(tree.size, np.int64)
        self.goods = Goods(int(board.memory * tuning.GOOD_MEMORY))
        self.workers: list[HBFS] = []
        self.lower = board.functions.constant

    def run(self) -> Routine:
        """The dolls from the leaves up, and then the whole. It ends early if the goods fill their memory."""
        if tuning.DOLLS and self.tree.size > 1:
            yield from self._solve_dolls()
        yield from self.solve(0, self.lower, 0)

    def _solve_dolls(self) -> Routine:
        tree, board = self.tree, self.board
        first_rank = tree.cluster[tree.ranked].searchsorted(range(tree.size + 1)).tolist()
        last, largest = tree.last.tolist(), [0] * tree.size
        for cluster in range(tree.size - 1, 0, -1):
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

    def _nodes(self) -> int:
        return sum([worker.nodes for worker in self.workers])

    def solve(self, cluster: int, lower: int, outside: int) -> Routine:
        """Search a cluster's doll, which costs at least `lower`. The rest costs at least `outside`."""
        board, joined, guide, spent = self.board, 0, None, 0
        memory = int(board.memory * tuning.OPEN_NODE_MEMORY)
        nodes = OpenNodes(cluster, len(self.tree.cluster), lower, board.upper - outside, memory)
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
