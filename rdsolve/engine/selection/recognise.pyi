from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.network import Network
from rdsolve.engine.selection.conflicts import Conflicts

def recognise(
    network: Network,
) -> tuple[Conflicts, Int64s, Int64s, list[int], Int32s, Int32s, Int32s, int] | None: ...
