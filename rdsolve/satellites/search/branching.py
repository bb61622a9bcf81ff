"""Best-first branch and bound on the Lagrangian relaxation, which makes the search complete.

A branch says which of a request's items may earn its prize. The others can still be observed for nothing, so
every schedule of a node is a schedule of the mission. Once the prizes have settled, each satellite's best
sequence is found with its reservoirs enforced. If those leave no prize unclaimed or claimed twice, they are
the node's optimum.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Doubles, Int32s, Int64s, starts_of
from rdsolve.engine.stepwise import Steps
from rdsolve.satellites.search import tuning
from rdsolve.satellites.search.lagrangian import Lagrangian, Relaxed
from rdsolve.satellites.search.steps import finished
from rdsolve.satellites.search.tracks import NOTHING, Constellation

LABEL_BYTES = 40


class Node(NamedTuple):
    """Items are numbered window by window. `ranges` has the first and last that earn, for some requests."""

    lower: int
    number: int
    ranges: dict[int, tuple[int, int]]
    prizes: Doubles


class BranchAndBound:
    """`lower` bounds the cost of any schedule below `upper`, which the caller keeps up to date."""

    def __init__(self, problem: Constellation, memory: int, found: Callable[[list[Int32s]], None]) -> None:
        self.problem, self._memory, self._found = problem, memory, found
        self.relaxation = Lagrangian(problem)
        self.lower, self.upper, self.nodes, self.iterations = 0, problem.top, 0, 0
        self.prizes = self.relaxation.prizes  # to start from, and then those of the root's best bound
        self._total = int(problem.weights.sum())
        self._windows = np.concatenate([track.windows for track in problem.tracks])
        self._first_window = starts_of(np.array([len(track.windows) for track in problem.tracks]))
        self._first_item = starts_of(self._windows[:, 2] - self._windows[:, 1] + 1)
        self._open: list[Node] = []
        self._numbers = itertools.count(-1, -1)  # of equal bounds, the newest first
        self._width = tuning.FIRST_WIDTH

    def steps(self) -> Steps[None]:
        self._open.append(Node(0, 0, {}, self.prizes))
        while self._open and self._open[0].lower < self.upper:
            node = heapq.heappop(self._open)
            self._restrict(node)
            self._node_lower = node.lower
            yield from self._settle(node)
            if self._node_lower < self.upper and not (yield from self._branch(node)):
                return
            self.nodes += 1
        self.lower = max(self.lower, self.upper)

    def _raise(self, lower: int) -> None:
        """The present node costs at least this. Only below the root may that pass the best schedule."""
        self._node_lower = max(self._node_lower, lower)
        others = [self.upper, *[node.lower for node in self._open[:1]]] if self.nodes else []
        self.lower = max(self.lower, min([self._node_lower, *others]))

    def _cost(self, relaxed: Relaxed) -> int:
        return self._total - relaxed.bound // self.problem.scale

    def _settle(self, node: Node) -> Steps[None]:
        """Move the prizes until the bound stalls, and leave them where it was best."""
        relaxation, due = self.relaxation, 0
        best, prizes = None, relaxation.prizes
        more = 0 if node.ranges else int(tuning.ROOT_ITERATIONS * np.count_nonzero(self.problem.weights))
        for iteration in range(tuning.NODE_ITERATIONS + more):
            self.iterations += 1
            tariffs = relaxation.tariffs()
            relaxed = yield from relaxation.evaluate(tariffs, proof=False)
            if best is None or relaxed.bound < best:
                best, prizes = relaxed.bound, relaxation.prizes
                if not node.ranges:
                    self.prizes = prizes
            if self._cost(relaxed) > self._node_lower and (
                iteration >= due or self._cost(relaxed) >= self.upper
            ):
                self._raise(self._cost((yield from relaxation.evaluate(tariffs, proof=True))))
                due = iteration + tuning.PROOF_PERIOD
            if self._node_lower >= self.upper or relaxation.step < tuning.LEAST_STEP:
                break
            target = self._total - self.upper
            yield from relaxation.improve(relaxed, self._claims(relaxed.sequences, node)[0], target)
        relaxation.prizes = prizes

    def _branch(self, node: Node) -> Steps[bool]:
        """Returns False if the node needs more labels than there is memory for."""
        relaxation = self.relaxation
        while True:
            relaxed, exact = yield from self._enforce()
            self._found(relaxed.sequences)
            self.upper = min(self.upper, self.problem.cost_of(relaxed.sequences))
            self._raise(self._cost(relaxed))
            if self._node_lower >= self.upper:
                return True
            claims, items = self._claims(relaxed.sequences, node)
            prizes = relaxation.whole_prizes()
            slack = np.where(
                claims, (claims - 1) * prizes, self.problem.weights * self.problem.scale - prizes
            )
            if (
                not exact
                and self._width * LABEL_BYTES * tuning.WIDTH_GROWTH * self._longest() <= self._memory
            ):
                self._width *= tuning.WIDTH_GROWTH
            elif not slack.any():
                return False
            if slack.any():
                break
        request = int(slack.argmax())
        for part in self._halves(node, request, items):
            child = Node(
                self._node_lower, next(self._numbers), node.ranges | {request: part}, relaxation.prizes
            )
            heapq.heappush(self._open, child)
        return True

    def _longest(self) -> int:
        return int(np.diff(self._first_item[self._first_window]).max()) + 1

    def _enforce(self) -> Steps[tuple[Relaxed, bool]]:
        """Each satellite's best sequence within its reservoirs, and whether each is proven so."""
        relaxation, prizes = self.relaxation, self.relaxation.whole_prizes()
        total, sequences, exact = relaxation.kept(prizes), [], True
        for k, (track, tariff) in enumerate(zip(self.problem.tracks, relaxation.tariffs(), strict=True)):
            lane = relaxation.lane(k, prizes, shortcuts_only=False)
            lane.begin_dolls(tariff)
            bound, sequence = yield from finished(lane, lane.solve_dolls)
            if tariff is not None or not track.follow(sequence).valid:
                # A beam search first, whose gain lets the full one drop most labels.
                margin = int(tuning.BEAM_MARGIN * self.problem.ordinary * self.problem.scale)
                lane.begin_labels(0, tuning.BEAM_WIDTH, margin)
                _, known, first = yield from finished(lane, lane.set_labels)
                lane.begin_labels(known, self._width)
                most, gain, better = yield from finished(lane, lane.set_labels)
                sequence = next(rows for rows in (better, first, NOTHING) if rows is not None)
                bound, exact = min(bound, most), exact and most == gain
            total += bound
            sequences.append(sequence)
        return Relaxed(total, sequences), exact

    def _claims(self, sequences: list[Int32s], node: Node) -> tuple[Int64s, Int64s]:
        """How often each request's prize is earned, and by which items."""
        windows = np.concatenate(
            [rows[:, 0] + first for rows, first in zip(sequences, self._first_window, strict=False)]
        )
        items = self._first_item[windows] + np.concatenate(sequences)[:, 1] - self._windows[windows, 1]
        requests = self._windows[windows, 0]
        earning = (self._earning[requests, 0] <= items) & (items <= self._earning[requests, 1])
        again = np.append(False, (windows[1:] == windows[:-1]) & earning[:-1])[: len(windows)]
        earning &= ~again
        return np.bincount(requests[earning], minlength=len(self.problem.weights)), items[earning]

    def _restrict(self, node: Node) -> None:
        relaxation = self.relaxation
        self._earning = np.tile([0, self._first_item[-1]], (len(self.problem.weights), 1))
        self._earning[list(node.ranges)] = np.reshape(list(node.ranges.values()), (-1, 2))
        # Each window falls into the starts before those that earn, those, and the ones after them.
        requests, first, last = self._windows.T
        low, high = (self._earning[requests] - (self._first_item[:-1] - first)[:, None]).T
        cuts = np.column_stack(
            [first, np.clip(low, first, last + 1), np.clip(high + 1, first, last + 1), last + 1]
        )
        windows, parts = np.nonzero(cuts[:, :3] < cuts[:, 1:])
        spans = np.column_stack([windows, cuts[windows, parts], cuts[windows, parts + 1] - 1]).astype(
            np.int32
        )
        ends = np.searchsorted(windows, self._first_window)
        for k, (begin, end) in enumerate(itertools.pairwise(ends)):
            spans[begin:end, 0] -= self._first_window[k]
            relaxation.spans[k], relaxation.paid[k] = spans[begin:end], parts[begin:end] == 1
        # A request that only one window can earn has nothing to coordinate.
        alone = np.bincount(requests[windows[parts == 1]], minlength=len(self._earning)) <= 1
        alone &= self._earning[:, 1] < self._first_item[-1]
        relaxation.least = np.where(alone, self.problem.weights, 0.0)
        relaxation.restart(node.prizes)

    def _halves(self, node: Node, request: int, claimed: Int64s) -> list[tuple[int, int]]:
        """Between two items that earn the request's prize, or else between its windows."""
        windows = np.flatnonzero(self._windows[:, 0] == request)
        firsts, lasts = self._first_item[windows], self._first_item[windows + 1] - 1
        low, high = node.ranges.get(request, (int(firsts[0]), int(lasts[-1])))
        owners = self._windows[np.searchsorted(self._first_item, claimed, "right") - 1, 0]
        twice, between = np.sort(claimed[owners == request]), firsts[(low < firsts) & (firsts <= high)]
        if len(twice) > 1:
            between = between[(twice[0] < between) & (between <= twice[-1])]
        if len(between):
            middle = int(between[len(between) // 2])
        elif len(twice) > 1:
            middle = int(twice[0] + twice[-1] + 1) // 2
        else:
            return [(low, high)]
        return [(low, middle - 1), (middle, high)]
