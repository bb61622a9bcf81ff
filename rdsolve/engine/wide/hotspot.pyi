from rdsolve.engine.wide.layout import Layout
from rdsolve.tables import Int32s

def costly_first(layout: Layout, assignment: Int32s, count: int) -> Int32s: ...
