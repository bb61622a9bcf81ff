"""The linear relaxation. HiGHS only suggests multipliers: what they prove is worked out in integers."""

from __future__ import annotations

import math
import operator
from collections.abc import Generator
from itertools import chain
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Int64s
from rdsolve.engine.linear import tuning
from rdsolve.engine.linear.program import Mask, Program, Row

Floats = NDArray[np.float64]
Status = highspy.HighsModelStatus

_HUGE = 2**61


class Dual(NamedTuple):
    """No solution costs less than `total` and the `extra` of each of its values, both over ``2**bits``."""

    total: int
    extra: Int64s
    bits: int


class Solved(NamedTuple):
    """A proven `bound` on the network's cost; as mere guides, that unrounded, and the optimum."""

    bound: float  # an int, or infinite
    estimate: float
    dual: Dual | None = None
    shares: Floats | None = None  # how far each value is taken


class Relaxation:
    """An ordinal variable is one column. Any other has one per value, and a row that adds them up to 1."""

    def __init__(self, program: Program) -> None:
        self.program, self.firsts, sizes = program, program.starts[:-1], np.diff(program.starts)
        self.owners = np.arange(len(sizes)).repeat(sizes)
        self.places = np.arange(len(self.owners)) - self.firsts[self.owners]
        self._is_ordinal = (program.ordinal & (sizes > 1))[self.owners]
        self._columns = np.flatnonzero(~self._is_ordinal | (self.places == 1))  # the value of each
        self._ordinal = self._is_ordinal[self._columns]
        self._largest_cost = int(abs(program.costs).max(initial=0))
        self._scale = 2.0 ** max(self._largest_cost.bit_length() - tuning.COST_BITS, 0)
        self._low, self._high = np.zeros((2, len(self._columns)))
        self._rows, self._values, self._weights, self._limits, self._idle = np.zeros((5, 0), np.int64)
        self._equal = np.zeros(0, bool)
        self.spent = 0.0

        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in ("output_flag", False), ("presolve", "off"), ("solver", "simplex"), ("threads", 1):
            self._highs.setOptionValue(name, value)
        costs = program.costs[self._columns] - self._ordinal * program.costs[self._columns - self._ordinal]
        nothing = np.zeros(0, np.int32)
        self._highs.addCols(len(costs), costs / self._scale, self._low, self._high, 0, nothing, nothing, [])
        nominal = np.flatnonzero(~self._is_ordinal)
        sums, rows = np.unique(self.owners[nominal], return_inverse=True)
        self._sums = len(sums)  # these rows come first, and need no multipliers
        self._pass_on(rows, nominal, np.ones_like(nominal), np.ones_like(sums), np.ones(len(sums), bool))
        self.add(program.rows)

    @property
    def size(self) -> int:
        return len(self._values) + len(self._limits) + len(self.owners)

    def add(self, new: list[Row]) -> None:
        rows = np.arange(len(new)).repeat([len(row.values) for row in new])
        values = np.fromiter(chain.from_iterable([row.values for row in new]), np.int64)
        weights = np.fromiter(chain.from_iterable([row.weights for row in new]), np.int64)
        limits, equal = (
            np.array([row.limit for row in new], np.int64),
            np.array([row.equal for row in new], bool),
        )
        self._pass_on(rows, values, weights, limits, equal)
        entries = np.hstack(
            [[self._rows, self._values, self._weights], [rows + len(self._limits), values, weights]]
        )
        self._limits, self._equal = np.append(self._limits, limits), np.append(self._equal, equal)
        self._idle = np.append(self._idle, np.zeros_like(limits))
        self._index(entries[:, np.argsort(entries[1], kind="stable")])

    def drop_idle_cuts(self, shares: Floats) -> None:
        """Those that have had room to spare for a few points in a row."""
        totals = np.bincount(self._rows, self._weights * shares[self._values], len(self._limits))
        self._idle = (self._idle + 1) * (totals < self._limits - tuning.LEAST_VIOLATION)
        self._idle[: len(self.program.rows)] = 0
        if not (kept := self._idle < tuning.CUT_AGE).all():
            gone = (np.flatnonzero(~kept) + self._sums).astype(np.int32)
            self._highs.deleteRows(len(gone), gone)
            entries = np.stack([(kept.cumsum() - 1)[self._rows], self._values, self._weights])
            self._limits, self._equal, self._idle = self._limits[kept], self._equal[kept], self._idle[kept]
            self._index(entries[:, kept[self._rows]])

    def _index(self, entries: Int64s) -> None:
        self._rows, self._values, self._weights = np.ascontiguousarray(entries)
        self._entry_starts = np.flatnonzero(np.diff(self._values, prepend=-1))
        self._used = self._values[self._entry_starts]

    def _pass_on(self, rows: Int64s, values: Int64s, weights: Int64s, limits: Int64s, equal: Mask) -> None:
        """An ordinal variable adds its first value's weight, and the step to the second for each unit."""
        width, is_ordinal, places = len(self._columns), self._is_ordinal[values], self.places[values]
        is_first, counts = is_ordinal & (places == 0), ~is_ordinal | (places < 2)
        upper = limits - np.bincount(rows, weights * is_first, len(limits)).astype(float)
        columns = np.searchsorted(self._columns, values + is_first)
        keys, merged = np.unique((rows * width + columns)[counts], return_inverse=True)
        sums = np.bincount(merged, np.where(is_first, -weights, weights)[counts])
        rows, columns = np.divmod(keys[sums != 0], width)
        starts = np.searchsorted(rows, np.arange(len(limits))).astype(np.int32)
        matrix = len(rows), starts, columns.astype(np.int32), sums[sums != 0]
        self._highs.addRows(len(limits), np.where(equal, upper, -np.inf), upper, *matrix)

    def propagated(self, alive: Mask) -> Mask | None:
        """Without the values that would overfill a row, or None if that leaves a variable none."""
        for _ in range(tuning.PROPAGATIONS):
            left = np.add.reduceat(alive, self.firsts)
            if not left.all():
                return None
            is_taken = (alive & (left == 1)[self.owners])[self._values]
            least = self._weights * np.where(self._weights > 0, is_taken, alive[self._values])
            # The sums are exact, as they are integers below 2**53.
            room = self._limits - np.bincount(self._rows, least, len(self._limits))
            if (room < 0).any():
                return None
            excess = self._weights > room[self._rows]
            dead = self._values[excess & ~is_taken & alive[self._values]]
            if not len(dead):
                return alive
            alive = alive.copy()
            alive[dead] = False
        return alive if np.logical_or.reduceat(alive, self.firsts).all() else None

    def solve(self, alive: Mask, iterations: float = math.inf) -> Generator[float, None, Solved]:
        """Bound the solutions whose values are all `alive`. Each variable must have such a value."""
        highs, count = self._highs, len(self._limits)
        self._restrict(alive)
        iterations = min(iterations, tuning.ITERATIONS_PER_LINE * (count + len(self.owners)))
        call, iteration = (
            base + rate * self.size for base, rate in (tuning.CALL_WORK, tuning.ITERATION_WORK)
        )
        status = Status.kIterationLimit
        while status == Status.kIterationLimit and iterations > 0:
            budget = int(min(iterations, max(tuning.CALL / iteration, tuning.FEWEST_ITERATIONS)))
            highs.setOptionValue("simplex_iteration_limit", budget)
            status, iterations = self._run(), iterations - budget
            work = call + iteration * max(highs.getInfoValue("simplex_iteration_count")[1], 0)
            self.spent += work
            yield work
        if status == Status.kInfeasible:
            _, found, ray = highs.getDualRay()
            if found and self.dual(np.asarray(ray)[self._sums :], alive, priced=False).total > 0:
                return Solved(math.inf, math.inf)
        solution = highs.getSolution()
        multipliers = np.array(solution.row_dual[self._sums :]) if solution.dual_valid else np.zeros(count)
        dual = self.dual(multipliers * self._scale, alive)
        constant, unit = self.program.constant, self.program.unit
        shares = self._shares(solution.col_value) if status == Status.kOptimal else None
        bound, estimate = -(-dual.total >> dual.bits), dual.total / 2**dual.bits
        return Solved(constant + unit * bound, constant + unit * estimate, dual, shares)

    def _shares(self, columns: list[float]) -> Floats:
        """An ordinal variable is shared between the two values around it."""
        point, shares = np.clip(columns, self._low, self._high), np.zeros(len(self.owners) + 1)
        shares[self._columns[~self._ordinal]] = point[~self._ordinal]
        whole, part = np.divmod(point[self._ordinal], 1)
        below = self._columns[self._ordinal] - 1 + whole.astype(np.int64)
        shares[below] += 1 - part
        shares[below + 1] += part
        return shares[:-1]

    def _run(self) -> Any:
        """HiGHS has one pool of threads per calling thread, and refuses a model that asks for another size.
        So a pool that the program has made is shared, and one made here is not left behind.
        """
        highs = self._highs
        if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == Status.kNotset:
            highs.setOptionValue("threads", 0)
            highs.run()
            highs.setOptionValue("threads", 1)
        else:
            highspy.Highs.resetGlobalScheduler(False)
        return highs.getModelStatus()

    def span(self, alive: Mask) -> tuple[Int64s, Int64s]:
        """Each variable's first and last value that is alive."""
        low = np.minimum.reduceat(np.where(alive, self.places, _HUGE), self.firsts)
        return low, np.maximum.reduceat(self.places * alive, self.firsts)

    def _restrict(self, alive: Mask) -> None:
        owners, (first, last) = self.owners[self._columns], self.span(alive)
        low = np.where(self._ordinal, first[owners], 0.0)
        high = np.where(self._ordinal, last[owners], alive[self._columns].astype(float))
        changed = np.flatnonzero((low != self._low) | (high != self._high)).astype(np.int32)
        self._highs.changeColsBounds(len(changed), changed, low[changed], high[changed])
        self._low, self._high = low, high

    def dual(self, multipliers: Floats, alive: Mask, priced: bool = True) -> Dual:
        """The Lagrangian bound of any multipliers, once rounded. Unless it is `priced` the costs count as 0,
        and a positive bound shows that there is no solution (Farkas).
        """
        program = self.program
        multipliers = np.where(np.isfinite(multipliers), multipliers, 0).clip(-_HUGE, _HUGE)
        multipliers = np.where(self._equal, multipliers, np.minimum(multipliers, 0))
        # Rounding is towards 0, so no value's sum passes `reach` times 2**bits.
        moved = self._by_value(abs(multipliers[self._rows] * self._weights))
        reach = max(moved.max(initial=0), abs(multipliers).max(initial=0), priced * self._largest_cost, 1)
        bits = 60 - math.frexp(reach)[1]
        rounded, bits = np.ldexp(multipliers, bits).astype(np.int64), max(bits, 0)
        reduced = program.costs << bits if priced else np.zeros_like(program.costs)
        reduced[self._used] -= self._by_value(rounded[self._rows] * self._weights)
        least = np.minimum.reduceat(np.where(alive, reduced, 2 * _HUGE), self.firsts)
        binding = np.flatnonzero(rounded)
        total = sum(map(operator.mul, rounded[binding].tolist(), self._limits[binding].tolist()))
        total += (int((least >> 31).sum()) << 31) + int((least & 2**31 - 1).sum())
        return Dual(total, reduced - least[self.owners], bits)

    def _by_value(self, terms: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(terms, self._entry_starts) if len(terms) else terms

    def affordable(self, dual: Dual, upper: int) -> Mask:
        """The values that a solution below `upper` may have (reduced cost fixing)."""
        most = (upper - 1 - self.program.constant) // self.program.unit
        return dual.extra <= min(max((most << dual.bits) - dual.total, -1), 2**63 - 1)
