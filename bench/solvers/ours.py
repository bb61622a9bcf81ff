"""rdsolve, through its public interface and with its defaults."""

from __future__ import annotations

import ast
import json
import os
import statistics
import subprocess
import sys
import time
from functools import partial
from importlib import import_module
from pathlib import Path
from random import Random
from typing import Any

import rdsolve
from bench.problems import Selection
from bench.runs import REPEATS, Run, clock, megabytes

CHANGES = 15
SOLVES = 7
TUNING = "RDSOLVE_BENCH_TUNING"  # settings such as wide.NAME=VALUE, with semicolons between


def _retune() -> None:
    for setting in filter(None, os.environ.get(TUNING, "").split(";")):
        row, _, value = setting.partition("=")
        owner, _, name = row.partition(".")
        package = owner if owner in ("engine", "plan", "solver") else f"engine.{owner}"
        tuning = import_module(f"rdsolve.{package}.tuning")
        getattr(tuning, name)
        setattr(tuning, name, ast.literal_eval(value))


def _number(value: Any) -> float | None:
    return value if value is None or isinstance(value, int) else float(value)


def _timed(problem: rdsolve.Problem, cap: float, **options: Any) -> tuple[rdsolve.Result, float]:
    solve = rdsolve.solve
    _retune()
    now = clock(options.get("threads"))
    start = now()
    result = solve(problem, time_limit=cap, **options)
    return result, now() - start


def solve(file: Path, cap: float, built: bool = False, verify: bool = False, **options: Any) -> Run:
    """Time the whole of `solve`. A day may be `built` through the API, or have its schedule verified here."""
    _ = rdsolve.Problem, rdsolve.solve  # loads NumPy and the package
    idle = megabytes()
    problem = Selection.read_spot(file).as_problem() if built else rdsolve.read(file)
    result, seconds = _timed(problem, cap, **options)
    if verify and result.assignment is not None:
        worth = Selection.read_spot(file).worth(list(result.assignment.values()))
        if worth != result.objective:
            raise AssertionError(f"the schedule is worth {worth}, not {result.objective}")
    details = {"method": result.method, "idle_megabytes": idle}
    objective, bound = _number(result.objective), _number(result.bound)
    return Run(str(result.status), seconds, objective, bound, result.nodes, details=details)


def solve_often(file: Path, cap: float) -> Run:
    """The median of several solves, however long each is. Long and short ones are then measured alike."""
    _ = rdsolve.Problem, rdsolve.solve
    idle, problem = megabytes(), rdsolve.read(file)
    answers = []
    for _round in range(SOLVES):
        result, seconds = _timed(problem, cap)
        answers.append((seconds, str(result.status), _number(result.objective), _number(result.bound)))
        del result
    seconds, status, objective, bound = statistics.median_low(answers)
    return Run(status, seconds, objective, bound, details={"idle_megabytes": idle})


def read(file: Path, cap: float) -> Run:
    """Time the reading of a file."""
    _, read = rdsolve.Problem, rdsolve.read
    idle = megabytes()
    start = time.perf_counter()
    read(file)
    return Run("optimal", time.perf_counter() - start, details={"idle_megabytes": idle})


def command(file: Path, cap: float) -> Run:
    """Time ``rdsolve solve FILE`` from the start of its process to the end."""
    script = Path(sys.executable).with_name("rdsolve")
    words = [*([script] if script.exists() else [sys.executable, "-m", "rdsolve"]), "solve", file]
    call = partial(subprocess.run, capture_output=True, check=True, timeout=cap, cwd=file.parent)
    answer = json.loads(call([*words, "--json"]).stdout)
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        call(words)
        times.append(time.perf_counter() - start)
    return Run(answer["status"], statistics.median(times), answer["objective"], answer["bound"])


def replan(file: Path, cap: float) -> Run:
    """Change one photograph at a time, and solve both from the unchanged day's result and from scratch."""
    day, problem = Selection.read_spot(file), rdsolve.read(file)
    earlier, _ = _timed(problem, cap)
    rng = Random(1)
    pairs = []
    for turn, x in enumerate(rng.sample(range(len(day.requests)), CHANGES)):
        changed = problem.copy()
        photograph, (weight, loads) = changed.variables[x], day.requests[x]
        if turn % 3 == 0:
            changed.replace_table([photograph], [0] + [weight + rng.randint(1, weight)] * len(loads))
        elif turn % 3 == 1:
            changed.remove(photograph)
        else:  # the decision is reversed
            changed.fix(photograph, 0 if earlier[photograph] else next(iter(loads)))
        again, again_seconds = _timed(changed, cap, start=earlier)
        fresh, fresh_seconds = _timed(changed, cap)
        if again.status == fresh.status == "optimal" and again.objective != fresh.objective:
            raise AssertionError(f"change {turn}: re-planning gave {again.objective}, not {fresh.objective}")
        if again.status in ("feasible", "unknown"):
            return Run("unknown", cap)
        pairs.append((again_seconds, fresh_seconds))
    details = {
        "fresh_seconds": statistics.median(fresh for _, fresh in pairs),
        "ratios": sorted(fresh / again for again, fresh in pairs),
    }
    seconds = statistics.median(again for again, _ in pairs)
    return Run(str(earlier.status), seconds, earlier.objective, earlier.bound, details=details)
