"""An unfinished tree as a record: its open nodes without their vectors and cuts, and its best solution."""

from __future__ import annotations

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.network import Network
from rdsolve.engine.search import Record, fields_of
from rdsolve.engine.semidefinite.tree import Open, Tree


def record_of(tree: Tree) -> Record:
    nodes = tree.open_nodes()
    return {
        "semidefinite_network": tree.network.digest(),
        "semidefinite_best": tree.network.sizes[:0] if tree.best is None else tree.best,
        "semidefinite_bounds": np.array([node.bound for node in nodes], np.int64),
        "semidefinite_nodes": np.array([_tied(node) for node in nodes], np.int32),
    }


def _tied(node: Open) -> Int32s:
    if node.tie is None:
        return node.literals
    (kept, gone), literals = node.tie, node.literals
    return np.where(literals >> 1 == gone, kept ^ (literals & 1), literals)


def saved_in(record: Record, network: Network, root: Int32s) -> tuple[list[Open], Int32s] | None:
    """The nodes and the solution, if the record is of this network."""
    layout = {
        "network": (np.int64, 4),
        "best": (np.int32, -1),
        "bounds": (np.int64, -1),
        "nodes": (np.int32, -1, len(root)),
    }
    fields = fields_of(record, "semidefinite", layout)
    if fields is None or len(fields["bounds"]) != len(fields["nodes"]):
        return None
    is_fixed = root < 2
    if (fields["network"] != network.digest()).any() or (
        fields["nodes"][:, is_fixed] != root[is_fixed]
    ).any():
        return None
    nodes = []
    for bound, literals in zip(fields["bounds"].tolist(), fields["nodes"], strict=True):
        spins = np.unique(literals >> 1, return_inverse=True)[1]
        nodes.append(Open(bound, (2 * spins + (literals & 1)).astype(np.int32)))
    return nodes, fields["best"]
