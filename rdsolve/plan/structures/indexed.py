"""A model whose tables hold palette indices, to be weighed in one way or another."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.core.errors import ModelError
from rdsolve.engine.network import Network
from rdsolve.engine.paper.layout import cells_at
from rdsolve.model import Model
from rdsolve.model.tables import TOP
from rdsolve.plan.expand import expand
from rdsolve.plan.structures.request import Request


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
