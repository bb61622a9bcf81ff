"""Linear constraints, all-differents and clauses, as polynomially many tables and capacities.

Hard constraints that merely exclude values become conflicts between them, with no auxiliary variable, so that
a selection problem is still recognised as one. No table holds two auxiliary variables.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Column, Int32s, Int64s, starts_of
from rdsolve.core.errors import ModelError
from rdsolve.engine.network import Capacity
from rdsolve.model import Model
from rdsolve.model.constraints import AllDifferent, Clause, Linear
from rdsolve.model.tables import TOP, Tables, TableStore
from rdsolve.plan.linear import as_loads, tabulate

FEW_TUPLES = 64  # listed in a sparse table
FEW_VARIABLES, FEW_CELLS = 6, 4096  # of a dense table for an equation or a range
FEW_PAIR_CELLS = 2**17  # of a dense table on two variables
FEW_EXCLUSIVE = 256  # values of an at-most-one that becomes conflicts
MOST_EXCLUSIVE_PAIRS = 4_000_000
MOST_CONFLICTS = 20_000_000


def expand(model: Model) -> tuple[Int32s, Tables, tuple[Capacity, ...]]:
    """The domain sizes, tables and capacities that state the model's constraints."""
    if not model.globals:
        return model.sizes.view(), model.tables.view(), ()
    expansion = Expansion(model)
    for constraint in model.globals:
        if isinstance(constraint, Linear):
            expansion.linear(constraint)
        elif isinstance(constraint, AllDifferent):
            expansion.all_different(constraint)
        else:
            expansion.clause(constraint)
    expansion.finish()
    return expansion.sizes.view(), expansion.tables.view(), tuple(expansion.capacities)


def _has_at_most(cells: int, sizes: NDArray[Any]) -> bool:
    """Whether the product of `sizes` is at most `cells`, without working out a huge one."""
    several = sizes[sizes > 1]
    return len(several) < cells.bit_length() and math.prod(several.tolist()) <= cells


class Expansion:
    def __init__(self, model: Model) -> None:
        self.sizes = Column.of(model.sizes.view())
        self.tables = TableStore.of(model.tables.view())
        self.capacities: list[Capacity] = []
        self.exclusive: list[Capacity] = []

    def linear(self, constraint: Linear) -> None:
        scope, weights, at_least, at_most = constraint[:4]
        if len(scope) <= (2 if at_least is None or at_most is None else FEW_VARIABLES):
            cells = FEW_PAIR_CELLS if len(scope) <= 2 else FEW_CELLS
            table = tabulate(self.sizes.view(), scope, weights, at_least, at_most, cells)
            if table is not None:
                self.tables.add_dense(scope, table)
                return
        if at_most is not None:
            self._at_most(scope, weights, 1, at_most)
        if at_least is not None:
            self._at_most(scope, weights, -1, -at_least)

    def _at_most(self, scope: Int32s, weights: Int64s, sign: int, limit: int) -> None:
        scope, loads, limit, kind = as_loads(self.sizes.view(), scope, weights, sign, limit)
        if kind == "contradiction":
            self.tables.add_dense([], [TOP])
        elif kind == "at most one" and np.count_nonzero(loads) <= FEW_EXCLUSIVE:
            self.exclusive.append(Capacity(scope, loads, limit))
        elif kind != "nothing" and not (
            kind == "not all" and self._listed(scope, self._heaviest(scope, loads), TOP)
        ):
            self.capacities.append(Capacity(scope, loads, limit))

    def _heaviest(self, scope: Int32s, loads: Int64s) -> Any:
        sizes = self.sizes.view()[scope]
        return loads == np.maximum.reduceat(loads, sizes.cumsum() - sizes).repeat(sizes)

    def finish(self) -> None:
        """Turn all the at-most-ones into conflicts at once, unless that takes too many."""
        if not self.exclusive:
            return
        scopes, loads, _ = zip(*self.exclusive, strict=True)
        loaded = np.concatenate(loads) > 0
        keys = np.repeat(np.arange(len(loads), dtype=np.int32), list(map(len, loads)))[loaded]
        if int((np.bincount(keys) ** 2).sum()) > MOST_EXCLUSIVE_PAIRS:
            self.capacities += self.exclusive
            return
        scope = np.concatenate(scopes)
        variables, values = _literals(scope, self.sizes.view()[scope])
        self._conflicts(variables[loaded], values[loaded], keys, TOP)

    def all_different(self, constraint: AllDifferent) -> None:
        scope, keys, cost, per, _ = constraint
        if len(scope) < 2 or cost == 0:
            return
        sizes = self.sizes.view()[scope]
        variables, values = _literals(scope, sizes)
        if per == "variables" and cost != TOP:
            self._owners(variables, values, keys, cost)
        elif (sizes == sizes[0]).all() and (keys.reshape(len(scope), -1) == keys[: sizes[0]]).all():
            self._same_pairs(scope, keys[: sizes[0]], cost)
        else:
            self._conflicts(variables, values, keys, cost)

    def _same_pairs(self, scope: Int32s, keys: Int32s, cost: int) -> None:
        """An all-different whose variables all have these keys: every pair shares one table."""
        _check_count(len(scope) * (len(scope) - 1) // 2)
        first, second = _equal_pairs(keys)
        alike = np.arange(len(keys))
        tuples = np.stack([np.concatenate([alike, first, second]), np.concatenate([alike, second, first])], 1)
        pairs = scope[np.stack(np.triu_indices(len(scope), 1), 1)]
        self._add_pairs(pairs, np.full(len(pairs), len(tuples)), np.zeros(len(pairs), np.int64), tuples, cost)

    def _conflicts(self, variables: Int32s, values: Int32s, keys: Int32s, cost: int) -> None:
        """Charge `cost` for any two of these values, of different variables, that have the same key."""
        order = np.argsort(variables, kind="stable")
        variables, values = variables[order], values[order]
        first, second = _equal_pairs(keys[order])
        apart = variables[first] != variables[second]
        pairs, tuples = (_packed(items[first[apart]], items[second[apart]]) for items in (variables, values))
        order = np.lexsort((tuples, pairs))
        pairs, tuples = pairs[order], tuples[order]
        new_pair = np.diff(pairs, prepend=-1) != 0
        distinct = new_pair | (np.diff(tuples, prepend=-1) != 0)
        starts = np.flatnonzero(new_pair[distinct])
        counts = np.diff(starts, append=np.count_nonzero(distinct))
        self._add_pairs(_unpacked(pairs[new_pair]), counts, starts, _unpacked(tuples[distinct]), cost)

    def _add_pairs(self, pairs: Int32s, counts: Any, starts: Any, tuples: NDArray[Any], cost: int) -> None:
        zeros = np.zeros(len(pairs), np.int64)
        scope_start = np.arange(0, 2 * len(pairs) + 1, 2)
        costs = np.full(int(counts.max(initial=0)), cost, np.int64)
        self.tables.extend(
            Tables(scope_start, pairs.ravel(), counts, zeros, zeros, 2 * starts, costs, tuples.ravel())
        )

    def _owners(self, variables: Int32s, values: Int32s, keys: Int32s, cost: int) -> None:
        """Give each key an owner among the variables that can take it; the others pay for taking it."""
        if cost < 0:
            raise ModelError("an all-different that counts variables cannot reward its own violation")
        takers: dict[int, dict[int, list[int]]] = {}
        for variable, value, key in zip(variables.tolist(), values.tolist(), keys.tolist(), strict=True):
            takers.setdefault(key, {}).setdefault(variable, []).append(value)
        _check_count(sum(len(rivals) ** 2 for rivals in takers.values()))
        for rivals in takers.values():
            if len(rivals) > 1:
                owner = self._auxiliary(len(rivals))
                for place, (variable, taken) in enumerate(rivals.items()):
                    others = [other for other in range(len(rivals)) if other != place]
                    self._product([owner, variable], [others, taken], cost)

    def clause(self, constraint: Clause) -> None:
        scope, accepted, cost, _ = constraint
        refused = accepted == 0
        if cost == 0 or self._listed(scope, refused, cost):
            return
        sizes = self.sizes.view()[scope]
        rows = np.split(refused, starts_of(sizes)[1:-1])
        if cost == TOP:
            self._at_most(scope, refused.astype(np.int64), 1, len(scope) - 1)
        elif cost > 0:
            # The witness names a variable that satisfies the clause, or pays with its last value.
            witness = self._auxiliary(len(scope) + 1)
            self._product([witness], [[len(scope)]], cost)
            for place, (variable, row) in enumerate(zip(scope.tolist(), rows, strict=True)):
                self._product([witness, variable], [[place], np.flatnonzero(row).tolist()], TOP)
        else:
            claim = self._auxiliary(2)
            self._product([claim], [[1]], cost)
            for variable, row in zip(scope.tolist(), rows, strict=True):
                self._product([claim, variable], [[1], np.flatnonzero(~row).tolist()], TOP)

    def _listed(self, scope: Int32s, marked: NDArray[np.bool_], cost: int) -> bool:
        """Charge `cost` for the tuples made of marked values only, if there are few enough to list."""
        starts = starts_of(self.sizes.view()[scope])
        counts = np.diff(starts_of(marked)[starts])
        if not counts.all():
            return True
        if not _has_at_most(FEW_PAIR_CELLS if len(scope) <= 2 else FEW_TUPLES, counts):
            return False
        rows = [np.flatnonzero(marked[a:b]).tolist() for a, b in itertools.pairwise(starts.tolist())]
        self._product(scope, rows, cost)
        return True

    def _product(self, scope: Any, rows: Sequence[Sequence[int]], cost: int) -> None:
        tuples = list(itertools.product(*rows))
        self.tables.add_sparse(scope, list(itertools.chain.from_iterable(tuples)), [cost] * len(tuples), 0)

    def _auxiliary(self, size: int) -> int:
        self.sizes.append(size)
        return self.sizes.size - 1


def _literals(scope: Int32s, sizes: Int32s) -> tuple[Int32s, Int32s]:
    """The variable and the value index of each value of each variable."""
    starts = starts_of(sizes)
    return np.repeat(scope, sizes), (np.arange(starts[-1]) - np.repeat(starts[:-1], sizes)).astype(np.int32)


def _packed(first: Int32s, second: Int32s) -> Int64s:
    return first.astype(np.int64) << 32 | second


def _unpacked(packed: Int64s) -> Int32s:
    return np.stack([packed >> 32, packed & 0xFFFFFFFF], 1).astype(np.int32)


def _equal_pairs(keys: Int32s) -> tuple[Int64s, Int64s]:
    """The positions i < j of every two equal keys."""
    order = np.argsort(keys, kind="stable")
    places = np.arange(len(keys))
    later = np.searchsorted(keys[order], keys[order], "right") - places - 1
    starts = starts_of(later)
    _check_count(int(starts[-1]))
    second = np.arange(starts[-1]) + np.repeat(places + 1 - starts[:-1], later)
    return np.repeat(order, later), order[second]


def _check_count(conflicts: int) -> None:
    if conflicts > MOST_CONFLICTS:
        raise ModelError(
            f"an all-different has {conflicts:,} pairs to keep apart; the limit is {MOST_CONFLICTS:,}"
        )
