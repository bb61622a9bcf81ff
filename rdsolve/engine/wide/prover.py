"""The searches of a simplified network, as tasks that take turns."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from functools import partial
from typing import NamedTuple, Protocol

from rdsolve.core.arrays import Int32s
from rdsolve.engine.portfolio import together
from rdsolve.engine.search import Doll
from rdsolve.engine.wide.clusters import Clusters, one_doll
from rdsolve.engine.wide.descent import Descent
from rdsolve.engine.wide.frontier import Frontier
from rdsolve.engine.wide.hotspot import costly_first
from rdsolve.engine.wide.hybrid import Hybrid
from rdsolve.engine.wide.layout import Layout
from rdsolve.engine.wide.neighbourhood import Neighbourhood
from rdsolve.engine.wide.records import Records
from rdsolve.engine.wide.state import State

Task = Iterator[None]
"""Yields whenever it has taken some steps off `Progress.steps`."""

DOLL_GROWTH = 1.25
"""A doll is solved only if it has this many times the variables of the largest solved inside it."""

LARGEST_HOT_SPOT = 64

SOLO_STEPS = 5_000_000
"""A search stays on one thread until it has taken this long."""


class Techniques(NamedTuple):
    """What may be used. Tests turn these off, to check each of the others alone."""

    simplify: bool = True
    substitution: bool = True
    dead_ends: bool = True
    elimination: bool = True
    full_elimination: bool = True
    edac: bool = True
    plain: bool = True
    neighbourhoods: bool = True
    decomposition: bool = True
    dolls: bool = True
    hot_spot_after: int | None = 200_000_000
    separator_bits: float = 24
    smallest_subtree: int = 4
    lanes: int = 8
    solo_steps: int = SOLO_STEPS


class Progress:
    """What the tasks share: the slice that they are in, and what is known about the simplified network.

    `best` guides the searches, and may be a mere likeness of a solution from elsewhere. Only `found`, the
    best of their own with its cost, is ever reported.
    """

    def __init__(self, top: int, memory: int) -> None:
        self.memory = memory
        self.steps = 0
        self.threads = 1
        self.lower = 0
        self.upper = top
        self.best: Int32s | None = None
        self.found: tuple[Int32s, int] | None = None
        self.nodes = 0
        self.dolls: list[Doll] = []

    def threads_for(self, layout: Layout, long: bool) -> int:
        """Each thread needs a state of its own, so only a `long` search gets more than one."""
        return min(self.threads, 1 + self.memory // (64 * layout.steps + 1)) if long else 1

    def improve(self, assignment: Int32s | None, cost: int) -> None:
        if assignment is not None and cost < self.upper:
            self.best, self.upper = self.found = assignment, cost


class Buildable(Protocol):
    def build(self, steps: int) -> bool: ...


def build(thing: Buildable, progress: Progress) -> Task:
    while not thing.build(progress.steps):
        progress.steps = 0
        yield


def make_descent(
    layout: Layout, clusters: Clusters, records: Records, techniques: Techniques, progress: Progress
) -> Generator[None, None, Descent]:
    state = State(layout, clusters.cluster, clusters.ranked, clusters.size, techniques.edac, techniques.lanes)
    yield from build(state, progress)
    progress.steps -= layout.steps
    yield
    return Descent(state, clusters, records)


def improve(layout: Layout, clusters: Clusters, techniques: Techniques, progress: Progress) -> Task:
    """Large-neighbourhood search, with a seed per thread."""
    searches: list[Neighbourhood] = []
    spent, guide = 0, None
    while True:
        threads = progress.threads_for(layout, spent >= techniques.solo_steps)
        while len(searches) < threads:
            descent = yield from make_descent(layout, clusters, Records(0), techniques, progress)
            searches.append(Neighbourhood(descent, len(searches)))
        active, steps = searches[:threads], progress.steps
        for search in active:
            if progress.best is not None and (progress.upper < search.upper or progress.best is not guide):
                search.follow(progress.best, progress.upper)
            progress.nodes -= search.nodes
        guide = progress.best
        together([partial(search.run, steps) for search in active])
        for search in active:
            progress.improve(search.take_solution(), search.upper)
            progress.nodes += search.nodes
            if search.proven:
                progress.lower = search.upper
        progress.steps, spent = 0, spent + steps
        yield


class Prover:
    """Hybrid best-first search over a tree of clusters: the dolls from the leaves up, and then the whole."""

    def __init__(
        self, layout: Layout, clusters: Clusters, memory: int, techniques: Techniques, progress: Progress
    ) -> None:
        self.layout, self.clusters, self.memory = layout, clusters, memory
        self.techniques, self.progress = techniques, progress
        self.records = Records(memory * 3 // 4)
        self.workers: list[Hybrid] = []
        self.lower = 0
        self.spent = 0

    def run(self) -> Task:
        """Ends early if the records fill their memory."""
        if self.techniques.dolls and self.clusters.size > 1:
            yield from self._solve_dolls()
        frontier = Frontier(0, len(self.clusters.cluster), self.lower, self.progress.upper, self.memory // 4)
        yield from self.search(frontier, 0)

    def _solve_dolls(self) -> Task:
        clusters, progress = self.clusters, self.progress
        last, dolls = clusters.last.tolist(), clusters.dolls
        first_rank = clusters.cluster[clusters.ranked].searchsorted(range(clusters.size + 1)).tolist()
        largest = [0] * clusters.size
        self.lower = self.layout.constant
        for cluster in range(clusters.size - 1, 0, -1):
            children = clusters.children(cluster)
            dolls[cluster] = inside = min(sum(int(dolls[child]) for child in children), progress.upper)
            largest[cluster] = max((largest[child] for child in children), default=0)
            size = first_rank[last[cluster] + 1] - first_rank[cluster]
            progress.steps -= 10_000
            if size >= DOLL_GROWTH * largest[cluster]:
                outside, nodes = self.lower - inside, progress.nodes
                frontier = Frontier(
                    cluster, 0, inside, max(progress.upper - outside, inside), self.memory // 4
                )
                yield from self.search(frontier, outside)
                if self.records.full:
                    return
                dolls[cluster], largest[cluster] = frontier.upper, size
                progress.dolls.append(Doll(size, frontier.upper, progress.nodes - nodes))
            yield

    def search(self, frontier: Frontier, outside: int) -> Task:
        """Search a doll, or the whole network; the rest of the network costs at least `outside`."""
        progress, joined, guide, start = self.progress, 0, None, self.spent
        lower = frontier.lower
        while lower < frontier.upper and not self.records.full:
            threads = progress.threads_for(self.layout, self.spent - start >= self.techniques.solo_steps)
            while len(self.workers) < threads:
                descent = yield from make_descent(
                    self.layout, self.clusters, self.records, self.techniques, progress
                )
                self.workers.append(Hybrid(descent))
            for worker in self.workers[joined:threads]:
                worker.join(frontier)
                joined, guide = threads, None
            # A worker that holds a node has to finish it, even if there are now fewer threads.
            workers = self.workers[:joined]
            if progress.best is not None and progress.best is not guide:
                guide = progress.best
                for worker in workers:
                    worker.follow(guide)

            steps, nodes = progress.steps * joined, sum(worker.nodes for worker in workers)
            frontier.allow(steps, max(progress.upper - outside, lower))
            together([partial(worker.run, 2 * progress.steps) for worker in workers])
            used = (steps - frontier.unused) // joined + 1
            progress.steps, self.spent = progress.steps - used, self.spent + used
            progress.nodes += sum(worker.nodes for worker in workers) - nodes
            progress.improve(frontier.take_solution(), frontier.upper)
            lower = max(lower, min(frontier.lower, *(worker.lower for worker in workers)))
            self.lower = max(self.lower, outside + lower)
            progress.lower = max(progress.lower, min(self.lower, progress.upper))
            yield


def grow_hot_spot(layout: Layout, memory: int, techniques: Techniques, progress: Progress) -> Task:
    """Ever larger dolls around the place where the best solution pays most. They only raise the bound."""
    n, size = len(layout.network.sizes), 2
    while progress.best is not None and size <= min(n // 2, LARGEST_HOT_SPOT):
        clusters = one_doll(n, costly_first(layout, progress.best, size))
        progress.steps -= size * (n + layout.network.tables.size)
        frontier = Frontier(1, 0, 0, progress.upper - layout.constant, memory)
        yield from Prover(layout, clusters, memory, techniques, progress).search(frontier, layout.constant)
        size += 1 + size // 8
