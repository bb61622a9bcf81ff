"""A model's tables and totals, as plain lists and numbers."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from rdsolve.model import Model
from rdsolve.model.tables import DENSE, TOP


class Table(NamedTuple):
    """One table as lists. It is dense if `tuples` is None; tables with one `storage` have equal contents."""

    scope: list[int]
    shape: tuple[int, ...]
    default: int
    tuples: list[int] | None
    costs: list[int]
    name: str | None = None
    storage: tuple[object, ...] | None = None

    def rows(self) -> Iterator[tuple[int, ...]]:
        """Each listed tuple of a sparse table, followed by its cost."""
        arity = len(self.scope)
        return zip(*[(self.tuples or [])[place::arity] for place in range(arity)], self.costs, strict=True)

    def sparse(self) -> Table:
        """The same costs, with the commonest as the default if the table is dense."""
        if self.tuples is not None:
            return self
        default = Counter(self.costs).most_common(1)[0][0]
        listed = [cost != default for cost in self.costs]
        cells = itertools.compress(itertools.product(*map(range, self.shape)), listed)
        tuples = list(itertools.chain.from_iterable(cells))
        return self._replace(
            default=default, tuples=tuples, costs=list(itertools.compress(self.costs, listed))
        )

    def constant(self) -> int:
        """The cost of a table on no variable."""
        return self.costs[0] if self.costs else self.default


def tables_of(model: Model) -> Iterator[Table]:
    """Every table. Those that share their storage share their lists."""
    tables, sizes = model.tables.view(), model.sizes.view().tolist()
    starts, variables = tables.scope_start.tolist(), tables.scope.tolist()
    columns = (tables.listed, tables.default, tables.cost_start, tables.tuple_start)
    known: dict[tuple[object, ...], tuple[list[int] | None, list[int]]] = {}
    for index, row in enumerate(zip(*[column.tolist() for column in columns], strict=True)):
        listed, default, first_cost, first_value = row
        scope = variables[starts[index] : starts[index + 1]]
        shape = tuple([sizes[variable] for variable in scope])
        storage = (*row, shape)
        if storage not in known:
            count = math.prod(shape) if listed == DENSE else listed
            tuples = None if listed == DENSE else tables.tuples[first_value:][: count * len(scope)].tolist()
            known[storage] = tuples, tables.costs[first_cost : first_cost + count].tolist()
        yield Table(scope, shape, default, *known[storage], model.table_names.get(index), storage)


def finite_costs(table: Table) -> set[int]:
    """The costs, but TOP, that some tuple has."""
    covered = table.tuples is None or len(table.costs) == math.prod(table.shape)
    return {*table.costs, *([] if covered else [table.default])} - {TOP}


def greatest_total(model: Model) -> int:
    """A stored total that no feasible assignment exceeds."""
    greatest: dict[object, int] = {}
    total = 0
    for table in tables_of(model):
        if table.storage not in greatest:
            greatest[table.storage] = max(finite_costs(table), default=0)
        total += greatest[table.storage]
    return total + sum(constraint.cost_range()[1] for constraint in model.globals)
