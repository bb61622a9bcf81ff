from rdsolve.engine.wide.layout import Layout
from rdsolve.tables import Int32s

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
