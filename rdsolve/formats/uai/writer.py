"""Writes a MARKOV network: the objective's terms as they are (.LG), or their exponentials (.uai)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from functools import cache

from rdsolve.core.errors import FormatError
from rdsolve.formats.toulbar2 import export
from rdsolve.model import Model, additive
from rdsolve.model.listing import Table
from rdsolve.model.tables import TOP

_LARGEST_LOGARITHM = 700  # of a double, nearly
_LARGEST_TOTAL = 10**13  # of the magnitudes, for the reader's fixed point


def write_logarithms(model: Model, notes: list[str]) -> Iterator[str]:
    def logarithm(cost: int) -> str:
        return "-inf" if cost == TOP else str(additive.number_of(-cost, model.decimals))

    return _write(model, notes, logarithm)


def write_entries(model: Model, notes: list[str]) -> Iterator[str]:
    def entry(cost: int) -> str:
        if cost != TOP and abs(cost) > _LARGEST_LOGARITHM * 10**model.decimals:
            found = additive.decode(model, cost)
            raise FormatError(f"found the cost {found}, whose exponential no double holds; write a .LG file")
        return "0" if cost == TOP else repr(math.exp(-cost / 10**model.decimals))

    return _write(model, notes, entry)


def _write(model: Model, notes: list[str], spell: Callable[[int], str]) -> Iterator[str]:
    tables, keywords, _ = export.export(model, "UAI")
    sizes, spell = model.sizes.view().tolist(), cache(spell)
    functions: list[Table | export.Knapsack | export.SoftAllDifferent] = list(tables)
    for keyword in keywords:
        functions += export.in_pairs(keyword, sizes)
    yield f"MARKOV\n{len(sizes)}\n{' '.join(map(str, sizes))}\n{len(functions)}\n"
    room = export.MOST_TUPLES
    for function in functions:
        if not isinstance(function, Table) or function.tuples is not None:
            room -= math.prod(sizes[variable] for variable in function.scope)
        if room < 0:
            raise FormatError(f"found constraints too large for UAI's full tables; {export.SAVE_INSTEAD}")
        yield " ".join(map(str, [len(function.scope), *function.scope])) + "\n"
    total = 0
    for function in functions:
        costs = _in_full(function, sizes)
        total += max(map(abs, set(costs) - {TOP}), default=0)
        if total > _LARGEST_TOTAL * 10**model.decimals:
            raise FormatError(f"found costs that are too large for logarithms; {export.SAVE_INSTEAD}")
        yield f"\n{len(costs)}\n{' '.join(map(spell, costs))}\n"
    if not model.maximize:
        notes.append("UAI maximises, so the file's objective is minus this problem's.")
    if export.has_names(model):
        notes.append("A UAI file has no names: its variables and values are numbered from 0, in their order.")
    export.note_lost_cutoff(model, "UAI", notes)


def _in_full(function: Table | export.Knapsack | export.SoftAllDifferent, sizes: list[int]) -> list[int]:
    cells = itertools.product(*[range(sizes[variable]) for variable in function.scope])
    if isinstance(function, export.Knapsack):
        rows = zip(function.scope, map(dict, function.weights), strict=True)
        weights = [[row.get(value, 0) for value in range(sizes[variable])] for variable, row in rows]
        return [0 if sum(taken) >= function.capacity else TOP for taken in itertools.product(*weights)]
    if isinstance(function, export.SoftAllDifferent):
        return [min(function.cost * (len(cell) - len(set(cell))), TOP) for cell in cells]
    if function.tuples is None:
        return function.costs
    listed = {row[:-1]: row[-1] for row in function.rows()}
    return [listed.get(cell, function.default) for cell in cells]
