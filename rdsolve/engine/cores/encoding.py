"""A network as hard clauses, and literals that cost something when they are false."""

from __future__ import annotations

import itertools
from collections import Counter

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s, starts_of
from rdsolve.engine.cores import tuning
from rdsolve.engine.cores.sat import TRUE, Sat
from rdsolve.engine.network import Capacity, Network
from rdsolve.engine.relations import Relation, Values, relations
from rdsolve.engine.stepwise import Steps


class Encoding:
    """The direct encoding: a literal per value.

    An assignment is feasible if it extends to a model, and it then costs `constant` and the `weights` of the
    literals that are false in the best such model.
    """

    def __init__(self, network: Network, sat: Sat) -> None:
        self.network, self.sat = network, sat
        self.constant = 0
        self.weights: Counter[int] = Counter()
        self._values: list[list[int]] = []
        self._sets: dict[tuple[int, Values], int] = {}

    def build(self) -> Steps[None]:
        network, sat = self.network, self.sat
        for size in network.sizes.tolist():
            self._values.append(self._domain(size))
            yield tuning.VARIABLE_WORK + sat.added()
        self._flat = np.fromiter(itertools.chain.from_iterable(self._values), np.int64)
        tables, first = network.tables, starts_of(network.sizes)
        is_clause = (tables.listed == 1) & (tables.default == 0)
        clauses = np.flatnonzero(is_clause)
        for start in range(0, len(clauses), tuning.AT_ONCE):
            self._clauses(clauses[start : start + tuning.AT_ONCE], first)
            yield sat.added()
        others = network._replace(tables=tables.keeping(~is_clause))
        for scope, relation, work in relations(others, self._default_of):
            self._table(scope, relation)
            yield work + sat.added()
        for capacity in network.capacities:
            yield from self._capacity(capacity)
        for literal in [literal for literal in self.weights if literal > 0 and -literal in self.weights]:
            least = min(self.weights[literal], self.weights[-literal])
            self.constant += least
            self.weights.subtract({literal: least, -literal: least})
        self.weights = +self.weights

    def assignment(self) -> Int32s:
        """That of the model just found."""
        model, true = self.sat.model(), np.zeros(self.sat.variables + 1, bool)
        true[1 : len(model) + 1] = np.fromiter(model, np.int32, len(model)) > 0
        taken = np.flatnonzero(true[abs(self._flat)] == (self._flat > 0))
        return (taken - starts_of(self.network.sizes)[:-1]).astype(np.int32)

    def _domain(self, size: int) -> list[int]:
        sat = self.sat
        if size <= 2:
            return [TRUE] if size == 1 else [-sat.fresh(), sat.variables]
        literals = [sat.fresh() for _ in range(size)]
        sat.add(literals)
        if size <= tuning.PAIRWISE:
            for first, second in itertools.combinations(literals, 2):
                sat.add([-first, -second])
        else:
            earlier = literals[0]
            for literal in literals[1:]:
                so_far = sat.fresh()
                for clause in [-earlier, -literal], [-earlier, so_far], [-literal, so_far]:
                    sat.add(clause)
                earlier = so_far
        return literals

    def _within(self, variable: int, values: Values) -> int:
        """A literal that is true when the variable takes one of the values, and only then."""
        own = self._values[variable]
        if len(values) == 1:
            return own[values[0]]
        if (literal := self._sets.get((variable, values))) is None:
            others = set(range(len(own))).difference(values)
            if len(others) <= 1:
                literal = -own[others.pop()] if others else TRUE
            else:
                literal = self.sat.fresh()
                self.sat.add([-literal, *[own[value] for value in values]])
                for value in values:
                    self.sat.add([-own[value], literal])
            self._sets[variable, values] = literal
        return literal

    def _default_of(self, costs: Int64s) -> int:
        """A table that allows little is listed by what it allows, which also propagates better."""
        forbidden = np.count_nonzero(costs == self.network.top)
        return self.network.top if forbidden > (costs.ndim + 1) * (costs.size - forbidden) else 0

    def _clauses(self, chosen: Int64s, first: Int64s) -> None:
        """Tables that list one tuple. `first` is where each variable's values start."""
        sat, tables, top = self.sat, self.network.tables, self.network.top
        lengths = tables.scope_start[chosen + 1] - tables.scope_start[chosen]
        starts, costs = starts_of(lengths), tables.costs[tables.cost_start[chosen]]
        within = np.arange(starts[-1]) - starts[:-1].repeat(lengths)
        variables = tables.scope[tables.scope_start[chosen].repeat(lengths) + within]
        values = tables.tuples[tables.tuple_start[chosen].repeat(lengths) + within]
        literals = -self._flat[first[variables] + values]
        # A soft clause ends with a literal that excuses it, unless it is a single literal itself.
        is_soft = (costs > 0) & (costs < top)
        is_excused = is_soft & (lengths != 1)
        fresh = sat.variables + 1 + np.arange(np.count_nonzero(is_excused))
        sat.variables += len(fresh)
        literals, starts = np.insert(literals, starts[1:][is_excused], -fresh), starts + starts_of(is_excused)
        paying = literals[starts[1:][is_soft] - 1] * np.where(is_excused[is_soft], -1, 1)
        for literal, cost in zip(paying.tolist(), costs[is_soft].tolist(), strict=True):
            self.weights[literal] += cost
        kept = is_excused | (costs >= top)
        sat.add_slices(literals.tolist(), starts[:-1][kept].tolist(), starts[1:][kept].tolist())

    def _table(self, scope: list[int], relation: Relation) -> None:
        sat, top = self.sat, self.network.top
        boxes = [(list(map(self._within, scope, box)), cost) for box, cost in relation.boxes]
        clauses = [([-literal for literal in box], cost) for box, cost in boxes if cost]
        if relation.default:
            supports: dict[int, list[int]] = {}
            chosen = [sat.fresh() for _ in boxes]
            for selector, (box, _) in zip(chosen, boxes, strict=True):
                for literal in box:
                    sat.add([-selector, literal])
                    supports.setdefault(literal, []).append(selector)
            clauses.append((chosen, relation.default))
            if relation.default == top:
                clauses += [([-literal, *selectors], top) for literal, selectors in supports.items()]
        if len(clauses) == 1 and len(clauses[0][0]) == 1 and clauses[0][1] < top:
            self.weights[clauses[0][0][0]] += clauses[0][1]
            return
        # At most one of these is false, so they share a ladder of literals: "it costs less than this".
        below, last = {top: TRUE}, 0
        for cost in sorted({cost for _, cost in clauses if cost < top}):
            below[cost] = sat.fresh()
            self.weights[below[cost]] = cost - last
            if last:
                sat.add([-below[last], below[cost]])
            last = cost
        for clause, cost in clauses:
            sat.add([*clause, -below[cost]])

    def _capacity(self, capacity: Capacity) -> Steps[None]:
        """The generalised totalizer (Joshi, Martins and Manquinho, 2015): a literal per subtree and sum."""
        sat, limit, loads = self.sat, capacity.limit, iter(capacity.loads.tolist())
        nodes: list[dict[int, int]] = [{0: TRUE}] * max(2 - len(capacity.scope), 0)
        for variable in capacity.scope.tolist():
            alike: dict[int, list[int]] = {}
            for value in range(len(self._values[variable])):
                alike.setdefault(next(loads), []).append(value)
            nodes.append({w: self._within(variable, tuple(own)) if w else TRUE for w, own in alike.items()})
        most = sum(map(max, nodes))
        spans = list(map(max, nodes))
        for place in range(0, 2 * len(nodes) - 2, 2):
            left, right, sums = nodes[place], nodes[place + 1], {0: TRUE}
            if len(left) * len(right) > tuning.MOST_SUM_CLAUSES:
                raise MemoryError("a linear constraint has too many different sums to be written as clauses")
            spans.append(spans[place] + spans[place + 1])
            harmless = limit - (most - spans[-1])  # a sum that leaves room for all the rest needs no literal
            for (a, first), (b, second) in itertools.product(left.items(), right.items()):
                if a + b > limit:
                    sat.add([-first, -second])
                elif a + b > max(harmless, 0):
                    if a + b not in sums:
                        sums[a + b] = sat.fresh()
                    sat.add([-first, -second, sums[a + b]])
            nodes.append(sums)
            yield len(left) * len(right) / 4 + 5 + sat.added()
