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
    variants, widen = Variants(time_limit, threads, memory_limit), _widening(model, within)
    wanted = math.inf if count is None else count
    if differ == 1:
        ranking = Ranking(model, variants, wanted, widen)
        return ranking.results(ranking.after, wanted)
    from rdsolve.analysis.diversity import Diverse

    ranking = Ranking(model, variants, math.inf, widen)
    return ranking.results(Diverse(ranking, int(differ)).after, wanted)


After = Callable[[Candidate, Result], tuple[Candidate | None, bool]]
"""From the last solution and the first solve: the next if there is one, and whether its rank is proven."""


class Ranking:
    """The state of one enumeration, which prunes all but the `wanted` best."""

    def __init__(
        self, model: Model, variants: Variants, wanted: float, widen: Callable[[Any], Any] | None
    ) -> None:
        self.model, self.variants, self.wanted, self.widen = model, variants, wanted, widen
        self.worst: Any = None  # the key beyond which `within` lets nothing through
        self.found: list[Candidate] = []  # in order of key
        self.unsolved: list[Iterator[Region]] = []  # none holds anything better than the last one yielded

    def results(self, after: After, count: float) -> Iterator[Result]:
        for result in self._ranked(after, count) if count else ():
            if result.has_solution or not self.variants.interrupted:
                yield result
        if self.variants.interrupted:
            raise KeyboardInterrupt

    def _ranked(self, after: After, count: float) -> Iterator[Result]:
        result = first = self.variants.solve(self.model)
        if first.status != Status.INFEASIBLE:
            yield first
        last = self.candidate(first._indices)
        if last is None or first.status != Status.OPTIMAL:
            return
        self.worst = self.widen(last.key) if self.widen else None
        while (count := count - 1) > 0:
            try:
                last, is_ranked = after(last, first)
            except KeyboardInterrupt:  # between two solves
                last, is_ranked, self.variants.interrupted = None, False, True
            if not is_ranked:
                yield self._result(last, bound=result.objective)
            if last is None or not is_ranked:
                return
            result = self._result(last)
            yield result

    def after(self, last: Candidate, first: Result) -> tuple[Candidate | None, bool]:
        self.wanted -= 1
        self.divide(last)
        is_ranked = self.solve_regions(last.key, first)
        return self.found.pop(0) if self.found else None, is_ranked

    def candidate(
        self, indices: Int32s | None, fixed: int = 0, banned: tuple[int, ...] = ()
    ) -> Candidate | None:
        """None unless there is a solution that `within` lets through."""
        if indices is None:
            return None
        key = _key(Verdict(self.model, indices))
        return (
            Candidate(key, indices.copy(), fixed, banned) if self.worst is None or key <= self.worst else None
        )

    def divide(self, taken: Candidate) -> None:
        self.unsolved.append(self._parts(taken))

    def _parts(self, taken: Candidate) -> Iterator[Region]:
        """The rest of a candidate's region. The longest prefixes come first, being the quickest to solve."""
        sizes = self.model.sizes.view()
        for variable in reversed(range(taken.fixed, len(sizes))):
            banned = (*(taken.banned if variable == taken.fixed else ()), int(taken.indices[variable]))
            if len(banned) < sizes[variable]:
                yield Region(taken.indices[:variable], banned)

    def solve_regions(self, floor: Any, start: Result, until: float = math.inf) -> bool:
        """Solve until a candidate ties with `floor`, or no region is left.

        Returns False if time ran out first, or if the work reached `until`, in which case it can go on.
        """
        while self.unsolved and not (self.found and self.found[0].key <= floor):
            if self.variants.work >= until:
                return False
            region = next(self.unsolved[-1], None)
            if region is None:
                self.unsolved.pop()
                continue
            result = self.variants.solve(self._confined(region), start=start)
            if candidate := self.candidate(result._indices, len(region.prefix), region.banned):
                bisect.insort(self.found, candidate, key=attrgetter("key"))
            if not is_proven(result):
                self.variants.is_over = True
                return False
        return True

    def _confined(self, region: Region) -> Model:
        model = self.model.copy()
        fix_prefix(model, region.prefix)
        ban(model, len(region.prefix), region.banned)
        return self.cut_off(model)

    def cut_off(self, model: Model) -> Model:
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
