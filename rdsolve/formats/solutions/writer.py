"""The text of a solution, in each community's form, as CSV and as JSON."""

from __future__ import annotations

import csv
import io
import json
import math
import numbers
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from rdsolve.core.errors import FormatError

if TYPE_CHECKING:
    from rdsolve.model import Model
    from rdsolve.solver.result import Result

CSV_HEADER = ["variable", "value"]

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "'")
_MAXSAT_STATUS = {
    "optimal": "OPTIMUM FOUND",
    "feasible": "SATISFIABLE",
    "infeasible": "UNSATISFIABLE",
    "unknown": "UNKNOWN",
}


def solution_text(result: Result, form: str) -> str:
    model = result._model
    if form == "json":
        return json_text(result) + "\n"
    if form in ("maxsat", "clq") and (model.sizes.view() != 2).any():
        raise FormatError(f"found a variable that is not Boolean, which a {form} solution cannot hold")
    if result._indices is None:
        if form == "maxsat":
            return f"s {_MAXSAT_STATUS[result.status]}\n"
        raise FormatError(f"found no solution to write: the status is {result.status}")
    indices: list[int] = result._indices.tolist()
    if form == "csv":
        return _csv(model, indices)
    if form == "spot":
        return _schedule(model, indices, result.objective)
    if form == "maxsat":
        return f"s {_MAXSAT_STATUS[result.status]}\no {result.objective}\nv {''.join(map(str, indices))}\n"
    if form == "clq":
        return f"s cqu {sum(indices)}\n" + "".join(f"v {v}\n" for v, taken in enumerate(indices, 1) if taken)
    words = [len(indices), *indices] if form == "mpe" else indices
    return "MPE\n" * (form == "mpe") + " ".join(map(str, words)) + "\n"


def _schedule(model: Model, indices: list[int], profit: Any) -> str:
    from rdsolve.formats.spot.recorder import RECORDER
    from rdsolve.model import additive
    from rdsolve.model.constraints import linear

    values = [domain[index] for domain, index in zip(model.domains, indices, strict=True)]
    if not all(type(value) is int and value >= 0 for value in values):
        raise FormatError("found a value that is no camera's number, which a SPOT5 solution cannot hold")
    weight: Any = 0
    for recorder in linear.named(model, RECORDER).values():
        weight = additive.number_of(
            recorder.total(model.sizes.view(), np.array(indices, np.int32)), recorder.decimals
        )
    return (
        f"profit = {profit}, weight = {weight}\n"
        f"number of candidate photographs = {len(values)}\n"
        f"number of selected photographs = {sum(map(bool, values))}\n"
    ) + "".join(f"{value}\n" for value in values)


def _csv(model: Model, indices: list[int]) -> str:
    cells = {domain: csv_cells(domain) for domain in set(model.domains) if not isinstance(domain, range)}
    values = [cells.get(domain, domain)[index] for domain, index in zip(model.domains, indices, strict=True)]
    text = io.StringIO()
    csv.writer(text).writerows([CSV_HEADER, *zip(csv_cells(model.names), values, strict=True)])
    return text.getvalue()


def plain_lines(text: str) -> str:
    """A cell as it reads back: loading a file unifies its line ends, those within quotes too."""
    return text.replace("\r\n", "\n").replace("\r", "\n")


def csv_cells(labels: Sequence[Hashable]) -> list[str]:
    """Distinct cells for names or for values. An apostrophe keeps a spreadsheet from running one."""
    texts = [str(label) for label in labels]
    unfit = any(character == "\0" or "\ud800" <= character <= "\udfff" for character in set("".join(texts)))
    if unfit or len({plain_lines(text) for text in texts}) < len(texts):
        texts = [ascii(label) for label in labels]
    return [
        "'" + text
        if text.lstrip(" ").startswith(_FORMULA_STARTS) and not isinstance(label, numbers.Number)
        else text
        for label, text in zip(labels, texts, strict=True)
    ]


def json_record(result: Result) -> dict[str, Any]:
    """What ``--json`` prints. `json_of` turns it into text."""
    assignment = result.assignment
    return {
        "status": str(result.status),
        "objective": result.objective,
        "bound": None if isinstance(result.bound, float) and math.isinf(result.bound) else result.bound,
        "assignment": None if assignment is None else list(assignment.values()),
        "seconds": result.seconds,
        "nodes": result.nodes,
        "variables": list(result._model.names),
        "notes": list(result.notes),
    }


def json_text(result: Result) -> str:
    return json_of(json_record(result))


def json_of(item: Any) -> str:
    """Strict JSON on one line, with every digit of a Decimal. What JSON has no type for becomes text."""
    if isinstance(item, dict):
        return "{" + ", ".join(f"{json.dumps(str(key))}: {json_of(part)}" for key, part in item.items()) + "}"
    if isinstance(item, list | tuple):
        return json.dumps(item) if _is_plain(item) else "[" + ", ".join(map(json_of, item)) + "]"
    if item is None or isinstance(item, str | bool):
        return json.dumps(item)
    if isinstance(item, numbers.Integral):
        return str(int(item))
    if isinstance(item, Decimal) and item.is_finite():
        return str(item)
    if isinstance(item, numbers.Real) and math.isfinite(item):
        return repr(float(item))
    return json.dumps(str(item))


def _is_plain(items: Iterable[Any]) -> bool:
    return set(map(type, items)) <= {int, str}
