from rdsolve.core.arrays import Int32s
from rdsolve.engine.wide.layout import Layout

ROOMY_TOP: int

class State:
    def __init__(
        self,
        layout: Layout,
        cluster: Int32s,
        ranked: Int32s,
        clusters: int,
        soft: bool = ...,
        lanes: int = ...,
    ) -> None: ...
    def build(self, steps: int) -> bool: ...
