"""Schedules by an augmented Lagrangian, one satellite at a time (ADMM: Yao and others, 2019).

In a *sweep* each satellite in turn takes its best sequence for the prizes, which a penalty raises on the
requests that no other has and lowers on the rest. The penalty grows through a *round*, until a request is
worth its whole weight or nothing. Every sequence keeps the rules, so there is always a schedule.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from rdsolve.core.arrays import Doubles, Int32s, Int64s
from rdsolve.engine.stepwise import Steps
from rdsolve.satellites.search import tuning
from rdsolve.satellites.search.kernel import Lane
from rdsolve.satellites.search.prices import Prices
from rdsolve.satellites.search.steps import finished
from rdsolve.satellites.search.tracks import NOTHING, Constellation


class Heuristic:
    """`found` hears of each schedule, and its cost."""

    def __init__(self, problem: Constellation, found: Callable[[int, list[Int32s]], None]) -> None:
        self.problem, self._found, self._random = problem, found, np.random.default_rng(0)
        self._prices = [Prices(track) for track in problem.tracks]
        self._spans = [track.spans() for track in problem.tracks]
        self.adopt([NOTHING] * len(problem.tracks))

    def adopt(self, sequences: list[Int32s]) -> None:
        self.sequences, self.cover = list(sequences), self.problem.cover(sequences)

    def binding(self) -> float:
        """The share of the satellites that a reservoir holds back."""
        return sum(bool(prices.periods) for prices in self._prices) / len(self._prices)

    def round(self, prizes: Doubles, sweeps: int) -> Steps[None]:
        problem = self.problem
        for penalty in np.geomspace(tuning.FIRST_PENALTY, tuning.LAST_PENALTY, sweeps) * problem.ordinary:
            yield from self.sweep(prizes, penalty)
            prizes = np.clip(prizes + tuning.LEARNING * penalty * (1 - self.cover), 0, problem.weights)
        for _ in range(tuning.LAST_SWEEPS):
            yield from self.sweep()

    def sweep(self, prizes: Doubles | None = None, penalty: float = np.inf) -> Steps[None]:
        """By default a request is worth its whole weight or nothing, so the schedule gets no worse."""
        prizes = np.zeros(len(self.cover)) if prizes is None else prizes
        for k in self._random.permutation(len(self.sequences)).tolist():
            yield from self.respond(k, prizes, penalty)
            self._found(int(self.problem.weights @ (self.cover == 0)), list(self.sequences))

    def respond(self, k: int, prizes: Doubles, penalty: float) -> Steps[None]:
        """Give one satellite its best sequence, with the others' as they are."""
        problem, track, old = self.problem, self.problem.tracks[k], self.sequences[k]
        np.subtract.at(self.cover, track.requests_of(old), 1)
        requests = track.windows[:, 0]
        change = np.where(self.cover[requests] == 0, penalty, -penalty)
        change = change * (1 - tuning.NOISE * self._random.random(len(requests)))
        offered = (np.clip(prizes[requests] + change, 0, problem.weights[requests]) * problem.scale).astype(
            np.int64
        )
        chosen = self._choose(k, offered)
        lane = Lane(track, self._spans[k][chosen], offered[chosen])
        self.sequences[k] = yield from self._best(k, lane, offered)
        np.add.at(self.cover, track.requests_of(self.sequences[k]), 1)

    def _choose(self, k: int, offered: Int64s) -> Int64s:
        """One window of each request that has a prize; of too many, those in use and a sample of the rest."""
        windows, used = self.problem.tracks[k].windows, self.sequences[k][:, 0]
        luck = offered * self._random.random(len(windows))
        luck[used] = offered[used] * np.where(self._random.random(len(used)) < tuning.LOYALTY, 1.0, 0.5)
        order = np.lexsort((-luck, windows[:, 0]))
        chosen: Int64s = order[np.diff(windows[order, 0], prepend=-1) != 0]
        chosen = chosen[offered[chosen] > 0]
        if (windows[chosen, 2] - windows[chosen, 1] + 1).sum() > tuning.MOST_ITEMS:
            luck[used] = np.inf
            chosen = chosen[np.argsort(-luck[chosen], kind="stable")]
            chosen = chosen[np.cumsum(windows[chosen, 2] - windows[chosen, 1] + 1) <= tuning.MOST_ITEMS]
        return chosen

    def _best(self, k: int, lane: Lane, offered: Int64s) -> Steps[Int32s]:
        track, prices, old = self.problem.tracks[k], self._prices[k], self.sequences[k]
        for _ in range(1 if prices.periods else tuning.FIRST_PRICINGS):
            tariff = prices.tariff()
            lane.begin_dolls(tariff)
            _, sequence = yield from finished(lane, lane.solve_dolls)
            followed = track.follow(sequence)
            if tariff is None and followed.valid:
                return self._better(offered, sequence, old)
            prize = offered[sequence[:, 0]].sum() / max(len(sequence), 1)
            prices.learn(sequence, followed.slews, prize)
            yield tuning.PRICED_CALL
        best = self._better(offered, sequence, old) if followed.valid else old
        margin = int(tuning.BEAM_MARGIN * prize)
        lane.begin_labels(_gain(offered, best), tuning.BEAM_WIDTH, margin)
        _, _, found = yield from finished(lane, lane.set_labels)
        return best if found is None else self._better(offered, found, best)

    def _better(self, offered: Int64s, new: Int32s, old: Int32s) -> Int32s:
        return new if _gain(offered, new) >= _gain(offered, old) else old


def _gain(offered: Int64s, sequence: Int32s) -> int:
    return int(offered[np.unique(sequence[:, 0])].sum())
