from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.network import Network

def graph_of(network: Network, fixed: bool = True, local: bool = False) -> tuple[Int64s, Int32s]: ...
def narrow(
    start: Int64s, neighbours: Int32s, weights: Int32s | None = None, effort: int = 3
) -> tuple[Int32s, Int32s]: ...
def measure(
    start: Int64s, neighbours: Int32s, order: Int32s, weights: Int32s | None = None
) -> tuple[int, int, int, float]: ...
