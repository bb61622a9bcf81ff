"""The values, read in order, are a word that an automaton accepts."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s, starts_of
from rdsolve.core.errors import ModelError
from rdsolve.model.constraints.base import Constraint
from rdsolve.model.lookup import taken
from rdsolve.model.statement import Statement
from rdsolve.model.tables import TOP
from rdsolve.model.variables import items_of, members_of, rows_of

if TYPE_CHECKING:
    from rdsolve.model.constraints.protocols import Lowering, StoredFields

_COSTS = ("costs", "initial", "final")
_ONE_RUN = "outside additive problems, an automaton with costs has one start and one move per state and value"


@dataclass(frozen=True, eq=False)
class Regular(Constraint):
    """A weighted automaton, deterministic or not. A word pays for its cheapest run.

    `symbols` holds a number per value of each variable, variable after variable. `transitions` holds a state,
    a symbol and a next state for each stored cost in `costs`. `initial` and `final` hold the stored cost of
    starting and of ending in each state, which is TOP where a run may not.
    """

    kind = "regular"
    noun = "automaton"

    symbols: Int32s
    transitions: Int32s
    costs: Int64s
    initial: Int64s
    final: Int64s

    @cached_property
    def _moves(self) -> dict[tuple[int, int], list[tuple[int, int]]]:
        """The next states, and what they cost, by state and symbol."""
        moves: dict[tuple[int, int], list[tuple[int, int]]] = {}
        rows = zip(self.transitions.reshape(-1, 3).tolist(), self.costs.tolist(), strict=True)
        for (state, symbol, target), cost in rows:
            if cost != TOP:
                moves.setdefault((state, symbol), []).append((target, cost))
        return moves

    def paid(self, sizes: Int32s, indices: Int32s) -> dict[int, int]:
        # A run is its total, its last cost, and the run before that.
        runs: dict[int, Any] = {s: (c, c, None) for s, c in enumerate(self.initial.tolist()) if c != TOP}
        for symbol in taken(sizes, self.scope, indices, self.symbols):
            earlier, runs = runs, {}
            for state, run in earlier.items():
                for target, cost in self._moves.get((state, symbol), ()):
                    if target not in runs or run[0] + cost < runs[target][0]:
                        runs[target] = run[0] + cost, cost, run
        final = self.final.tolist()
        ended = [(run[0] + final[s], final[s], run) for s, run in runs.items() if final[s] != TOP]
        run = min(ended, key=lambda run: run[0], default=(TOP, TOP, None))
        paid: Counter[int] = Counter()
        while run is not None:
            _, cost, run = run
            paid[cost] += 1
        del paid[0]
        return paid

    def roundings(self) -> int:
        return len(self.scope) + 2

    def cost_range(self) -> tuple[int, int]:
        parts = [(self.costs, len(self.scope)), (self.initial, 1), (self.final, 1)]
        least = sum(int(costs.min(initial=0)) * times for costs, times in parts)
        return least, sum(int(costs[costs != TOP].max(initial=0)) * times for costs, times in parts)

    def with_costs(self, change: Callable[[int], int]) -> Constraint:
        changed = {key: [c if c == TOP else change(c) for c in getattr(self, key).tolist()] for key in _COSTS}
        return self._with(**{key: np.array(costs, np.int64) for key, costs in changed.items()})

    def meaning(self, valuation_of: Callable[[int], Any]) -> dict[str, Any]:
        return self.stored() | {key: list(map(valuation_of, getattr(self, key).tolist())) for key in _COSTS}

    def stored(self) -> dict[str, Any]:
        record = super().stored()
        return record | {key: [None if cost == TOP else cost for cost in record[key]] for key in _COSTS}

    @classmethod
    def from_stored(cls, stored: StoredFields) -> Regular:
        (symbols, _), moves = stored.per_value("symbols"), stored.integers("transitions")
        costs, initial, final = map(stored.costs, _COSTS)
        stored.expect(len(moves) == 3 * len(costs) and len(initial) == len(final), "a list is cut short")
        stored.expect(all(0 <= s < len(final) for s in moves[::3] + moves[2::3]), "a state is out of range")
        stored.expect(all(0 <= s < 2**31 for s in symbols + moves[1::3]), "a symbol is out of range")
        if not stored.additive:
            stored.expect({*initial, *final} <= {0, TOP}, "a start or an end has a cost")
            stored.expect({*costs} <= {0, TOP} or _has_one_run(moves, initial), _ONE_RUN)
        weights = [np.array(part, np.int64) for part in (costs, initial, final)]
        numbers = np.array(symbols, np.int32), np.array(moves, np.int32)
        return cls(stored.scope, *numbers, *weights, name=stored.name)

    def lower(self, into: Lowering) -> None:
        initial, final = self.initial.tolist(), self.final.tolist()
        starts = [(state, cost) for state, cost in enumerate(initial) if cost != TOP]
        if not len(self.scope):
            into.charge([], [], min([_sum(cost, final[state]) for state, cost in starts], default=TOP))
            return
        leaving: dict[int, dict[int, list[tuple[int, int]]]] = {}

        def moves(stage: Any, state: int | None) -> Iterator[tuple[int, int, int]]:
            if not leaving:
                for row, cost in zip(self.transitions.reshape(-1, 3).tolist(), self.costs, strict=True):
                    leaving.setdefault(row[0], {}).setdefault(row[1], []).append((row[2], int(cost)))
            symbols, is_last = stage
            for source, entry in starts if state is None else [(state, 0)]:
                for value, symbol in enumerate(symbols):
                    for target, cost in leaving.get(source, {}).get(symbol, ()):
                        if (total := _sum(entry, cost, final[target] if is_last else 0)) != TOP:
                            yield value, target, total

        flat, ends = self.symbols.tolist(), starts_of(into.sizes_of(self.scope)).tolist()
        stages = [(tuple(flat[a:b]), b == len(flat)) for a, b in itertools.pairwise(ends)]
        key = self.kind, *[getattr(self, key).tobytes() for key in ("transitions", *_COSTS)]
        into.chain(self.scope, None, stages, moves, key=key)


def _sum(*costs: int) -> int:
    if TOP in costs:
        return TOP
    if abs(sum(costs)) >= TOP:
        raise ModelError("the costs of an automaton add up to more than fits in 64 bits")
    return sum(costs)


def _has_one_run(moves: list[int], initial: list[int]) -> bool:
    return initial.count(0) <= 1 and 3 * len(set(zip(moves[::3], moves[1::3], strict=True))) == len(moves)


def add(statement: Statement, transitions: Any, start: Any, accept: Any) -> None:
    known: dict[Hashable, int] = {}
    symbols = [known.setdefault(value, len(known)) for domain in statement.domains() for value in domain]
    states: dict[Hashable, int] = {}
    moves: list[int] = []
    valuations: dict[int, Any] = {}
    for number, row in enumerate(rows := rows_of(transitions, "the transitions")):
        if not isinstance(row, tuple | list | np.ndarray) or len(row) not in (3, 4):
            raise ModelError(f"a transition is (state, value, next state[, cost]), not {row!r:.200}")
        state, value, target, *cost = items_of(row, "a transition")
        try:
            source, target = states.setdefault(state, len(states)), states.setdefault(target, len(states))
            symbol = known.get(value) if symbols else known.setdefault(value, len(known))
        except TypeError:
            raise ModelError(f"the states and value of the transition {row!r} must be hashable") from None
        if symbol is None:
            raise ModelError(f"in the transition {row!r}, {value!r} is not a value of any of the variables")
        moves += source, symbol, target
        if cost:
            valuations[number] = cost[0]
    initial, final = (_marked(states, *given) for given in [(start, "start"), (accept, "accept")])
    can_choose = statement.model.valuation == "additive" or _has_one_run(moves, initial)
    if not can_choose and set(statement.trial(list(valuations.values())).tolist()) - {0, TOP}:
        raise ModelError(_ONE_RUN)
    costs = np.zeros(len(rows), np.int64)
    costs[list(valuations)] = statement.encode(list(valuations.values()))
    ends = np.array(initial, np.int64), np.array(final, np.int64)
    statement.add(Regular, np.array(symbols, np.int32), np.array(moves, np.int32), costs, *ends)


def _marked(states: dict[Hashable, int], given: Any, what: str) -> list[int]:
    """0 for the given states, and TOP for the others."""
    if given is None and what == "accept":
        return [0] * len(states)
    chosen = members_of(given, states, f"{what} must name states of the transitions")
    return [0 if state in chosen else TOP for state in states]
