"""A CP-SAT model of any additive problem that rdsolve has read."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel, LinearExpr

from rdsolve.model import Model
from rdsolve.model.constraints.all_different import AllDifferent
from rdsolve.model.constraints.clause import Clause
from rdsolve.model.constraints.linear import Linear
from rdsolve.model.tables import DENSE, TOP

MOST_LEVELS = 5  # a table with more distinct costs gets a Boolean per tuple rather than per cost
MOST_CELLS = 100_000


class Translation:
    def __init__(self, source: Model) -> None:
        self.model = CpModel()
        self.takes = [self._variable(size) for size in source.sizes.view().tolist()]
        self.terms: list[tuple[Any, int]] = []
        self.constant = 0
        tables = source.tables.view()
        for t in range(tables.size):
            scope, start, listed = tables.scope_of(t).tolist(), tables.cost_start[t], tables.listed[t]
            shape = [len(self.takes[x]) for x in scope]
            if listed == DENSE:
                self._table(scope, tables.costs[start : start + math.prod(shape)].reshape(shape))
                continue
            rows = tables.tuples[tables.tuple_start[t] :][: listed * len(scope)].reshape(listed, len(scope))
            costs = tables.costs[start : start + listed]
            if math.prod(shape) <= MOST_CELLS:
                dense = np.full(shape, tables.default[t])
                for row, cost in zip(rows.tolist(), costs.tolist(), strict=True):
                    dense[tuple(row)] = cost
                self._table(scope, dense)
            else:
                self._tuples(scope, rows.tolist(), costs.tolist(), int(tables.default[t]))
        for constraint in source.globals:
            self._global(constraint)
        total = (
            LinearExpr.weighted_sum([v for v, _ in self.terms], [c for _, c in self.terms]) + self.constant
        )
        self.model.minimize(total)
        if source.cutoff is not None and source.cutoff <= self.constant + sum(
            max(c, 0) for _, c in self.terms
        ):
            domain = self.model.proto.objective.domain  # of the sum, without the offset
            domain.extend([-(2**62), source.cutoff - 1 - round(self.model.proto.objective.offset)])

    def _variable(self, size: int) -> list[Any]:
        if size == 2:
            literal = self.model.new_bool_var("")
            return [~literal, literal]
        literals = [self.model.new_bool_var("") for _ in range(size)]
        self.model.add_exactly_one(literals)
        return literals

    def _pay(self, literal: Any, cost: int) -> None:
        if cost == TOP:
            self.model.add_bool_or([~literal])
        elif cost:
            self.terms.append((literal, cost))

    def _excuse(self, cost: int) -> list[Any]:
        """The literal, if any, that excuses a clause at this cost."""
        if cost == TOP:
            return []
        literal = self.model.new_bool_var("")
        self._pay(literal, cost)
        return [literal]

    def _table(self, scope: list[int], costs: Any) -> None:
        levels = np.unique(costs).tolist()
        if levels[0] == TOP:
            self.model.add_bool_or([])
        elif len(scope) == 1:
            for literal, cost in zip(self.takes[scope[0]], costs.tolist(), strict=True):
                self._pay(literal, cost)
        elif len(levels) > MOST_LEVELS + (levels[-1] == TOP):
            self._tuples(scope, np.argwhere(costs < TOP).tolist(), costs[costs < TOP].tolist(), TOP)
        else:
            self.constant += levels[0]
            for below, level in itertools.pairwise(levels):
                excuse = self._excuse(TOP if level == TOP else level - below)
                for clause in self._clauses(scope, costs >= level):
                    self.model.add_bool_or(clause + excuse)

    def _clauses(self, scope: list[int], ruled_out: Any) -> Iterator[list[Any]]:
        """Clauses against the marked tuples: support clauses, both ways, on a tight binary table."""
        if len(scope) == 2 and ruled_out.sum() > max(ruled_out.shape):
            for (x, y), rows in ((scope, ruled_out), (scope[::-1], ruled_out.T)):
                for a in np.flatnonzero(rows.any(axis=1)):
                    yield [~self.takes[x][a], *[self.takes[y][b] for b in np.flatnonzero(~rows[a])]]
        else:
            for row in np.argwhere(ruled_out).tolist():
                yield [~self.takes[x][a] for x, a in zip(scope, row, strict=True)]

    def _tuples(self, scope: list[int], rows: list[list[int]], costs: list[int], default: int) -> None:
        """A Boolean per tuple. When all the allowed ones are listed, this gives the local polytope."""
        supports = defaultdict(list)
        if default != TOP:
            self.constant += default
        for row, cost in zip(rows, costs, strict=True):
            chosen = self.model.new_bool_var("")
            self._pay(chosen, cost if TOP in (cost, default) else cost - default)
            if default != TOP:
                literals = [self.takes[x][a] for x, a in zip(scope, row, strict=True)]
                self.model.add_bool_and(literals).only_enforce_if(chosen)
                self.model.add_bool_or([chosen, *[~literal for literal in literals]])
            for pair in zip(scope, row, strict=True):
                supports[pair].append(chosen)
        for x in scope if default == TOP else []:
            for a, literal in enumerate(self.takes[x]):
                self.model.add_exactly_one([~literal, *supports[x, a]])

    def _global(self, constraint: Linear | AllDifferent | Clause) -> None:
        literals = [literal for x in constraint.scope for literal in self.takes[x]]
        if isinstance(constraint, Clause):
            accepted = itertools.compress(literals, constraint.accepted)
            self.model.add_bool_or([*accepted, *self._excuse(constraint.cost)])
        elif isinstance(constraint, Linear):
            total = LinearExpr.weighted_sum(literals, constraint.weights.tolist())
            if constraint.at_least is not None:
                self.model.add(total >= constraint.at_least)
            if constraint.at_most is not None:
                self.model.add(total <= constraint.at_most)
        elif constraint.cost == TOP:
            for key in np.unique(constraint.keys):
                self.model.add_at_most_one(itertools.compress(literals, constraint.keys == key))
        else:
            raise NotImplementedError("a soft all-different constraint")
