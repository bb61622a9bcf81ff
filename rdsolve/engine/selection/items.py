"""A selection problem, as items to take or leave."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.core.errors import InternalError
from rdsolve.engine.network import Capacity, Network, Reservoir
from rdsolve.engine.selection.graph import ConflictGraph, read_items
from rdsolve.engine.selection.resources import Resources, gather


class Items(NamedTuple):
    """A selection problem: the greatest total weight with no conflict, within the resources.

    Item `k` is value ``values[k]`` of variable ``variables[k]``. A variable none of whose items is taken has
    its value in `rests`, and the network's cost is `base` less the weight taken. If some conflicts were
    `hardened`, the network also allows assignments that are no selection, none better than the best one.
    """

    graph: ConflictGraph
    weights: Int64s
    resources: Resources
    variables: Int32s
    values: Int32s
    rests: Int32s
    base: int
    hardened: bool

    def selection_of(self, assignment: Int32s) -> Int32s:
        return np.flatnonzero(assignment[self.variables] == self.values).astype(np.int32)

    def assignment_of(self, selection: Int32s) -> Int32s:
        assignment = self.rests.copy()
        assignment[self.variables[selection]] = self.values[selection]
        return assignment

    def among(
        self, items: Int32s, taken: Int32s | None = None
    ) -> tuple[ConflictGraph, Int64s, Int32s, Resources]:
        """The graph, weights, variables and resources of these items, in order, once others are `taken`."""
        graph, resources = self.graph.among(items), self.resources.among(items, self.graph.size, taken)
        return graph, self.weights[items], self.variables[items], resources

    def watch(self, witness: Int32s, cost: int) -> None:
        """Have the debug build follow a feasible assignment."""
        selection = self.selection_of(witness)
        if self.hardened and self.graph.among(selection).links:
            return
        if self.graph.among(selection).links or self.base - self.weights[selection].sum() > cost:
            raise InternalError("reading the network as items cut off the witness")
        self.graph.witness = np.bincount(selection, minlength=self.graph.size).astype(np.int32)


def recognise(network: Network) -> Items | None:
    """The network as items, if it is a selection problem."""
    capacities: list[Capacity] = []
    exclusive: list[Capacity] = []  # no two loaded values fit one of these, so it is read as pairs
    for capacity in network.capacities:
        if capacity.limit < 0:
            return None
        holds_two = ((capacity.loads > 0) & (capacity.loads <= capacity.limit // 2)).any()
        (capacities if holds_two else exclusive).append(capacity)
    stated: list[Capacity | Reservoir] = [*capacities, *network.reservoirs]
    fields = read_items(network, exclusive, stated)
    if fields is None:
        return None
    graph, weights, loaded, variables, values, rests, base, hardened = fields
    resources = gather(stated, loaded, variables, network.sizes)
    return Items(graph, weights, resources, variables, values, rests, base, hardened)
