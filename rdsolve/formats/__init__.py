"""Problem and solution files. A format's module is imported only when a file needs it."""

from rdsolve.core.limits import Limits
from rdsolve.formats.reading import FORMATS, read
from rdsolve.formats.solution_files import SOLUTION_FORMATS, read_solution, write_solution
from rdsolve.formats.writing import WRITTEN_FORMATS, write

__all__ = [
    "FORMATS",
    "SOLUTION_FORMATS",
    "WRITTEN_FORMATS",
    "Limits",
    "read",
    "read_solution",
    "write",
    "write_solution",
]
