"""A network as an integer program: a cost per value, and rows over the values taken."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Generator, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Int64s, starts_of
from rdsolve.engine.linear import tuning
from rdsolve.engine.network import SAFE_TOP, Capacity, Network
from rdsolve.engine.relations import Relation, relations
from rdsolve.engine.stepwise import Steps

Mask = NDArray[np.bool_]


class Row(NamedTuple):
    """The weights of the values that are taken add up to at most `limit`, and reach it if `equal`."""

    values: tuple[int, ...]
    weights: tuple[int, ...]
    limit: int
    equal: bool = False


class Program(NamedTuple):
    """Minimise ``constant + unit * (the costs of the values taken)``, with one value per variable.

    Values are numbered through, those of variable `v` from ``starts[v]``; only the `allowed` may be taken.
    The network's variables come first, and then auxiliary Booleans. Every feasible assignment of the
    network extends to a solution that costs no more. Cuts are made from the `knapsacks`, which are rows with
    positive weights, and from the `products`: two true values of Booleans, and a third taken with both.

    The costs and weights of an `ordinal` variable are linear in its value, as those of any Boolean are.
    """

    starts: Int64s
    ordinal: Mask
    allowed: Mask
    constant: int
    unit: int
    costs: Int64s
    rows: list[Row]
    knapsacks: list[Row]
    products: list[tuple[int, int, int]]


class Builder:
    def __init__(self, network: Network, most_entries: int) -> None:
        self.network, self.most_entries = network, most_entries
        self.starts: list[int] = starts_of(network.sizes).tolist()
        self.constant, self.costs = 0, [0] * self.starts[-1]
        self.nominal: set[int] = set()  # variables that some row tells apart otherwise than linearly
        self.conflicts: defaultdict[int, set[int]] = defaultdict(set)
        self.pairs = self.entries = 0
        self.rows: list[Row] = []
        self.knapsacks: list[Row] = []
        self.products: list[tuple[int, int, int]] = []
        self.shifts: Counter[int] = Counter()  # costs that products leave on values, of either sign

    def build(self) -> Generator[float, None, Program]:
        counted = 0
        for work in itertools.chain(self._constraints(), self._cover_conflicts()):
            if self.entries > tuning.MOST_ENTRIES or self.entries + self.pairs > self.most_entries:
                raise MemoryError("the linear relaxation does not fit in the memory limit")
            yield work + (self.entries - counted) * tuning.BUILDING_WORK
            counted = self.entries
        return self._finish()

    def _constraints(self) -> Steps[None]:
        for scope, relation, work in relations(self.network, self._default_of):
            pairs = self.pairs
            self._table(scope, relation)
            yield work + (len(relation.boxes) + self.pairs - pairs) * tuning.BUILDING_WORK
        for capacity in self.network.capacities:
            self._capacity(capacity)
            yield len(capacity.loads) * tuning.BUILDING_WORK

    def _default_of(self, costs: Int64s) -> int:
        """A few costly boxes get a row each. Otherwise every box that is below the worst gets a column."""
        least, most = int(costs.min()), int(costs.max())
        costly = np.count_nonzero(costs > least)
        if costs.ndim == 2 and most == self.network.top and costly == np.count_nonzero(costs == most):
            return least if costly <= costs.size - costly else most
        return (
            least if costs.ndim == 1 or costly <= (min(costs.shape) - 1 if costs.ndim == 2 else 1) else most
        )

    def _row(self, values: list[int], weights: Iterable[int], limit: int, equal: bool = False) -> None:
        self.entries += len(values)
        self.rows.append(Row(tuple(values), tuple(weights), limit, equal))

    def _auxiliary(self, cost: int) -> int:
        """The true value of a new Boolean."""
        self.costs += [0, cost]
        return len(self.costs) - 1

    def _table(self, scope: list[int], relation: Relation) -> None:
        """A box that costs more than the default is a clause. One that costs less is a column, which is
        possible as far as its values are taken: together these are the local polytope.
        """
        top, default, firsts = self.network.top, relation.default, [self.starts[v] for v in scope]
        if len(scope) == 1:
            own = [default] * (self.starts[scope[0] + 1] - firsts[0])
            for (values,), cost in relation.boxes:
                for value in values:
                    own[value] = cost
            for value, cost in enumerate(own, firsts[0]):
                self.costs[value] = min(self.costs[value] + cost, top)
            return
        if not scope:
            self.constant += relation.boxes[0][1] if relation.boxes else default
            return
        self.nominal.update(scope)
        if len(scope) == 2 and self._product(scope, relation):
            return
        base = default if default < top else 0
        self.constant += base
        columns: list[dict[tuple[int, ...], list[int]]] = [{} for _ in scope]
        for box, cost in relation.boxes:
            if cost < default:
                column = self._auxiliary(cost - base)
                for by_values, values in zip(columns, box, strict=True):
                    by_values.setdefault(values, []).append(column)
            elif cost == top and len(scope) == 2:
                self.pairs += len(box[0]) * len(box[1])
                for a, b in itertools.product(*box):
                    self.conflicts[firsts[0] + a].add(firsts[1] + b)
                    self.conflicts[firsts[1] + b].add(firsts[0] + a)
            else:
                taken = [first + value for first, values in zip(firsts, box, strict=True) for value in values]
                paid = [self._auxiliary(cost - base)] if cost < top else []
                self._row(taken + paid, [1] * len(taken) + [-1] * len(paid), len(scope) - 1)
        for variable, first, by_values in zip(scope, firsts, columns, strict=True):
            for values, own in by_values.items():
                weights = [1] * len(own) + [-1] * len(values)
                self._row(own + [first + value for value in values], weights, 0, default == top)
            if default == top:
                for value in set(range(self.starts[variable + 1] - first)).difference(*by_values):
                    self.costs[first + value] = top

    def _product(self, scope: list[int], relation: Relation) -> bool:
        """A soft table on two Booleans is linear in them and their product. Says whether it is one."""
        if any(self.starts[v + 1] - self.starts[v] != 2 for v in scope):
            return False
        cost = dict.fromkeys(itertools.product((0, 1), repeat=2), relation.default)
        cost.update({(a, b): own for box, own in relation.boxes for a in box[0] for b in box[1]})
        if max(cost.values()) >= min(self.network.top, SAFE_TOP // (4 * self.network.tables.size)):
            return False
        x, y = (self.starts[v] + 1 for v in scope)
        self.constant += cost[0, 0]
        self.shifts.update({x: cost[1, 0] - cost[0, 0], y: cost[0, 1] - cost[0, 0]})
        both = self._auxiliary(0)
        self.shifts[both] = cost[1, 1] + cost[0, 0] - cost[0, 1] - cost[1, 0]
        self.products.append((x, y, both))
        self._row([both, x], [1, -1], 0)
        self._row([both, y], [1, -1], 0)
        self._row([x, y, both], [1, 1, -1], 1)
        return True

    def _capacity(self, capacity: Capacity) -> None:
        sizes, limit = self.network.sizes[capacity.scope], max(capacity.limit, -1)
        # Dividing a row and rounding it down loses no solution, and by a common factor it gains on the limit.
        loads = np.minimum(capacity.loads, limit + 1)
        divisor = max(int(np.gcd.reduce(loads, initial=0)), 1 + (limit >> tuning.LOAD_BITS), 1)
        loads, owners = loads // divisor, capacity.scope.repeat(sizes)
        bent = (np.diff(loads, 2) != 0) & (owners[2:] == owners[:-2])
        self.nominal.update(owners[2:][bent].tolist())
        firsts = np.array([self.starts[v] for v in capacity.scope.tolist()], np.int64)
        values = np.arange(len(loads)) + (firsts - starts_of(sizes)[:-1]).repeat(sizes)
        self._row(values[loads > 0].tolist(), loads[loads > 0].tolist(), limit // divisor)
        if loads.max(initial=0) > 1 and len(loads) <= tuning.LONGEST_KNAPSACK:
            self.knapsacks.append(self.rows[-1])

    def _cover_conflicts(self) -> Steps[None]:
        """Rows of at most one value of a clique, until each conflict is in one. An all-different's pairs
        become a row per value, which is the matching polytope.
        """
        owners = np.arange(len(self.network.sizes)).repeat(self.network.sizes).tolist()
        uncovered, excluded = self.conflicts, {}
        for value, others in uncovered.items():
            siblings = range(self.starts[owners[value]], self.starts[owners[value] + 1])
            excluded[value] = others.union([other for other in siblings if other in uncovered]) - {value}
            yield 2 + len(excluded[value]) / 10
        for value in sorted(uncovered):
            while wanted := uncovered[value]:
                clique, candidates, work = [value], excluded[value], 0
                while candidates:
                    choices = sorted(candidates & wanted or candidates)[: tuning.CLIQUE_CHOICES]
                    choices = choices if len(clique) == 2 else choices[:1]
                    work += 20 + len(candidates) * (1 + len(choices))
                    left = [(candidates & excluded[choice], choice) for choice in choices]
                    candidates, member = max(left, key=lambda option: len(option[0]))
                    clique.append(member)
                for member in clique:
                    uncovered[member].difference_update(clique)
                self._row(clique, [1] * len(clique), 1)
                yield work / 20

    def _finish(self) -> Program:
        sizes, own = self.network.sizes, self.starts[-1]
        starts = np.concatenate([self.starts, np.arange(own + 2, len(self.costs) + 1, 2)])
        costs = np.array(self.costs, np.int64)
        allowed, owners = costs < self.network.top, np.arange(len(sizes)).repeat(sizes)
        bent = (np.diff(costs[:own], 2) != 0) & (owners[2:] == owners[:-2])
        ordinal = np.ones(len(starts) - 1, bool)
        for nominal in list(self.nominal), owners[2:][bent], owners[~allowed[:own]]:
            ordinal[nominal] = False
        ordinal |= np.diff(starts) == 2
        costs[list(self.shifts)] += np.array(list(self.shifts.values()), np.int64)
        costs[~allowed] = 0
        unit = max(int(np.gcd.reduce(costs, initial=0)), 1)
        # A cut must be linear in an ordinal variable, so those with more than two values are left out of it.
        wide = set(np.flatnonzero((ordinal & (np.diff(starts) > 2)).repeat(np.diff(starts))).tolist())
        knapsacks = []
        for values, weights, limit, _ in self.knapsacks:
            kept = {value: weight for value, weight in zip(values, weights, strict=True) if value not in wide}
            knapsacks.append(Row(tuple(kept), tuple(kept.values()), limit))
        return Program(
            starts, ordinal, allowed, self.constant, unit, costs // unit, self.rows, knapsacks, self.products
        )
