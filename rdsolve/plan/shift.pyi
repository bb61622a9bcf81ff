from rdsolve.core.arrays import Int32s
from rdsolve.model.tables import Tables

def shift(sizes_array: Int32s, tables: Tables, thoroughly: bool) -> tuple[Tables, int, int]: ...
