from rdsolve.core.arrays import Int32s
from rdsolve.engine.network import Network

class MinFill:
    order: Int32s
    width: int
    cells: float
    largest_bucket: float
    largest_table: float
    steps: int
    def __init__(
        self, network: Network, most_degree: int, most_links: int, most_steps: int, seed: int
    ) -> None: ...
    def build(self, steps: int) -> bool: ...
    def cut(self, most_bits: float, smallest: int) -> tuple[Int32s, Int32s, Int32s, Int32s, Int32s]: ...
