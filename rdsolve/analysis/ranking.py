"""The solutions in order of merit, by Lawler's partition (Management Science 18(7), 1972).

Without its best solution, a region splits by the first variable that differs from that solution.
Each part fixes a prefix and bans some values of the next variable, so it keeps the problem's
structure, and leaves true the dolls on the variables after it. Only the user's variables are split on, so
the planner's auxiliary ones cannot make a solution appear twice.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from numbers import Integral
from operator import attrgetter
from typing import Any, NamedTuple

from rdsolve.analysis.variants import Variants, ban, fix_prefix, is_proven
from rdsolve.core.arrays import Int32s
from rdsolve.core.errors import ModelError
from rdsolve.model import Model, additive
from rdsolve.model.problem import Problem
from rdsolve.model.valuation import Palette
from rdsolve.solver.check import Verdict
from rdsolve.solver.options import DEFAULT_MEMORY
from rdsolve.solver.result import Result, Status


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
    time_limit: float | None = None,
    threads: int | None = None,
    memory_limit: int = DEFAULT_MEMORY,
) -> Iterator[Result]:
    """Yield distinct solutions, best first. Each is searched for only when it is asked for.

    The status "optimal" means that no solution still to come is better. If time runs out, a last result
    says so by being "feasible" or "unknown". An infeasible problem yields nothing.

    Parameters
    ----------
    count : int, optional
        The most solutions to yield. Giving it is quicker than leaving the loop.
    within : optional
        Yield only solutions that are at most this much worse than the optimum; 0 gives all the optima. In a
        lexicographic problem it is the priority, or tuple of them, that may be violated besides.
    time_limit, threads, memory_limit
        As for `solve`. The time limit covers all the searches together.
    """
    if not isinstance(problem, Problem):
        raise ModelError(f"expected a Problem, not {problem!r:.200}")
    if count is not None and (not isinstance(count, Integral) or isinstance(count, bool) or count < 0):
        raise ModelError(f"count must be a whole number, from 0 up, not {count!r:.200}")
    model = problem._model.copy()
    ranking = Ranking(model, Variants(time_limit, threads, memory_limit), count, _widening(model, within))
    return ranking.results()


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

    def results(self) -> Iterator[Result]:
        if not self.wanted:
            return
        first = self.variants.solve(self.model)
        if first.status != Status.OPTIMAL:
            if first.status != Status.INFEASIBLE:
                yield first
            return
        assert first._indices is not None
        last = Candidate(_key(Verdict(self.model, first._indices)), first._indices, 0, ())
        self.worst = self.widen(last.key) if self.widen else None
        result = first
        while True:
            yield result
            self.wanted -= 1
            if not self.wanted:
                return
            self.unsolved.append(self._parts(last))
            if not self._solve_regions(last.key, first):
                yield self._result(self.found[0] if self.found else None, bound=result.objective)
                return
            if not self.found:
                return
            last = self.found.pop(0)
            result = self._result(last)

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
            result = self.variants.solve(self._confined(region), start)
            if result._indices is not None:
                key = _key(Verdict(self.model, result._indices))
                if self.worst is None or key <= self.worst:
                    candidate = Candidate(key, result._indices.copy(), len(region.prefix), region.banned)
                    bisect.insort(self.found, candidate, key=attrgetter("key"))
            if not is_proven(result):
                return False
        return True

    def _confined(self, region: Region) -> Model:
        model = self.model.copy()
        fix_prefix(model, region.prefix)
        ban(model, len(region.prefix), region.banned)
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
        return result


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
