from rdsolve.core.arrays import Int32s, Int64s

def tabulate(
    all_sizes: Int32s,
    scope_array: Int32s,
    weight_array: Int64s,
    at_least: int | None,
    at_most: int | None,
    most_cells: int,
) -> Int64s | None: ...
def as_loads(
    all_sizes: Int32s, scope_array: Int32s, weight_array: Int64s, sign: int, limit: int
) -> tuple[Int32s, Int64s, int, str]: ...
