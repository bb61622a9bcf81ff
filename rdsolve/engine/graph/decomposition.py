"""Rooted tree decompositions, as flat arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.graph import tuning
from rdsolve.engine.graph.minfill import MinFill
from rdsolve.engine.network import Network


class TreeDecomposition(NamedTuple):
    """Clusters are numbered depth first from the root, 0, so the subtree of `c` runs from `c` to `last[c]`.

    Variable `x` belongs to ``cluster[x]``. The separator of `c`, from ``separator[separator_start[c]]``,
    holds the variables above it that share a function with its subtree. `ranked` lists the variables
    cluster after cluster.
    """

    cluster: Int32s
    last: Int32s
    separator_start: Int32s
    separator: Int32s
    ranked: Int32s

    @property
    def size(self) -> int:
        """The number of clusters."""
        return len(self.last)

    def height(self) -> int:
        """The most variables on a path from the root."""
        sizes = np.bincount(self.cluster, minlength=self.size)
        changes = np.append(sizes, 0) - np.bincount(self.last + 1, sizes, self.size + 1)
        return int(changes.cumsum().max())

    def children(self, cluster: int) -> list[int]:
        found, child, last = [], cluster + 1, int(self.last[cluster])
        while child <= last:
            found.append(child)
            child = int(self.last[child]) + 1
        return found


def one_cluster(n: int) -> TreeDecomposition:
    zeros = np.zeros(n + 2, np.int32)
    return TreeDecomposition(zeros[2:], zeros[:1], zeros[:2], zeros[:0], np.arange(n, dtype=np.int32))


def two_clusters(n: int, variables: Int32s) -> TreeDecomposition:
    """Cluster 1 holds `variables`, and its separator is all the others."""
    cluster = np.zeros(n, np.int32)
    cluster[variables] = 1
    others = np.flatnonzero(cluster == 0).astype(np.int32)
    starts, ranked = np.array([0, 0, len(others)], np.int32), np.concatenate([others, np.sort(variables)])
    return TreeDecomposition(cluster, np.ones(2, np.int32), starts, others, ranked)


def begin_min_fill(network: Network, seed: int = 0) -> MinFill:
    """An order to `build`, of any network. Only its scopes and the sizes of its domains are read."""
    steps = tuning.FILL_STEPS + tuning.FILL_STEPS_PER_VARIABLE * len(network.sizes)
    return MinFill(network, tuning.FILL_DEGREE, tuning.FILL_LINKS, steps, seed)


def min_fill(network: Network) -> MinFill:
    order = begin_min_fill(network)
    order.build(2**62)
    return order


def decompose(order: MinFill, separator_bits: float, smallest: int) -> TreeDecomposition:
    """Cut wherever `smallest` variables hang by a separator of at most 2**`separator_bits` assignments."""
    cluster, parent, sizes, start, separator = order.cut(separator_bits, smallest)
    count, parents = len(parent), parent.tolist()
    below = [1] * count
    for made in range(count - 1, 0, -1):
        below[parents[made]] += below[made]
    number, taken = [0] * count, [1] * count
    for made in np.argsort(-sizes, kind="stable")[1:].tolist():  # so parents come first, then large children
        above = parents[made]
        number[made] = number[above] + taken[above]
        taken[above] += below[made]
    numbers = np.array(number, np.int32)
    made_order = np.argsort(numbers)
    lengths = np.diff(start)
    cluster = numbers[cluster]
    return TreeDecomposition(
        cluster,
        (numbers + below - 1)[made_order].astype(np.int32),
        np.concatenate([[0], np.cumsum(lengths[made_order])]).astype(np.int32),
        separator[np.argsort(np.repeat(numbers, lengths), kind="stable")],
        np.argsort(cluster, kind="stable").astype(np.int32),
    )
