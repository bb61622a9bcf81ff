from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.network import Network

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

class Kernel:
    best: Int32s
    previous: Int32s
    rds: Int64s
    doll_nodes: Int64s
    finished: bool
    failed: bool
    counts: tuple[int, int, int]
    def __init__(
        self,
        layout: Layout,
        top: int,
        idempotent: bool,
        palette: Int64s | None,
        bounding: int,
        order: str | None,
        nested: bool,
        seeded: bool,
        lb_init: Int64s,
        ub_init: Int64s,
    ) -> None: ...
    def run(self, work: int) -> None: ...
    def bounds(self) -> Int64s: ...
    def adopt(self, values: Int32s) -> Int64s: ...
    def watch(self, witness: Int32s) -> None: ...
    def dive(self, preferred: Int32s) -> None: ...
    def solved(self) -> Int32s: ...
    def resume(self, solved: Int32s, previous: Int32s, rds: Int64s, doll_nodes: Int64s) -> None: ...
