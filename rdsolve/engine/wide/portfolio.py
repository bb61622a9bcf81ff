"""The order in which the techniques are tried, and the share of the work that each gets."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.network import Network
from rdsolve.engine.search import Doll, Search
from rdsolve.engine.wide.clusters import decompose, one_cluster
from rdsolve.engine.wide.draft import Draft
from rdsolve.engine.wide.layout import Layout
from rdsolve.engine.wide.minfill import MinFill
from rdsolve.engine.wide.prover import Progress, Prover, Task, Techniques, build, grow_hot_spot, improve
from rdsolve.engine.wide.simplify import Simplifier
from rdsolve.engine.wide.state import ROOMY_TOP

STEPS_PER_MICROSECOND = 350
LARGE = 50_000
"""With this many variables and tables, steps miss the cache and take three times as long."""
FIRST_DIVE = 30
FIRST_TURN = 400_000
LONGEST_TURN = 20_000_000
STEPS_PER_CELL = 2
HOPELESS_CELLS = 1e13
"""Past this, no better elimination order is sought."""


class Portfolio:
    """Simplifies the network, and then gives turns of growing length to the searches.

    All of them share one best solution and one bound. The searches with and without the decomposition are
    rivals, and the one that has proven more gets the longer turns. Neighbourhood search gets less the longer
    it finds nothing. Eliminating every variable has a known cost, and takes over once as much has been spent.
    """

    def __init__(self, network: Network, memory: int, techniques: Techniques) -> None:
        self.network, self.memory, self.techniques = network, memory, techniques
        self.progress = Progress(network.top, memory)
        self.draft: Draft | None = None
        self.offered: tuple[Int32s, int] | None = None
        self.spent = 0
        self.order: MinFill | None = None
        self.tree: Prover | None = None
        self.shallow = False

    def run(self) -> Task:
        techniques, progress = self.techniques, self.progress
        layout = yield from self._prepare()
        whole = one_cluster(np.arange(len(layout.network.sizes), dtype=np.int32))
        plain = Prover(layout, whole, self.memory // 4, techniques, progress)
        plain_task, tree_task = plain.run(), self._search_tree(layout)
        improver, orderer = improve(layout, whole, techniques, progress), self._find_orders(layout)
        hot_spot = grow_hot_spot(layout, self.memory // 16, techniques, progress)
        hot_spot_after = techniques.hot_spot_after if layout.network.tables.size < LARGE else None
        may_eliminate = techniques.full_elimination and layout.dense
        may_decompose = techniques.decomposition and max(layout.total, layout.network.top) <= ROOMY_TOP
        may_order, turn, last_gain = may_eliminate or may_decompose, FIRST_TURN + 4 * layout.steps, 0
        while techniques.plain and progress.best is None and self.spent < FIRST_DIVE * layout.steps:
            yield from self._take_turn(plain_task, FIRST_TURN // 4)
            self._adopt_offer()
        while True:
            self._adopt_offer()
            lead = plain.lower - self.tree.lower if self.tree and may_decompose else 0
            if techniques.plain or not (may_order or may_decompose or techniques.neighbourhoods):
                yield from self._take_turn(plain_task, turn // 8 if lead < 0 or self.shallow else turn)
            if may_order:
                may_order = yield from self._take_turn(orderer, turn // 16 if self.order else 4 * turn)
            if may_eliminate and self.order and self._can_eliminate(self.order):
                may_eliminate = False
                yield from self._eliminate(layout.network, self.order)
            if techniques.neighbourhoods:
                upper, idle = progress.upper, self.spent / (last_gain + 8 * FIRST_TURN)
                share = 1 if progress.best is None else min(max(1.5 / (1 + idle), 0.05), 1)
                yield from self._take_turn(improver, int(share * turn))
                last_gain = self.spent if progress.upper < upper else last_gain
            if may_decompose and self.order:
                steps = turn // 8 if lead > 0 and not self.shallow else turn
                may_decompose = yield from self._take_turn(tree_task, steps)
                self.shallow &= may_decompose
            if hot_spot_after is not None and self.spent >= hot_spot_after and progress.best is not None:
                alive = yield from self._take_turn(hot_spot, turn // 4)
                hot_spot_after = hot_spot_after if alive else None
            turn = max(turn, min(turn * 3 // 2, LONGEST_TURN))

    def _prepare(self) -> Generator[None, None, Layout]:
        network, techniques, progress = self.network, self.techniques, self.progress
        if techniques.simplify:
            draft = Draft(network, self.memory // 4)
            simplifier = Simplifier(
                draft, techniques.substitution, techniques.dead_ends, techniques.elimination
            )
            yield from build(simplifier, progress)
            network, self.draft = draft.finish(), draft
            progress.steps -= len(network.tables.costs)
            yield
        layout = Layout(network, self.memory // 4)
        yield from build(layout, progress)
        progress.lower = min(layout.constant, progress.upper)
        if len(network.sizes) == 0:
            progress.improve(network.sizes, layout.constant)
        yield
        return layout

    def _take_turn(self, task: Task, steps: int) -> Generator[None, None, bool]:
        """Give a task `steps`, over as many slices as that takes, and say whether it wants more."""
        progress = self.progress
        while steps > 0:
            slice_left = progress.steps
            progress.steps = given = min(slice_left, steps)
            alive = next(task, False) is None
            used = given - progress.steps
            steps, self.spent, progress.steps = steps - used, self.spent + used, slice_left - used
            yield
            if not alive:
                return False
        return True

    def _adopt_offer(self) -> None:
        if self.offered is not None and self.offered[1] == self.progress.upper:
            self.progress.best = self.draft.reduce(self.offered[0]) if self.draft else self.offered[0]
        self.offered = None

    def _find_orders(self, layout: Layout) -> Task:
        """Min-fill, with other ways of breaking ties for as long as eliminating everything is in sight."""
        for seed in range(64):
            order = MinFill(layout, seed)
            yield from build(order, self.progress)
            self.progress.steps -= min(order.work, FIRST_TURN)
            if self.order is None or order.cells < self.order.cells:
                self.order = order
            if self.order.cells > HOPELESS_CELLS or not layout.dense:
                return
            self.progress.steps = min(self.progress.steps, 0)
            yield

    def _search_tree(self, layout: Layout) -> Task:
        """When the records fill their memory, it starts again with smaller separators."""
        assert self.order is not None
        bits = self.techniques.separator_bits
        while bits >= 0:
            clusters = decompose(self.order, bits, self.techniques.smallest_subtree)
            if clusters.size == 1:
                break
            self.shallow = 4 * clusters.height() <= len(clusters.cluster)
            self.tree = Prover(layout, clusters, self.memory // 2, self.techniques, self.progress)
            yield from self.tree.run()
            bits = bits * 3 // 4 - 1
        self.tree = None

    def _can_eliminate(self, order: MinFill) -> bool:
        fits = 20 * order.largest_table + order.cells <= self.memory // 2
        return fits and STEPS_PER_CELL * order.cells <= 3 * self.spent + 4 * FIRST_TURN

    def _eliminate(self, network: Network, order: MinFill) -> Task:
        progress = self.progress
        draft = Draft(network, self.memory // 2)
        yield from build(Simplifier(draft, order=order.elimination_order(), most_cells=2**31), progress)
        constant = draft.constant
        if not draft.variables_left():
            progress.improve(draft.recover(network.sizes[:0]), constant)
        progress.lower = max(progress.lower, min(constant, progress.upper))
        yield


class WideSearch(Search):
    name = "wide"

    def __init__(self, network: Network, memory: int, techniques: Techniques | None = None) -> None:
        super().__init__(network.top)
        self._portfolio = Portfolio(network, memory, techniques or Techniques())
        self._task = self._portfolio.run()
        self._pace = STEPS_PER_MICROSECOND // (3 if len(network.sizes) + network.tables.size >= LARGE else 1)

    def run(self, work: int, threads: int = 1) -> None:
        portfolio, progress = self._portfolio, self._portfolio.progress
        progress.steps, progress.threads = work * self._pace, threads
        if self.best is not None and self.upper < progress.upper:
            progress.upper, portfolio.offered = self.upper, (self.best, self.upper)
        while progress.steps > 0 and progress.lower < progress.upper:
            next(self._task)
        if progress.found is not None and progress.found[1] < self.upper:
            assignment, self.upper = progress.found
            self.best = portfolio.draft.recover(assignment) if portfolio.draft else assignment
        self.lower, self.nodes = min(progress.lower, self.upper), progress.nodes

    def dolls(self) -> list[Doll]:
        return self._portfolio.progress.dolls
