"""A problem's content, as flat arrays."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from rdsolve.constraints import Global
from rdsolve.tables import Column, TableStore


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
        # Other structures: a stored cost indexes `palette`, the valuations met so far; 0 is no violation.
        self.palette: list[Any] = [0]
        # The format that the problem was read from, and the conventions that its reader applied.
        self.format: str | None = None
        self.notes: list[str] = []

    def add_variables(self, names: Sequence[Hashable], domains: Sequence[Sequence[Hashable]]) -> None:
        """Add variables whose names are known to be new."""
        self.names.extend(names)
        self.domains.extend(domains)
        self.sizes.extend([len(domain) for domain in domains])
