from rdsolve.core.arrays import Int32s
from rdsolve.engine.wide.layout import Layout

def costly_first(layout: Layout, assignment: Int32s, count: int) -> Int32s: ...
