"""Writes toulbar2's CFN, as strict JSON. Names that CFN forbids are replaced, and kept in a comment."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cache

from rdsolve.core.errors import FormatError
from rdsolve.formats import labels
from rdsolve.formats.cfn.header import MOST_DECIMALS, NAMES_COMMENT, NAMES_VERSION
from rdsolve.formats.toulbar2.export import SAVE_INSTEAD, Knapsack, SoftAllDifferent, export
from rdsolve.model import Model
from rdsolve.model.listing import Table, greatest_total
from rdsolve.model.tables import TOP

_MOST_DENSE_ARITY = 3  # toulbar2 1.4 counts the least cost of a longer dense table twice
_FORBIDDEN_CHARACTERS = re.compile(r'[\s/#\[\]{}:,"\\]')


def write(model: Model, notes: list[str]) -> Iterator[str]:
    tables, keywords, bound = export(model, "CFN")
    if model.decimals > MOST_DECIMALS or bound <= -TOP:
        raise FormatError(f"found costs with more digits than CFN has; {SAVE_INSTEAD}")
    functions = [*tables, *keywords]
    numbered = model.names == list(range(len(model.names)))
    names = [] if numbered else _spell(model.names, "x")
    spelt = {domain: _spell_domain(domain) for domain in set(model.domains)}
    given = [function.name for function in functions]
    titles = _spell(given, "f") if any(name is not None for name in given) else []
    renamed = {title: name for title, name in zip(titles, given, strict=False) if title != name}
    kept = (numbered or names == model.names) and all(
        isinstance(s, int) or s == list(d) for d, s in spelt.items()
    )
    record: dict[str, object] = {}
    if 0 < (bound if model.maximize else -bound) < 10**model.decimals:
        # toulbar2 drops the sign of a bound between -1 and 0, so the nearest looser one is written.
        if bound <= greatest_total(model):
            record["cutoff"] = bound
            notes.append(
                "toulbar2 misreads a bound between -1 and 0: it gets a looser one, and a comment has ours."
            )
        bound = 10**model.decimals if model.maximize else 0
    if renamed or not kept or record:
        record |= {"variables": labels.encode_variables(model), "functions": renamed}
        yield f"{NAMES_COMMENT} {NAMES_VERSION} {json.dumps(record, separators=(',', ':'))}\n"

    cost = _cost_writer(model)
    mustbe = (">" if model.maximize else "<") + _decimal(-bound if model.maximize else bound, model.decimals)
    title = model.name if _is_valid(model.name) else "problem"
    yield f'{{"problem": {{"name": "{title}", "mustbe": "{mustbe}"}},\n"variables": '
    yield from _collection(names, (json.dumps(spelt[domain], ensure_ascii=False) for domain in model.domains))
    yield ',\n"functions": '
    yield from _collection(titles, (f'{{"scope": {f.scope}, {_fields(f, cost)}}}' for f in functions))
    yield "}\n"


def _is_valid(label: object) -> bool:
    return (
        isinstance(label, str)
        and label.isprintable()
        and label[:1] not in "0123456789-.+"
        and not _FORBIDDEN_CHARACTERS.search(label)
    )


def _spell(given: Sequence[Hashable], prefix: str) -> list[str]:
    """Distinct valid names, which are the `given` ones wherever they can be."""
    reserved = {label for label in given if _is_valid(label)}
    names: dict[str, None] = {}
    for index, label in enumerate(given):
        name = label if isinstance(label, str) and label in reserved else None
        if name is None or name in names:
            name = prefix + re.sub(r"[^A-Za-z0-9_]", "_", str(index if label is None else label))
            while name in names or name in reserved:
                name += f"_{index}"
        names[name] = None
    return list(names)


def _spell_domain(domain: Sequence[Hashable]) -> int | list[str]:
    numbered = all(type(value) is int and value == index for index, value in enumerate(domain))
    return len(domain) if numbered else _spell(domain, "v")


def _collection(names: list[str], items: Iterator[str]) -> Iterator[str]:
    """An object, or an array if there are no names."""
    yield "{" if names else "["
    for index, item in enumerate(items):
        key = f'"{names[index]}": ' if names else ""
        yield f"{',' if index else ''}\n  {key}{item}"
    yield "}" if names else "]"


def _decimal(number: int, decimals: int) -> str:
    whole, fraction = divmod(abs(number), 10**decimals)
    return f"{'-' if number < 0 else ''}{whole}.{fraction:0{decimals}}" if decimals else str(number)


def _cost_writer(model: Model) -> Callable[[int], str]:
    sign = -1 if model.maximize else 1
    return cache(lambda stored: '"inf"' if stored == TOP else _decimal(sign * stored, model.decimals))


def _fields(function: Table | Knapsack | SoftAllDifferent, cost: Callable[[int], str]) -> str:
    if isinstance(function, SoftAllDifferent):
        return (
            f'"type": "salldiff", "params": {{"metric": "{function.metric}", "cost": {cost(function.cost)}}}'
        )
    if isinstance(function, Knapsack):
        rows = zip(function.scope, function.weights, strict=True)
        triples = [[variable, *pair] for variable, pairs in rows for pair in pairs]
        return (
            f'"type": "knapsackv", "params": {{"capacity": {function.capacity}, "weightedvalues": {triples}}}'
        )
    if not function.scope:
        return f'"costs": [{cost(function.constant())}]'
    if len(function.scope) > _MOST_DENSE_ARITY:
        function = function.sparse()
    if function.tuples is None:
        return f'"costs": [{",".join(map(cost, function.costs))}]'
    values = "%d," * len(function.scope)
    listed = ", ".join([values % row[:-1] + cost(row[-1]) for row in function.rows()])
    return f'"defaultcost": {cost(function.default)}, "costs": [{listed}]'
