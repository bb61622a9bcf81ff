"""Moves costs until the constant nears the bound of the linear relaxation, and searches what that leaves.

EDAC stops at the first state that no single move improves. On images and other networks with a tight
relaxation, that is far below the optimum, while message passing comes so close that little is left to search.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from rdsolve.engine.network import Network
from rdsolve.engine.search import Record, Search, fields_of
from rdsolve.engine.wide import tuning
from rdsolve.engine.wide.blackboard import Blackboard, Routine
from rdsolve.engine.wide.moved_costs import Reparametrisation

# A record has the digest of the presolved network, the counts of `DualAscent`, and the costs as moved. Those
# of the search of these costs follow, with a prefix.
_LAYOUT = {"network": (np.int64, 4), "counts": (np.int64, 5), "state": (np.int64, -1)}
_OWN, _INNER = "wide_ascent", "wide_inner_"


class DualAscent:
    """Rounds of doubling length. Each passes messages and, if that has given the best bound, searches afresh.
    Once the bound has stalled, the last search goes on to the end.
    """

    def __init__(self, board: Blackboard, start: Callable[[Network], Search]) -> None:
        self.board, self._start = board, start
        self.lower = self.rounds = self.gain = 0  # the gain is that of the last round
        self._before = 0  # the bound as this round began
        self._moved: Reparametrisation | None = None
        self._last: Search | None = None
        self._records: list[Record] = []  # until they are taken up

    def run(self) -> Routine:
        board, network = self.board, self.board.functions.network
        costs = network.tables.costs
        if np.count_nonzero(costs >= network.top) > tuning.MOST_FORBIDDEN * len(costs):
            return
        moved = self._moved = Reparametrisation(network)
        board.steps -= tuning.COPY_STEPS * board.functions.steps
        self._before = moved.lower
        self._resume(moved)
        while self._last is None:
            steps = 0
            while moved.kernel.sweeps < tuning.FIRST_SWEEPS << self.rounds:
                yield
                taken = moved.kernel.run(board.steps)
                board.steps, steps = board.steps - taken, steps + taken
                self._prove(moved.lower)
                board.improve(moved.guess.copy(), network.cost_of(moved.guess))
                board.steps -= len(network.tables.scope) * 3
            self.rounds, self.gain = self.rounds + 1, moved.lower - self._before
            stalled = self.gain <= tuning.STALLED_GAIN * (board.upper - self._before)
            stalled &= board.best is not None or not self.gain
            self._before = moved.lower
            if self.lower < board.lower:
                if stalled:
                    self._moved = None
                    return
            elif stalled:
                self._last = self._start(moved.snapshot(board.upper))
            else:
                yield from self._search(
                    self._start(moved.snapshot(board.upper)), steps * tuning.ASCENT_SEARCH
                )
        yield from self._search(self._last, math.inf)

    def save(self) -> list[Record]:
        if self._moved is None:
            return self._records
        top = -1 if self._last is None else self._last.top
        counts = np.array([self.lower, self.rounds, self.gain, self._before, top], np.int64)
        own = zip(_LAYOUT, (self.board.digest, counts, self._moved.state()), strict=True)
        inner = [] if self._last is None else self._last.save()
        return [
            {f"{_OWN}_{name}": array for name, array in own},
            *[{_INNER + name: array for name, array in record.items()} for record in inner],
        ]

    def restore(self, records: Sequence[Record]) -> None:
        self._records = [own for own in records if any(name.startswith((_OWN, _INNER)) for name in own)]

    def _resume(self, moved: Reparametrisation) -> None:
        board, records, self._records = self.board, self._records, []
        for fields in filter(None, [fields_of(record, _OWN, _LAYOUT) for record in records]):
            lower, rounds, gain, before, top = fields["counts"].tolist()
            if (
                (fields["network"] == board.digest).all()
                and 0 <= rounds < 64
                and moved.resume(fields["state"])
            ):
                self.rounds, self.gain, self._before = rounds, gain, before
                self._prove(lower)
                if board.upper <= top <= board.top:  # it sought less than a solution, which must be at hand
                    self._last = self._start(moved.snapshot(top))
                    self._last.restore(
                        [{k.removeprefix(_INNER): v for k, v in own.items()} for own in records]
                    )
                return

    def _search(self, search: Search, steps: float) -> Routine:
        board = self.board
        while steps > 0:
            yield
            if (guide := board.guide()) is not None and board.upper < search.upper:
                search.offer(guide, board.functions.network.cost_of(guide))
            board.nodes -= search.nodes
            search.advance(board.steps // tuning.WIDE_STEPS + 1, board.threads)
            board.nodes += search.nodes
            board.steps, steps = 0, steps - board.steps
            board.improve(search.best, search.upper)
            self._prove(search.lower)

    def _prove(self, bound: int) -> None:
        self.lower = max(self.lower, bound)
        self.board.prove(bound)
