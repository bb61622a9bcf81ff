from collections.abc import Iterator

from rdsolve.core.arrays import Int32s
from rdsolve.engine.network import Network

def expansion(network: Network) -> int | None: ...
def choose_order(network: Network) -> Int32s: ...

class Chain:
    n: int
    band: int
    future: int
    log_states: float
    cells: int
    scanned: bool
    floor: int
    spread: int
    deviation: float
    hard: bool
    def __init__(self, network: Network, order: Int32s) -> None: ...
    def scan(self) -> Iterator[int]: ...
