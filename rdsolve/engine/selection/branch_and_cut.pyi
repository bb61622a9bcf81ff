from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.selection.graph import ConflictGraph

class BranchAndCut:
    gain: int
    ceiling: int
    nodes: int
    def __init__(
        self, graph: ConflictGraph, weights: Int64s, capacities: list[tuple[Int64s, int]], /
    ) -> None: ...
    def selection(self) -> Int32s: ...
    def run(self, work: int, known_gain: int, /) -> int: ...
