"""The paper's problems: the limited-bandwidth random model, `P_loose` and `P_tight`."""

from __future__ import annotations

import math
import numbers
from fractions import Fraction

import numpy as np

from rdsolve.core.arrays import Int64s
from rdsolve.core.errors import ModelError
from rdsolve.model import Model
from rdsolve.model.problem import Problem
from rdsolve.model.tables import DENSE, Tables

KINDS = ("random", "loose", "tight")
MOST_VARIABLES = 10**7
MOST_PAIRS = 2 * 10**7
MOST_CELLS = 2 * 10**8
CELLS_AT_ONCE = 2**18


def generate(
    kind: str = "random",
    *,
    n: int = 20,
    d: int = 5,
    connectivity: float | None = None,
    tightness: float | None = None,
    bandwidth: int | None = None,
    seed: int = 0,
) -> Problem:
    """Make a binary Max-CSP: an additive problem in which each violated constraint costs 1.

    Parameters
    ----------
    kind : {"random", "loose", "tight"}
        The random model, or a complete graph whose constraints allow every pair of values (`P_loose`) or
        none (`P_tight`). Those two take only `n` and `d`.
    n, d : int
        The variables are ``"x0"`` to ``"x{n-1}"``, each with the values ``range(d)``.
    connectivity : float
        The share of the ``n(n-1)/2`` pairs of variables that get a constraint.
    tightness : float
        The share of the ``d*d`` pairs of values that violate each constraint. Both counts are rounded to
        the nearest whole number, halves upwards.
    bandwidth : int, optional
        The greatest distance between two constrained variables. By default there is no limit.
    seed : int
        The same arguments give the same problem on every platform and version of NumPy.

    Raises
    ------
    ModelError
        If a parameter is out of range, or the band has too few pairs for the connectivity.
    """
    if kind not in KINDS:
        raise ModelError(f"unknown kind of problem {kind!r}; expected one of {', '.join(KINDS)}")
    n, d, seed = _whole("n", n, 1), _whole("d", d, 1), _whole("seed", seed, 0)
    if kind != "random":
        if (connectivity, tightness, bandwidth) != (None, None, None):
            raise ModelError(f"a {kind} problem takes only n and d")
        connectivity, tightness = 1, int(kind == "tight")
    band = n - 1 if bandwidth is None else min(_whole("bandwidth", bandwidth, 0), n - 1)
    wanted = _share("connectivity", connectivity, n * (n - 1) // 2)
    violating = _share("tightness", tightness, d * d)
    available = band * n - band * (band + 1) // 2
    if wanted > available:
        raise ModelError(
            f"connectivity {connectivity} needs {wanted} pairs of variables, but bandwidth {band} leaves "
            f"{available} among {n} variables; widen the band or lower the connectivity"
        )
    for what, count, most in [
        ("variables", n, MOST_VARIABLES),
        ("pairs of variables within the band", available, MOST_PAIRS),
        ("table cells", max(wanted, 1) * d * d, MOST_CELLS),
    ]:
        if count > most:
            raise ModelError(f"these parameters give {count:,} {what}; the generator makes at most {most:,}")

    # NumPy promises a fixed stream for a bit generator's raw output, but not for its sampling methods.
    bits = np.random.PCG64(seed)
    model = Model()
    model.name = f"{kind}-{n}-{d}"
    if kind == "random":
        model.name += f"-{connectivity}-{tightness}-{band}-{seed}"
    model.add_variables([f"x{v}" for v in range(n)], [range(d)] * n)
    zeros = np.zeros(wanted, np.int64)
    model.tables.extend(
        Tables(
            scope_start=2 * np.arange(wanted + 1, dtype=np.int64),
            scope=_draw_scopes(bits, n, band, wanted).astype(np.int32).ravel(),
            listed=zeros + DENSE,
            default=zeros,
            cost_start=d * d * np.arange(wanted, dtype=np.int64),
            tuple_start=zeros,
            costs=_draw_costs(bits, wanted, d * d, violating).ravel(),
            tuples=np.zeros(0, np.int32),
        )
    )
    return Problem._from_model(model)


def _whole(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ModelError(f"{name} must be a whole number, at least {least}; found {value!r}")
    return int(value)


def _share(name: str, share: float | None, total: int) -> int:
    if share is None:
        raise ModelError(f"a random problem needs a {name}, between 0 and 1")
    if isinstance(share, bool) or not isinstance(share, numbers.Real) or not 0 <= share <= 1:
        raise ModelError(f"{name} must be a number between 0 and 1; found {share!r}")
    return math.floor(Fraction(str(share)) * total + Fraction(1, 2))


def _draw_scopes(bits: np.random.PCG64, n: int, band: int, count: int) -> Int64s:
    followers = np.minimum(band, n - 1 - np.arange(n))
    ends = np.cumsum(followers, dtype=np.int64)
    chosen = np.sort(np.argsort(bits.random_raw(int(ends[-1])), kind="stable")[:count])
    first = np.searchsorted(ends, chosen, side="right")
    return np.stack([first, first + 1 + chosen - (ends - followers)[first]], axis=1)


def _draw_costs(bits: np.random.PCG64, count: int, cells: int, violating: int) -> Int64s:
    costs = np.zeros((count, cells), np.int64)
    step = max(1, CELLS_AT_ONCE // cells)
    for start in range(0, count, step):
        block = costs[start : start + step]
        shuffled = np.argsort(bits.random_raw(block.shape), axis=1, kind="stable")
        np.put_along_axis(block, shuffled[:, :violating], 1, axis=1)
    return costs
