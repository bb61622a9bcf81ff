"""Candidate orders for the items of a component.

No cheap measure says which order has the fewest states, so they compete. What they share is barycentre
smoothing: an order that merely has small frontiers scrambles neighbours, whereas a smooth one makes the items
that each excludes nearly nested, and nested exclusions leave few distinct states.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.graph.order import narrow
from rdsolve.engine.selection import tuning
from rdsolve.engine.selection.graph import ConflictGraph


def _ranked(keys: np.typing.NDArray[np.generic]) -> Int32s:
    return np.argsort(keys, kind="stable").astype(np.int32)


def _smoothed(graph: ConflictGraph, order: Int32s, rounds: int) -> Int32s:
    positions = np.empty(graph.size)
    positions[order] = np.arange(graph.size)
    graph.smooth(positions, min(rounds, 1 + tuning.MOST_SMOOTHED_LINKS // graph.links))
    return _ranked(positions)


def _directionless(graph: ConflictGraph, weights: Int64s) -> Iterator[Int32s]:
    given, sparseness = np.arange(graph.size, dtype=np.int32), graph.sparseness
    crowded = graph.links > tuning.CROWDED * graph.size**2
    if sparseness <= tuning.BANDED and not crowded:
        yield given
    start, rivals = graph.adjacency()
    degrees = np.diff(start)
    if crowded:
        yield _ranked(weights / (degrees + 1))
    joined = narrow(*graph.with_nogoods_as_cycles().adjacency(), effort=0)[0]
    if sparseness <= tuning.SCRAMBLED:
        yield _smoothed(graph, joined, tuning.LIGHT_SMOOTHING)
        yield given
    yield _smoothed(graph, joined, tuning.HEAVY_SMOOTHING)
    # An item with many rivals is seldom taken, so it adds little to a frontier.
    likelihoods = (1 + tuning.FRONTIER_SCALE // (degrees + 2)).astype(np.int32)
    yield _smoothed(graph, narrow(start, rivals, likelihoods, effort=0)[0], tuning.LIGHT_SMOOTHING // 2)
    yield _smoothed(graph, joined, tuning.MEDIUM_SMOOTHING)
    yield _smoothed(graph, joined, tuning.LIGHT_SMOOTHING)


def candidates(graph: ConflictGraph, weights: Int64s, small: bool) -> Iterator[Int32s]:
    """Orders, the most promising first. Each comes in both directions, which often differ severalfold."""
    if small:
        yield np.arange(graph.size, dtype=np.int32)
        return
    for order in _directionless(graph, weights):
        yield order
        yield order[::-1].copy()
