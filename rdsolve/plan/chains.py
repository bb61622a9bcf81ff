"""Unrolls an automaton along a scope, into a reduced decision diagram.

A state variable stands between each two variables, and a table joins it to the next, so a chain of any length
is a band of width two (Quimper and Walsh, 2006).
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rdsolve.core.errors import ModelError
from rdsolve.model.constraints.protocols import Moves
from rdsolve.model.tables import TOP

Arc = tuple[int, int, int, int]  # state, value, next state, cost
Rest = tuple[int, int]  # the least and the most that the later variables of a window can add
SumStage = tuple[tuple[int, ...], bool, bool, tuple[Rest, ...]]


@dataclass(eq=False)
class Layer:
    """The arcs of one variable, between so many states `before` and `after` it."""

    before: int
    after: int
    arcs: list[Arc]


class Unroller:
    """Unrolls one automaton. It remembers its layers, as a long chain repeats a few, and so do its likes."""

    def __init__(self, moves: Moves) -> None:
        self._moves = moves
        self._forward: dict[Hashable, tuple[Layer, tuple[Hashable, ...]]] = {}
        self._backward: dict[Hashable, tuple[Layer, tuple[int | None, ...]]] = {}

    def layers(self, start: Hashable, stages: Iterable[Hashable], most_states: float) -> list[Layer] | None:
        """None if there are too many states. If no path is accepted, no layer has an arc."""
        layers = []
        states: tuple[Hashable, ...] = (start,)
        for stage in stages:
            if (stage, states) not in self._forward:
                self._forward[stage, states] = self._reached(stage, states)
            layer, states = self._forward[stage, states]
            if len(states) > most_states:
                return None
            layers.append(layer)
        classes: tuple[int | None, ...] = (0,) * len(states)
        for place, layer in reversed(list(enumerate(layers))):
            if (layer, classes) not in self._backward:
                self._backward[layer, classes] = _merged(layer, classes)
            layers[place], classes = self._backward[layer, classes]
        return layers

    def _reached(self, stage: Hashable, states: Sequence[Hashable]) -> tuple[Layer, tuple[Hashable, ...]]:
        numbers: dict[Hashable, int] = {}
        arcs = [
            (number, value, numbers.setdefault(target, len(numbers)), cost)
            for number, state in enumerate(states)
            for value, target, cost in self._moves(stage, state)
        ]
        return Layer(len(states), len(numbers), arcs), tuple(numbers)


def _merged(layer: Layer, classes: Sequence[int | None]) -> tuple[Layer, tuple[int | None, ...]]:
    """States with the same future become one class, and those with no future get None."""
    futures: list[dict[tuple[int, int], int]] = [{} for _ in range(layer.before)]
    for state, value, target, cost in layer.arcs:
        if (merged := classes[target]) is not None:
            futures[state][value, merged] = min(cost, futures[state].get((value, merged), cost))
    known: dict[tuple[tuple[tuple[int, int], int], ...], int] = {}
    own = tuple(known.setdefault(tuple(sorted(f.items())), len(known)) if f else None for f in futures)
    arcs = [(state, *move, cost) for future, state in known.items() for move, cost in future]
    return Layer(len(known), len(set(classes) - {None}), arcs), own


def cheapest_path(layers: Sequence[Layer], values: Sequence[int]) -> list[int]:
    """The state after each of these values, which the chain must accept."""
    ways: list[dict[int, tuple[int, int]]] = [{0: (0, 0)}]
    for layer, taken in zip(layers, values, strict=True):
        here, reached = ways[-1], dict[int, tuple[int, int]]()
        for state, value, target, cost in layer.arcs:
            if value == taken and state in here:
                way = here[state][0] + cost, state
                reached[target] = min(way, reached.get(target, way))
        ways.append(reached)
    path = [0]
    for reached in ways[:1:-1]:
        path.append(reached[path[-1]][1])
    return path[::-1]


def times(cost: int, count: int) -> int:
    """The additive cost of so many violations."""
    if cost * count >= TOP:
        raise ModelError(
            "a penalty times the greatest violation does not fit in 64 bits; use a smaller or rounder penalty"
        )
    return cost * count


def sum_stages(rows: Sequence[tuple[int, ...]], window: int) -> Iterator[SumStage]:
    """For each variable: its weights, whether a window opens and one closes there, and each one's `Rest`."""
    least, most = ([0, *itertools.accumulate(map(extreme, rows))] for extreme in (min, max))
    for done, row in enumerate(rows, 1):
        ends = range(max(done, window), min(done - 1 + window, len(rows)) + 1)
        rests = tuple([(least[end] - least[done], most[end] - most[done]) for end in ends])
        yield row, done - 1 + window <= len(rows), done >= window, rests


def sum_moves(low: float, high: float, cost: int) -> Callable[[SumStage, Any], Iterator[Any]]:
    """The automaton of limits on a sliding sum. A state holds each open window's sum, or None if it is safe.

    A violation is paid as soon as it is certain, and the sum is put back at the limit, so states stay few.
    """

    def moves(stage: SumStage, state: tuple[int | None, ...]) -> Iterator[tuple[int, Hashable, int]]:
        row, opens, closes, rests = stage
        for value, weight in enumerate(row):
            sums: list[int | None] = []
            violation = 0
            for before, (least, most) in zip(state + (0,) * opens, rests, strict=True):
                if before is None:
                    sums.append(None)
                    continue
                total = int(max(min(before + weight, high - least), low - most))
                violation += abs(before + weight - total)
                sums.append(None if low <= total + least and total + most <= high else total)
            if cost != TOP or not violation:
                yield value, tuple(sums[closes:]), times(cost, violation)

    return moves
