"""Quick complete assignments: DFBB stopped at its first solution."""

from __future__ import annotations

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.network import Network
from rdsolve.engine.paper import tuning
from rdsolve.engine.paper.costs import Algebra
from rdsolve.engine.paper.kernel import Kernel, Layout

NO_PREFERENCE = -1


class Dive:
    """Looks for one assignment below `limit`, along `order` or, if there is none, smallest domain first."""

    def __init__(self, network: Network, algebra: Algebra, limit: int, order: Int32s | None) -> None:
        self._algebra, self._limit = algebra, limit
        dynamic = order is None
        listed = np.arange(len(network.sizes), dtype=np.int32) if order is None else order
        layout = Layout(network, listed, True, dynamic, False)
        self._order = layout.order
        self._kernel = Kernel(
            layout,
            network.top,
            *algebra,
            bounding=2,
            order="domain" if dynamic else None,
            nested=False,
            seeded=False,
            lb_init=algebra.words(0),
            ub_init=algebra.words(limit),
        )
        self.begin(np.full(len(listed), NO_PREFERENCE, np.int32))

    def begin(self, preferred: Int32s) -> None:
        """Start again. Each variable first tries its `preferred` value, if it has one."""
        self._kernel.dive(preferred[self._order])
        self._patience = self._kernel.counts[0] + tuning.DIVE_NODES[0] + tuning.DIVE_NODES[1] * len(preferred)

    @property
    def finished(self) -> bool:
        return self._kernel.finished

    @property
    def stuck(self) -> bool:
        """Whether it has backtracked too much to be a quick way to a solution."""
        return self._kernel.counts[0] > self._patience

    def run(self, work: int) -> tuple[Int32s, int] | None:
        """Search on, and return the assignment and its cost once there is one."""
        self._kernel.run(work)
        if not self.finished or self._kernel.failed:
            return None
        cost = self._algebra.number(self._kernel.bounds()[1])
        return (by_variable(self._kernel.best, self._order), cost) if cost < self._limit else None


def by_variable(by_position: Int32s, order: Int32s) -> Int32s:
    values = np.empty_like(by_position)
    values[order] = by_position
    return values
