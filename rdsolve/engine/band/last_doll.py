"""A part of the last doll, which is most of the work on a dense band. Parts share the dolls before it."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.band.methods import ForwardTables, RussianDolls
from rdsolve.engine.band.ordered import OrderedNetwork
from rdsolve.engine.band.records import adopt
from rdsolve.engine.band.schedule import temperatures
from rdsolve.engine.network import Network
from rdsolve.engine.search import Record, Search


class LastDoll(Search):
    """Seeks an assignment below `top` within `choices`, for which alone its bound holds.

    The choices are on the first variables of the `order`, and only the last of them leaves several values.
    """

    name = "band"

    def __init__(
        self, network: Network, order: Int32s, choices: Mapping[int, range], top: int, memory: int
    ) -> None:
        super().__init__(top)
        self._net, self._memory = OrderedNetwork(network._replace(witness=None), order), memory
        first = order[: 1 + np.flatnonzero(np.isin(order, list(choices))).max()].tolist()
        self._ranges = [choices.get(variable, range(network.sizes[variable])) for variable in first]
        self._records: Sequence[Record] = ()
        self._dolls: RussianDolls | None = None

    def restore(self, records: Sequence[Record]) -> None:
        self._records = [record for record in records if "band_shape" in record]

    def _resumed(self, temperature: float) -> RussianDolls:
        tables = ForwardTables(self._net, temperature)
        tables.prepare(sys.maxsize // 4)
        dolls = RussianDolls(tables, self._memory)
        for record in self._records[:1]:
            adopt(dolls, record)
        return dolls

    def run(self, work: int, threads: int = 1) -> None:
        if self._dolls is None:
            self._net.prepare(sys.maxsize // 4)
            self._dolls = max(map(self._resumed, temperatures(self._net)), key=lambda own: own.solved)
            self._dolls.confine(np.array([(own.start, own.stop) for own in self._ranges], np.int32))
        dolls = self._dolls
        dolls.beat(self.upper)
        dolls.begin(1)
        dolls.work(0, work)
        if found := dolls.solution():
            self.keep(*found)
        self.nodes = dolls.nodes
        self.prove(min(dolls.bound, self.upper))
