"""Unrolls an automaton along a scope, into a reduced decision diagram.

A state variable stands between each two variables, and a table joins it to the next, so a chain of any length
is a band of width two (Quimper and Walsh, 2006).
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

from rdsolve.model.constraints.protocols import Moves

Arc = tuple[int, int, int, int]  # state, value, next state, cost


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
