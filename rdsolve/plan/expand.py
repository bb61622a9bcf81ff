"""Collects the tables and capacities that each constraint lowers itself to.

Hard constraints that merely exclude values become conflicts between them, with no auxiliary variable, so that
a selection problem is still recognised as one.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Column, Int32s, Int64s, starts_of
from rdsolve.engine import selection
from rdsolve.engine.network import Capacity, Network, Reservoir
from rdsolve.model import Model
from rdsolve.model.constraints.protocols import Moves
from rdsolve.model.tables import TOP, Tables, TableStore, require_few_conflicts
from rdsolve.plan import chains, greedy, reservoirs, sums, tuning
from rdsolve.plan.lower import lower
from rdsolve.plan.passes import as_loads, tabulate


def expand(model: Model) -> Network:
    """A network whose first variables are the model's. Its costs are still the stored ones, of any sign."""
    return Expansion(model).network


def _has_at_most(cells: int, sizes: NDArray[Any]) -> bool:
    """Whether the product of `sizes` is at most `cells`, without working out a huge one."""
    several = sizes[sizes > 1]
    return len(several) < cells.bit_length() and math.prod(several.tolist()) <= cells


class Expansion:
    """The `Lowering` that constraints speak to.

    Attributes
    ----------
    anchors : dict
        For each state variable of a chain, the model's variable that it follows.
    derivations : list
        Each fills in the best values of auxiliary variables that cannot be chosen one at a time.
    is_relaxed : bool
        Whether, as `may_relax` allows, the last bits of long weights are left out. Bounds hold all the same,
        but the check may refuse a solution.
    """

    def __init__(self, model: Model, is_automatic: bool = True, may_relax: bool = False) -> None:
        self.may_relax, self.is_relaxed = may_relax, False
        self.anchors: dict[int, int] = {}
        self.derivations: list[Callable[[Int32s], None]] = []
        if not model.globals:
            self.network = Network(model.sizes.view(), model.tables.view(), (), TOP)
            return
        self.sizes, self.tables = Column.of(model.sizes.view()), TableStore.of(model.tables.view())
        self.capacities: list[Capacity] = []
        self.exclusive: list[Capacity] = []
        self.reservoirs: list[Reservoir] = []
        self.is_additive = model.valuation == "additive"
        self._soft_sums: list[sums.Sum] = []
        self._unrollers: dict[Hashable, chains.Unroller] = {}
        self._table_of: dict[chains.Layer, int] = {}
        for constraint in model.globals:
            constraint.lower(self)
        sums.lower_soft(self, self._soft_sums)
        self.network = self._finished()
        if self.reservoirs and not (
            self.is_additive and is_automatic and selection.takes(lower(self.network, model.cutoff).network)
        ):
            while self.reservoirs:
                reservoirs.write_out(self, self.reservoirs.pop())
            self.network = self._finished()

    def _finished(self) -> Network:
        self.finish()
        self.exclusive, resources = [], tuple(self.reservoirs)
        return Network(self.sizes.view(), self.tables.view(), tuple(self.capacities), TOP, None, resources)

    def extended(self, indices: Int32s) -> Int32s:
        """A solution of the model, with the best values of the auxiliary variables."""
        if len(indices) == len(self.network.sizes):
            return indices
        values = np.full(len(self.network.sizes), greedy.OPEN, np.int32)
        values[: len(indices)] = indices
        for derive in self.derivations:
            derive(values)
        return greedy.complete(self.network, values)

    def sizes_of(self, scope: Int32s) -> Int32s:
        return self.sizes.view()[scope]

    def chain(
        self,
        scope: Int32s,
        start: Hashable,
        stages: Iterable[Hashable],
        moves: Moves,
        *,
        key: Hashable = None,
        most_states: float = math.inf,
    ) -> bool:
        unroller = chains.Unroller(moves)
        unroller = unroller if key is None else self._unrollers.setdefault(key, unroller)
        layers = unroller.layers(start, stages, most_states)
        if layers is None:
            return False
        if not layers[0].arcs:
            self.tables.add_dense([], [TOP])
            return True
        states = [-1]  # where there is one state, no variable holds it
        for variable, layer in zip(scope.tolist(), layers, strict=True):
            states.append(self.auxiliary(layer.after) if layer.after > 1 else -1)
            if layer.after > 1:
                self.anchors[states[-1]] = variable
            link = [member for member in (states[-2], variable, states[-1]) if member >= 0]
            if layer in self._table_of:
                self.tables.add_shared(link, self._table_of[layer])
            else:
                arcs = np.array(layer.arcs, np.int64)
                tuples = arcs[:, int(layer.before == 1) : 2 + (layer.after > 1)].ravel()
                self._table_of[layer] = self.tables.add_sparse(link, tuples, arcs[:, 3], TOP)

        def derive(values: Int32s) -> None:
            path = chains.cheapest_path(layers, values[scope].tolist())
            for variable, state in zip(states[1:], path, strict=True):
                if variable >= 0:
                    values[variable] = state

        self.derivations.append(derive)
        return True

    def reservoir(self, scope: Int32s, changes: Int64s, initial: int, capacity: int | None) -> None:
        reservoirs.lower(self, scope, changes, initial, capacity)

    def sliding(
        self, scope: Int32s, weights: Int64s, window: int, at_least: int, at_most: int, cost: int
    ) -> None:
        sums.sliding(self, sums.Sum.of(scope, weights, at_least, at_most, cost), window)

    def linear(
        self, scope: Int32s, weights: Int64s, at_least: int | None, at_most: int | None, cost: int = TOP
    ) -> None:
        if cost != TOP:
            soft = sums.Sum.of(scope, weights, at_least, at_most, cost)
            if cost and not sums.tabulated(self, soft):
                self._soft_sums.append(soft)
            return
        if weights.dtype == object:
            rows = sums.Sum.of(scope, weights, at_least, at_most, cost).rows(self)
            for sign, limit in (1, at_most), (-1, at_least):
                if limit is not None:
                    sums.wide(self, scope, [[sign * weight for weight in row] for row in rows], sign * limit)
            return
        if len(scope) <= (2 if at_least is None or at_most is None else tuning.FEW_VARIABLES):
            cells = tuning.FEW_PAIR_CELLS if len(scope) <= 2 else tuning.FEW_CELLS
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
        elif kind == "at most one" and np.count_nonzero(loads) <= tuning.FEW_EXCLUSIVE:
            self.exclusive.append(Capacity(scope, loads, limit))
        elif kind != "nothing" and not (
            kind == "not all" and self.charge_if_few(scope, self._heaviest(scope, loads), TOP)
        ):
            self.capacities.append(Capacity(scope, loads, limit))

    def _heaviest(self, scope: Int32s, loads: Int64s) -> Any:
        sizes = self.sizes_of(scope)
        return loads == np.maximum.reduceat(loads, sizes.cumsum() - sizes).repeat(sizes)

    def finish(self) -> None:
        """Turn all the at-most-ones into conflicts at once, unless that takes too many."""
        if not self.exclusive:
            return
        scopes, loads, _ = zip(*self.exclusive, strict=True)
        loaded = np.concatenate(loads) > 0
        keys = np.repeat(np.arange(len(loads), dtype=np.int32), list(map(len, loads)))[loaded]
        if int((np.bincount(keys) ** 2).sum()) > tuning.MOST_EXCLUSIVE_PAIRS:
            self.capacities += self.exclusive
            return
        scope = np.concatenate(scopes)
        variables, values = _literals(scope, self.sizes_of(scope))
        self._conflicts(variables[loaded], values[loaded], keys, TOP)

    def conflicts(self, scope: Int32s, keys: Int32s, cost: int) -> None:
        sizes = self.sizes_of(scope)
        if (sizes == sizes[0]).all() and (keys.reshape(len(scope), -1) == keys[: sizes[0]]).all():
            self._same_pairs(scope, keys[: sizes[0]], cost)
        else:
            self._conflicts(*_literals(scope, sizes), keys, cost)

    def _same_pairs(self, scope: Int32s, keys: Int32s, cost: int) -> None:
        """All the variables have these keys, so every pair shares one table."""
        require_few_conflicts(len(scope) * (len(scope) - 1) // 2)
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

    def charge_if_few(self, scope: Int32s, marked: NDArray[np.bool_], cost: int) -> bool:
        starts = starts_of(self.sizes_of(scope))
        counts = np.diff(starts_of(marked)[starts])
        if not counts.all():
            return True
        if not _has_at_most(tuning.FEW_PAIR_CELLS if len(scope) <= 2 else tuning.FEW_TUPLES, counts):
            return False
        rows = [np.flatnonzero(marked[a:b]).tolist() for a, b in itertools.pairwise(starts.tolist())]
        self.charge(scope, rows, cost)
        return True

    def charge(self, scope: Any, rows: Sequence[Sequence[int]], cost: int) -> None:
        tuples = list(itertools.product(*rows))
        self.tables.add_sparse(scope, list(itertools.chain.from_iterable(tuples)), [cost] * len(tuples), 0)

    def auxiliary(self, size: int) -> int:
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
    require_few_conflicts(int(starts[-1]))
    second = np.arange(starts[-1]) + np.repeat(places + 1 - starts[:-1], later)
    return np.repeat(order, later), order[second]
