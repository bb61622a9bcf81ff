"""One call that adds a constraint: its checked scope and name, and the ways to store what it says."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from rdsolve.core.arrays import Int64s
from rdsolve.core.errors import ModelError
from rdsolve.model import additive
from rdsolve.model.compiled import append_table
from rdsolve.model.constraints import Constraint
from rdsolve.model.model import Model
from rdsolve.model.tables import DENSE, TOP
from rdsolve.model.valuation import FORBIDDEN, Palette
from rdsolve.model.variables import Index, members_of


def is_hard(penalty: Any) -> bool:
    return penalty is None or (isinstance(penalty, float | np.floating | Decimal) and penalty == FORBIDDEN)


class Statement:
    """`encode`, `penalty` and `loss` may change the model, so they come after every other check."""

    __slots__ = ("given", "index", "model", "name", "scope")

    def __init__(self, index: Index, scope: Any, name: str | None) -> None:
        self.index, self.model, self.scope, self.name = index, index.model, index.scope(scope), name
        self.given = scope
        if name is not None and not isinstance(name, str):
            raise ModelError(f"the name of a constraint must be a string, not {name!r}")

    def __str__(self) -> str:
        return f"({', '.join(repr(self.model.names[variable]) for variable in self.scope)})"

    def domains(self) -> list[Sequence[Hashable]]:
        return [self.model.domains[variable] for variable in self.scope]

    def marks(self, values: Any) -> list[int]:
        """For each value of each variable, 1 if it is this value or one of these."""
        flat = [value for domain in self.domains() for value in domain]
        rule = "only values of the variables can be counted"
        chosen = members_of(values, dict.fromkeys(flat), rule) if flat else ()
        return [int(value in chosen) for value in flat]

    def trial(self, valuations: Any) -> Int64s:
        """The stored costs that these would have in an empty model."""
        empty = Model(self.model.valuation, self.model.maximize)
        empty.precision = self.model.precision
        return Statement(Index(empty), [], None).encode(valuations, f"on {self!s:.200}")

    def encode(self, valuations: Any, place: str | None = None) -> Int64s:
        """The stored costs of a flat sequence. An error names the `place`, or else the scope."""
        model = self.model
        try:
            if model.valuation == "additive":
                return additive.encode(model, valuations)
            if not isinstance(valuations, np.ndarray):
                valuations = np.fromiter(valuations, object, len(valuations))
            Palette(model.valuation).encode_array(valuations)  # a refusal must leave the real palette alone
            return model.palette.encode_array(valuations)
        except ModelError as error:
            raise ModelError(f"{place or f'on {self!s:.200}'}: {error}") from None

    def penalty(self, valuation: Any) -> int:
        return TOP if valuation is FORBIDDEN else self.encode([valuation]).item()

    def loss(self, penalty: Any, decimals: int = 0, float_digits: int = 0) -> int:
        """The stored cost of `penalty`, a loss in either direction, for violations with so many decimals."""
        if is_hard(penalty):
            return TOP
        if self.model.valuation != "additive":
            if decimals:
                raise ModelError(
                    f"a penalty in a {self.model.valuation} problem needs whole weights and limits"
                )
            return self.penalty(penalty)
        if additive.exact(penalty, "penalty") < 0:
            raise ModelError(f"penalty is a loss, even when maximising, so it cannot be {penalty}")
        return additive.encode_loss(self.model, penalty, decimals, float_digits)

    def add(self, kind: Callable[..., Constraint], *fields: Any) -> None:
        """Add a constraint with these fields after its scope."""
        self.model.globals.append(kind(np.array(self.scope, np.int32), *fields, name=self.name))

    def add_dense(self, costs: Any) -> None:
        table = append_table(self.model.tables, self.scope, DENSE, 0, costs, None)
        if self.name is not None:
            self.model.table_names[table] = self.name

    def add_sparse(self, rows: Iterable[Sequence[int]], costs: Any, default: int) -> None:
        tuples: list[int] = []
        for row in rows:
            tuples += row
        table = append_table(self.model.tables, self.scope, len(costs), default, costs, tuples)
        if self.name is not None:
            self.model.table_names[table] = self.name
