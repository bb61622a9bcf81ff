"""The primal and the dual bound of a selection problem, which may never cross."""

from __future__ import annotations

import threading

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.core.errors import InternalError
from rdsolve.engine.selection.graph import ConflictGraph, gain_of

NOTHING: Int32s = np.empty(0, np.int32)


class Bounds:
    """`incumbent` is a feasible selection that gains `gain`, and none gains more than `ceiling`.

    A gain of `floor` or less is of no use, as under a cutoff. Any thread may change them.
    """

    def __init__(self, graph: ConflictGraph, weights: Int64s) -> None:
        self.graph, self.weights = graph, weights
        self.incumbent, self.gain = NOTHING, 0
        self.ceiling, self._source = gain_of(weights, None), "the weights"
        self.floor = 0
        self._lock = threading.Lock()

    @property
    def to_beat(self) -> int:
        return max(self.gain, self.floor)

    def meet(self) -> bool:
        return self.ceiling <= self.to_beat

    def improve(self, selection: Int32s) -> None:
        gain = gain_of(self.weights, selection)
        with self._lock:
            if gain > self.gain:
                self._check(gain, "a selection")
                self.incumbent, self.gain = selection, gain

    def cap(self, ceiling: int, source: str) -> None:
        with self._lock:
            if ceiling < self.ceiling:
                self.ceiling, self._source = ceiling, source
                self._check(self.gain, "a selection")
                if self.graph.witness is not None:
                    self._check(int(self.graph.witness @ self.weights), "the witness")

    def _check(self, gain: int, what: str) -> None:
        if gain > self.ceiling:
            raise InternalError(f"{self._source} bounded the gain by {self.ceiling}, but {what} gains {gain}")
