"""The problem as the searches see it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s, digest_of
from rdsolve.engine import tuning
from rdsolve.model.lookup import look_up, taken
from rdsolve.model.tables import Tables

SAFE_TOP = 2**60
"""Up to this `top`, a few costs can be added without a test for overflow."""


class Capacity(NamedTuple):
    """A hard constraint: the loads of the values taken add up to at most `limit`.

    `loads` holds one number per value of each variable of `scope`, variable after variable. They are not
    negative, each variable has a value of load 0, and their greatest total is above `limit` and below 2**62.
    A negative `limit` cannot be met.
    """

    scope: Int32s
    loads: Int64s
    limit: int


class Reservoir(NamedTuple):
    """A hard constraint: along `scope`, what a store lacks of being full never passes `limit`.

    It starts `lacking` that much. Each variable adds the load of its value and takes off its own one of
    `refills`, which may be negative; what would fall below 0 is lost. `loads` are as a capacity's. With no
    load at all it holds, and no sum over a run of variables reaches 2**61 in magnitude.
    """

    scope: Int32s
    loads: Int64s
    limit: int
    refills: Int64s
    lacking: int

    def shortfalls(self, drains: Int64s) -> Int64s:
        """What it lacks after each variable, if each drains so much: a load less its refill."""
        totals = drains.cumsum()
        lacking: Int64s = totals - np.minimum(np.minimum.accumulate(totals), -self.lacking)
        return lacking

    def is_overdrawn(self, drains: Int64s) -> bool:
        return bool((self.shortfalls(drains) > self.limit).any())

    def forbids(self, sizes: Int32s, assignment: Int32s) -> bool:
        own = sizes[self.scope]
        return self.is_overdrawn(self.loads[own.cumsum() - own + assignment[self.scope]] - self.refills)


class Network(NamedTuple):
    """Minimise the sum of `tables`, within `capacities`; variable `v` takes a value in ``range(sizes[v])``.

    No domain is empty and no cost is negative. A cost or a total of `top` or more is forbidden, and
    ``1 <= top <= TOP``. Every array is contiguous, and no search writes to it.

    A `witness` is an assignment, best of all an optimal one, that is given only to find faults: no bound may
    pass its cost. It never guides a search.

    Only the selection engine takes `reservoirs`. For the others, the plan writes them out.
    """

    sizes: Int32s
    tables: Tables
    capacities: tuple[Capacity, ...]
    top: int
    witness: Int32s | None = None
    reservoirs: tuple[Reservoir, ...] = ()

    @property
    def is_large(self) -> bool:
        """Whether each step of setting up a search should have a slice to itself."""
        return len(self.sizes) + self.tables.size > tuning.LARGE_NETWORK

    def cost_of(self, assignment: Int32s) -> int:
        """The cost of a complete assignment, or `top` if it is forbidden."""
        for scope, loads, limit in self.capacities:
            if sum(taken(self.sizes, scope, assignment, loads)) > limit:
                return self.top
        if any(own.forbids(self.sizes, assignment) for own in self.reservoirs):
            return self.top
        total = look_up(self.sizes, self.tables, assignment, np.empty(self.tables.size, np.int64))
        return self.top if total is None else min(total, self.top)

    def digest(self) -> Int64s:
        """Of all but its witness and its reservoirs."""
        parts = [np.asarray(part) for capacity in self.capacities for part in capacity]
        return digest_of(self.sizes, np.array(self.top), *self.tables, *parts)

    def cost_of_saved(self, assignment: Int32s) -> int:
        """As `cost_of`, but `top` for what is no assignment of this network."""
        fits = assignment.shape == self.sizes.shape and ((assignment >= 0) & (assignment < self.sizes)).all()
        return self.cost_of(assignment) if fits else self.top

    def witness_cost(self) -> int | None:
        return None if self.witness is None else self.cost_of(self.witness)
