"""The solutions in order of merit, by Lawler's partition (Management Science 18(7), 1972).

Without its best solution, a region splits by the first variable that differs from that solution.
Each part fixes a prefix and bans some values of the next variable, so it keeps the problem's
structure, and leaves true the dolls on the variables after it. Only the user's variables are split on, so
the planner's auxiliary ones cannot make a solution appear twice.

Solutions that must differ in several variables are found greedily instead, each under a constraint on its
Hamming distance from every earlier one (Hebrard, Hnich, O'Sullivan and Walsh, AAAI 2005).
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from numbers import Integral
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from rdsolve.analysis.variants import Variants, ban, fix_prefix, is_proven
from rdsolve.core.arrays import Int32s, starts_of
from rdsolve.core.errors import ModelError
from rdsolve.model import Model, additive
from rdsolve.model.constraints.linear import Linear
from rdsolve.model.problem import Problem
from rdsolve.model.valuation import Palette
from rdsolve.solver.check import Verdict
from rdsolve.solver.options import DEFAULT_MEMORY
from rdsolve.solver.result import Result, Status
from rdsolve.solver.solve import model_of


class Region(NamedTuple):
    """The assignments that begin with `prefix`, and give the next variable none of the `banned` values."""

    prefix: Int32s
    banned: tuple[int, ...]


class Candidate(NamedTuple):
    """The best solution of a region, which is the solution's first `fixed` values and `banned`."""

    key: Any
    indices: Int32s
    fixed: int
    banned: tuple[int, ...]


def alternatives(
    problem: Problem,
    count: int | None = None,
    *,
    within: Any = None,
    differ: int = 1,
    time_limit: float | None = None,
    threads: int | None = None,
    memory_limit: int = DEFAULT_MEMORY,
) -> Iterator[Result]:
    """Yield distinct solutions, best first. Each is searched for only when it is asked for.

    The status "optimal" means that no solution still to come is better. If time runs out, a last result
    says so by being "feasible" or "unknown". An infeasible problem yields nothing. Ctrl-C yields the
    solution in hand, if there is one, and then raises KeyboardInterrupt.

    Parameters
    ----------
    count : int, optional
        The most solutions to yield. Giving it is quicker than leaving the loop.
    within : optional
        Yield only solutions that are at most this much worse than the optimum; 0 gives all the optima. In a
        lexicographic problem it is the priority, or tuple of them, that may be violated besides.
    differ : int
        Each solution is the best that differs from every earlier one in at least this many variables.
    time_limit, threads, memory_limit
        As for `solve`. The time limit covers all the searches together.
    """
    model = model_of(problem).copy()
    for name, number, least in [("count", 0 if count is None else count, 0), ("differ", differ, 1)]:
        if not isinstance(number, Integral) or isinstance(number, bool) or number < least:
            raise ModelError(f"{name} must be a whole number, from {least} up, not {number!r:.200}")
    ranking = Ranking(model, Variants(time_limit, threads, memory_limit), count, _widening(model, within))
    return ranking.results(int(differ))


class Ranking:
    """The state of one enumeration."""

    def __init__(
        self, model: Model, variants: Variants, count: int | None, widen: Callable[[Any], Any] | None
    ) -> None:
        self.model, self.variants, self.widen = model, variants, widen
        self.wanted = math.inf if count is None else count
        self.worst: Any = None  # the key beyond which `within` lets nothing through
        self.found: list[Candidate] = []  # in order of key
        self.unsolved: list[Iterator[Region]] = []  # none holds anything better than the last one yielded

    def results(self, differ: int) -> Iterator[Result]:
        for result in self._ranked(differ) if self.wanted else ():
            if result.has_solution or not self.variants.interrupted:
                yield result
        if self.variants.interrupted:
            raise KeyboardInterrupt

    def _ranked(self, differ: int) -> Iterator[Result]:
        result = first = self.variants.solve(self.model)
        if first.status != Status.OPTIMAL:
            if first.status != Status.INFEASIBLE:
                yield first
            return
        assert first._indices is not None
        last = Candidate(_key(Verdict(self.model, first._indices)), first._indices, 0, ())
        self.worst = self.widen(last.key) if self.widen else None
        apart = self.model.copy()
        while True:
            yield result
            self.wanted -= 1
            if not self.wanted or differ > len(self.model.names):
                return
            try:
                if differ == 1:
                    self.unsolved.append(self._parts(last))
                    is_ranked = self._solve_regions(last.key, first)
                else:
                    apart.globals.append(_distance_from(self.model, last.indices, differ))
                    is_ranked = self._solve_apart(apart, last.key, first)
            except KeyboardInterrupt:  # between two solves
                is_ranked, self.variants.interrupted = False, True
            if not is_ranked:
                yield self._result(self.found[0] if self.found else None, bound=result.objective)
                return
            if not self.found:
                return
            last = self.found.pop(0)
            result = self._result(last)

    def _solve_apart(self, apart: Model, floor: Any, start: Result) -> bool:
        """Find the best solution at a distance from those yielded. Returns False if time ran out."""

        def ties(result: Result) -> bool:
            return result.has_solution and _key(Verdict(self.model, result._indices)) <= floor

        result = self.variants.solve(self._cut_off(apart), start=start, callback=ties)
        self._consider(result, 0, ())
        return is_proven(result) or ties(result)

    def _consider(self, result: Result, fixed: int, banned: tuple[int, ...]) -> None:
        if result._indices is not None:
            key = _key(Verdict(self.model, result._indices))
            if self.worst is None or key <= self.worst:
                candidate = Candidate(key, result._indices.copy(), fixed, banned)
                bisect.insort(self.found, candidate, key=attrgetter("key"))

    def _parts(self, taken: Candidate) -> Iterator[Region]:
        """The rest of a candidate's region. The longest prefixes come first, being the quickest to solve."""
        sizes = self.model.sizes.view()
        for variable in reversed(range(taken.fixed, len(sizes))):
            banned = (*(taken.banned if variable == taken.fixed else ()), int(taken.indices[variable]))
            if len(banned) < sizes[variable]:
                yield Region(taken.indices[:variable], banned)

    def _solve_regions(self, floor: Any, start: Result) -> bool:
        """Solve until a candidate ties with `floor`, or no region is left. Returns False if time ran out."""
        while self.unsolved and not (self.found and self.found[0].key <= floor):
            region = next(self.unsolved[-1], None)
            if region is None:
                self.unsolved.pop()
                continue
            result = self.variants.solve(self._confined(region), start=start)
            self._consider(result, len(region.prefix), region.banned)
            if not is_proven(result):
                return False
        return True

    def _confined(self, region: Region) -> Model:
        model = self.model.copy()
        fix_prefix(model, region.prefix)
        ban(model, len(region.prefix), region.banned)
        return self._cut_off(model)

    def _cut_off(self, model: Model) -> Model:
        """The model, without the solutions that would never be yielded."""
        if model.valuation == "additive":
            cutoffs = [model.cutoff, None if self.worst is None else self.worst + 1]
            if len(self.found) >= self.wanted:
                cutoffs.append(self.found[int(self.wanted) - 1].key)
            model.cutoff = min((cutoff for cutoff in cutoffs if cutoff is not None), default=None)
        return model

    def _result(self, candidate: Candidate | None, bound: Any = None) -> Result:
        """A result on the whole problem. It is proven next in order unless there is a `bound`."""
        if candidate is None:
            result = Result(self.model, Status.UNKNOWN, None, None, bound)
        else:
            objective = Verdict(self.model, candidate.indices).objective
            status = Status.OPTIMAL if bound is None else Status.FEASIBLE
            result = Result(
                self.model, status, candidate.indices, objective, objective if bound is None else bound
            )
        result.seconds, result.nodes = self.variants.seconds, self.variants.nodes
        result.interrupted = self.variants.interrupted
        return result


def _distance_from(model: Model, indices: Int32s, least: int) -> Linear:
    starts = starts_of(model.sizes.view())
    weights = np.ones(starts[-1], np.int64)
    weights[starts[:-1] + indices] = 0
    return Linear(np.arange(len(indices), dtype=np.int32), weights, least, None)


def _key(verdict: Verdict) -> Any:
    """What orders feasible solutions: a stored total, a Fraction or a tuple of them."""
    return verdict.key()[1]


def _widening(model: Model, within: Any) -> Callable[[Any], Any] | None:
    """The function from the optimum's key to the worst key that is within the distance."""
    if within is None or str(within) in ("inf", "Infinity"):
        return None
    if model.valuation == "lexicographic":
        palette = Palette("lexicographic")
        unlimited, besides = palette.key([palette.encode(within)])
        return None if unlimited else lambda key: tuple(sorted(key + besides, reverse=True))
    distance = Fraction(additive.exact(within, "within"))
    if distance < 0:
        raise ModelError(f"within must be a distance, from 0 up, not {within}")
    if model.valuation == "additive":
        return lambda key: key + math.floor(distance * 10**model.decimals)
    return lambda key: key + distance
