"""A problem's content, as flat arrays."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Column
from rdsolve.model.constraints import Global, Linear
from rdsolve.model.tables import TOP, TableStore
from rdsolve.model.valuation import Palette


class Model:
    """A problem's content, in the form that readers fill and that the planner and the checker read."""

    def __init__(self, valuation: str = "additive", maximize: bool = False) -> None:
        self.valuation = valuation
        self.maximize = maximize
        self.name: str | None = None
        self.names: list[Hashable] = []
        self.domains: list[Sequence[Hashable]] = []
        self.sizes = Column(np.int32)
        self.tables = TableStore()
        self.table_names: dict[int, str] = {}
        self.globals: list[Global] = []
        # Additive: a stored cost is the user's times 10**decimals, negated when maximising, and a solution's
        # stored total must be strictly below `cutoff`.
        self.decimals = 0
        self.cutoff: int | None = None
        # The decimals to which new costs are rounded; None refuses to round.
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
        self.sizes.extend([len(domain) for domain in domains])

    def copy(self) -> Model:
        """An independent model. It shares the arrays, which are never written to."""
        other = Model.__new__(Model)
        other.__dict__.update(self.__dict__)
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
        hard.globals = [
            c if isinstance(c, Linear) or c.cost == TOP else c._replace(cost=0) for c in self.globals
        ]
        return hard
