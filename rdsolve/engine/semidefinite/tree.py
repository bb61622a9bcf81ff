"""The open nodes, and the best solution, which all the threads of a search share."""

from __future__ import annotations

import heapq
import itertools
import threading
from collections.abc import Iterable
from typing import NamedTuple

from rdsolve.core.arrays import Int32s
from rdsolve.engine.network import Network
from rdsolve.engine.search import Search
from rdsolve.engine.semidefinite.spins import Spins


class Open(NamedTuple):
    """The states with these `literals`, and the `tie` if there is one. None has less energy than `bound`."""

    bound: int
    literals: Int32s
    tie: tuple[int, int] | None = None
    warm: tuple[Int32s, Int32s, Int32s] | None = None

    @property
    def bytes(self) -> int:
        """Two siblings share their arrays."""
        return 400 + sum([array.nbytes for array in (self.literals, *(self.warm or ()))]) // 2


class Tree(Search):
    """Best first while the nodes fit in `memory`. Any more are taken depth first."""

    name = "semidefinite"

    def __init__(self, network: Network, spins: Spins, memory: int, nodes: Iterable[Open]) -> None:
        super().__init__(network.top, network.witness_cost())
        self.network, self.spins, self._room = network, spins, memory
        self.held: dict[int, Open] = {}  # by lane
        self._heap: list[tuple[int, int, Open]] = []
        self._stack: list[Open] = []
        self._serial = itertools.count()
        self._lock = threading.Lock()
        self._add(nodes)

    @property
    def most_energy(self) -> int:
        """Of a state that is worth finding."""
        return self.spins.most_energy(self.upper)

    def consider(self, sides: Int32s) -> None:
        """`keep` a state, by what it costs in the whole network."""
        cost = self.network.cost_of(sides[1:])
        with self._lock:
            self.keep(sides[1:], cost)

    def take(self, lane: int) -> Open | None:
        with self._lock:
            while self._stack or self._heap:
                node = self._stack.pop() if self._stack else heapq.heappop(self._heap)[2]
                self._room += node.bytes
                if node.bound <= self.most_energy:
                    self.held[lane] = node
                    self.nodes += 1
                    return node
        return None

    def tighten(self, lane: int, bound: int) -> None:
        with self._lock:
            node = self.held[lane]
            self.held[lane] = node._replace(bound=max(bound, node.bound))

    def release(self, lane: int, children: list[Open]) -> None:
        with self._lock:
            del self.held[lane]
            self._add(children)

    def _add(self, nodes: Iterable[Open]) -> None:
        for node in nodes:
            self._room -= node.bytes
            if self._room < 0 or self._stack:
                self._stack.append(node)
            else:
                heapq.heappush(self._heap, (node.bound, -next(self._serial), node))

    def open_nodes(self, most: int | None = None) -> list[Open]:
        """Every better solution is under one of them. Of those in order, only the `most` first are given."""
        return [*self.held.values(), *self._stack, *[entry[2] for entry in self._heap[:most]]]

    def update_bound(self) -> None:
        self.prove(min([self.upper, *[self.spins.least_cost(node.bound) for node in self.open_nodes(1)]]))
