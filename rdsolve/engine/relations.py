"""A network's tables as short lists of exceptions, from which clauses and linear rows are made."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine import tuning
from rdsolve.engine.network import Network
from rdsolve.model.tables import DENSE

Values = tuple[int, ...]


class Relation(NamedTuple):
    """A table that costs `default` outside its `boxes`, which are disjoint and have other costs.

    A box has a set of values for each variable. Values that the table treats alike are in one set, so "not
    all of these six work" is a single box however many shifts there are. Two sets of a variable are equal or
    disjoint. No cost is above the network's top.
    """

    boxes: list[tuple[tuple[Values, ...], int]]
    default: int


def cells_of(network: Network) -> Int64s:
    """How many costs each table stores."""
    tables = network.tables
    bits = np.concatenate([[0], np.log2(network.sizes)[tables.scope].cumsum()])
    dense = np.exp2(np.diff(bits[tables.scope_start]).clip(0, 40)).round().astype(np.int64)
    return np.where(tables.listed == DENSE, dense, tables.listed)


def fits(network: Network, most: int) -> bool:
    """Whether it has at most so many values, costs and loads, and no table too large for one step."""
    cells = cells_of(network)
    loads = sum([len(capacity.loads) for capacity in network.capacities])
    total = int(cells.sum()) + int(network.sizes.sum()) + len(network.tables.scope) + loads
    return (
        total <= most and max(cells.max(initial=0), network.sizes.max(initial=0)) <= tuning.LONGEST_RELATION
    )


class _Stored(NamedTuple):
    """A table's content, by which equal ones are known."""

    shape: tuple[int, ...]
    listed: int
    default: int
    costs: bytes
    tuples: bytes

    def arrays(self, top: int) -> tuple[Int64s, Int32s]:
        tuples = np.frombuffer(self.tuples, np.int32).reshape(max(self.listed, 0), len(self.shape))
        return np.minimum(np.frombuffer(self.costs, np.int64), top), tuples

    def dense(self, top: int) -> Int64s:
        costs, tuples = self.arrays(top)
        if self.listed == DENSE:
            return costs.reshape(self.shape)
        dense = np.full(math.prod(self.shape), min(self.default, top), np.int64)
        dense[np.ravel_multi_index(tuple(tuples.T), self.shape) if self.shape else slice(self.listed)] = costs
        return dense.reshape(self.shape)


def written_out(network: Network, table: int) -> Int64s:
    """One table's costs, with an axis for each variable."""
    chosen = network.tables.keeping(np.arange(network.tables.size) == table)
    return next(_stored(network._replace(tables=chosen)))[1].dense(network.top)


def relations(
    network: Network, default_of: Callable[[Int64s], int]
) -> Iterator[tuple[list[int], Relation, float]]:
    """Each table's scope and relation, and the work of making it. `default_of` is asked of dense costs.

    Small tables on one pair of variables are added up: the two clauses of an edge of a cut are one relation.
    """
    top = network.top
    known: dict[Any, Relation] = {}
    parts: list[tuple[_Stored, bool]] = []
    for scope, stored, joins_next in _stored(network):
        parts.append((stored, len(scope) == 2 and scope[0] > scope[1] and bool(joins_next or parts)))
        if joins_next:
            continue
        key, work = tuple(parts), tuning.TABLE_WORK * len(parts)
        if (relation := known.get(key)) is None:
            is_sparse = stored.listed != DENSE and len(parts) == 1
            if is_sparse and (stored.listed < 2 or math.prod(stored.shape) > tuning.WRITTEN_OUT):
                costs, tuples = stored.arrays(top)
                rows, default = zip(tuples.tolist(), costs.tolist(), strict=True), min(stored.default, top)
                relation = Relation([(tuple(zip(row)), c) for row, c in rows if c != default], default)
            else:
                terms = [part.dense(top).T if flipped else part.dense(top) for part, flipped in parts]
                relation = _merged(reduce(lambda a, b: a + np.minimum(b, top - a), terms), default_of)
                work += tuning.MERGING_WORK * (len(scope) + sum(stored.shape) / 10)
            if len(known) < tuning.KNOWN_RELATIONS:
                known[key] = relation
        yield sorted(scope) if len(parts) > 1 else scope, relation, work + len(relation.boxes) / 2
        parts = []


def _stored(network: Network) -> Iterator[tuple[list[int], _Stored, bool]]:
    """The tables, with those on one small pair together, and whether the next is on the same pair."""
    tables, sizes = network.tables, network.sizes.tolist()
    binary = np.flatnonzero(np.diff(tables.scope_start) == 2)
    ends = np.sort([tables.scope[tables.scope_start[binary] + k] for k in (0, 1)], axis=0).astype(np.int64)
    small = network.sizes[ends].prod(axis=0, dtype=np.int64) <= tuning.WRITTEN_OUT
    _, first, pair = np.unique((ends[0] << 32 | ends[1])[small], return_index=True, return_inverse=True)
    leader = np.arange(tables.size)
    leader[binary[small]] = binary[small][first][pair]
    order = np.argsort(leader, kind="stable")
    joins = np.diff(leader[order], append=-1) == 0
    for start in range(0, tables.size, tuning.RELATIONS_AT_ONCE):
        some = slice(start, start + tuning.RELATIONS_AT_ONCE)
        columns = [
            column[order[some]] for column in (tables.scope_start, tables.scope_start[1:], *tables[2:6])
        ]
        for begin, end, listed, default, at, tuple_at, joined in np.stack(
            [*columns, joins[some]], 1
        ).tolist():
            scope = tables.scope[begin:end].tolist()
            shape = tuple([sizes[v] for v in scope])
            costs = tables.costs[at : at + (math.prod(shape) if listed == DENSE else listed)]
            tuples = tables.tuples[tuple_at : tuple_at + max(listed, 0) * len(scope)]
            yield scope, _Stored(shape, listed, default, costs.tobytes(), tuples.tobytes()), joined


def _merged(dense: Int64s, default_of: Callable[[Int64s], int]) -> Relation:
    sets: list[list[Values]] = []
    for axis in range(dense.ndim):
        alike: dict[bytes, list[int]] = {}
        for value, costs in enumerate(dense.swapaxes(0, axis)):
            alike.setdefault(costs.tobytes(), []).append(value)
        sets.append([tuple(values) for values in alike.values()])
        dense = dense.take([values[0] for values in alike.values()], axis)
    if not sets:
        return Relation([], int(dense))
    default = default_of(dense)
    where = np.nonzero(dense != default)
    columns = [[own[i] for i in places.tolist()] for own, places in zip(sets, where, strict=True)]
    return Relation(list(zip(zip(*columns, strict=True), dense[where].tolist(), strict=True)), default)
