"""Adds many tables in one call, with no loop over them in Python."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Int32s
from rdsolve.core.errors import ModelError
from rdsolve.model import labelled
from rdsolve.model.constraints import table
from rdsolve.model.statement import Statement
from rdsolve.model.tables import DENSE, Tables
from rdsolve.model.variables import Index, Variable, items_of

_GOLDEN_RATIO = 0x9E3779B1  # of 2**32: the multiplier of Fibonacci hashing


def add_tables(index: Index, scopes: Any, costs: Any, name: str | None) -> None:
    model, numbers = index.model, _numbers(index, scopes)
    count, arity = numbers.shape
    if not count:
        if np.ndim(costs) and len(costs) and np.ndim(costs) > arity > 0:
            raise ModelError(f"there are no scopes, but costs for {len(costs):,} tables")
        return
    first, sizes = Statement(index, [model.names[v] for v in numbers[0]], name), model.sizes.view()[numbers]
    _require(index, numbers, (sizes == sizes[0]).all(1), f"has other domain sizes than the first, {first}")
    for one, other in itertools.combinations(numbers.T, 2):
        _require(index, numbers, one != other, "has a variable twice")
    shape = tuple(sizes[0].tolist())
    if labelled.is_labelled(costs) or callable(costs):
        kinds = np.zeros(len(model.names), np.int32)
        used, known = np.flatnonzero(np.bincount(numbers.ravel())), dict[Any, int]()
        domains = list(map(model.domains.__getitem__, used.tolist()))
        kind_of = {domain: known.setdefault(tuple(domain), len(known)) for domain in set(domains)}
        kinds[used] = list(map(kind_of.__getitem__, domains))
        _require(
            index, numbers, (kinds[numbers] == kinds[numbers[0]]).all(1), f"has other values than {first}"
        )
    cells = _cells(first, numbers, scopes, costs, shape)
    stored = first.encode(cells, f"in the costs of {count:,} tables")
    steps, zeros, start = np.arange(count + 1, dtype=np.int64), np.zeros(count, np.int64), len(model.tables)
    starts = zeros if len(stored) == math.prod(shape) else steps[:-1] * math.prod(shape)
    no_tuples = np.zeros(0, np.int32)
    model.tables.extend(
        Tables(steps * arity, numbers.ravel(), zeros + DENSE, zeros, starts, zeros, stored, no_tuples)
    )
    if name is not None:
        model.table_names.update(dict.fromkeys(range(start, start + count), name))


def _numbers(index: Index, scopes: Any) -> Int32s:
    """The variables of each scope. A bare variable is a scope too."""
    if labelled.is_labelled(scopes):
        scopes = labelled.cells_of(scopes) if scopes.ndim == 2 else scopes.tolist()
    if isinstance(scopes, np.ndarray) and scopes.ndim == 2:
        return _looked_up(index, scopes.ravel()).reshape(scopes.shape)
    rows = items_of(scopes, "the scopes")
    if not rows or index.find(rows[0]) is not None or not isinstance(rows[0], list | tuple | np.ndarray):
        return np.array(index.numbers(rows), np.int32).reshape(len(rows), 1 if rows else 0)
    are_rows = all(issubclass(kind, list | tuple | np.ndarray) for kind in set(map(type, rows)))
    if not are_rows or len(set(map(len, rows))) > 1:
        raise ModelError(f"each of the scopes must be a list of {len(rows[0])} variables, as the first is")
    return _looked_up(index, list(itertools.chain.from_iterable(rows))).reshape(len(rows), len(rows[0]))


def _looked_up(index: Index, names: Any) -> Int32s:
    """Integers, strings and the addresses of variables are hashed in bulk, so that each is looked up once."""
    if isinstance(names, np.ndarray) and names.dtype.kind in "iuU" and len(names):
        marks = names
    elif len(names) and isinstance(names[0], Variable):
        names = names if isinstance(names, np.ndarray) else np.fromiter(names, object, len(names))
        marks = np.frombuffer(names.tobytes(), np.uintp)
    else:
        return np.array(index.numbers(names.tolist() if isinstance(names, np.ndarray) else names), np.int32)
    keys = np.zeros(len(marks), np.uint32)
    for part in marks.view(np.uint32).reshape(len(marks), -1).T if marks.dtype.kind == "U" else [marks]:
        keys += part.astype(np.uint32, copy=False)
        keys *= np.uint32(_GOLDEN_RATIO)
    bits = min(min(len(marks), len(index.model.names) + 1).bit_length() + 3, 31)
    slots, holders = (keys >> np.uint32(32 - bits)).astype(np.intp), np.full(1 << bits, -1, np.int32)
    holders[slots] = np.arange(len(marks), dtype=np.int32)
    used = np.flatnonzero(holders >= 0)
    places = holders[used]
    holders[used] = np.arange(len(used), dtype=np.int32)
    found = holders[slots]
    numbers = np.array(index.numbers(names[places].tolist()), np.int32)[found]
    collided = np.flatnonzero(marks[places][found] != marks)
    numbers[collided] = index.numbers(names[collided].tolist())
    return np.asarray(numbers)


def _require(index: Index, numbers: Int32s, holds: NDArray[np.bool_], fault: str) -> None:
    if not holds.all():
        row = int(holds.argmin())
        shown = ", ".join(repr(index.model.names[variable]) for variable in numbers[row])
        raise ModelError(f"scope {row}, ({shown}), {fault}")


def _cells(first: Statement, numbers: Int32s, scopes: Any, costs: Any, shape: tuple[int, ...]) -> Any:
    """The flat cells of all the tables, or of the one that they share."""
    if labelled.is_labelled(costs) and costs.ndim == 2 and costs.columns.nlevels == len(shape):
        return labelled.table_rows(first, costs, scopes, numbers).ravel()
    if labelled.is_labelled(costs) or callable(costs):
        return table.cells_of(first, costs)
    # As objects, since NumPy would turn a long integer beside a float into one.
    cells = np.asarray(costs, None if hasattr(costs, "__array__") else object)
    if cells.shape not in (shape, (len(numbers), *shape)):
        raise ModelError(
            f"the costs must have the shape {(len(numbers), *shape)}, or {shape} if the tables share them, "
            f"not {cells.shape}"
        )
    return cells.ravel()
