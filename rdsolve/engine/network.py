"""The problem as the searches see it."""

from __future__ import annotations

from typing import NamedTuple

from rdsolve.core.arrays import Int32s, Int64s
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


class Network(NamedTuple):
    """Minimise the sum of `tables`, within `capacities`; variable `v` takes a value in ``range(sizes[v])``.

    No domain is empty and no cost is negative. A cost or a total of `top` or more is forbidden, and
    ``1 <= top <= TOP``. Every array is contiguous, and no search writes to it.
    """

    sizes: Int32s
    tables: Tables
    capacities: tuple[Capacity, ...]
    top: int
