"""One call that adds a constraint: its checked scope and name, and the ways to store what it says."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from rdsolve.core.arrays import Int64s
from rdsolve.core.errors import ModelError
from rdsolve.model import additive
from rdsolve.model.constraints import Constraint
from rdsolve.model.model import Model
from rdsolve.model.tables import TOP
from rdsolve.model.valuation import FORBIDDEN, Palette
from rdsolve.model.variables import Index


class Statement:
    """`encode` and `penalty` may change the model, so they come after every other check."""

    __slots__ = ("index", "model", "name", "scope")

    def __init__(self, index: Index, scope: Any, name: str | None) -> None:
        self.index, self.model, self.scope, self.name = index, index.model, index.scope(scope), name
        if name is not None and not isinstance(name, str):
            raise ModelError(f"the name of a constraint must be a string, not {name!r}")

    def __str__(self) -> str:
        return f"({', '.join(repr(self.model.names[variable]) for variable in self.scope)})"

    def domains(self) -> list[Sequence[Hashable]]:
        return [self.model.domains[variable] for variable in self.scope]

    def is_reward(self, valuation: Any) -> bool:
        if self.model.valuation != "additive":
            return False
        trial = Model(maximize=self.model.maximize)
        trial.precision = self.model.precision
        return bool(additive.encode(trial, [valuation])[0] < 0)

    def encode(self, valuations: Any) -> Int64s:
        """The stored costs of a flat sequence."""
        model = self.model
        try:
            if model.valuation == "additive":
                return additive.encode(model, valuations)
            if not isinstance(valuations, np.ndarray):
                valuations = np.fromiter(valuations, object, len(valuations))
            Palette(model.valuation).encode_array(valuations)  # a refusal must leave the real palette alone
            return model.palette.encode_array(valuations)
        except ModelError as error:
            raise ModelError(f"on {self!s:.200}: {error}") from None

    def penalty(self, valuation: Any) -> int:
        return TOP if valuation is FORBIDDEN else int(self.encode([valuation])[0])

    def add(self, kind: Callable[..., Constraint], *fields: Any) -> None:
        """Add a constraint with these fields after its scope."""
        self.model.globals.append(kind(np.array(self.scope, np.int32), *fields, name=self.name))

    def add_dense(self, costs: Any) -> None:
        self._name(self.model.tables.add_dense(self.scope, costs))

    def add_sparse(self, rows: Sequence[Sequence[int]], costs: Any, default: int) -> None:
        tuples = [index for row in rows for index in row]
        self._name(self.model.tables.add_sparse(self.scope, tuples, costs, default))

    def _name(self, table: int) -> None:
        if self.name is not None:
            self.model.table_names[table] = self.name
