"""A model whose tables hold palette indices, to be weighed in one way or another."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from rdsolve.engine.network import Network
from rdsolve.engine.paper.layout import cells_at
from rdsolve.errors import ModelError
from rdsolve.model import Model
from rdsolve.plan.expand import expand
from rdsolve.plan.structures.request import Request
from rdsolve.tables import DENSE, TOP, Int32s, Int64s, starts_of


class Indexed:
    """In `network`, a cell is an index into the palette, or `forbidden`, one past its end.

    The initial bounds are such indices too, or None. `algorithm` is None for the automatic method.
    """

    def __init__(self, model: Model, request: Request) -> None:
        self.palette = model.palette.copy()
        bounds = [self._encode(request.lb_init, "lb_init"), self._encode(request.ub_init, "ub_init")]
        self.forbidden = len(self.palette)
        self.lb_init, self.ub_init = [
            None if bound is None else min(bound, self.forbidden) for bound in bounds
        ]
        sizes, tables, capacities = expand(model)
        costs, default = np.minimum(tables.costs, self.forbidden), np.minimum(tables.default, self.forbidden)
        self.network = Network(
            sizes, tables._replace(costs=costs, default=default), capacities, self.forbidden
        )
        automatic = request.method == "auto"
        self.algorithm = None if automatic else request.algorithm(len(model.names), len(sizes))

    def _encode(self, valuation: object, name: str) -> int | None:
        try:
            return None if valuation is None else self.palette.encode(valuation)
        except ModelError as error:
            raise ModelError(f"{name}: {error}") from None

    def weighed(self, weights: Sequence[int], top: int) -> Network:
        """The network in which each valuation costs its weight, and is forbidden from `top` up."""
        costs = np.array([weight if weight < top else TOP for weight in weights] + [TOP], np.int64)
        tables = self.network.tables
        return self.network._replace(
            tables=tables._replace(costs=costs[tables.costs], default=costs[tables.default]), top=top
        )

    def paid(self, assignment: Int32s) -> Counter[int]:
        """How many times a feasible assignment pays each valuation."""
        cells = cells_at(self.network, assignment)
        return Counter(cells[cells != 0].tolist())


def costs_held(network: Network) -> tuple[Int64s, Int64s, Int64s]:
    """The costs that the tables can give. Tables that share their contents are of one kind.

    Returns each table's kind, then a kind and a cost for each cell of each kind.
    """
    tables = network.tables
    owners = np.repeat(np.arange(tables.size), np.diff(tables.scope_start))
    # Exact wherever it is small enough to be the length of anything.
    cells = np.ones(tables.size)
    with np.errstate(over="ignore"):
        np.multiply.at(cells, owners, network.sizes[tables.scope[: len(owners)]].astype(np.float64))
    lengths = np.where(tables.listed == DENSE, cells, tables.listed).astype(np.int64)
    has_default = lengths < cells
    contents = np.stack([tables.cost_start, lengths, has_default, tables.default * has_default])
    by_content = np.lexsort(contents)
    is_new = np.diff(contents[:, by_content], prepend=-1).any(axis=0)
    kinds = np.empty(tables.size, np.int64)
    kinds[by_content] = np.cumsum(is_new) - 1
    starts, lengths, has_default, default = contents[:, by_content[is_new]]
    holders = np.repeat(np.arange(len(starts)), lengths)
    costs = tables.costs[np.arange(len(holders)) + (starts - starts_of(lengths)[:-1])[holders]]
    defaulting = np.flatnonzero(has_default)
    return kinds, np.concatenate([holders, defaulting]), np.concatenate([costs, default[defaulting]])
