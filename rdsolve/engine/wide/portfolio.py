"""The order in which the techniques are tried, and the share of the work that each gets."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from rdsolve.engine.network import Network
from rdsolve.engine.search import Search
from rdsolve.engine.wide.clusters import decompose, one_cluster
from rdsolve.engine.wide.draft import Draft
from rdsolve.engine.wide.layout import Layout
from rdsolve.engine.wide.minfill import MinFill
from rdsolve.engine.wide.prover import Progress, Prover, Task, Techniques, build, improve
from rdsolve.engine.wide.simplify import Simplifier
from rdsolve.engine.wide.state import ROOMY_TOP
from rdsolve.tables import Int32s

STEPS_PER_MICROSECOND = 700
FIRST_TURN = 500_000
LONGEST_TURN = 50_000_000
STEPS_PER_CELL = 6


def take_turn(task: Task, steps: int, progress: Progress) -> Generator[None, None, bool]:
    """Give a task `steps`, over as many slices as that takes, and say whether it wants more."""
    while steps > 0:
        slice_left = progress.steps
        progress.steps = given = min(slice_left, steps)
        alive = next(task, False) is None
        steps -= given - progress.steps
        progress.steps += slice_left - given
        yield
        if not alive:
            return False
    return True


class Portfolio:
    def __init__(self, network: Network, memory: int, techniques: Techniques) -> None:
        self.network, self.memory, self.techniques = network, memory, techniques
        self.progress = Progress(network.top)
        self.draft: Draft | None = None
        self.offered: tuple[Int32s, int] | None = None

    def run(self) -> Task:
        network, techniques, progress = self.network, self.techniques, self.progress
        if techniques.simplify:
            draft = Draft(network, self.memory // 4)
            simplifier = Simplifier(
                draft, techniques.substitution, techniques.dead_ends, techniques.elimination
            )
            yield from build(simplifier, progress)
            network, self.draft = draft.finish(), draft
        layout = Layout(network, self.memory // 4)
        yield from build(layout, progress)
        progress.lower = min(layout.constant, progress.upper)
        if len(network.sizes) == 0:
            progress.improve(network.sizes, layout.constant)
        yield

        whole = one_cluster(np.arange(len(network.sizes), dtype=np.int32))
        tasks = {}
        if techniques.plain:
            tasks["plain"] = Prover(layout, whole, self.memory // 4, techniques, progress).run()
        if techniques.neighbourhoods:
            tasks["improve"] = improve(layout, whole, techniques, progress)
        if techniques.decomposition or techniques.full_elimination:
            tasks["structure"] = self._use_structure(layout)
        turn = FIRST_TURN + 4 * layout.steps
        while tasks:
            for name, task in list(tasks.items()):
                if not (yield from take_turn(task, turn, progress)):
                    del tasks[name]
            turn = min(2 * turn, LONGEST_TURN)
        yield from Prover(layout, whole, self.memory // 4, techniques, progress).run()

    def _use_structure(self, layout: Layout) -> Task:
        techniques, progress = self.techniques, self.progress
        order = MinFill(layout)
        yield from build(order, progress)
        if techniques.full_elimination and order.cells < 1e7:
            yield from self._eliminate(layout.network, order)
        bits = techniques.separator_bits
        while techniques.decomposition and bits >= 0 and max(layout.total, layout.network.top) <= ROOMY_TOP:
            clusters = decompose(order, bits, techniques.smallest_subtree)
            if clusters.size == 1:
                return
            yield from Prover(layout, clusters, self.memory // 2, techniques, progress).run()
            bits = bits * 3 // 4 - 1

    def _eliminate(self, network: Network, order: MinFill) -> Task:
        progress = self.progress
        draft = Draft(network, self.memory // 2)
        yield from build(Simplifier(draft, order=order.elimination_order(), most_cells=2**31), progress)
        rest = draft.finish()
        constant = int(rest.tables.costs[0])
        if len(rest.sizes) == 0 and not rest.capacities:
            progress.improve(draft.recover(rest.sizes), constant)
        progress.lower = max(progress.lower, min(constant, progress.upper))
        yield


class WideSearch(Search):
    name = "wide"

    def __init__(self, network: Network, memory: int, techniques: Techniques = Techniques()) -> None:  # noqa: B008
        super().__init__(network.top)
        self._portfolio = Portfolio(network, memory, techniques)
        self._task = self._portfolio.run()

    def run(self, work: int, threads: int = 1) -> None:
        progress, draft = self._portfolio.progress, self._portfolio.draft
        progress.steps, progress.threads = work * STEPS_PER_MICROSECOND, threads
        progress.upper = min(progress.upper, self.upper)
        while progress.steps > 0 and progress.lower < progress.upper:
            next(self._task)
        if progress.best is not None and progress.upper < self.upper:
            draft = self._portfolio.draft
            self.best, self.upper = draft.recover(progress.best) if draft else progress.best, progress.upper
        self.lower, self.nodes = min(progress.lower, self.upper), progress.nodes
