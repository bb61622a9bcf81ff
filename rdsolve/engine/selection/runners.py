"""The two kinds of competitor in a race, and their accounts of work, nodes and memory."""

from __future__ import annotations

from collections.abc import Sequence

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.selection.budget import Budget
from rdsolve.engine.selection.conflicts import Conflicts
from rdsolve.engine.selection.dolls import Dolls
from rdsolve.engine.selection.prices import Prices

RUNG_GROWTH = 1.5
MOST_PRICED = 4000
"""Clique prices are for up to this many items: their tables are quadratic."""


def clique_ceiling(conflicts: Conflicts, weights: Int64s) -> int:
    """A quick bound for a problem whose search has not begun."""
    if conflicts.size > MOST_PRICED:
        return int(weights[weights > 0].sum())
    return Dolls(conflicts, weights, 1 << 26).ceiling()


class Runner:
    """The dolls of one order."""

    def __init__(self, conflicts: Conflicts, weights: Int64s, order: Int32s, budget: Budget) -> None:
        self.order = order
        self.conflicts = conflicts.among(order)
        self.weights = weights[order]
        self.dolls = Dolls(self.conflicts, self.weights, budget.memory)
        self.spent = 0
        self.rung = 200 + conflicts.links // 25  # the work at which its progress is next noted
        self.left_at_rung: list[int] = []
        self.pace = 0.0  # the work per doll, lately
        self._recent_work = self._recent_dolls = 0.0
        self._bytes = self._nodes = 0
        budget.spend(20 + conflicts.links // 80)

    def account(self, budget: Budget, work: int, left_before: int) -> None:
        self.spent += work
        # Both sums fade over about 50 ms, so that one short turn says little.
        fading = 50_000 / (50_000 + work)
        self._recent_work = fading * self._recent_work + work
        self._recent_dolls = fading * self._recent_dolls + left_before - self.dolls.solved
        self.pace = self._recent_work / max(1, self._recent_dolls)
        while self.spent >= self.rung:
            self.left_at_rung.append(self.dolls.solved)
            self.rung = int(self.rung * RUNG_GROWTH)
        self.tally(budget)

    @property
    def promising(self) -> bool:
        """Whether, at its recent progress per rung, it would be done within six more."""
        recent = self.left_at_rung[-3:]
        return len(recent) == 3 and recent[2] <= 3 * (recent[0] - recent[2])

    @property
    def cruising(self) -> bool:
        """Whether it is on a long stretch of easy dolls, where neither rivals nor old cache entries help."""
        recent = [len(self.order), *self.left_at_rung[-2:]][-2:]
        return recent[0] - recent[-1] >= 300 and self.pace <= 200

    def tally(self, budget: Budget) -> None:
        size, nodes = self.dolls.bytes, self.dolls.nodes
        budget.memory -= size - self._bytes
        budget.nodes += nodes - self._nodes
        self._bytes, self._nodes = size, nodes

    def release(self, budget: Budget) -> None:
        """Give back its memory, as it is about to be dropped."""
        budget.memory += self._bytes
        self._bytes = 0

    def selection(self) -> Int32s:
        return self.order[self.dolls.selection()]


class Pricer:
    """Branch and bound on clique prices, over some `items` of a larger problem."""

    def __init__(
        self,
        conflicts: Conflicts,
        weights: Int64s,
        items: Int32s,
        capacities: Sequence[tuple[Int64s, int]] = (),
    ) -> None:
        self._items = items
        self._prices = Prices(conflicts.among(items), weights[items], [(c[items], k) for c, k in capacities])
        self.spent = conflicts.links // 60
        self._root_ceiling: int | None = None

    def run(self, work: int, known_gain: int, budget: Budget) -> None:
        """Seek a selection that gains more than `known_gain`."""
        prices = self._prices
        prices.gain, nodes = max(prices.gain, known_gain), prices.nodes
        done = prices.run(max(1, work))
        self.spent += done
        if self._root_ceiling is None and prices.nodes:
            self._root_ceiling = prices.ceiling
        budget.spend(done)
        budget.nodes += prices.nodes - nodes

    @property
    def ceiling(self) -> int:
        return self._prices.ceiling

    def share(self, dolls_promising: bool) -> float:
        """The work that it deserves for each unit of the dolls'."""
        prices, root = self._prices, self._root_ceiling
        if root is not None and root > 1.25 * prices.gain:
            return 0.1
        if dolls_promising:
            return 0.15
        stuck = root is not None and prices.nodes > 30 and root - prices.ceiling < 0.1 * (root - prices.gain)
        return 0.3 if stuck else 1.5

    def selection(self) -> Int32s:
        return self._items[self._prices.selection()]
