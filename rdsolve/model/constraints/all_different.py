"""No two variables take equal values."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.core.errors import ModelError
from rdsolve.model.constraints.base import Constraint
from rdsolve.model.lookup import taken
from rdsolve.model.statement import Statement
from rdsolve.model.tables import TOP, require_few_conflicts
from rdsolve.model.variables import items_of

if TYPE_CHECKING:
    from rdsolve.model.constraints.protocols import Export, Lowering, StoredFields

Per = Literal["pairs", "variables"]


@dataclass(frozen=True, eq=False)
class AllDifferent(Constraint):
    """No two variables take values with the same key.

    `keys` holds one integer per value of each variable of `scope`, variable after variable. The stored `cost`
    is paid for each equal pair (``"pairs"``), or for each variable that must change (``"variables"``).
    """

    kind = noun = "all-different"
    per_value = "keys"

    keys: Int32s
    cost: int
    per: Per = "pairs"

    def times_violated(self, sizes: Int32s, indices: Int32s) -> int:
        keys = taken(sizes, self.scope, indices, self.keys)
        changes = len(keys) - len(set(keys))
        if self.per == "variables" or not changes:
            return changes
        return sum(math.comb(count, 2) for count in Counter(keys).values())

    def most_violations(self) -> int:
        return math.comb(len(self.scope), 2)

    def _counts_pairs(self) -> bool:
        return self.per == "pairs" or self.cost == TOP

    def meaning(self, valuation_of: Callable[[int], Any]) -> dict[str, Any]:
        known: dict[int, int] = {}
        keys = [known.setdefault(key, len(known)) for key in self.keys.tolist()]
        return {**super().meaning(valuation_of), "keys": keys, "per": self._counts_pairs()}

    @classmethod
    def from_stored(cls, stored: StoredFields) -> AllDifferent:
        cost, per, (keys, rows) = stored.cost(), stored.record["per"], stored.per_value("keys")
        stored.expect(all(0 <= key < 2**31 for key in keys), "a key is out of range")
        stored.expect(all(len(set(row)) == len(row) for row in rows), "two values of a variable have one key")
        stored.expect(per == "pairs" or (per == "variables" and cost >= 0), "per is not valid")
        ranks = np.unique(keys, return_inverse=True)[1].astype(np.int32)
        return cls(stored.scope, ranks, cost, per, name=stored.name)

    def lower(self, into: Lowering) -> None:
        if len(self.scope) < 2 or self.cost == 0:
            return
        if self._counts_pairs():
            into.conflicts(self.scope, self.keys, self.cost)
            return
        # Each key gets an owner among the variables that can take it, and the others pay for taking it.
        takers: dict[int, dict[int, list[int]]] = {}
        keys = iter(self.keys.tolist())
        for variable, size in zip(self.scope.tolist(), into.sizes_of(self.scope).tolist(), strict=True):
            for value in range(size):
                takers.setdefault(next(keys), {}).setdefault(variable, []).append(value)
        require_few_conflicts(sum(len(rivals) ** 2 for rivals in takers.values()))
        for rivals in takers.values():
            if len(rivals) > 1:
                owner = into.auxiliary(len(rivals))
                for place, (variable, values) in enumerate(rivals.items()):
                    others = [other for other in range(len(rivals)) if other != place]
                    into.charge([owner, variable], [others, values], self.cost)

    def export(self, into: Export) -> None:
        scope, rows = self.scope.tolist(), into.rows(self.keys)
        longest = max(rows, key=len, default=[])
        if len(scope) < 2 or self.cost == 0:
            return
        if self.cost > 0 and all(row == longest[: len(row)] for row in rows):
            into.soft_all_different("decbi" if self._counts_pairs() else "var", self.cost)
            return
        found = "an all-different on differing domains, or with ignored values,"
        if not self._counts_pairs() and len(scope) > 2:
            into.refuse(found)
        into.require_room(len(scope) * len(self.keys), found)
        values = [{key: value for value, key in enumerate(row)} for row in rows]
        for x, y in itertools.combinations(range(len(scope)), 2):
            if equal := [(value, values[y][key]) for key, value in values[x].items() if key in values[y]]:
                into.table([scope[x], scope[y]], equal, self.cost)


def add(statement: Statement, valuation: Any, per: Per, ignore: Iterable[Hashable]) -> None:
    if per not in ("pairs", "variables"):
        raise ModelError(f'per must be "pairs" or "variables", not {per!r}')
    if per == "variables" and statement.trial([valuation])[0] < 0:
        raise ModelError(f'with per="variables" the valuation must be a penalty; {valuation} is a reward')
    ignored, domains = items_of(ignore, "ignore"), statement.domains()
    if domains and not ignored and domains.count(domains[0]) == len(domains):
        keys = list(range(len(domains[0]))) * len(domains)
    else:
        known: dict[object, int] = {}
        values = itertools.chain.from_iterable(domains)
        keys = [known.setdefault(object() if value in ignored else value, len(known)) for value in values]
    statement.add(AllDifferent, np.array(keys, np.int32), statement.penalty(valuation), per)
