"""Solutions that lie apart: each is the best at some Hamming distance from all the earlier ones.

That is the greedy scheme of Hebrard, Hnich, O'Sullivan and Walsh (AAAI 2005). A constraint on the distance
joins every variable, and so costs a problem its components and its band. Two ways that keep them therefore
take turns with that search, each turn longer than the last: a distant tie, and the plain ranking, filtered.
"""

from __future__ import annotations

import numpy as np

from rdsolve.analysis import tuning
from rdsolve.analysis.ranking import Candidate, Ranking
from rdsolve.analysis.variants import is_proven
from rdsolve.core.arrays import Int32s, starts_of
from rdsolve.model.constraints.linear import Linear
from rdsolve.solver.result import Result


class Diverse:
    """Stands in for a ranking's own `after`. The ranking goes on beneath it, and bounds what is to come."""

    def __init__(self, ranking: Ranking, distance: int) -> None:
        self.ranking, self.distance, self.variants = ranking, distance, ranking.variants
        self.apart = ranking.model.copy()
        self.starts = starts_of(self.apart.sizes.view())
        self.taken: list[Int32s] = []
        self.passed: Candidate | None = None  # the last that the plain ranking gave
        self.random = np.random.default_rng(0)

    def after(self, last: Candidate, first: Result) -> tuple[Candidate | None, bool]:
        ranking, work, count = self.ranking, tuning.FIRST_TURN, len(last.indices)
        if self.distance > count:
            return None, True
        if self.passed is None:
            self.passed = last
            ranking.divide(last)
        self.taken.append(last.indices)
        weights = np.ones(self.starts[-1], np.int64)
        weights[self.starts[:-1] + last.indices] = 0
        self.apart.globals.append(Linear(np.arange(count, dtype=np.int32), weights, self.distance, None))
        best, start = None, first
        while True:
            if tie := self._distant_tie(last, first, work):
                return tie, True
            floor = max(last.key, self.passed.key)
            result = self._search(floor, start, work)
            if found := ranking.candidate(result._indices):
                best, start = found, result
            if is_proven(result) or (best and best.key <= floor):
                return best, True
            until = self.variants.work + work
            while ranking.solve_regions(self.passed.key, first, until):
                if not ranking.found:
                    return None, True
                self.passed = ranking.found.pop(0)
                ranking.divide(self.passed)
                if self._is_apart(self.passed.indices):
                    return self.passed, True
                if best and best.key <= self.passed.key:
                    return best, True
            if self.variants.is_over:
                return best, False
            work *= tuning.TURN_GROWTH

    def _is_apart(self, indices: Int32s) -> bool:
        return all(np.count_nonzero(indices != other) >= self.distance for other in self.taken)

    def _search(self, floor: object, start: Result, work: int) -> Result:
        """Under the constraints on distance, until `work` is spent or a solution reaches the floor."""

        def ties(result: Result) -> bool:
            found = self.ranking.candidate(result._indices)
            return found is not None and found.key <= floor

        model = self.ranking.cut_off(self.apart)
        return self.variants.solve(model, start=start, callback=ties, watch=lambda now: now._work >= work)

    def _distant_tie(self, last: Candidate, first: Result, work: int) -> Candidate | None:
        """Seek the optimum that is nearest to values which the earlier solutions have seldom taken."""
        ranking = self.ranking
        optimum = ranking.candidate(first._indices)
        assert optimum is not None and self.passed is not None
        if ranking.model.valuation != "additive" or max(last.key, self.passed.key) > optimum.key:
            return None
        uses = self.random.random(self.starts[-1]) * tuning.CHANCE
        for indices in self.taken:
            uses[self.starts[:-1] + indices] += 1
        owners = np.repeat(np.arange(len(last.indices)), np.diff(self.starts))
        target = (np.lexsort((uses, owners))[self.starts[:-1]] - self.starts[:-1]).astype(np.int32)
        tie = ranking.candidate(self.variants.nearest(ranking.model, optimum.indices, target, work))
        return tie if tie and tie.key == optimum.key and self._is_apart(tie.indices) else None
