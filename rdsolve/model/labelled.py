"""Matches the labels of pandas objects to variables and values.

An axis that has only pandas' default numbering, none of which could be a label, is read by position.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Int64s
from rdsolve.core.errors import ModelError
from rdsolve.model.variables import Variable, some_of

if TYPE_CHECKING:
    from rdsolve.model.statement import Statement

_BY_POSITION = "to match by position, pass .to_numpy()"


def is_labelled(thing: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(thing, (pandas.Series, pandas.DataFrame))


def cells_of(frame: Any) -> NDArray[Any]:
    """The cells, with the types that they have: a common one would turn long integers into floats."""
    if frame.ndim == 1 or frame.dtypes.nunique() <= 1:
        return np.asarray(frame)
    cells = np.empty(frame.shape, object)
    for place, (_, column) in enumerate(frame.items()):
        cells[:, place] = np.fromiter(np.asarray(column), object, len(column))
    return cells


def _places(axis: Any, wanted: Sequence[Hashable], what: str) -> Int64s:
    """Where each label stands in `wanted`, which are `what`."""
    known, labels = dict(zip(wanted, range(len(wanted)), strict=True)), axis.tolist()
    places = np.array([known.get(_name_of(label), -1) for label in labels], np.int64)
    is_numbering = type(axis).__name__ == "RangeIndex" and labels == list(range(len(wanted)))
    if is_numbering and (places < 0).all():
        return np.arange(len(wanted), dtype=np.int64)
    if (places < 0).any():
        stray = labels[int(places.argmin())]
        raise ModelError(f"the label {stray!r} is not among {what}: {some_of(wanted)}; {_BY_POSITION}")
    return places


def _name_of(label: Any) -> Any:
    return label.name if isinstance(label, Variable) else label


def _require_unique(axis: Any) -> None:
    if not axis.is_unique:
        raise ModelError(f"the label {axis[axis.duplicated()].tolist()[0]!r} is given twice")


def order_of(axis: Any, wanted: Sequence[Hashable], what: str) -> Int64s:
    """Where each of `wanted` stands among the labels, which must be exactly those."""
    _require_unique(axis)
    places = _places(axis, wanted, what)
    if len(places) < len(wanted):
        missing = wanted[int(np.setdiff1d(np.arange(len(wanted)), places)[0])]
        raise ModelError(f"there is no label for {missing!r}, one of {what}")
    return np.argsort(places).astype(np.int64)


def rows_for(frame: Any, scope: Any, names: Sequence[Hashable]) -> Any:
    """A row for each variable: by its name, or by the index that the frame shares with the `scope`."""
    if is_labelled(scope) and scope.index.equals(frame.index):
        return frame
    return frame.iloc[order_of(frame.index, names, "the variables of the scope")]


def _positions(statement: Statement, labels: Sequence[Any]) -> list[int]:
    """The place in the scope of each axis or column: that of the variable it is named for, or the next."""
    names = {statement.model.names[variable]: place for place, variable in enumerate(statement.scope)}
    named = [None if label is None else names.pop(_name_of(label), None) for label in labels]
    rest = iter(names.values())
    return [next(rest) if place is None else place for place in named]


def tuples_of(statement: Statement, axes: Sequence[Any]) -> Int64s:
    """The value indices of each cell of a table with these axes, a row for each, the last axis fastest."""
    arity = len(statement.scope)
    if len(axes) == 2 and len(axes[1]) == 1 and arity in (1, axes[0].nlevels):
        axes = axes[:1]
    levels = [
        (number, axis if arity == len(axes) else axis.get_level_values(level))
        for number, axis in enumerate(axes)
        for level in range(1 if arity == len(axes) else axis.nlevels)
    ]
    if len(levels) != arity:
        raise ModelError(
            f"the costs on {statement} need a level of labels for each variable, but have {len(levels)}"
        )
    for axis in axes:
        _require_unique(axis)
    tuples = np.empty((*map(len, axes), arity), np.int64)
    positions = _positions(statement, [labels.name for _, labels in levels])
    for position, (number, labels) in zip(positions, levels, strict=True):
        variable, model = statement.scope[position], statement.model
        places = _places(labels, model.domains[variable], f"the values of {model.names[variable]!r}")
        tuples[..., position] = places[:, None] if number < len(axes) - 1 else places
    return tuples.reshape(-1, arity)


def dense_order(statement: Statement, axes: Sequence[Any]) -> Int64s:
    """The order that makes the cells on these axes a dense table."""
    tuples, shape = tuples_of(statement, axes), [len(domain) for domain in statement.domains()]
    if len(tuples) < math.prod(shape):
        raise ModelError(
            f"the costs on {statement} have labels for {len(tuples):,} of the {math.prod(shape):,} tuples; "
            "give the others a cost, or a default="
        )
    return np.argsort(np.ravel_multi_index(tuple(tuples.T), shape)).astype(np.int64)


def listed(statement: Statement, frame: Any) -> list[Any]:
    """The tuples that a Series or the rows of a DataFrame list. A column may be named for its variable."""
    if frame.ndim == 1:
        return list(frame.tolist())
    if frame.shape[1] != len(statement.scope):
        raise ModelError(f"expected a column for each of {statement}, found {frame.shape[1]}")
    if type(frame.columns).__name__ != "RangeIndex":
        frame = frame.iloc[:, np.argsort(_positions(statement, frame.columns.tolist()))]
    return list(frame.itertuples(index=False, name=None))


def table_rows(first: Statement, frame: Any, scopes: Any, numbers: NDArray[Any]) -> NDArray[Any]:
    """The cells of a DataFrame with a row for each of many scopes, and a column for each tuple of values."""
    names = [list(map(first.model.names.__getitem__, column)) for column in numbers.T.tolist()]
    rows = rows_for(frame, scopes, names[0] if len(names) == 1 else list(zip(*names, strict=True)))
    return cells_of(rows)[:, dense_order(first, [frame.columns])]


def weight_rows(statement: Statement, weights: Any) -> list[Any]:
    """A Series' number for each variable, or a DataFrame's row, which is blank for values that it lacks."""
    names = [statement.model.names[variable] for variable in statement.scope]
    weights = rows_for(weights, statement.given, names)
    if weights.ndim == 1:
        return list(cells_of(weights))
    rows, orders = [], dict[Hashable, Any]()
    cells, filled = cells_of(weights), weights.notna().to_numpy()
    for name, domain, row, kept in zip(names, statement.domains(), cells, filled, strict=True):
        if (key := (domain, kept.tobytes())) not in orders:
            labels = weights.columns if kept.all() else weights.columns[kept]
            orders[key] = np.flatnonzero(kept)[order_of(labels, domain, f"the values of {name!r}")]
        rows.append(list(row[orders[key]]))
    return rows
