"""Constraints that are given tuple by tuple. They are many, so they go into the model's columns."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from rdsolve.core.errors import ModelError
from rdsolve.model import labelled
from rdsolve.model.compiled import flattened, indices_of
from rdsolve.model.statement import Statement
from rdsolve.model.variables import items_of

MOST_CALLS = 10**7


def add(statement: Statement, costs: Any, default: Any) -> None:
    """A valuation per tuple."""
    if (
        default is None
        and (cells := flattened(costs, statement.scope, statement.model.domains))
        and statement.scope
    ):
        statement.add_dense(statement.encode(cells))
    elif isinstance(costs, (dict, Mapping)):
        listed = {_row(statement, values): cost for values, cost in costs.items()}
        if len(listed) < len(costs):
            raise ModelError(f"a tuple on {statement} is given two costs")
        rows = sorted(listed)
        *own, rest = statement.encode([*map(listed.get, rows), 0 if default is None else default]).tolist()
        statement.add_sparse(rows, own, rest)
    elif default is not None and labelled.is_labelled(costs):
        tuples = labelled.tuples_of(statement, costs.axes)
        stored = statement.encode([*labelled.cells_of(costs).ravel(), default])
        statement.add_sparse(tuples.tolist(), stored[:-1], int(stored[-1]))
    elif default is not None:
        raise ModelError("default is for costs given as a mapping; an array has a cost for every tuple")
    else:
        statement.add_dense(statement.encode(cells_of(statement, costs)))


def add_relation(statement: Statement, allowed: Any, forbidden: Any, predicate: Any, valuation: Any) -> None:
    """One valuation for all the tuples that violate it."""
    if (allowed is None) + (forbidden is None) + (predicate is None) != 2:
        raise ModelError("give exactly one of allowed, forbidden and predicate")
    if predicate is not None:
        if not callable(predicate):
            raise ModelError(f"predicate must be a function, not {predicate!r}")
        holds, cost = list(map(bool, _evaluated(statement, predicate))), statement.penalty(valuation)
        statement.add_dense([0 if held else cost for held in holds])
        return
    tuples = forbidden if allowed is None else allowed
    if type(tuples) is not list:
        is_labelled = labelled.is_labelled(tuples)
        tuples = labelled.listed(statement, tuples) if is_labelled else items_of(tuples, "the tuples")
    # Sorted, because a set's order changes from run to run and a checkpoint must know its problem again.
    rows = sorted({_row(statement, values) for values in tuples})
    cost = statement.penalty(valuation)
    listed, default = (cost, 0) if allowed is None else (0, cost)
    statement.add_sparse(rows, [listed] * len(rows), default)


def _row(statement: Statement, values: Any) -> tuple[int, ...]:
    """The value indices of a tuple. On one variable, a bare value will do."""
    scope, index = statement.scope, statement.index
    if len(scope) == 1:
        position = index.find_value(scope[0], values)
        if position is not None:
            return (position,)
        if not isinstance(values, tuple | list):
            values = (values,)
    elif (row := indices_of(values, scope, index.model.domains)) is not None:
        return row
    if not isinstance(values, (tuple, list)) or len(values) != len(scope):
        raise ModelError(f"expected a tuple of {len(scope)} values for {statement}, not {values!r}")
    return tuple(map(index.value, scope, values))


def cells_of(statement: Statement, costs: Any) -> Any:
    """The cells of a dense table, flat, and with the types that the user gave them."""
    shape = tuple(map(len, statement.domains()))
    if type(costs) is np.ndarray and costs.shape == shape:
        return costs.ravel()
    if callable(costs):
        return _evaluated(statement, costs)
    if labelled.is_labelled(costs):
        return labelled.cells_of(costs).ravel()[labelled.dense_order(statement, costs.axes)]
    if hasattr(costs, "__array__"):
        costs = np.asarray(costs)
        if costs.shape == shape:
            return costs.ravel()
        raise ModelError(f"the costs on {statement} must have the shape {shape}, not {costs.shape}")
    cells = [costs]
    for variable, size in zip(statement.scope, shape, strict=True):
        for row in cells:
            is_row = isinstance(row, list | tuple | range) or (isinstance(row, np.ndarray) and row.ndim > 0)
            if not is_row or len(row) != size:
                raise ModelError(
                    f"the costs on {statement} must have the shape {shape}: expected {size} items for "
                    f"{statement.model.names[variable]!r}, found {len(row) if is_row else repr(row)}"
                )
        cells = list(itertools.chain.from_iterable(cells))
    return cells


def _evaluated(statement: Statement, function: Callable[..., Any]) -> list[Any]:
    """A function's result on each tuple of values, in the order of a dense table."""
    domains = statement.domains()
    if math.prod(map(len, domains)) > MOST_CALLS:
        raise ModelError(
            f"a function on {len(domains)} variables would be called on more than {MOST_CALLS:,} tuples; "
            "list the tuples that matter, or use add_linear, add_all_different or add_clause"
        )
    return list(itertools.starmap(function, itertools.product(*domains)))
