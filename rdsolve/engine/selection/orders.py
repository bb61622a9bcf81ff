"""Candidate orders for the items of a component.

No cheap measure says which order has the fewest states, so they are raced. What they share is smoothing:
an order that merely has small frontiers scrambles neighbours, whereas a smooth one makes the items that each
excludes nearly nested, and nested exclusions leave few distinct states.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.graph.order import narrow
from rdsolve.engine.selection.budget import Budget
from rdsolve.engine.selection.conflicts import Conflicts

BANDED = 3.5
"""Up to this sparseness, the given order is tried before any other is worked out."""
SCRAMBLED = 6
"""Above this, the given order is no help even as a starting point."""
CROWDED = 0.2
"""From this density of rivals there may be no band, and items are first ranked by their promise."""


def _ranked(keys: np.typing.NDArray[np.generic]) -> Int32s:
    return np.argsort(keys, kind="stable").astype(np.int32)


def _smoothed(conflicts: Conflicts, order: Int32s, rounds: int, budget: Budget) -> Int32s:
    positions = np.empty(conflicts.size)
    positions[order] = np.arange(conflicts.size)
    conflicts.smooth(positions, min(rounds, 1 + 40_000_000 // conflicts.links))
    budget.spend(rounds * conflicts.links // 1500)
    return _ranked(positions)


def _directionless(conflicts: Conflicts, weights: Int64s, budget: Budget) -> Iterator[Int32s]:
    sparseness = conflicts.sparseness
    crowded = conflicts.links > CROWDED * conflicts.size**2
    if sparseness <= BANDED and not crowded:
        yield np.arange(conflicts.size, dtype=np.int32)
    start, rivals = conflicts.graph()
    degrees = np.diff(start)
    if crowded:
        yield _ranked(weights / (degrees + 1))
    budget.spend(conflicts.links // 40)
    joined = narrow(*conflicts.graph(True), effort=0)[0]
    if sparseness <= SCRAMBLED:
        yield _smoothed(conflicts, joined, 4, budget)
        yield np.arange(conflicts.size, dtype=np.int32)
    yield _smoothed(conflicts, joined, 60, budget)
    # An item with many rivals is seldom taken, so it adds little to a frontier.
    budget.spend(conflicts.links // 50)
    paired = narrow(start, rivals, (1 + 200 // (degrees + 2)).astype(np.int32), effort=0)[0]
    yield _smoothed(conflicts, paired, 2, budget)
    yield _smoothed(conflicts, joined, 16, budget)
    yield _smoothed(conflicts, joined, 4, budget)


def candidates(conflicts: Conflicts, weights: Int64s, budget: Budget) -> Iterator[Int32s]:
    """Orders, the most promising first. Each comes in both directions, which often differ severalfold."""
    for order in _directionless(conflicts, weights, budget):
        yield order
        yield order[::-1].copy()
