"""Problem and solution files. `registry` lists the formats, each imported when a file needs it."""

from rdsolve.formats.reading import read
from rdsolve.formats.solutions import read_solution, write_solution
from rdsolve.formats.writing import write

__all__ = ["read", "read_solution", "write", "write_solution"]
