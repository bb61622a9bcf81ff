"""Candidate orders for the items of a component.

No cheap measure says which order has the fewest states, so they compete. What they share is barycentre
smoothing: an order that merely has small frontiers scrambles neighbours, whereas a smooth one makes the items
that each excludes nearly nested, and nested exclusions leave few distinct states.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.graph.order import narrow
from rdsolve.engine.selection import tuning
from rdsolve.engine.selection.colouring import by_classes, lightest_last, peeled
from rdsolve.engine.selection.graph import ConflictGraph


def _ranked(keys: np.typing.NDArray[np.generic]) -> Int32s:
    return np.argsort(keys, kind="stable").astype(np.int32)


def _smoothed(graph: ConflictGraph, order: Int32s, rounds: int) -> Int32s:
    positions = np.empty(graph.size)
    positions[order] = np.arange(graph.size)
    graph.smooth(positions, min(rounds, 1 + tuning.MOST_SMOOTHED_LINKS // graph.links))
    return _ranked(positions)


def is_crowded(graph: ConflictGraph) -> bool:
    return graph.links > tuning.CROWDED * graph.size**2


def has_band(graph: ConflictGraph) -> bool:
    """Whether it has one in its present order."""
    sparseness = graph.sparseness
    return sparseness <= tuning.LOOSELY_BANDED and sparseness * graph.links <= tuning.WIDEST * graph.size**2


def suits_colouring(graph: ConflictGraph) -> bool:
    """Whether its conflicts are all pairs, and many enough for a matrix of them."""
    size = graph.size
    return not graph.nogoods and size <= tuning.MOST_COLOURED and graph.links >= tuning.COLOURED * size**2


def for_colouring(graph: ConflictGraph, weights: Int64s) -> list[Callable[[], Int32s]]:
    """What makes each order that the colouring search may try, the most promising first."""
    return [
        lambda: peeled(graph, weights),
        lambda: by_classes(graph, weights),
        lambda: by_classes(graph, weights)[::-1].copy(),
        lambda: np.arange(graph.size, dtype=np.int32),
        lambda: lightest_last(graph, weights, True)[::-1].copy(),
    ]


def _directionless(graph: ConflictGraph, weights: Int64s) -> Iterator[Int32s]:
    given, sparseness = np.arange(graph.size, dtype=np.int32), graph.sparseness
    crowded = is_crowded(graph)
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


def _bandless(graph: ConflictGraph, weights: Int64s) -> Iterator[Int32s]:
    yield lightest_last(graph, weights, True)
    yield np.arange(graph.size, dtype=np.int32)
    yield lightest_last(graph, weights, False)


def candidates(graph: ConflictGraph, weights: Int64s, small: bool) -> Iterator[Int32s]:
    """Orders, the most promising first. Most come in both directions, which often differ severalfold."""
    if small:
        yield np.arange(graph.size, dtype=np.int32)
        return
    is_first = suits_colouring(graph)
    if is_first and is_crowded(graph):
        yield from _bandless(graph, weights)
        is_first = False
    for order in _directionless(graph, weights):
        yield order
        if is_first and not has_band(graph.among(order)):
            yield from _bandless(graph, weights)
        is_first = False
        yield order[::-1].copy()
