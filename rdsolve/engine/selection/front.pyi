from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.selection.dolls import Dolls

class Front:
    done: bool
    def __init__(
        self, dolls: Dolls, loads: Int64s, price: int, slack: int, limit: int, memory: int
    ) -> None: ...
    def run(self, work: int) -> int: ...
    def table(self) -> tuple[Int64s, Int64s, Int32s, Int32s]: ...
