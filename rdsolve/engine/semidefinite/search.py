"""The search as its driver sees it: a lane for each thread, on one tree."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from rdsolve.engine.network import Network
from rdsolve.engine.portfolio import together
from rdsolve.engine.search import Record, Search
from rdsolve.engine.semidefinite import tuning
from rdsolve.engine.semidefinite.bounding import Lane
from rdsolve.engine.semidefinite.records import record_of, saved_in
from rdsolve.engine.semidefinite.spins import spins_of
from rdsolve.engine.semidefinite.tree import Open, Tree
from rdsolve.engine.stepwise import Stepped


def lane_bytes(spins: int) -> int:
    return spins * (48 * spins + 96 * tuning.CUTS_PER_SPIN + 1024)


class SemidefiniteSearch(Search):
    name = "semidefinite"

    def __init__(self, network: Network, memory: int) -> None:
        super().__init__(network.top, network.witness_cost())
        spins, self._memory = spins_of(network), memory // 2
        root = Open(-int(np.abs(spins.weights).sum()), spins.literals)
        self._tree = Tree(network, spins, self._memory, [root])
        self._lanes: list[Stepped] = []

    def run(self, work: int, threads: int = 1) -> None:
        tree, lanes = self._tree, self._lanes
        self.lend(tree)
        most = max(self._memory // lane_bytes(tree.spins.size), 1)
        while len(lanes) < min(threads, most, tree.nodes + 1):
            lanes.append(Stepped(Lane(tree, len(lanes)).steps()))
        # A lane that holds a node has to finish it, even if there are now fewer threads.
        together([partial(lane.run, work, 1) for lane in lanes])
        tree.update_bound()
        self.learn(tree)
        self.nodes = tree.nodes

    def save(self) -> list[Record]:
        return [] if self.done else [record_of(self._tree)]

    def restore(self, records: Sequence[Record]) -> None:
        network, spins = self._tree.network, self._tree.spins
        for record in records:
            if (saved := saved_in(record, network, spins.literals)) is not None:
                nodes, best = saved
                self._tree = Tree(network, spins, self._memory, nodes)
                self._tree.keep(best, network.cost_of_saved(best))
