"""What pickles of the first release name. They hold constraints as tuples, which `Model` converts."""

from __future__ import annotations

from typing import Any

from rdsolve.core.arrays import Column
from rdsolve.model.constraints import KINDS, Constraint
from rdsolve.model.tables import TableStore

__all__ = ["AllDifferent", "Clause", "Column", "Fields", "Linear", "TableStore"]


class Fields(tuple[Any, ...]):
    """A constraint's fields, with its name last."""

    kind: str

    def __new__(cls, *fields: Any) -> Fields:
        return super().__new__(cls, fields)

    def converted(self) -> Constraint:
        return KINDS[self.kind](*self[:-1], name=self[-1])


class Linear(Fields):
    kind = "linear"


class AllDifferent(Fields):
    kind = "all-different"


class Clause(Fields):
    kind = "clause"
