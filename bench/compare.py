"""Compare rdsolve's answers with toulbar2's and CP-SAT's on mid-sized random problems.

Each problem is solved by `auto`, and by each engine that takes it. The peer is CP-SAT for selection problems
and toulbar2 for the others. A problem on which they differ is kept as a file.
"""

from __future__ import annotations

import argparse
import faulthandler
import importlib
import multiprocessing
import os
import shutil
import sys
import tempfile
import time
import traceback
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from random import Random
from typing import Any

from bench import agreement, report, tables
from bench.problems import Selection
from bench.runs import Job, Run
from bench.shapes import SHAPES
from bench.solvers import cpsat, ours, toulbar2

ENGINES = ["auto", "selection", "band", "wide", "semidefinite", "paper"]
PEER_CAP = 2
HUNG = 60  # seconds beyond the cap


class Worker:
    """A process that lasts from one problem to the next, and is replaced if it crashes or hangs."""

    def __init__(self) -> None:
        self.pool: ProcessPoolExecutor | None = None

    def run(self, solver: str, job: Job, file: Path, cap: float, **options: Any) -> Run:
        self.pool = self.pool or ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        try:
            run = self.pool.submit(_watched, job, file, cap, options).result()
        except BrokenProcessPool:
            self.pool = None
            run = Run("failed", 0, details={"error": "it crashed or hung"})
        run.solver, run.file = solver, file.name
        return run


def _watched(job: Job, file: Path, cap: float, options: dict[str, Any]) -> Run:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    faulthandler.enable()
    faulthandler.dump_traceback_later(cap + HUNG, exit=True)
    try:
        return job(file, cap, **options)
    except Exception:
        return Run("failed", 0, details={"error": traceback.format_exc()})
    finally:
        faulthandler.cancel_dump_traceback_later()


def forced(file: Path, cap: float, engine: str, threads: int, memory_limit: int) -> Run:
    """Run one engine on the whole network, checking each solution that it finds."""
    if engine == "auto":
        return ours.solve(file, cap, threads=threads, memory_limit=memory_limit)

    import rdsolve
    from rdsolve.plan.expand import expand
    from rdsolve.plan.lower import lower
    from rdsolve.solver.check import Verdict

    model = rdsolve.read(file)._model
    lowered = lower(expand(model), model.cutoff)
    start = time.perf_counter()
    search = importlib.import_module(f"rdsolve.engine.{engine}").start(lowered.network, memory_limit)
    if search is None:
        return Run("refused", 0)
    work, objective, checked = 10, None, None
    while True:
        if search.best is not checked:
            checked, objective = search.best, int(search.upper + lowered.offset)
            verdict = Verdict(model, checked[: len(model.names)])
            if not verdict.feasible or verdict.objective != objective:
                raise AssertionError(f"a solution said to cost {objective} costs {verdict.objective}")
        if search.done or time.perf_counter() - start > cap:
            break
        search.run(work, threads)
        work = min(2 * work, 30_000)
    statuses = ("infeasible", "optimal") if search.done else ("unknown", "feasible")
    bound = int(search.lower + lowered.offset)
    return Run(statuses[objective is not None], time.perf_counter() - start, objective, bound)


def _by_cpsat(file: Path, cap: float, problem: Selection) -> Run:
    return cpsat.solve_model(cpsat.selection_model(problem, as_costs=True), 1, cap, workers=8)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench.compare", description=__doc__)
    parser.add_argument("--seeds", type=int, default=300, help="problems of each shape (default 300)")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--engines", nargs="+", choices=ENGINES, default=ENGINES)
    parser.add_argument("--cap", type=float, default=2, help="seconds for auto; a forced engine has a tenth")
    parser.add_argument("--keep", type=Path, default=Path("build/differences"), help="where to keep files")
    return parser.parse_args()


def main() -> int:
    arguments = _arguments()
    own, peers = Worker(), {"CP-SAT": Worker(), "toulbar2": Worker()}
    proofs: dict[str, Counter[str]] = defaultdict(Counter)
    differences = 0
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(arguments.first, arguments.first + arguments.seeds):
            for shape in arguments.shapes:
                rng = Random(f"{shape} {seed}")
                problem, file = SHAPES[shape](rng), Path(folder, f"{shape}-{seed}.wcsp")
                problem.write_wcsp(file)
                if isinstance(problem, Selection):
                    peer = peers["CP-SAT"].run("CP-SAT", _by_cpsat, file, PEER_CAP, problem=problem)
                else:
                    peer = peers["toulbar2"].run("toulbar2", toulbar2.solve, file, PEER_CAP)
                proofs[shape].update(problems=1, peer=peer.proven, infeasible=peer.status == "infeasible")
                options = {
                    "threads": rng.choice([1, 1, 2]),
                    "memory_limit": rng.choice([2**30, 2**30, 2**20]),
                }
                for engine in arguments.engines:
                    cap = arguments.cap / (1 if engine == "auto" else 10)
                    run = own.run("rdsolve", forced, file, cap, engine=engine, **options)
                    proofs[shape][engine] += run.proven
                    if fault := next(agreement.faults([run, peer]), None):
                        differences += 1
                        arguments.keep.mkdir(parents=True, exist_ok=True)
                        print(f"{shutil.copy(file, arguments.keep)} {engine} {options}: {fault}", flush=True)
                file.unlink()
    columns = ["problems", "infeasible", "peer", *arguments.engines]
    lines = [[shape, *[counts[column] for column in columns]] for shape, counts in proofs.items()]
    notes = "Under each solver is how many it proved. The rest are checked by their bounds."
    print(report.aligned(tables.markdown(["shape", *columns], lines, notes, f"{differences} differences.")))
    return int(differences > 0)


if __name__ == "__main__":
    sys.exit(main())
