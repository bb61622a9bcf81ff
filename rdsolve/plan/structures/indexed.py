"""A model whose tables hold palette indices, to be weighed in one way or another."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rdsolve.core.errors import ModelError
from rdsolve.engine.network import Network
from rdsolve.model import Model
from rdsolve.model.tables import TOP
from rdsolve.plan.request import Request


class Indexed:
    """In `network`, a cell is an index into the palette, or `forbidden`, one past its end.

    The initial bounds are such indices too, or None. `algorithm` is None for the automatic method.
    """

    def __init__(self, model: Model, stated: Network, request: Request) -> None:
        self.palette = model.palette.copy()
        bounds = [self._encode(request.lb_init, "lb_init"), self._encode(request.ub_init, "ub_init")]
        self.forbidden = len(self.palette)
        self.lb_init, self.ub_init = [
            None if bound is None else min(bound, self.forbidden) for bound in bounds
        ]
        tables = stated.tables
        costs, default = np.minimum(tables.costs, self.forbidden), np.minimum(tables.default, self.forbidden)
        self.network = stated._replace(
            tables=tables._replace(costs=costs, default=default), top=self.forbidden
        )
        automatic = request.method == "auto"
        self.algorithm = None if automatic else request.algorithm(len(model.names), len(stated.sizes))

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
