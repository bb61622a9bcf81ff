from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.model.tables import Tables

def look_up(sizes_array: Int32s, tables: Tables, indices: Int32s, out_array: Int64s) -> int | None: ...
def taken(
    sizes_array: Int32s, scope_array: Int32s, indices: Int32s, per_value: Int32s | Int64s
) -> list[int]: ...
