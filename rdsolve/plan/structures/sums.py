"""The paper's methods on an additive model."""

from __future__ import annotations

import itertools
from collections import Counter

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.network import Network
from rdsolve.engine.paper.published import Published
from rdsolve.engine.search import Doll
from rdsolve.model import Model
from rdsolve.model.tables import TOP
from rdsolve.plan.lower import lower
from rdsolve.plan.passes import cells_at, extremes
from rdsolve.plan.request import Request
from rdsolve.plan.structures.staged import Staged


class Sums(Staged):
    def __init__(self, model: Model, stated: Network, request: Request) -> None:
        network, self._offset, saturated = lower(stated, model.cutoff)
        lb_init, ub_init = (
            None if bound is None else bound - self._offset for bound in (request.lb_init, request.ub_init)
        )
        algorithm = request.algorithm(len(model.names), len(network.sizes))
        self._published = Published(network, algorithm._replace(lb_init=lb_init, ub_init=ub_init))
        self._stated = stated
        super().__init__(network, self._published.top)
        self.saturated = saturated and (ub_init is None or ub_init > TOP)

    def value(self, code: int) -> int:
        return code + self._offset

    def code_of(self, assignment: Int32s) -> int:
        return int(sum(cells_at(self.network, assignment).tolist()))

    def code_of_paid(self, paid: Counter[int]) -> int:
        return sum(cost * times for cost, times in paid.items()) - self._offset

    def begin(self) -> Published:
        return self._published

    def dolls(self) -> list[Doll]:
        """Each doll's optimum, with what was taken off its own tables to make their costs non-negative."""
        dolls = self._published.dolls()
        if not dolls:
            return dolls
        stated = self._stated
        before, after = extremes(stated)[0], extremes(self.network)[0][: stated.tables.size]
        position = np.argsort(self._published.layout.order)
        taken = [0] * len(position)
        for table in np.flatnonzero(before != after).tolist():
            first = min(position[stated.tables.scope_of(table)].tolist(), default=0)
            taken[first] += int(before[table]) - int(after[table])
        below = [0, *itertools.accumulate(taken)]
        firsts = self._published.doll_positions()[0].tolist()
        return [
            doll._replace(optimum=doll.optimum + below[first + doll.size] - below[first])
            for doll, first in zip(dolls, firsts, strict=True)
        ]
