from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.network import Network

def cells_at(network: Network, assignment: Int32s) -> Int64s: ...

class Layout:
    order: Int32s
    part_start: Int32s
    degrees: Int64s
    limits: Int64s
    dynamic: bool
    backward: bool
    def __init__(
        self, network: Network, order: Int32s, split: bool, dynamic: bool, backward: bool
    ) -> None: ...
