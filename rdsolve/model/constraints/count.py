"""A limit on how many variables take certain values."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from rdsolve.model.constraints import linear
from rdsolve.model.statement import Statement


@dataclass(frozen=True, eq=False)
class Count(linear.Linear):
    """A linear constraint in which the counted values weigh 1, and the others nothing."""

    kind = noun = "count"

    def version(self) -> int:
        return 2


def add(statement: Statement, value: Any, at_least: Any, at_most: Any, penalty: Any) -> None:
    limits = linear.limits_of(at_least, at_most, penalty, "a count")
    statement.model.globals.append(linear.made(Count, statement, statement.marks(value), limits, penalty))
