"""A problem's content, as flat arrays."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Column, realigned
from rdsolve.model import old_pickles
from rdsolve.model.constraints import Constraint
from rdsolve.model.tables import TOP, TableStore
from rdsolve.model.valuation import Palette

NAMES_SHOWN = 6


class Model:
    """A problem's content, in the form that readers fill and that the planner and the checker read.

    Constraints are numbered with the tables first, and then the `globals`, which are all the other kinds.
    """

    # Additive: the most digits of a float that was given and was not whole, as 0, 15 or 17; and whether the
    # stored costs are rounded down, to fit. Earlier pickles have neither.
    float_digits = 0
    is_rounded = False

    def __init__(self, valuation: str = "additive", maximize: bool = False) -> None:
        self.valuation = valuation
        self.maximize = maximize
        self.name: str | None = None
        self.names: list[Hashable] = []
        self.domains: list[Sequence[Hashable]] = []
        self.sizes = Column(np.int32)
        self.tables = TableStore()
        self.table_names: dict[int, str] = {}
        self.globals: list[Constraint] = []
        # Additive: a stored cost is the user's times 10**decimals, negated when maximising, and a solution's
        # stored total must be strictly below `cutoff`.
        self.decimals = 0
        self.cutoff: int | None = None
        # The decimals to which new costs are rounded; None leaves them as they are.
        self.precision: int | None = None
        # Other structures: a stored cost indexes `palette`, the valuations met so far; 0 is no violation.
        self.palette = Palette(valuation)
        # The format that the problem was read from, and the conventions that its reader applied.
        self.format: str | None = None
        self.notes: list[str] = []

    def add_variables(self, names: Sequence[Hashable], domains: Sequence[Sequence[Hashable]]) -> None:
        """Add variables whose names are known to be new."""
        self.names.extend(names)
        self.domains.extend(domains)
        self.sizes.extend(list(map(len, domains)))

    @property
    def constraint_count(self) -> int:
        return len(self.tables) + len(self.globals)

    def constraint_names(self) -> dict[int, str]:
        """Those that the user gave, by number."""
        numbered = enumerate(self.globals, len(self.tables))
        return self.table_names | {number: c.name for number, c in numbered if c.name is not None}

    def describe(self, number: int) -> str:
        """The name that the user gave to a constraint, or else its kind, its number and its variables."""
        if number < len(self.tables):
            name, noun, scope = self.table_names.get(number), "table", self.tables.view().scope_of(number)
        else:
            constraint = self.globals[number - len(self.tables)]
            name, noun, scope = constraint.name, constraint.noun, constraint.scope
        shown = [str(self.names[variable]) for variable in scope[:NAMES_SHOWN].tolist()]
        if len(scope) > NAMES_SHOWN:
            shown.append(f"and {len(scope) - NAMES_SHOWN} more")
        return f"{noun} {number} on ({', '.join(shown)})" if name is None else name

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        constraints = [c.converted() if isinstance(c, old_pickles.Fields) else c for c in self.globals]
        self.globals = [replace(constraint, **realigned(constraint.contents())) for constraint in constraints]

    def copy(self) -> Model:
        """An independent model. It shares the arrays, which are never written to."""
        other = Model.__new__(Model)
        other.__dict__ = self.__dict__.copy()
        other.names = self.names.copy()
        other.domains = self.domains.copy()
        other.sizes = Column.of(self.sizes.view())
        other.tables = TableStore.of(self.tables.view())
        other.table_names = self.table_names.copy()
        other.globals = self.globals.copy()
        if self.valuation != "additive":
            other.palette = self.palette.copy()
        other.notes = self.notes.copy()
        return other

    def keeping(self, kept: NDArray[np.bool_]) -> Model:
        """A copy with the constraints marked in `kept`, which covers the tables and then the globals."""
        count = len(self.tables)
        renumbered = np.cumsum(kept[:count]) - 1
        other = self.copy()
        other.tables = TableStore.of(self.tables.view().keeping(kept[:count]))
        other.table_names = {int(renumbered[t]): name for t, name in self.table_names.items() if kept[t]}
        other.globals = [self.globals[g] for g in np.flatnonzero(kept[count:])]
        return other

    def hard_part(self) -> Model:
        """An additive copy in which only the forbidden costs anything. Constraints keep their numbers."""
        hard, tables = self.copy(), self.tables.view()
        hard.valuation, hard.cutoff = "additive", None
        hard.tables.costs = Column.of(np.where(tables.costs == TOP, tables.costs, 0))
        hard.tables.default = Column.of(np.where(tables.default == TOP, tables.default, 0))
        hard.globals = [constraint.with_costs(lambda _: 0) for constraint in self.globals]
        return hard
