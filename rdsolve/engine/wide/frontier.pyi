from rdsolve.core.arrays import Int32s

class Frontier:
    cluster: int
    lower: int
    upper: int
    unused: int
    def __init__(self, cluster: int, n: int, lower: int, upper: int, memory: int) -> None: ...
    def allow(self, steps: int, upper: int) -> None: ...
    def take_solution(self) -> Int32s | None: ...
