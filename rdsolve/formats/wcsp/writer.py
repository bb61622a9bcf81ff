"""Writes toulbar2's .wcsp, which minimises whole costs that are not negative, and has no names."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from rdsolve.core.errors import FormatError
from rdsolve.formats.toulbar2.export import Knapsack, SoftAllDifferent, export, has_names
from rdsolve.model import Model, additive
from rdsolve.model.listing import Table, finite_costs
from rdsolve.model.tables import TOP

_USE_CFN = "write a .cfn file, which can hold it"


def write(model: Model, notes: list[str]) -> Iterator[str]:
    tables, keywords, bound = export(model, ".wcsp")
    if model.maximize:
        raise FormatError(f"found a maximisation, but .wcsp only minimises; {_USE_CFN}")
    costs = _Costs(model, bound)
    sizes = model.sizes.view().tolist()
    name = re.sub(r"^(?![A-Za-z0-9])|[^!-~]", "_", model.name or "problem")
    yield f"{name} {len(sizes)} {max(sizes, default=0)} {len(tables) + len(keywords)} {costs.bound}\n"
    yield _line(sizes)
    uses: Counter[object] = Counter(table.storage for table in tables if table.storage and table.scope)
    shared: dict[object, tuple[int, int]] = {}  # its number, and its default
    for table in tables:
        if table.storage in shared:
            number, default = shared[table.storage]
            yield _line([len(table.scope), *table.scope, default, -number])
            continue
        default, rows = _sparse(table, costs)
        to_share = uses[table.storage] > 1 and len(rows) > 1
        if to_share:
            shared[table.storage] = len(shared) + 1, default
        yield _line([-len(table.scope) if to_share else len(table.scope), *table.scope, default, len(rows)])
        yield "".join(map(("%d " * len(table.scope) + "%d\n").__mod__, rows))
    for function in keywords:
        yield _line([len(function.scope), *function.scope, -1, *_parameters(function, costs)])
    if has_names(model):
        notes.append(
            "A .wcsp file has no names: its variables and values are numbered from 0, in their order."
        )


class _Costs:
    """Turns stored costs into the file's."""

    def __init__(self, model: Model, bound: int) -> None:
        self.model = model
        self.unit: int = 10**model.decimals
        self.bound = min(max(-(-bound // self.unit), 0), TOP)

    def __call__(self, stored: int) -> int:
        if stored == TOP:
            return self.bound
        if stored < 0 or stored % self.unit:
            cost = additive.decode(self.model, stored)
            raise FormatError(
                f"found the cost {cost}, but those of .wcsp are whole and not negative; {_USE_CFN}"
            )
        return min(stored // self.unit, self.bound)


def _sparse(table: Table, costs: _Costs) -> tuple[int, list[tuple[int, ...]]]:
    """The default cost, and each other tuple followed by its cost."""
    if not table.scope:
        return costs(table.constant()), []
    table = table.sparse()
    written = {cost: costs(cost) for cost in (*finite_costs(table), TOP)}
    rows = table._replace(costs=[written[cost] for cost in table.costs]).rows()
    return written.get(table.default, 0), list(rows)  # a default that no tuple has need not be valid


def _parameters(function: Knapsack | SoftAllDifferent, costs: _Costs) -> Iterator[object]:
    if isinstance(function, SoftAllDifferent):
        yield from ("salldiff", function.metric, costs(function.cost))
        return
    yield from ("knapsackp", function.capacity)
    for pairs in function.weights:
        yield len(pairs)
        yield from itertools.chain.from_iterable(pairs)


def _line(words: Iterable[object]) -> str:
    return " ".join(map(str, words)) + "\n"
