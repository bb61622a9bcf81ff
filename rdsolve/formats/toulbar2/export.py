"""Restates an additive model with the cost functions that both of toulbar2's formats have."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.errors import FormatError
from rdsolve.model import Model, additive
from rdsolve.model.constraints import Constraint
from rdsolve.model.listing import Table, greatest_total, tables_of
from rdsolve.model.tables import TOP

SAVE_INSTEAD = "a .rdsolve file holds any problem"

MOST_TUPLES = 10_000_000  # for the tables that stand for one constraint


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


class Functions(NamedTuple):
    tables: list[Table]
    keywords: list[Knapsack | SoftAllDifferent]
    bound: int  # the model's cutoff, or else one that cuts nothing off


def export(model: Model, form: str) -> Functions:
    """The functions to write to a file of this `form`. What has no equivalent is a FormatError."""
    if model.valuation != "additive":
        raise FormatError(f"found a {model.valuation} problem, but {form} adds costs up; {SAVE_INSTEAD}")
    bound = greatest_total(model) + 1 if model.cutoff is None else model.cutoff
    functions = Functions(list(tables_of(model)), [], bound)
    for constraint in model.globals:
        constraint.export(_Exporter(model, constraint, form, functions))
    return functions


def in_pairs(
    function: Knapsack | SoftAllDifferent, sizes: list[int]
) -> Sequence[Table | Knapsack | SoftAllDifferent]:
    """An all-different as tables on two variables, where those can state it; any other function as it is."""
    if isinstance(function, Knapsack) or (function.metric == "var" and function.cost != TOP):
        return [function]
    if len(function.scope) * sum(sizes[variable] for variable in function.scope) > 2 * MOST_TUPLES:
        raise FormatError(f"found an all-different with too many pairs; {SAVE_INSTEAD}")
    tables = []
    for x, y in itertools.combinations(function.scope, 2):
        count = min(sizes[x], sizes[y])
        equal = [value for value in range(count) for _ in range(2)]
        tables.append(Table([x, y], (sizes[x], sizes[y]), 0, equal, [function.cost] * count))
    return tables


def has_names(model: Model) -> bool:
    return (
        model.names != list(range(len(model.names)))
        or any(tuple(domain) != tuple(range(len(domain))) for domain in set(model.domains))
        or any([*model.table_names.values(), *[constraint.name for constraint in model.globals]])
    )


def note_lost_cutoff(model: Model, form: str, notes: list[str]) -> None:
    if model.cutoff is not None and model.cutoff <= greatest_total(model):
        bound = additive.decode(model, model.cutoff)
        notes.append(
            f"{form} has no bound on the total: a solution counts only if it is better than {bound}."
        )


class _Exporter:
    """The `Export` that one constraint speaks to."""

    def __init__(self, model: Model, constraint: Constraint, form: str, functions: Functions) -> None:
        self.sizes, self.form, self.functions = model.sizes.view(), form, functions
        self.scope: list[int] = constraint.scope.tolist()
        self.name = constraint.name

    def rows(self, per_value: NDArray[Any]) -> list[list[int]]:
        ends = np.cumsum(self.sizes[self.scope], dtype=np.int64)
        return [row.tolist() for row in np.split(per_value, ends)[:-1]]

    def require_room(self, count: int, found: str) -> None:
        if count > MOST_TUPLES:
            self.refuse(found)

    def table(self, scope: Sequence[int], tuples: Sequence[Sequence[int]], cost: int) -> None:
        shape, flat = tuple(self.sizes[list(scope)].tolist()), list(itertools.chain.from_iterable(tuples))
        self.functions.tables.append(Table(list(scope), shape, 0, flat, [cost] * len(tuples), self.name))

    def knapsack(self, rows: list[list[int]], at_least: int) -> None:
        if sum(map(min, rows)) < at_least <= sum(map(max, rows)):
            weights = [[(value, weight) for value, weight in enumerate(row) if weight] for row in rows]
            self.functions.keywords.append(Knapsack(self.scope, weights, at_least, self.name))
        else:
            cost = TOP if sum(map(max, rows)) < at_least else 0
            self.functions.tables.append(Table([], (), 0, None, [cost], self.name))

    def soft_all_different(self, metric: str, cost: int) -> None:
        self.functions.keywords.append(SoftAllDifferent(self.scope, metric, cost, self.name))

    def refuse(self, found: str) -> NoReturn:
        raise FormatError(f"found {found} which {self.form} cannot state; {SAVE_INSTEAD}")
