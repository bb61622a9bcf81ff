from collections.abc import Sequence

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.selection.conflicts import Conflicts

class Prices:
    gain: int
    ceiling: int
    nodes: int
    bytes: int
    done: bool
    def __init__(
        self, conflicts: Conflicts, weights: Int64s, capacities: Sequence[tuple[Int64s, int]]
    ) -> None: ...
    def selection(self) -> Int32s: ...
    def run(self, work: int) -> int: ...
