"""Cost tables, stored by column.

Ten thousand tables are eight arrays rather than ten thousand objects: visiting them in Python would take
longer than solving most problems.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Column, Int32s, Int64s, starts_of
from rdsolve.core.errors import ModelError
from rdsolve.model.compiled import append_table

TOP = 2**63 - 1
"""The stored cost of a forbidden tuple. Every other stored cost lies strictly between -TOP and TOP."""

DENSE = -1
MOST_CONFLICTS = 20_000_000


class Tables(NamedTuple):
    """An immutable list of tables over value indices.

    Table `t` is on the distinct variables ``scope[scope_start[t]:scope_start[t + 1]]``, possibly none.
    If ``listed[t]`` is DENSE, its costs start at ``costs[cost_start[t]]``, the last variable varying fastest.
    Otherwise it lists ``listed[t]`` distinct tuples, in any order, from ``tuples[tuple_start[t]]``, with
    their costs from ``costs[cost_start[t]]``; every other tuple costs ``default[t]``.
    Tables may share a stretch of `costs` and `tuples`, and some stretches may belong to no table.
    """

    scope_start: Int64s
    scope: Int32s
    listed: Int64s
    default: Int64s
    cost_start: Int64s
    tuple_start: Int64s
    costs: Int64s
    tuples: Int32s

    @property
    def size(self) -> int:
        """The number of tables."""
        return len(self.listed)

    def scope_of(self, table: int) -> Int32s:
        return self.scope[self.scope_start[table] : self.scope_start[table + 1]]

    def keeping(self, kept: NDArray[np.bool_]) -> Tables:
        """The tables marked in `kept`. They share `costs` and `tuples` with these."""
        arities = np.diff(self.scope_start)
        return self._replace(
            scope_start=starts_of(arities[kept]),
            scope=self.scope[np.repeat(kept, arities)],
            listed=self.listed[kept],
            default=self.default[kept],
            cost_start=self.cost_start[kept],
            tuple_start=self.tuple_start[kept],
        )


class TableStore:
    """Collects tables. Callers validate: whatever is stored here is trusted by compiled code."""

    def __init__(self) -> None:
        self.scope_start = Column(np.int64, [0])
        self.scope = Column(np.int32)
        self.listed = Column(np.int64)
        self.default = Column(np.int64)
        self.cost_start = Column(np.int64)
        self.tuple_start = Column(np.int64)
        self.costs = Column(np.int64)
        self.tuples = Column(np.int32)

    @classmethod
    def of(cls, tables: Tables) -> TableStore:
        """A store that starts with these tables, without copying them."""
        store = cls.__new__(cls)
        arrays: tuple[Any, ...] = tables
        store.__dict__ = dict(zip(Tables._fields, map(Column.of, arrays), strict=True))
        return store

    def __len__(self) -> int:
        return self.listed.size

    def view(self) -> Tables:
        return Tables(
            self.scope_start.view(),
            self.scope.view(),
            self.listed.view(),
            self.default.view(),
            self.cost_start.view(),
            self.tuple_start.view(),
            self.costs.view(),
            self.tuples.view(),
        )

    def add_dense(self, scope: Any, costs: Any) -> int:
        """Add a table from its flat costs, and return its index."""
        return append_table(self, scope, DENSE, 0, costs, None)

    def add_sparse(self, scope: Any, tuples: Any, costs: Any, default: int) -> int:
        """Add a table from its tuples, laid end to end, and their costs, and return its index."""
        return append_table(self, scope, len(costs), default, costs, tuples)

    def add_shared(self, scope: Any, table: int) -> int:
        """Add a table with the contents of an earlier one, and return its index."""
        columns = (self.listed, self.default, self.cost_start, self.tuple_start)
        listed, default, *starts = [int(column.view()[table]) for column in columns]
        return append_table(self, scope, listed, default, None, None, *starts)

    def extend(self, tables: Tables) -> None:
        """Add many tables at once."""
        self.scope_start.extend(tables.scope_start[1:] + self.scope.extend(tables.scope))
        self.listed.extend(tables.listed)
        self.default.extend(tables.default)
        self.cost_start.extend(tables.cost_start + self.costs.extend(tables.costs))
        self.tuple_start.extend(tables.tuple_start + self.tuples.extend(tables.tuples))


def require_few_conflicts(count: int) -> None:
    """Refuse to write out more pairs of values than memory is sure to hold."""
    if count > MOST_CONFLICTS:
        raise ModelError(
            f"an all-different has {count:,} pairs to keep apart; the limit is {MOST_CONFLICTS:,}"
        )
