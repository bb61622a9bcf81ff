from rdsolve.core.arrays import Int32s
from rdsolve.engine.network import Network

class OrderedNetwork:
    n: int
    largest: int
    cells: int
    expanded: int
    band: int
    log_states: float
    log_steps: float
    members: int
    ready: bool
    floor: int
    spread: int
    deviation: float
    def __init__(self, network: Network, order: Int32s) -> None: ...
    def variables(self) -> Int32s: ...
    def prepare(self, cells: int) -> int: ...
