from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.network import Network

class MutableNetwork:
    constant: int
    kept_tables: list[int]
    def __init__(self, network: Network, memory: int) -> None: ...
    def variables_left(self) -> int: ...
    def recover(self, assignment: Int32s) -> Int32s: ...
    def reduce(self, assignment: Int32s) -> Int32s: ...
    def finish(self) -> tuple[Int32s, Int32s, Int32s | None, tuple[Int64s, Int32s, Int64s, Int64s]]: ...

class Presolve:
    def __init__(self, net: MutableNetwork, order: Int32s | None = None) -> None: ...
    def build(self, steps: int) -> bool: ...

class MessagePassing:
    constant: int
    sweeps: int
    visits: int
    def __init__(
        self,
        value_start: Int64s,
        link_start: Int64s,
        links: Int64s,
        costs: Int64s,
        unary: Int64s,
        moved: Int64s,
        guess: Int32s,
        top: int,
    ) -> None: ...
    def run(self, steps: int) -> int: ...
