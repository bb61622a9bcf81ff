from rdsolve.engine.wide.descent import Descent
from rdsolve.tables import Int32s

class Neighbourhood:
    nodes: int
    upper: int
    proven: bool
    def __init__(self, descent: Descent, seed: int = ...) -> None: ...
    def follow(self, assignment: Int32s, cost: int) -> None: ...
    def run(self, steps: int) -> Int32s | None: ...
