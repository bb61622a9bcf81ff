"""A selection problem, as items to take or leave."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.selection.conflicts import Conflicts


class Items(NamedTuple):
    """A selection problem: the greatest total weight with no conflict, within the capacities.

    `loads` has a row for each of the `limits`.

    Item `k` is value ``values[k]`` of variable ``variables[k]``. A variable none of whose items is taken has
    its value in `rests`, and the network's cost is `base` less the weight taken.
    """

    conflicts: Conflicts
    weights: Int64s
    loads: Int64s
    limits: list[int]
    variables: Int32s
    values: Int32s
    rests: Int32s
    base: int

    def capacities_are_joined(self) -> bool:
        """Whether conflicts and shared items tie all the capacities together."""
        items, starts = self.conflicts.components(np.ones(self.conflicts.size, np.int32))
        if not len(items):
            return True
        touched = np.add.reduceat(self.loads[:, items] > 0, starts[:-1], axis=1) > 0
        reached = np.arange(len(self.limits)) == 0
        for _ in self.limits:
            reached |= touched[:, touched[reached].any(axis=0)].any(axis=1)
        return bool(reached.all())
