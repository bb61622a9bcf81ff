"""Two clique solvers: cliquer, through its shared library, and a textbook colouring search in C."""

from __future__ import annotations

import ctypes
import ctypes.util
import os
import subprocess
import tempfile
import time
from pathlib import Path

from bench.formulas import Graph, text_of
from bench.instances import DATA
from bench.runs import Run, end_after

COLOURING = DATA.parent / "colouring.c"


def cliquer(file: Path, cap: float) -> Run:
    """Time the search, with the default order and no report of progress."""
    if (name := ctypes.util.find_library("cliquer")) is None:
        raise FileNotFoundError("cliquer's library is not installed; Debian's package is cliquer")
    if sum(Graph.read(file).weights) >= 2**31:
        raise OverflowError("cliquer adds weights in 32 bits")
    library = ctypes.CDLL(name)
    library.graph_read_dimacs_file.restype = ctypes.c_void_p
    with tempfile.NamedTemporaryFile("w") as plain:
        print(text_of(file), end="", file=plain, flush=True)
        graph = ctypes.c_void_p(library.graph_read_dimacs_file(os.fsencode(plain.name)))
    if not graph:
        raise ValueError("cliquer cannot read the file")
    options = (ctypes.c_void_p * 8)(ctypes.cast(library.reorder_by_greedy_coloring, ctypes.c_void_p))
    with end_after(cap):
        start = time.process_time()
        weight = library.clique_max_weight(graph, options)
        return Run("optimal", time.process_time() - start, weight, weight)


def colouring(file: Path, cap: float) -> Run:
    """The program times its own search."""
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "colouring")
        subprocess.run(
            [os.environ.get("CC", "cc"), "-O3", "-march=native", "-o", program, COLOURING], check=True
        )
        try:  # with a moment more for reading
            output = subprocess.check_output([program], input=text_of(file), text=True, timeout=cap + 0.3)
        except subprocess.TimeoutExpired:
            return Run("unknown", cap)
    weight, seconds = int(output.split()[0]), float(output.split()[1])
    return Run("optimal", seconds, weight, weight) if seconds <= cap else Run("unknown", cap)
