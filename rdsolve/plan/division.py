"""Divides a search tree into subtrees of like size."""

from __future__ import annotations

import heapq
import itertools
import math

import numpy as np

from rdsolve.core.arrays import Doubles, Int32s, starts_of
from rdsolve.engine.network import Network
from rdsolve.engine.relations import cells_of
from rdsolve.plan import tuning
from rdsolve.plan.subtree import Choices


def divided(network: Network, choices: Choices, count: int, order: Int32s | None = None) -> list[Choices]:
    """A subtree as `count` or a few more, if it has so many assignments. The largest comes first.

    It is divided on the variables with the dearest tables, unless there is an `order`.
    """
    weights, ruled_out, first = _weights(network), _ruled_out(network), starts_of(network.sizes)
    serial = itertools.count()
    parts = [(0.0, next(serial), choices)]  # each with the bits that its choices have fixed
    leaves: list[Choices] = []
    while parts and len(parts) + len(leaves) < count:
        bits, _, part = heapq.heappop(parts)
        left = network.sizes.copy()
        left[list(part)] = [len(values) for values in part.values()]
        if not (left > 1).any() or (order is not None and _is_deep(network, part)):
            leaves.append(part)
            continue
        if order is None:
            variable = int(np.argmax(np.where(left > 1, weights * np.sqrt(left / network.sizes), -1)))
        else:
            variable = int(order[np.argmax(left[order] > 1)])
        values = part.get(variable, range(left[variable]))
        step = 1 if len(values) <= tuning.MOST_BRANCHES else (len(values) + 1) // 2
        for start in range(0, len(values), step):
            own = values[start : start + step]
            fixed = math.log2(len(values) / len(own)) + (len(own) == 1) * ruled_out[first[variable] + own[0]]
            heapq.heappush(parts, (bits + fixed, next(serial), {**part, variable: own}))
    return [*[part for _, _, part in sorted(parts)], *leaves]


def _is_deep(network: Network, choices: Choices) -> bool:
    """The band engine numbers the prefixes of its order, up to 2^30."""
    return math.prod(network.sizes[list(choices)].tolist()) * int(network.sizes.max()) > 2**30


def _weights(network: Network) -> Doubles:
    """For each variable, the mean costs of the tables that it shares with others."""
    tables, stored = network.tables, cells_of(network)
    arities = np.diff(tables.scope_start)
    totals = np.append(0, np.minimum(tables.costs, network.top).cumsum(dtype=float))
    bits = np.append(0, np.log2(network.sizes)[tables.scope].cumsum())
    share = np.exp2(-np.diff(bits[tables.scope_start]))  # of one cell
    means = share * (totals[tables.cost_start + stored] - totals[tables.cost_start])
    means += (1 - share * stored).clip(0) * np.minimum(tables.default, network.top)
    shared = (means * (arities > 1)).repeat(arities)
    return np.bincount(tables.scope, shared, len(network.sizes)).astype(np.float64)


def _ruled_out(network: Network) -> Doubles:
    """For each value, the bits of other variables that its listed conflicts fix."""
    tables, sizes, first = network.tables, network.sizes, starts_of(network.sizes)
    pairs = np.flatnonzero((np.diff(tables.scope_start) == 2) & (tables.listed > 0))
    owner = pairs.repeat(tables.listed[pairs])
    row = np.arange(len(owner)) - starts_of(tables.listed[pairs])[:-1].repeat(tables.listed[pairs])
    is_conflict = tables.costs[tables.cost_start[owner] + row] >= network.top
    scope, at = tables.scope_start[owner][is_conflict], (tables.tuple_start[owner] + 2 * row)[is_conflict]
    bits = np.zeros(first[-1])
    for own, other in (0, 1), (1, 0):
        size = sizes[tables.scope[scope + other]]
        values = first[tables.scope[scope + own]] + tables.tuples[at + own]
        bits += np.bincount(values, np.log2(size / np.maximum(size - 1, 1)), len(bits))
    return bits
