"""At least one variable takes one of its accepted values."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rdsolve.core.arrays import Int32s, starts_of
from rdsolve.model.compiled import indices_of
from rdsolve.model.constraints.base import Constraint
from rdsolve.model.lookup import taken
from rdsolve.model.statement import Statement
from rdsolve.model.tables import TOP
from rdsolve.model.variables import alternatives_of

if TYPE_CHECKING:
    from rdsolve.model.constraints.protocols import Export, Lowering, StoredFields


@dataclass(frozen=True, eq=False)
class Clause(Constraint):
    """The stored `cost` is paid unless some variable of `scope` takes a value marked in `accepted`.

    `accepted` holds 0 or 1 per value of each variable, variable after variable. A clause that only one tuple
    falsifies, as on Booleans, is stored as a sparse table instead.
    """

    kind = noun = "clause"

    accepted: Int32s
    cost: int

    def times_violated(self, sizes: Int32s, indices: Int32s) -> int:
        return int(not any(taken(sizes, self.scope, indices, self.accepted)))

    @classmethod
    def from_stored(cls, stored: StoredFields) -> Clause:
        accepted, _ = stored.per_value("accepted")
        stored.expect(set(accepted) <= {0, 1}, "accepted must hold 0 and 1")
        return cls(stored.scope, np.array(accepted, np.int32), stored.cost(), name=stored.name)

    def lower(self, into: Lowering) -> None:
        scope, refused = self.scope.tolist(), self.accepted == 0
        if self.cost == 0 or into.charge_if_few(self.scope, refused, self.cost):
            return
        rows = np.split(refused, starts_of(into.sizes_of(self.scope))[1:-1])
        if self.cost == TOP:
            into.linear(self.scope, refused.astype(np.int64), None, len(scope) - 1)
        elif self.cost > 0:
            # The support names a variable that satisfies the clause, or pays with its last value.
            support = into.auxiliary(len(scope) + 1)
            into.charge([support], [[len(scope)]], self.cost)
            for place, (variable, row) in enumerate(zip(scope, rows, strict=True)):
                into.charge([support, variable], [[place], np.flatnonzero(row).tolist()], TOP)
        else:
            claim = into.auxiliary(2)
            into.charge([claim], [[1]], self.cost)
            for variable, row in zip(scope, rows, strict=True):
                into.charge([claim, variable], [[1], np.flatnonzero(~row).tolist()], TOP)

    def export(self, into: Export) -> None:
        rows = into.rows(self.accepted)
        if self.cost == TOP:
            into.knapsack(rows, 1)
            return
        refused = [[value for value, accepted in enumerate(row) if not accepted] for row in rows]
        into.require_room(
            len(rows) * math.prod(map(len, refused)), "a soft clause with too many falsifying tuples,"
        )
        into.table(self.scope.tolist(), list(itertools.product(*refused)), self.cost)


def add(statement: Statement, choices: Iterable[Any], valuation: Any) -> None:
    """`choices` has, for each variable, a value or a list or set of them."""
    rows, index, domains, choices = [], statement.index, statement.model.domains, tuple(choices)
    if (plain := indices_of(choices, statement.scope, domains)) is not None:
        others = [1 - i for v, i in zip(statement.scope, plain, strict=False) if len(domains[v]) == 2]
        if len(others) == len(plain):
            statement.add_sparse([others], [statement.penalty(valuation)], 0)
            return
    for variable, values in zip(statement.scope, choices, strict=True):
        rows.append(row := [0] * len(domains[variable]))
        for value in alternatives_of(values):
            row[index.value(variable, value)] = 1
    cost, falsifying = statement.penalty(valuation), [row.index(0) for row in rows if row.count(0) == 1]
    if len(falsifying) == len(rows):
        statement.add_sparse([falsifying], [cost], 0)
    else:
        statement.add(Clause, np.array([mark for row in rows for mark in row], np.int32), cost)
