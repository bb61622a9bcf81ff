"""If some variables take certain values, then others do."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Int32s, starts_of
from rdsolve.core.errors import ModelError
from rdsolve.model.constraints.base import Constraint
from rdsolve.model.constraints.clause import Clause
from rdsolve.model.lookup import taken
from rdsolve.model.statement import Statement
from rdsolve.model.tables import TOP
from rdsolve.model.variables import Index, alternatives_of

if TYPE_CHECKING:
    from rdsolve.model.constraints.protocols import Export, Lowering, StoredFields


@dataclass(frozen=True, eq=False)
class Implication(Constraint):
    """The stored `cost` is paid if every value taken is marked in `premise`, and not all in `conclusion`.

    Each holds 0 or 1 per value of each variable, variable after variable.
    """

    kind = noun = "implication"

    premise: Int32s
    conclusion: Int32s
    cost: int

    def times_violated(self, sizes: Int32s, indices: Int32s) -> int:
        applies = all(taken(sizes, self.scope, indices, self.premise))
        return int(applies and not all(taken(sizes, self.scope, indices, self.conclusion)))

    @classmethod
    def from_stored(cls, stored: StoredFields) -> Implication:
        premise, conclusion = (stored.per_value(key)[0] for key in ("premise", "conclusion"))
        stored.expect({*premise, *conclusion} <= {0, 1}, "the premise and the conclusion must hold 0 and 1")
        sides = np.array(premise, np.int32), np.array(conclusion, np.int32)
        return cls(stored.scope, *sides, stored.cost(), name=stored.name)

    def _clauses(self, sizes: Any) -> Iterator[NDArray[np.bool_]]:
        """The values that each clause accepts. At most one soft clause is false at a time."""
        starts, refused = starts_of(sizes), self.premise != 0
        for place in np.flatnonzero(np.diff(starts_of(self.conclusion == 0)[starts])):
            own, accepted = slice(starts[place], starts[place + 1]), ~refused
            accepted[own] |= self.conclusion[own] != 0
            yield accepted
            if self.cost != TOP:
                refused[own] &= self.conclusion[own] != 0

    def lower(self, into: Lowering) -> None:
        sizes = into.sizes_of(self.scope)
        for accepted in self._clauses(sizes):
            used = np.diff(starts_of(accepted)[starts_of(sizes)]) > 0
            Clause(self.scope[used], accepted[used.repeat(sizes)].astype(np.int32), self.cost).lower(into)

    def export(self, into: Export) -> None:
        for accepted in self._clauses(np.array(list(map(len, into.rows(self.premise))), np.int64)):
            Clause(self.scope, accepted.astype(np.int32), self.cost).export(into)


def add(index: Index, premise: Any, conclusion: Any, valuation: Any, name: str | None) -> None:
    sides: list[dict[int, set[int]]] = []
    for side in premise, conclusion:
        if not isinstance(side, Mapping):
            raise ModelError(f"each side of an implication maps variables to values, not {side!r:.200}")
        choices = zip(index.scope(list(side)), map(alternatives_of, side.values()), strict=True)
        sides.append({v: {index.value(v, value) for value in values} for v, values in choices})
    statement = Statement(index, [index.model.names[variable] for variable in sides[0] | sides[1]], name)
    cells = [(v, value) for v in statement.scope for value in range(len(index.model.domains[v]))]
    marks = [np.array([v not in side or value in side[v] for v, value in cells], np.int32) for side in sides]
    statement.add(Implication, *marks, statement.penalty(valuation))
