"""Whether two models state the same constraints, however each is stored."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from rdsolve.model import Model
from rdsolve.model.listing import greatest_total
from rdsolve.model.tables import DENSE, TOP, Tables

Meaning = Callable[[int], Any]


def same_content(one: Model, other: Model) -> bool:
    if _outline(one) != _outline(other):
        return False
    if _cutoff(one) != _cutoff(other) and (_cutoff_binds(one) or _cutoff_binds(other)):
        return False
    if not all(a == b or list(a) == list(b) for a, b in zip(one.domains, other.domains, strict=True)):
        return False
    mine, theirs = _meaning(one), _meaning(other)
    if [c.meaning(mine) for c in one.globals] != [c.meaning(theirs) for c in other.globals]:
        return False
    left, right = one.tables.view(), other.tables.view()
    if not (np.array_equal(left.scope_start, right.scope_start) and np.array_equal(left.scope, right.scope)):
        return False
    same_units = one.decimals == other.decimals and one.palette.exacts == other.palette.exacts
    if same_units and all(map(np.array_equal, left._asdict().values(), right._asdict().values())):
        return True
    sizes = one.sizes.view()
    for table in range(left.size):
        shape = sizes[left.scope_of(table)].tolist()
        (costs, default), (others, other_default) = _cells(left, table, shape), _cells(right, table, shape)
        listed = costs.keys() | others.keys()
        pairs = {(costs.get(cell, default), others.get(cell, other_default)) for cell in listed}
        if len(listed) < math.prod(shape):
            pairs.add((default, other_default))
        if any(mine(a) != theirs(b) for a, b in pairs):
            return False
    return True


def _outline(model: Model) -> tuple[Any, ...]:
    return model.valuation, model.maximize, model.names, model.table_names


def _cutoff(model: Model) -> Fraction | None:
    return None if model.cutoff is None else Fraction(model.cutoff, 10**model.decimals)


def _cutoff_binds(model: Model) -> bool:
    """Some formats must state a bound on the total, even where the problem has none."""
    return model.cutoff is not None and model.cutoff <= greatest_total(model)


def _meaning(model: Model) -> Meaning:
    @cache
    def meaning(stored: int) -> Any:
        if stored == TOP:
            return None
        if model.valuation == "additive":
            return Fraction(stored, 10**model.decimals)
        return model.palette.exacts[stored]

    return meaning


def _cells(tables: Tables, table: int, shape: list[int]) -> tuple[dict[tuple[int, ...], int], int]:
    """The listed tuples of a table with their costs, and its default."""
    count = int(tables.listed[table])
    rows: Iterable[tuple[int, ...]]
    if count == DENSE:
        count, rows = math.prod(shape), itertools.product(*map(range, shape))
    else:
        flat = tables.tuples[tables.tuple_start[table] :][: count * len(shape)]
        rows = map(tuple, flat.reshape(count, len(shape)).tolist())
    costs = tables.costs[tables.cost_start[table] :][:count].tolist()
    return dict(zip(rows, costs, strict=True)), int(tables.default[table])
