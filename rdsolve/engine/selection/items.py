"""A selection problem, as items to take or leave."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.core.errors import InternalError
from rdsolve.engine.network import Capacity, Network
from rdsolve.engine.selection import tuning
from rdsolve.engine.selection.graph import ConflictGraph, read_items


class Items(NamedTuple):
    """A selection problem: the greatest total weight with no conflict, within the capacities.

    `loads` has a row for each of the `limits`.

    Item `k` is value ``values[k]`` of variable ``variables[k]``. A variable none of whose items is taken has
    its value in `rests`, and the network's cost is `base` less the weight taken.
    """

    graph: ConflictGraph
    weights: Int64s
    loads: Int64s
    limits: list[int]
    variables: Int32s
    values: Int32s
    rests: Int32s
    base: int

    def selection_of(self, assignment: Int32s) -> Int32s:
        return np.flatnonzero(assignment[self.variables] == self.values).astype(np.int32)

    def assignment_of(self, selection: Int32s) -> Int32s:
        assignment = self.rests.copy()
        assignment[self.variables[selection]] = self.values[selection]
        return assignment

    def watch(self, witness: Int32s, cost: int) -> None:
        """Have the debug build follow a feasible assignment."""
        selection = self.selection_of(witness)
        if self.graph.among(selection).links or self.base - self.weights[selection].sum() > cost:
            raise InternalError("reading the network as items cut off the witness")
        self.graph.witness = np.bincount(selection, minlength=self.graph.size).astype(np.int32)

    def is_connected(self) -> bool:
        """Whether conflicts and shared items tie all the capacities together."""
        items, starts = self.graph.components(np.ones(self.graph.size, np.int32), 0)
        if not len(items):
            return True
        touched = np.add.reduceat(self.loads[:, items] > 0, starts[:-1], axis=1) > 0
        reached = np.arange(len(self.limits)) == 0
        for _ in self.limits:
            reached |= touched[:, touched[reached].any(axis=0)].any(axis=1)
        return bool(reached.all())


def recognise(network: Network) -> Items | None:
    """The network as items, if it is a selection problem."""
    capacities: list[Capacity] = []
    exclusive: list[Capacity] = []  # no two loaded values fit one of these, so it is read as pairs
    for capacity in network.capacities:
        if capacity.limit < 0:
            return None
        holds_two = ((capacity.loads > 0) & (capacity.loads <= capacity.limit // 2)).any()
        (capacities if holds_two else exclusive).append(capacity)
    if len(capacities) > tuning.MOST_CAPACITIES:
        return None
    fields = read_items(network, exclusive, capacities)
    if fields is None:
        return None
    graph, weights, loads, variables, values, rests, base = fields
    limits = [capacity.limit for capacity in capacities]
    return Items(
        graph, weights, loads.reshape(len(limits), graph.size), limits, variables, values, rests, base
    )
