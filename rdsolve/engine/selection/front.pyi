from rdsolve.engine.selection.dolls import Dolls
from rdsolve.tables import Int32s, Int64s

class Front:
    done: bool
    def __init__(
        self, dolls: Dolls, loads: Int64s, price: int, slack: int, limit: int, memory: int
    ) -> None: ...
    def run(self, work: int) -> int: ...
    def table(self) -> tuple[Int64s, Int64s, Int32s, Int32s]: ...
