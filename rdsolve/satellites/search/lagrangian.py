"""A bound by Lagrangian relaxation of "each request counts once".

Each request offers a *prize*, between nothing and its weight, to every satellite that observes it, and keeps
the rest of its weight whatever happens. The satellites are then independent, and the sum of their best
sequences and of what the requests keep is a bound. A deflected subgradient method (Camerini, Fratta and
Maffioli, 1975) lowers the prizes of requests that are taken twice and raises those that are left out.
Prizes are rounded to integers before a bound is summed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Doubles, Int32s, Int64s
from rdsolve.engine.stepwise import Steps
from rdsolve.satellites.search import tuning
from rdsolve.satellites.search.kernel import Lane
from rdsolve.satellites.search.prices import Prices, Tariff
from rdsolve.satellites.search.steps import finished, side_by_side
from rdsolve.satellites.search.tracks import Constellation


class Relaxed(NamedTuple):
    """A bound on the gain, in units of `Constellation.scale`, and the sequences that have it."""

    bound: int
    sequences: list[Int32s]


class Lagrangian:
    """`spans` are each track's, and `paid` says which of them earn their request's prize."""

    def __init__(self, problem: Constellation) -> None:
        self.problem, self.threads = problem, 1
        self.prices = [Prices(track) for track in problem.tracks]
        self.spans = [track.spans() for track in problem.tracks]
        self.paid = [np.ones(len(spans), bool) for spans in self.spans]
        self.least = np.zeros(len(problem.weights))
        self.restart(self.least)

    def restart(self, prizes: Doubles) -> None:
        self.prizes = np.maximum(prizes, self.least)
        self.direction = np.zeros(len(prizes))
        self.step, self._lowest, self._waited = tuning.FIRST_STEP, np.inf, 0

    def tariffs(self) -> list[Tariff | None]:
        return [prices.tariff() for prices in self.prices]

    def whole_prizes(self) -> Int64s:
        return (self.prizes * self.problem.scale).astype(np.int64)

    def kept(self, prizes: Int64s) -> int:
        return sum((self.problem.weights * self.problem.scale - prizes).tolist())

    def lane(self, k: int, prizes: Int64s, shortcuts_only: bool) -> Lane:
        track = self.problem.tracks[k]
        return Lane(
            track, self.spans[k], prizes[track.requests_of(self.spans[k])] * self.paid[k], shortcuts_only
        )

    def evaluate(self, tariffs: list[Tariff | None], proof: bool) -> Steps[Relaxed]:
        """Unless it is for a `proof`, items of no prize are ignored, though they may save time or energy."""
        prizes = self.whole_prizes()
        jobs = [self._best(k, prizes, tariff, proof) for k, tariff in enumerate(tariffs)]
        gains, sequences = zip(*(yield from side_by_side(jobs, self.threads)), strict=True)
        return Relaxed(self.kept(prizes) + sum(gains), list(sequences))

    def _best(self, k: int, prizes: Int64s, tariff: Tariff | None, proof: bool) -> Steps[tuple[int, Int32s]]:
        track = self.problem.tracks[k]
        if proof:
            lane = self.lane(k, prizes, tariff is None)
        else:
            offered = prizes[track.requests_of(self.spans[k])] * self.paid[k]
            lane = Lane(track, self.spans[k][offered > 0], offered[offered > 0])
        lane.begin_dolls(tariff)
        return (yield from finished(lane, lane.solve_dolls))

    def improve(self, relaxed: Relaxed, cover: Int64s, target: float) -> Steps[None]:
        """Move the prizes and the prices. `target` is a gain that the bound is not expected to pass."""
        problem = self.problem
        for track, prices, sequence in zip(problem.tracks, self.prices, relaxed.sequences, strict=True):
            followed = track.follow(sequence)
            if prices.periods or not followed.valid:
                prize = self.prizes[track.requests_of(sequence)].sum() / max(len(sequence), 1)
                prices.learn(sequence, followed.slews, prize * problem.scale)
                yield tuning.PRICED_CALL
        bound = relaxed.bound / problem.scale
        self._waited += 1
        if bound < self._lowest:
            self._lowest, self._waited = bound, 0
            self.step = min(self.step * tuning.STEP_GROWTH, tuning.MOST_STEP)
        elif self._waited >= tuning.PATIENCE:
            self._waited, self.step = 0, self.step * tuning.STEP_DECAY
        self.direction += (1 - tuning.MEMORY_OF_DIRECTION) * (1 - cover - self.direction)
        stuck = np.where(self.direction > 0, self.prizes >= problem.weights, self.prizes <= self.least)
        gradient = np.where(
            np.where(cover == 0, self.prizes >= problem.weights, self.prizes <= self.least), 0, 1 - cover
        )
        direction = np.where(stuck, 0, self.direction)
        length = self.step * max(self._lowest - target, 1) / max(float(gradient @ gradient), 1)
        self.prizes = np.clip(self.prizes + length * direction, self.least, problem.weights)
