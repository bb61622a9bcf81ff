"""The linear relaxation. HiGHS only suggests multipliers: what they prove is worked out in integers."""

from __future__ import annotations

import math
import operator
from collections.abc import Generator
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Int64s, starts_of
from rdsolve.engine.linear import tuning
from rdsolve.engine.linear.program import Mask, Program

Floats = NDArray[np.float64]
Status = highspy.HighsModelStatus

_HUGE = 2**61


class Dual(NamedTuple):
    """No solution costs less than `total` and the `extra` of each of its values, both over ``2**bits``."""

    total: int
    extra: Int64s
    bits: int


class Solved(NamedTuple):
    """A proven `bound` on the network's cost; as mere guides, that unrounded, and the optimal point."""

    bound: float  # an int, or infinite
    estimate: float
    dual: Dual | None = None
    point: Floats | None = None  # a column's value, as `Relaxation.columns` lays them out


class Relaxation:
    """An ordinal variable is one column. Any other has one per value, and a row that adds them up to 1."""

    def __init__(self, program: Program) -> None:
        self.program, self.firsts = program, program.starts[:-1]
        self.owners = np.arange(len(self.firsts)).repeat(np.diff(program.starts))
        self.places = np.arange(len(self.owners)) - self.firsts[self.owners]
        ordinal = program.ordinal & (np.diff(program.starts) > 1)
        self.columns = np.flatnonzero(
            ~ordinal[self.owners] | (self.places == 1)
        )  # the value that each is for
        self.ordinal = ordinal[self.owners[self.columns]]
        order = np.argsort(program.values, kind="stable")
        self._rows, self._weights = program.rows[order], program.weights[order]
        self._used, self._entry_starts = np.unique(program.values[order], return_index=True)
        self._largest_cost = int(abs(program.costs).max(initial=0))
        self._scale = 2.0 ** max(self._largest_cost.bit_length() - tuning.COST_BITS, 0)
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._low, self._high = np.zeros((2, len(self.columns)))
        self._load(ordinal)
        self.size = len(program.values) + len(program.limits) + len(self.owners)
        self.call_work = tuning.CALL_WORK[0] + tuning.CALL_WORK[1] * self.size
        self._iteration_work = tuning.ITERATION_WORK[0] + tuning.ITERATION_WORK[1] * self.size

    def _load(self, ordinal: Mask) -> None:
        program, owners, count = self.program, self.owners, len(self.program.limits)
        column_of = np.full(len(owners), -1)
        column_of[self.columns] = np.arange(len(self.columns))
        # An ordinal variable adds its first value's weight, and the step to the second for each unit.
        is_first = (ordinal[owners] & (self.places == 0))[program.values]
        limits = program.limits - np.bincount(program.rows, program.weights * is_first, count)
        nominal = np.flatnonzero(~ordinal[owners])
        sums, sum_of = np.unique(owners[nominal], return_inverse=True)
        rows = np.concatenate([program.rows, count + sum_of])
        columns = column_of[np.concatenate([program.values + is_first, nominal])]
        weights = np.concatenate(
            [np.where(is_first, -program.weights, program.weights), np.ones(len(nominal))]
        )
        height = count + len(sums)
        keys, merged = np.unique((columns * height + rows)[columns >= 0], return_inverse=True)
        weights = np.bincount(merged, weights[columns >= 0])
        columns, rows = np.divmod(keys[weights != 0], max(height, 1))
        costs = program.costs[self.columns] - self.ordinal * program.costs[self.columns - self.ordinal]
        upper = np.concatenate([limits, np.ones(len(sums))])
        lower = np.where(np.concatenate([~program.equal, np.zeros(len(sums), bool)]), -np.inf, upper)
        starts = starts_of(np.bincount(columns, minlength=len(costs)))[:-1].astype(np.int32)
        highs, nothing = self._highs, np.zeros(0, np.int32)
        for name, value in ("output_flag", False), ("presolve", "off"), ("solver", "simplex"), ("threads", 1):
            highs.setOptionValue(name, value)
        highs.addRows(height, lower, upper, 0, nothing, nothing, np.zeros(0))
        entries = len(rows), starts, rows.astype(np.int32), weights[weights != 0]
        highs.addCols(len(costs), costs / self._scale, self._low, self._high, *entries)

    def solve(self, alive: Mask, iterations: float = math.inf) -> Generator[float, None, Solved]:
        """Bound the solutions whose values are all `alive`. Each variable must have such a value."""
        highs, count = self._highs, len(self.program.limits)
        self._restrict(alive)
        iterations = min(iterations, tuning.ITERATIONS_PER_LINE * (count + len(self.owners)))
        per_call = max(int(tuning.CALL / self._iteration_work), tuning.FEWEST_ITERATIONS)
        status = Status.kIterationLimit
        while status == Status.kIterationLimit and iterations > 0:
            budget = int(min(iterations, per_call))
            highs.setOptionValue("simplex_iteration_limit", budget)
            status, iterations = self._run(), iterations - budget
            yield self.call_work + self._iteration_work * max(
                highs.getInfoValue("simplex_iteration_count")[1], 0
            )
        if status == Status.kInfeasible:
            _, found, ray = highs.getDualRay()
            if found and self.dual(np.asarray(ray)[:count], alive, priced=False).total > 0:
                return Solved(math.inf, math.inf)
        solution = highs.getSolution()
        multipliers = np.array(solution.row_dual[:count]) if solution.dual_valid else np.zeros(count)
        dual = self.dual(multipliers * self._scale, alive)
        constant, unit = self.program.constant, self.program.unit
        point = np.clip(solution.col_value, self._low, self._high) if status == Status.kOptimal else None
        bound, estimate = -(-dual.total >> dual.bits), dual.total / 2**dual.bits
        return Solved(constant + unit * bound, constant + unit * estimate, dual, point)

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
        owners, (first, last) = self.owners[self.columns], self.span(alive)
        low = np.where(self.ordinal, first[owners], 0.0)
        high = np.where(self.ordinal, last[owners], alive[self.columns].astype(float))
        changed = np.flatnonzero((low != self._low) | (high != self._high)).astype(np.int32)
        self._highs.changeColsBounds(len(changed), changed, low[changed], high[changed])
        self._low, self._high = low, high

    def dual(self, multipliers: Floats, alive: Mask, priced: bool = True) -> Dual:
        """The Lagrangian bound of any multipliers, once rounded. Unless it is `priced` the costs count as 0,
        and a positive bound shows that there is no solution (Farkas).
        """
        program = self.program
        multipliers = np.where(np.isfinite(multipliers), multipliers, 0).clip(-_HUGE, _HUGE)
        multipliers = np.where(program.equal, multipliers, np.minimum(multipliers, 0))
        # Rounding is towards 0, so no value's sum passes `reach` times 2**bits.
        moved = self._by_value(abs(multipliers[self._rows] * self._weights))
        reach = max(moved.max(initial=0), abs(multipliers).max(initial=0), priced * self._largest_cost, 1)
        bits = 60 - math.frexp(reach)[1]
        rounded, bits = np.ldexp(multipliers, bits).astype(np.int64), max(bits, 0)
        reduced = program.costs << bits if priced else np.zeros_like(program.costs)
        reduced[self._used] -= self._by_value(rounded[self._rows] * self._weights)
        least = np.minimum.reduceat(np.where(alive, reduced, 2 * _HUGE), self.firsts)
        binding = np.flatnonzero(rounded)
        total = sum(map(operator.mul, rounded[binding].tolist(), program.limits[binding].tolist()))
        total += (int((least >> 31).sum()) << 31) + int((least & 2**31 - 1).sum())
        return Dual(total, reduced - least[self.owners], bits)

    def _by_value(self, terms: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(terms, self._entry_starts) if len(terms) else terms

    def affordable(self, dual: Dual, upper: int) -> Mask:
        """The values that a solution below `upper` may have (reduced cost fixing)."""
        most = (upper - 1 - self.program.constant) // self.program.unit
        return dual.extra <= min(max((most << dual.bits) - dual.total, -1), 2**63 - 1)
