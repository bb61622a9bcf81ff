"""Restates an additive model with the cost functions that both of toulbar2's formats have."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from rdsolve.core.errors import FormatError
from rdsolve.model import Model
from rdsolve.model.constraints import AllDifferent, Clause, Global, Linear
from rdsolve.model.listing import Table, greatest_total, tables_of
from rdsolve.model.tables import TOP

SAVE_INSTEAD = "a .rdsolve file holds any problem"

_MOST_TUPLES = 10_000_000  # for the tables that stand for one constraint


class Knapsack(NamedTuple):
    """The weights of the values taken add up to at least `capacity`."""

    scope: list[int]
    weights: list[list[tuple[int, int]]]  # per variable, (value, weight) where that is not 0
    capacity: int
    name: str | None


class SoftAllDifferent(NamedTuple):
    """toulbar2's salldiff, which compares values by index."""

    scope: list[int]
    metric: str
    cost: int
    name: str | None


class Export(NamedTuple):
    tables: list[Table]
    keywords: list[Knapsack | SoftAllDifferent]
    bound: int  # the model's cutoff, or else one that cuts nothing off


def export(model: Model, form: str) -> Export:
    """The functions to write to a file of this `form`. What has no equivalent is a FormatError."""
    if model.valuation != "additive":
        raise FormatError(f"found a {model.valuation} problem, but {form} adds costs up; {SAVE_INSTEAD}")
    tables = list(tables_of(model))
    bound = greatest_total(model) + 1 if model.cutoff is None else model.cutoff
    keywords: list[Knapsack | SoftAllDifferent] = []
    for constraint in model.globals:
        for function in _restate(model, constraint, form):
            if isinstance(function, Table):
                tables.append(function)
            else:
                keywords.append(function)
    return Export(tables, keywords, bound)


def _restate(model: Model, constraint: Global, form: str) -> list[Table | Knapsack | SoftAllDifferent]:
    scope, name = constraint.scope.tolist(), constraint.name
    shape = tuple(model.sizes.view()[constraint.scope].tolist())
    numbers = constraint[1]
    rows = [row.tolist() for row in np.split(numbers, np.cumsum(shape, dtype=np.int64))[:-1]]
    if isinstance(constraint, Linear):
        sides = ((1, constraint.at_least), (-1, constraint.at_most))
        return [_knapsack(scope, rows, sign, limit, name) for sign, limit in sides if limit is not None]
    if isinstance(constraint, AllDifferent):
        return _all_different(constraint, shape, rows, form)
    if constraint.cost == TOP:
        return [_knapsack(scope, rows, 1, 1, name)]
    return [_soft_clause(constraint, shape, rows, form)]


def _knapsack(
    scope: list[int], rows: list[list[int]], sign: int, limit: int, name: str | None
) -> Table | Knapsack:
    rows = [[sign * weight for weight in row] for row in rows]
    if sum(map(max, rows)) < sign * limit:
        return Table([], (), 0, None, [TOP], name)
    if sum(map(min, rows)) >= sign * limit:
        return Table([], (), 0, None, [0], name)
    weights = [[(value, weight) for value, weight in enumerate(row) if weight] for row in rows]
    return Knapsack(scope, weights, sign * limit, name)


def _soft_clause(clause: Clause, shape: tuple[int, ...], rows: list[list[int]], form: str) -> Table:
    refused = [[value for value, accepted in enumerate(row) if not accepted] for row in rows]
    count = math.prod(map(len, refused))
    if count * len(shape) > _MOST_TUPLES:
        raise FormatError(f"found a soft clause with too many falsifying tuples for {form}; {SAVE_INSTEAD}")
    tuples = list(itertools.chain.from_iterable(itertools.product(*refused)))
    return Table(clause.scope.tolist(), shape, 0, tuples, [clause.cost] * count, clause.name)


def _all_different(
    constraint: AllDifferent, shape: tuple[int, ...], rows: list[list[int]], form: str
) -> list[Table | Knapsack | SoftAllDifferent]:
    scope, cost, name = constraint.scope.tolist(), constraint.cost, constraint.name
    by_pairs = constraint.per == "pairs" or cost == TOP or len(scope) < 3
    longest = max(rows, key=len, default=[])
    if len(scope) > 1 and cost > 0 and all(row == longest[: len(row)] for row in rows):
        return [
            SoftAllDifferent(
                scope, "decbi" if constraint.per == "pairs" or cost == TOP else "var", cost, name
            )
        ]
    if cost and not (by_pairs and len(scope) * sum(shape) < _MOST_TUPLES):
        raise FormatError(
            f"found an all-different on differing domains, or with ignored values, that {form} cannot state; "
            f"{SAVE_INSTEAD}"
        )
    values = [{key: value for value, key in enumerate(row)} for row in rows]
    tables: list[Table | Knapsack | SoftAllDifferent] = []
    for x, y in itertools.combinations(range(len(scope) if cost else 0), 2):
        equal = [(value, values[y][key]) for key, value in values[x].items() if key in values[y]]
        if equal:
            tuples = list(itertools.chain.from_iterable(equal))
            tables.append(
                Table([scope[x], scope[y]], (shape[x], shape[y]), 0, tuples, [cost] * len(equal), name)
            )
    return tables
