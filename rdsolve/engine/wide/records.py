"""An unfinished best-first search as a record: its dolls, its goods and its open nodes.

A record holds for one presolved network and one tree decomposition. It names both by digests, and says how to
make the decomposition again.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s, digest_of, starts_of
from rdsolve.engine.graph.decomposition import TreeDecomposition
from rdsolve.engine.search import Record, fields_of

RELATIONS = 4


class Saved(NamedTuple):
    network: Int64s  # a digest
    tree: Int64s  # a digest
    recipe: Int64s  # the seed of the order, and the bits of a separator; empty for plain search
    place: Int64s  # the cluster in hand, the bound before it, the cost to beat there, and the steps spent
    best: Int32s  # of the given network; empty if there is none
    dolls: Int64s  # a row of their bounds, and one of the largest solved inside each
    steps: Int32s
    nodes: Int64s
    goods: Int64s
    values: Int32s

    def record(self) -> Record:
        return {f"wide_{name}": array for name, array in self._asdict().items()}

    def suits(self, tree: TreeDecomposition, sizes: Int32s) -> bool:
        """Whether it is of this decomposition, and no number in it points outside an array."""
        if not np.array_equal(self.tree, digest_of(*tree)) or self.dolls.shape != (2, tree.size):
            return False
        variables, _, relations, parents = self.steps.T
        clusters, counts = self.goods[:, 0], self.goods[:, 3]
        if not (
            _within(self.place[:1], 0, tree.size)
            and _within(variables, 0, len(sizes))
            and _within(relations, 0, RELATIONS)
            and _within(parents, -1, np.arange(len(parents)))
            and _within(self.nodes[:, 1], -1, len(parents))
            and _within(clusters, 1, tree.size)
            and (tree.cluster[variables] == self.place[0]).all()
        ):
            return False
        first = starts_of(np.bincount(tree.cluster, minlength=tree.size))
        if counts.sum() != len(self.values) or (counts * (counts - np.diff(first)[clusters])).any():
            return False
        ranks = np.arange(len(self.values)) + (first[clusters] - starts_of(counts)[:-1]).repeat(counts)
        return _within(self.values, 0, sizes[tree.ranked[ranks]])


_LAYOUT = {
    "network": (np.int64, 4),
    "tree": (np.int64, 4),
    "recipe": (np.int64, -1),
    "place": (np.int64, 4),
    "best": (np.int32, -1),
    "dolls": (np.int64, 2, -1),
    "steps": (np.int32, -1, 4),
    "nodes": (np.int64, -1, 2),
    "goods": (np.int64, -1, 4),
    "values": (np.int32, -1),
}


def saved_in(record: Record) -> Saved | None:
    fields = fields_of(record, "wide", _LAYOUT)
    return None if fields is None else Saved(**fields)


def _within(numbers: Int32s | Int64s, least: int, end: int | Int32s | Int64s) -> bool:
    return bool(((least <= numbers) & (numbers < end)).all())
