"""Finds and removes parts of a model."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from rdsolve.core.arrays import Column, Int32s, Int64s, starts_of
from rdsolve.model import Model
from rdsolve.model.tables import DENSE, TOP, Tables, TableStore


def fix_name(model: Model, variable: int) -> str:
    return f"{model.names[variable]} is fixed"


def fixes_of(model: Model, variable: int) -> list[int]:
    name = fix_name(model, variable)
    if name not in model.table_names.values():
        return []
    tables = model.tables.view()
    named = [table for table, known in model.table_names.items() if known == name]
    return [table for table in named if tables.scope_of(table).tolist() == [variable]]


def constraints_named(model: Model, name: str) -> list[int]:
    return [number for number, known in model.constraint_names().items() if known == name]


def tables_on(model: Model, scope: Sequence[int]) -> list[int]:
    """The tables on exactly these variables, in any order, but for those that fix one."""
    tables = model.tables.view()
    alike = (np.diff(tables.scope_start) == len(scope)) & (_overlaps(tables, scope) == len(scope))
    if len(scope) == 1:
        alike[fixes_of(model, scope[0])] = False
    return list(np.flatnonzero(alike).tolist())


def _costs_of(model: Model, table: int) -> tuple[Int64s, set[int]]:
    """The costs that a table stores, and the set of those that its tuples have."""
    tables = model.tables.view()
    cells, listed = math.prod(model.sizes.view()[tables.scope_of(table)].tolist()), int(tables.listed[table])
    costs = tables.costs[tables.cost_start[table] :][: cells if listed == DENSE else listed]
    return costs, {*np.unique(costs).tolist(), *[int(tables.default[table])] * (len(costs) < cells)}


def hard_names_lost(model: Model, old: Sequence[int], name: str | None) -> list[str]:
    """The names of the `old` tables that forbid, but for a table of costs that the new one succeeds."""
    lost = []
    for table in old:
        if (known := model.table_names.get(table, name)) != name and TOP in (
            costs := _costs_of(model, table)[1]
        ):
            is_succeeded = name is None and table == old[0] and not costs <= {0, TOP}
            lost += [] if is_succeeded or known is None else [known]
    return list(dict.fromkeys(lost))


def reduce_to_hard(model: Model, tables: Sequence[int]) -> list[int]:
    """Take the costs off those of these tables that forbid something, and return the others."""
    soft = []
    for table in tables:
        costs, distinct = _costs_of(model, table)
        if TOP not in distinct:
            soft.append(table)
        elif distinct - {0, TOP}:
            start = model.tables.costs.extend(np.where(costs == TOP, costs, 0))
            view = model.tables.view()
            starts, default = view.cost_start.copy(), view.default.copy()
            starts[table], default[table] = start, TOP if default[table] == TOP else 0
            model.tables = TableStore.of(view._replace(cost_start=starts, default=default))
    return soft


def _overlaps(tables: Tables, variables: Sequence[int]) -> Int32s:
    """How many of these variables each table has."""
    return np.diff(starts_of(np.isin(tables.scope, variables))[tables.scope_start]).astype(np.int32)


def without(model: Model, constraints: Sequence[int]) -> Model:
    if not constraints:
        return model
    kept = np.ones(model.constraint_count, bool)
    kept[constraints] = False
    return model.keeping(kept)


def last_in_place_of(model: Model, old: Sequence[int]) -> Model:
    """Move the last table, which has the arity of the `old` ones, to the place and name of the first."""
    if not old:
        return model
    tables, place, last = model.tables.view(), old[0], len(model.tables) - 1
    moved = {
        field: getattr(tables, field).copy() for field in ("listed", "default", "cost_start", "tuple_start")
    }
    for column in moved.values():
        column[place] = column[last]
    scope = tables.scope.copy()
    scope[tables.scope_start[place] : tables.scope_start[place + 1]] = tables.scope_of(last)
    model = model.copy()
    model.tables = TableStore.of(tables._replace(scope=scope, **moved))
    if last in model.table_names:
        model.table_names[place] = model.table_names[last]
    return without(model, [*old[1:], last])


def without_variable(model: Model, variable: int) -> Model:
    sizes = model.sizes.view()
    stays = _overlaps(model.tables.view(), [variable]) == 0
    model = model.keeping(np.concatenate([stays, np.ones(len(model.globals), bool)]))
    scope = model.tables.scope.view()
    model.tables.scope = Column.of((scope - (scope > variable)).astype(np.int32))
    model.globals = [rest for c in model.globals if (rest := c.without(variable, sizes)) is not None]
    model.sizes = Column.of(np.delete(sizes, variable))
    del model.names[variable], model.domains[variable]
    return model
