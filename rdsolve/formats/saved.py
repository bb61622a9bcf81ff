"""Our own format, which holds any problem exactly: strict JSON, with a version.

Every release must read every earlier version. A change to what is written raises VERSION, and adds a
fixture to the tests. A file states the earliest version that holds its problem.
"""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Iterator
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from rdsolve.core.errors import FormatError
from rdsolve.core.limits import Limits, refusal
from rdsolve.formats import labels
from rdsolve.formats.labels import integers
from rdsolve.model import Model, additive
from rdsolve.model.constraints import KINDS, Constraint
from rdsolve.model.listing import tables_of
from rdsolve.model.tables import DENSE, TOP, Tables

if TYPE_CHECKING:
    from rdsolve.formats.reading import Options
    from rdsolve.formats.source import Text

VERSION = 2

_HEAD = ("rdsolve", "name", "valuation", "maximize", "decimals", "precision", "cutoff", "notes")
_LISTS = ("valuations", "variables", "tables", "constraints")


def write(model: Model, notes: list[str]) -> Iterator[str]:
    """The file's text, with a line for each variable and constraint."""
    # Whether short floats were given decides no valuation, and is not worth a later version.
    is_computed = model.is_rounded or model.float_digits > additive.FLOAT_DIGITS
    extras = {"float_digits": model.float_digits, "rounded": model.is_rounded} if is_computed else {}
    head = (
        max([2 if extras else 1, *[constraint.version() for constraint in model.globals]]),
        model.name,
        model.valuation,
        model.maximize,
        model.decimals,
        model.precision,
        model.cutoff,
    )
    yield json.dumps(dict(zip(_HEAD, (*head, model.notes), strict=True)) | extras)[:-1]
    lists = (
        map(labels.encode, model.palette.values[1:]),
        labels.encode_variables(model),
        _table_records(model),
        (constraint.stored() for constraint in model.globals),
    )
    dumps = json.JSONEncoder(separators=(",", ":")).encode
    for key, records in zip(_LISTS, lists, strict=True):
        yield f',\n"{key}": ['
        for index, record in enumerate(records):
            yield f"{',' if index else ''}\n{dumps(record)}"
        yield "]"
    yield "}\n"


def _nullable(cost: int) -> int | None:
    return None if cost == TOP else cost


def _table_records(model: Model) -> Iterator[dict[str, Any]]:
    first: dict[object, int] = {}
    for index, table in enumerate(tables_of(model)):
        record: dict[str, Any] = {"scope": table.scope}
        if table.name is not None:
            record["name"] = table.name
        if first.setdefault(table.storage, index) < index:
            record["like"] = first[table.storage]
        else:
            if table.tuples is not None:
                record.update(default=_nullable(table.default), tuples=table.tuples)
            record["costs"] = list(map(_nullable, table.costs))
        yield record


def read(text: Text, options: Options) -> Model:
    reader = _Reader(options.limits)
    try:
        return reader.read(labels.parse_json(text.data, options.limits))
    except FormatError as error:
        raise FormatError(error.cause, text.label, error.line) from None
    except labels.DAMAGE as error:
        cause = f"found damage in {reader.place}: {labels.describe(error)}"
        raise FormatError(cause, text.label) from None


def _expect(condition: object, rule: str) -> None:
    if not condition:
        raise ValueError(rule)


def _only(record: Any, *keys: str) -> None:
    _expect(isinstance(record, dict), "it must be an object")
    if unknown := record.keys() - keys:
        raise ValueError(f"{min(unknown)!r} is not one of {', '.join(keys)}")


def _integer(record: Any, what: str, low: float = -math.inf, high: float = math.inf) -> int:
    (number,) = integers([record], what)
    _expect(low <= number <= high, f"{what} must be from {low} to {high}, not {number}")
    return number


class _Reader:
    """Trusts nothing in the file, as compiled code trusts the model."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.place = "the head"
        self.model = Model()
        self.sizes: list[int] = []

    def read(self, record: Any) -> Model:
        _expect(isinstance(record, dict), "it must be an object")
        version = _integer(record["rdsolve"], "the version", 1)
        if version > VERSION:
            raise FormatError(f"found format version {version}, expected at most {VERSION}: upgrade rdsolve")
        _only(record, *_HEAD, *_LISTS, "float_digits", "rounded")
        _expect(all(isinstance(record[key], list) for key in (*_LISTS, "notes")), "a list is not one")
        self._read_head(record)
        self.place = "the variables"
        self.model.add_variables(*labels.decode_variables(record["variables"], self.limits))
        self.sizes = self.model.sizes.view().tolist()
        self._read_tables(record["tables"])
        for index, constraint in enumerate(record["constraints"]):
            self.place = f"constraint {index}"
            self.model.globals.append(self._global(constraint))
        return self.model

    def _read_head(self, record: dict[str, Any]) -> None:
        _expect(isinstance(record["maximize"], bool), "maximize must be true or false")
        model = self.model = Model(record["valuation"], record["maximize"])
        model.name = labels.optional_text(record["name"])
        model.notes = list(map(str, record["notes"]))
        model.decimals = _integer(record["decimals"], "decimals", 0, additive.MOST_DIGITS)
        if record["precision"] is not None:
            model.precision = _integer(record["precision"], "precision", 0, additive.MOST_DIGITS)
        if record["cutoff"] is not None:
            model.cutoff = _integer(record["cutoff"], "the cutoff")
        if model.valuation == "additive":
            model.float_digits = _integer(record.get("float_digits", 0), "float_digits", 0, 17)
            model.is_rounded = record.get("rounded", False)
            _expect(isinstance(model.is_rounded, bool), "rounded must be true or false")
            _expect(not record["valuations"], "an additive problem lists no valuations")
            return
        plain = not model.maximize and not model.decimals and model.cutoff is model.precision is None
        _expect(plain, "only an additive problem has a direction, decimals or a cutoff")
        for index, valuation in enumerate(record["valuations"], 1):
            _expect(
                model.palette.encode(labels.decode(valuation)) == index,
                "valuations must be soft and distinct",
            )

    def scope(self, record: Any) -> tuple[list[int], list[int]]:
        """The variables, and their domain sizes."""
        scope = integers(record["scope"], "a scope")
        _expect(not scope or 0 <= min(scope) <= max(scope) < len(self.sizes), "a variable is out of range")
        _expect(len(set(scope)) == len(scope), "a variable is twice in the scope")
        return scope, [self.sizes[variable] for variable in scope]

    def costs(self, record: Any) -> list[int]:
        _expect(isinstance(record, list), "the costs must be a list")
        finite = integers([cost for cost in record if cost is not None], "a cost")
        low, high = (1 - TOP, TOP) if self.model.valuation == "additive" else (0, len(self.model.palette))
        _expect(not finite or low <= min(finite) <= max(finite) < high, "a cost is out of range")
        return (
            finite if len(finite) == len(record) else [TOP if cost is None else int(cost) for cost in record]
        )

    def _read_tables(self, records: list[Any]) -> None:
        scopes: list[list[int]] = []
        shapes: list[list[int]] = []
        rows: list[tuple[int, int, int, int]] = []  # listed, default, cost_start, tuple_start
        costs: list[int] = []
        tuples: list[int] = []
        for index, record in enumerate(records):
            self.place = f"table {index}"
            _expect(isinstance(record, dict), "it must be an object")
            scope, shape = self.scope(record)
            if "like" in record:
                _only(record, "scope", "name", "like")
                source = _integer(record["like"], "the table that it is like", 0, index - 1)
                _expect(shapes[source] == shape, "it is like a table with other domain sizes")
                rows.append(rows[source])
            else:
                listed, default, own_costs, own_tuples = self._contents(record, shape)
                rows.append((listed, default, len(costs), len(tuples)))
                costs += own_costs
                tuples += own_tuples
            scopes.append(scope)
            shapes.append(shape)
            if (name := labels.optional_text(record.get("name"))) is not None:
                self.model.table_names[index] = name
        if len(costs) > self.limits.cells:
            raise FormatError(refusal(self.limits, "cells", f"{len(costs):,} table cells"))
        starts = np.array(list(itertools.accumulate(map(len, scopes), initial=0)), np.int64)
        variables = np.array(list(itertools.chain.from_iterable(scopes)), np.int32)
        listed_, default_, cost_start, tuple_start = np.array(rows, np.int64).reshape(-1, 4).T
        flat = np.array(costs, np.int64), np.array(tuples, np.int32)
        self.model.tables.extend(Tables(starts, variables, listed_, default_, cost_start, tuple_start, *flat))

    def _contents(self, record: dict[str, Any], shape: list[int]) -> tuple[int, int, list[int], list[int]]:
        costs = self.costs(record["costs"])
        if "tuples" not in record:
            _only(record, "scope", "name", "costs")
            _expect(len(costs) == math.prod(shape), "it must have a cost for each tuple")
            return DENSE, 0, costs, []
        _only(record, "scope", "name", "default", "tuples", "costs")
        tuples, arity = integers(record["tuples"], "a value"), len(shape)
        _expect(len(tuples) == arity * len(costs), "it must have a cost for each listed tuple")
        columns = [tuples[place::arity] for place in range(arity)]
        for column, size in zip(columns, shape, strict=True):
            _expect(not column or 0 <= min(column) <= max(column) < size, "a value is out of range")
        _expect(len(costs) <= max(1, len(set(zip(*columns, strict=True)))), "a tuple is listed twice")
        return len(costs), self.costs([record["default"]])[0], costs, tuples

    def _global(self, record: Any) -> Constraint:
        stored, kind = _Fields(self, record), KINDS.get(record["kind"])
        if kind is None:
            raise ValueError(f"its kind must be one of {', '.join(KINDS)}")
        _only(record, "kind", *[field.name for field in fields(kind)])
        return kind.from_stored(stored)


class _Fields:
    """The `StoredFields` that one constraint reads itself from."""

    expect = staticmethod(_expect)

    def __init__(self, reader: _Reader, record: dict[str, Any]) -> None:
        variables, self.sizes = reader.scope(record)
        self._reader, self.record = reader, record
        self.scope, self.name = np.array(variables, np.int32), labels.optional_text(record["name"])
        self.additive = reader.model.valuation == "additive"

    def integer(self, key: str, low: float = -math.inf, high: float = math.inf) -> int:
        return _integer(self.record[key], key, low, high)

    def integers(self, key: str) -> list[int]:
        return integers(self.record[key], key)

    def costs(self, key: str) -> list[int]:
        return self._reader.costs(self.record[key])

    def cost(self) -> int:
        return self._reader.costs([self.record["cost"]])[0]

    def per_value(self, key: str) -> tuple[list[int], list[list[int]]]:
        numbers = self.integers(key)
        _expect(len(numbers) == sum(self.sizes), f"{key} must have a number for each value")
        ends = itertools.accumulate(self.sizes)
        return numbers, [numbers[end - size : end] for end, size in zip(ends, self.sizes, strict=True)]
