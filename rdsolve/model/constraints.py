"""The constraints that are not stored as tables, because their tables would be exponential."""

from __future__ import annotations

from typing import Literal, NamedTuple

from rdsolve.core.arrays import Int32s, Int64s


class Linear(NamedTuple):
    """Hard: ``at_least <= sum of the weights of the values taken <= at_most``; None is no limit.

    `weights` holds one integer per value of each variable of `scope`, variable after variable. The weights
    and limits are the user's times ``10**decimals``, and the greatest sum of magnitudes is below 2**61.
    """

    scope: Int32s
    weights: Int64s
    at_least: int | None
    at_most: int | None
    decimals: int = 0
    name: str | None = None


class AllDifferent(NamedTuple):
    """No two variables take values with the same key.

    `keys` holds one integer per value of each variable of `scope`, variable after variable. The stored `cost`
    is paid for each equal pair (``"pairs"``), or for each variable that must change (``"variables"``).
    """

    scope: Int32s
    keys: Int32s
    cost: int
    per: Literal["pairs", "variables"] = "pairs"
    name: str | None = None


class Clause(NamedTuple):
    """The stored `cost` is paid unless some variable of `scope` takes a value marked in `accepted`.

    `accepted` holds 0 or 1 per value of each variable, variable after variable. A clause that only one tuple
    falsifies, as on Booleans, is stored as a sparse table instead.
    """

    scope: Int32s
    accepted: Int32s
    cost: int
    name: str | None = None


Global = Linear | AllDifferent | Clause
