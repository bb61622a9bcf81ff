"""A network in which a variable has fewer values."""

from __future__ import annotations

import math

import numpy as np

from rdsolve.engine.network import Network
from rdsolve.model.tables import DENSE, TOP, TableStore


def restricted(network: Network, variable: int, values: range) -> Network:
    """The network in which `variable` takes one of `values`. With a single value it leaves its tables."""
    tables, sizes = network.tables, network.sizes
    kept = np.ones(tables.size, bool)
    if len(values) == 1:
        kept[np.searchsorted(tables.scope_start, np.flatnonzero(tables.scope == variable), "right") - 1] = (
            False
        )
    store = TableStore.of(tables.keeping(kept))
    for table in np.flatnonzero(~kept).tolist():
        scope, listed = tables.scope_of(table), int(tables.listed[table])
        others, axis = scope != variable, scope.tolist().index(variable)
        costs = tables.costs[tables.cost_start[table] :]
        if listed == DENSE:
            before, after = (
                math.prod(sizes[scope[:axis]].tolist()),
                math.prod(sizes[scope[axis + 1 :]].tolist()),
            )
            cells = costs[: before * int(sizes[variable]) * after].reshape(before, -1, after)
            store.add_dense(scope[others], cells[:, values[0]].ravel())
        else:
            rows = tables.tuples[tables.tuple_start[table] :][: listed * len(scope)].reshape(
                listed, len(scope)
            )
            matching = rows[:, axis] == values[0]
            default = int(tables.default[table])
            if default or matching.any():
                store.add_sparse(
                    scope[others], rows[matching][:, others].ravel(), costs[:listed][matching], default
                )
    store.add_sparse([variable], values, [0] * len(values), TOP)
    return network._replace(tables=store.view())
