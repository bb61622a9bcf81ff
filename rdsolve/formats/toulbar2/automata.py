"""toulbar2's global cost functions that become weighted automata. A symbol is the index of a value."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

import numpy as np

from rdsolve.formats.toulbar2.parameters import Parameters
from rdsolve.model.constraints.regular import Regular
from rdsolve.model.tables import TOP

Moves = dict[tuple[int, int, int], int]  # a cost by state, symbol and next state
Stack = tuple[int, ...]

_CELLS_PER_MOVE = 32  # the memory that it takes while the automaton is built


def add(
    into: Parameters, scope: list[int], moves: Moves, starts: dict[int, int], ends: dict[int, int]
) -> None:
    states = 1 + max([*starts, *ends, *[max(state, target) for state, _, target in moves]], default=0)
    into.builder.claim_cells(2 * states)
    initial, final = np.full((2, states), TOP, np.int64)
    initial[list(starts)], final[list(ends)] = list(starts.values()), list(ends.values())
    symbols = np.concatenate([np.arange(size, dtype=np.int32) for size in [0, *into.sizes(scope)]])
    transitions, costs = np.array(list(moves), np.int32).ravel(), np.array(list(moves.values()), np.int64)
    constraint = Regular(into.distinct(scope), symbols, transitions, costs, initial, final, name=into.name)
    into.model.globals.append(constraint)


def unroll(
    into: Parameters,
    scope: list[int],
    start: Hashable,
    step: Callable[[int, Any, int], Iterable[tuple[Hashable, int]]],
    end: Callable[[Any], int],
) -> None:
    """Add an automaton. From a place in the scope, a state and a value, `step` gives states and costs."""
    moves: Moves = {}
    layer, count = {start: 0}, 1
    for place, size in enumerate(into.sizes(scope)):
        earlier, layer = layer, {}
        for state, source in earlier.items():
            for value in range(size):
                _claim(into, 1)
                for target, cost in step(place, state, value):
                    move = source, value, layer.setdefault(target, count + len(layer))
                    moves[move] = min(cost, moves.get(move, TOP))
        count += len(layer)
    add(into, scope, moves, {0: 0}, {number: end(state) for state, number in layer.items()})


def _claim(into: Parameters, moves: int) -> None:
    into.builder.claim_cells(
        min(moves * _CELLS_PER_MOVE, TOP), f"table cells, with those of {into.keyword!r}"
    )


def _weighted_regular(given: Parameters, scope: list[int]) -> None:
    """If no state is listed as a start, or as an end, then any may be one."""
    count = given.index("the number of states", "nb_states")
    _claim(given, count)
    starts, ends = (
        {given.index("a state", count=count): given.cost() for _ in given.rows(tag, "states and their costs")}
        or dict.fromkeys(range(count), 0)
        for tag in ("starts", "ends")
    )
    moves = {_transition(given, count): given.cost() for _ in given.rows("transitions", "transitions")}
    add(given, scope, moves, starts, ends)


def _transition(given: Parameters, count: int) -> tuple[int, int, int]:
    state = f"one of the {count} states of {given.keyword!r}"
    return given.index(state, count=count), given.index("a value"), given.index(state, count=count)


def _soft_regular(given: Parameters, scope: list[int]) -> None:
    """The cost is paid for each value replaced or, by the metric "edit", inserted or deleted."""
    edit = given.choice("metric", ["var", "edit"]) == "edit"
    cost, count = given.penalty(), given.index("the number of states", "nb_states")
    marked = []
    for tag in ("starts", "ends"):
        given.tag(tag)
        marked.append({given.index("a state", count=count) for _ in given.items("states")})
    starts, accepting = marked
    leaving: dict[int, list[tuple[int, int]]] = {state: [] for state in starts}
    for _ in given.rows("transitions", "transitions"):
        state, symbol, target = _transition(given, count)
        leaving.setdefault(state, []).append((symbol, target))
        leaving.setdefault(target, [])
    values = range(max(given.sizes(scope), default=0))
    edits: Moves = {}
    ends = {}
    for state in leaving:
        if edit:
            _claim(given, len(values))
            edits |= {(state, value, state): 1 for value in values}
        for source, inserted in _distances(leaving, state) if edit else [(state, 0)]:
            if source in accepting and state not in ends:
                ends[state] = given.times(cost, inserted)
            _claim(given, len(leaving[source]) * len(values) + 1)
            for symbol, target in leaving[source]:
                for value in values:
                    move = state, value, target
                    edits[move] = min(inserted + (value != symbol), edits.get(move, TOP))
    moves = {move: given.times(cost, number) for move, number in edits.items()}
    add(given, scope, moves, dict.fromkeys(starts, 0), ends)


def _distances(leaving: dict[int, list[tuple[int, int]]], start: int) -> list[tuple[int, int]]:
    """Each state that `start` leads to, and in how many moves; the nearest first."""
    queue, seen = [(start, 0)], {start}
    for state, distance in queue:
        for _, target in leaving[state]:
            if target not in seen:
                seen.add(target)
                queue.append((target, distance + 1))
    return queue


def _maximum(given: Parameters, scope: list[int]) -> None:
    if given.model.maximize:
        raise given.tokens.error(f"found {given.keyword!r} in a maximisation, expected it in a minimisation")
    default, costs, members = given.penalty("defaultcost"), {}, set(scope)
    for _ in given.rows("tuples", "variables, values and costs"):
        variable = given.member(members)
        value = given.read_value(variable)
        costs[variable, value] = given.penalty("")

    def step(place: int, most: int, value: int) -> list[tuple[int, int]]:
        return [(max(most, costs.get((scope[place], value), default)), 0)]

    unroll(given, scope, 0, step, lambda most: most)


def _grammar(given: Parameters, scope: list[int]) -> None:
    """A state is the stack of the symbols that a leftmost derivation has yet to expand."""
    weighted = given.choice("metric", ["var", "weight"]) == "weight"
    cost, count = given.penalty(), given.index("the number of symbols", "nb_symbols")
    given.index("the number of values", "nb_values")
    start = given.index("the start symbol", "start", count)
    terminals: dict[int, list[tuple[int, int]]] = {}
    pairs: dict[int, list[tuple[Stack, int]]] = {}
    for is_pair, has_weight in _rules(given, weighted):
        symbol = given.index("a symbol", count=count)
        if is_pair:
            pair = given.index("a symbol", count=count), given.index("a symbol", count=count)
            pairs.setdefault(symbol, []).append((pair, given.penalty("") if has_weight else 0))
        else:
            terminals.setdefault(symbol, []).append(
                (given.index("a value"), given.penalty("") if has_weight else 0)
            )

    def plus(*costs: int) -> int:
        return TOP if TOP in costs else given.times(1, sum(costs))

    def step(place: int, stack: Stack, value: int) -> Iterator[tuple[Stack, int]]:
        stacks = {stack: 0} if stack else {}
        while stacks:
            shorter, stacks = stacks, {}
            for (top, *rest), paid in shorter.items():
                _claim(given, (len(terminals.get(top, ())) + len(pairs.get(top, ()))) * (1 + len(rest) // 16))
                for terminal, weight in terminals.get(top, ()):
                    if terminal == value or not weighted:
                        yield tuple(rest), plus(paid, weight, 0 if terminal == value else cost)
                for pair, weight in pairs.get(top, ()) if len(rest) + 2 <= len(scope) - place else ():
                    longer = (*pair, *rest)
                    stacks[longer] = min(plus(paid, weight), stacks.get(longer, TOP))

    unroll(given, scope, (start,), step, lambda stack: TOP if stack else 0)


def _rules(given: Parameters, weighted: bool) -> Iterator[tuple[bool, bool]]:
    """Step through the rules, telling whether each yields two symbols, and whether it has a weight."""
    if given.bracketed:
        for tag in ("terminals", "non_terminals"):
            yield from ((tag != "terminals", weighted) for _ in given.rows(tag, "rules"))
    else:
        for _ in given.items("rules"):
            kind = given.index("the kind of a rule", count=4)
            yield kind % 2 == 1, kind > 1


READERS = {
    "wregular": _weighted_regular,
    **dict.fromkeys(["sregular", "sregulardp"], _soft_regular),
    **dict.fromkeys(["max", "smaxdp"], _maximum),
    **dict.fromkeys(["sgrammar", "sgrammardp"], _grammar),
}
