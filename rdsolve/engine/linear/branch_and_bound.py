"""Best-first branch and bound, with plunges, reliability branching and dives (Achterberg, 2007).

A node is the set of values that are still alive. It is dropped only on a bound in integers, or when a single
assignment is left, so the search is exact whatever the simplex method returns.
"""

from __future__ import annotations

import heapq
import math
import random
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Int64s
from rdsolve.engine.linear import tuning
from rdsolve.engine.linear.cuts import separate
from rdsolve.engine.linear.program import Builder, Mask
from rdsolve.engine.linear.relaxation import Floats, Relaxation, Solved
from rdsolve.engine.network import Network
from rdsolve.engine.search import Search
from rdsolve.engine.stepwise import Steps


class Node(NamedTuple):
    bound: float
    estimate: float
    number: int  # falling, so that of equal nodes the newest is first
    alive: bytes
    origin: tuple[int, int, float] | None = None  # the side, variable and distance of the branch that made it


class Fractions(NamedTuple):
    """The variables that the relaxation leaves undecided."""

    variables: Int64s
    splits: Int64s  # the last value of the lower branch
    above: Floats  # how far each is into the upper branch
    likeliest: Int64s  # a value
    likelihood: Floats

    def only(self, kept: Mask) -> Fractions:
        return Fractions(*[field[kept] for field in self])  # type: ignore[arg-type]


def search(network: Network, memory: int, bounds: Search) -> Steps[None]:
    program = yield from Builder(network, memory // tuning.ENTRY_BYTES).build()
    if not len(network.sizes):
        bounds.keep(network.sizes, network.cost_of(network.sizes))
    elif np.logical_or.reduceat(program.allowed, program.starts[:-1]).all():
        relaxation = Relaxation(program)
        yield relaxation.size * tuning.BUILDING_WORK
        yield from BranchAndBound(network, relaxation, bounds, memory).run()
    bounds.prove(bounds.upper)


class BranchAndBound:
    def __init__(self, network: Network, relaxation: Relaxation, bounds: Search, memory: int) -> None:
        self.network, self.relaxation, self.bounds = network, relaxation, bounds
        self.count = len(network.sizes)
        self.most_nodes = memory * tuning.NODE_MEMORY / (len(relaxation.owners) / 8 + tuning.ENTRY_BYTES * 2)
        self.most_entries = relaxation.size * tuning.CUT_GROWTH
        self.heap: list[Node] = []
        self.stack: list[Node] = []  # searched first, and alone while the heap is full
        self.made = 0
        self.gains, self.trials = np.zeros((2, 2, self.count))  # pseudocosts, by side and variable
        self.diving = self.cutting = 0.0  # the work spent on each
        self.random = random.Random(0)

    def run(self) -> Steps[None]:
        bounds = self.bounds
        allowed, iterations = self.relaxation.program.allowed, tuning.FEWEST_ITERATIONS
        self.stack.append(self._node(0, 0, allowed))
        # The dual simplex method has a bound long before it has the optimum.
        while iterations < self.relaxation.size:
            solved = yield from self.relaxation.solve(allowed, iterations)
            bounds.prove(int(min(solved.bound, bounds.upper)))
            iterations = self.relaxation.size if solved.shares is not None else iterations * 3 // 2
        while self.stack or self.heap:
            bounds.prove(int(min([bounds.upper, *[node.bound for node in self.stack + self.heap[:1]]])))
            node = self.stack.pop() if self.stack else heapq.heappop(self.heap)
            yield 1
            if node.bound >= bounds.upper:
                continue
            bounds.nodes += 1
            children = yield from self._expand(node)
            if len(self.heap) >= self.most_nodes:
                self.stack += children
                continue
            if children:
                least = self.heap[0].estimate if self.heap else math.inf
                if not children[-1].estimate > least + tuning.PLUNGE * (bounds.upper - least):
                    self.stack.append(children.pop())
            for child in children:
                heapq.heappush(self.heap, child)

    def _node(self, bound: float, estimate: float, alive: Mask, *origin: tuple[int, int, float]) -> Node:
        self.made += 1
        return Node(bound, estimate, -self.made, np.packbits(alive).tobytes(), *origin)

    def _settle(self, given: Mask) -> Generator[float, None, tuple[Solved, Mask, Fractions | None]]:
        """Solve the relaxation and take its solution. There are no fractions if nothing better is left."""
        if (alive := self.relaxation.propagated(given)) is None:
            yield tuning.CALL_WORK[0] / 4
            return Solved(math.inf, math.inf), given, None
        solved = yield from self.relaxation.solve(alive)
        fractions = None
        if solved.bound < self.bounds.upper and solved.shares is not None:
            fractions = self._fractions(solved.shares)
        if solved.bound >= self.bounds.upper or solved.dual is None:
            return solved, alive, None
        alive = alive & self.relaxation.affordable(solved.dual, self.bounds.upper)
        low, high = (ends[: self.count] for ends in self.relaxation.span(alive))
        if fractions is not None:
            divides = (low[fractions.variables] <= fractions.splits) & (
                fractions.splits < high[fractions.variables]
            )
            if divides.any():
                return solved, alive, fractions.only(divides)
        # The relaxation gives no hint, and has not closed the node either.
        undecided = np.flatnonzero(low < high)[:1]
        if not len(undecided):
            self._consider(low)
            return solved, alive, None
        half = np.array([0.5])
        return solved, alive, Fractions(undecided, (low + high)[undecided] // 2, half, low[undecided], half)

    def _consider(self, values: Int64s) -> None:
        assignment = values.clip(0, self.network.sizes - 1).astype(np.int32)
        self.bounds.keep(assignment, self.network.cost_of(assignment))

    def _fractions(self, shares: Floats) -> Fractions:
        """A domain is split at its mean."""
        relaxation, end = self.relaxation, self.relaxation.program.starts[self.count]
        firsts, shares = relaxation.firsts[: self.count], shares[:end]
        owners, places = relaxation.owners[:end], relaxation.places[:end]
        likelihood = np.maximum.reduceat(shares, firsts)
        likeliest = np.maximum.reduceat(places * (shares == likelihood[owners]), firsts)
        splits = np.add.reduceat(shares * places, firsts).astype(np.int64)
        above = np.add.reduceat(shares * (places > splits[owners]), firsts)
        undecided = (above > tuning.INTEGRAL) & (above < 1 - tuning.INTEGRAL)
        if not undecided.any():
            self._consider(likeliest)
        return Fractions(np.arange(self.count), splits, above, likeliest, likelihood).only(undecided)

    def _narrowed(self, alive: Mask, variable: int, first: int, last: int, inside: bool = True) -> Mask:
        start, end = self.relaxation.program.starts[variable : variable + 2]
        places, alive = self.relaxation.places[start:end], alive.copy()
        alive[start:end] &= ((places >= first) & (places <= last)) == inside
        return alive

    def _expand(self, node: Node) -> Generator[float, None, list[Node]]:
        """Its children, the more promising last."""
        bounds, size = self.bounds, len(self.relaxation.owners)
        alive = np.unpackbits(np.frombuffer(node.alive, np.uint8), count=size).view(bool)
        solved, alive, fractions = yield from self._settle(alive)
        if node.origin is not None:
            self._observe(*node.origin, solved.estimate - node.estimate)
        bound, relaxation, is_alone = node.bound, self.relaxation, not self.heap and not self.stack
        gained, stalls = 0.0, 0
        while fractions is not None:
            bound = max(bound, solved.bound)
            if is_alone:
                bounds.prove(int(min(bound, bounds.upper)))
            may_cut = is_alone or self.cutting <= tuning.CUTTING * relaxation.spent
            if solved.shares is None or stalls >= tuning.STALLS[is_alone] or not may_cut:
                break
            relaxation.drop_idle_cuts(solved.shares)
            cuts = yield from separate(relaxation.program, solved.shares.tolist())
            if not cuts or relaxation.size > self.most_entries:
                break
            relaxation.add(cuts)
            began, before = relaxation.spent, solved.estimate
            solved, alive, fractions = yield from self._settle(alive)
            self.cutting += (relaxation.spent - began) * (not is_alone)
            gain = solved.estimate - before
            gained += gain
            stalls += gain <= tuning.STALLED[is_alone] * min(
                gained if is_alone else math.inf, bounds.upper - before
            )
        if fractions is None:
            return []
        if self.diving <= tuning.DIVING[bounds.best is not None] * relaxation.spent:
            began = relaxation.spent
            yield from self._dive(alive, fractions)
            self.diving += relaxation.spent - began
        if bound >= bounds.upper:
            return []
        return (yield from self._branch(alive, fractions, bound, solved.estimate))

    def _observe(self, side: int, variable: int, distance: float, gain: float) -> None:
        if gain < math.inf:
            self.gains[side, variable] += max(gain, 0) / distance
            self.trials[side, variable] += 1

    def _branch(
        self, alive: Mask, fractions: Fractions, bound: float, estimate: float
    ) -> Generator[float, None, list[Node]]:
        variables, distances = fractions.variables, np.stack([fractions.above, 1 - fractions.above])
        usual = self.gains.sum() / max(self.trials.sum(), 1) or 1.0
        trials, floor = self.trials[:, variables], usual * tuning.INTEGRAL
        expected = np.where(trials > 0, self.gains[:, variables] / np.maximum(trials, 1), usual) * distances
        scores = (expected + floor).prod(axis=0)
        best: tuple[float, list[Node]] = -1, []
        for k in np.argsort(-scores, kind="stable")[: tuning.STRONG_CANDIDATES].tolist():
            variable, children, gains = int(variables[k]), [], expected[:, k].tolist()
            is_reliable = trials[:, k].min() >= tuning.RELIABLE
            if is_reliable and scores[k] <= best[0]:
                continue
            for side in 0, 1:
                child = self._narrowed(alive, variable, 0, fractions.splits[k], inside=not side)
                origin = side, variable, float(distances[side, k])
                if is_reliable:
                    children.append(self._node(bound, estimate, child, origin))
                    continue
                solved = yield from self.relaxation.solve(child, tuning.STRONG_ITERATIONS)
                gains[side] = max(solved.estimate - estimate, 0)
                self._observe(*origin, gains[side])
                if solved.bound < self.bounds.upper:
                    children.append(self._node(max(bound, solved.bound), estimate + gains[side], child))
            if len(children) < 2:
                return children
            if (score := (gains[0] + floor) * (gains[1] + floor)) > best[0]:
                best = score, children[:: -1 if gains[0] < gains[1] else 1]
        return best[1]

    def _dive(self, alive: Mask, fractions: Fractions | None) -> Steps[None]:
        """Give the most nearly decided variable its likeliest value, and so on. Nothing here is a proof."""
        noise, backtracks = tuning.DIVE_NOISE * (self.diving > 0), tuning.DIVE_BACKTRACKS
        others: list[Mask] = []
        while fractions is not None or (others and backtracks):
            if fractions is None:
                alive, backtracks = others.pop(), backtracks - 1
            else:
                k = np.argmax([p + noise * self.random.random() for p in fractions.likelihood.tolist()])
                variable, value = int(fractions.variables[k]), int(fractions.likeliest[k])
                others = [*others[-backtracks:], self._narrowed(alive, variable, value, value, inside=False)]
                is_alive = alive[self.relaxation.firsts[variable] + value]
                alive = self._narrowed(
                    alive, variable, *((value, value) if is_alive else (0, fractions.splits[k]))
                )
            upper = self.bounds.upper
            _, alive, fractions = yield from self._settle(alive)
            if self.bounds.upper < upper:
                return
