from rdsolve.engine.selection.conflicts import Conflicts
from rdsolve.tables import Int32s, Int64s

def undominated(conflicts: Conflicts, weights: Int64s, loads: Int64s) -> Int32s: ...
