from rdsolve.core.arrays import Int32s
from rdsolve.engine.wide.draft import Draft

class Simplifier:
    def __init__(
        self,
        draft: Draft,
        substitution: bool = ...,
        dead_ends: bool = ...,
        elimination: bool = ...,
        order: Int32s | None = ...,
        most_cells: int = ...,
    ) -> None: ...
    def build(self, steps: int) -> bool: ...
