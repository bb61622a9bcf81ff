"""toulbar2, through pytoulbar2."""

from __future__ import annotations

import math
import time
from pathlib import Path

from bench.runs import Run, end_after

# toulbar2 counts the least cost of a dense .cfn table of four or more variables twice, so the objective that
# it reports on these files is too high by this much.
EXCESS = {"alarm.cfn.gz": 0.030459 + 0.010050 + 0.030459}


def solve(file: Path, cap: float, B: int = 0, vac: bool = False) -> Run:
    """Time the solve call, with the defaults, with ``-A``, or with ``-B=1`` or ``-B=2`` and ``-O=-3``."""
    import pytoulbar2

    network = pytoulbar2.CFN(vac=int(vac))
    option = network.Option
    if B:
        option.btdMode = B
        option.setVarOrder("-3")
    try:
        network.CFN.read(str(file))
    except network.Contradiction:  # it propagates as it reads
        return Run("infeasible", 0)
    # Its own limit is in whole seconds of CPU time. Any other cap ends the process.
    with end_after(0 if cap % 1 == 0 else cap):
        start = time.process_time()
        found = network.Solve(timeLimit=math.ceil(cap))
        seconds = time.process_time() - start

    def in_file_units(cost: float) -> float:
        if option.uai:
            return option.markov_log - cost / option.NormFactor
        return cost - EXCESS.get(file.name, 0)

    objective = in_file_units(found[1]) if found else None
    if option.limited:
        if B:  # stopped inside a subtree, it reports the cost of that subtree as the solution's
            found = objective = None
        bound = in_file_units(network.GetDDualBound())
        return Run("feasible" if found else "unknown", seconds, objective, bound, network.GetNbNodes())
    return Run("optimal" if found else "infeasible", seconds, objective, objective, network.GetNbNodes())


def read(file: Path, cap: float) -> Run:
    """Time the reading of a file."""
    import pytoulbar2

    network = pytoulbar2.CFN()
    start = time.perf_counter()
    network.CFN.read(str(file))
    return Run("optimal", time.perf_counter() - start)
