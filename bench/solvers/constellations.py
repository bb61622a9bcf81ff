"""rdsolve and CP-SAT on a case folder."""

from __future__ import annotations

import itertools
import json
import math
import os
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bench.runs import Run

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel

    from rdsolve.core.arrays import Int32s
    from rdsolve.satellites.search.tracks import Constellation, Track

SEARCHING = 0.95  # of the cap, so that the whole process ends within it
CHECKPOINT = 300  # seconds between the levels of CP-SAT's battery
UNITS = 100  # of that battery, in a watt-hour
REPAIR_AMONG = 12  # observations before a battery runs out, of which the least valuable is dropped


def command(case: Path, cap: float, gap: float = 0) -> Run:
    """Time ``rdsolve schedule CASE`` from the start of its process to the end, and check its plan."""
    import rdsolve

    words = [sys.executable, "-m", "rdsolve", "schedule", ".", "--json", f"--time-limit={SEARCHING * cap}"]
    words += [f"--gap={gap}"] * bool(gap)
    package = os.environ | {"PYTHONPATH": str(Path(rdsolve.__file__).parents[1])}
    start = time.perf_counter()
    done = subprocess.run(words, capture_output=True, text=True, check=False, cwd=case, env=package)
    seconds = time.perf_counter() - start
    if not done.stdout:
        raise RuntimeError(done.stderr)
    answer = json.loads(done.stdout)
    if answer["objective"] is not None:
        verdict = rdsolve.check_schedule(answer["observations"], case)
        if not verdict.valid or verdict.objective != answer["objective"]:
            raise AssertionError(
                f"the plan is worth {verdict.objective}, and breaks {verdict.violations[:1]}"
            )
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1024 if sys.platform == "linux" else 1)
    return Run(answer["status"], seconds, answer["objective"], answer["bound"], details={"peak": peak / 1e6})


def search(case: Path, cap: float, gap: float) -> Run:
    """Time the search alone, from the opportunities until it is within `gap` of its bound."""
    from rdsolve.satellites.inputs import read_mission
    from rdsolve.satellites.planner import Planner
    from rdsolve.solver.options import Options

    mission, times = read_mission(case), [0.0, 0.0]

    def watch(phase: str, standing: Any) -> bool:
        times[1] = time.perf_counter()
        if phase.startswith("opportunities"):
            times[0] = times[1]
        return gap > 0 and standing.gap is not None and standing.gap <= gap

    planner = Planner(mission, Options(cap), None, None, watch, time.perf_counter())
    answer = planner.solve()
    details = {
        "satellites": len(mission.satellites),
        "requests": len(mission.requests),
        "opportunities": sum(len(track.windows) for track in planner.tracks),
        "reached": answer.gap is not None and answer.gap <= gap,
    }
    return Run(str(answer.status), times[1] - times[0], answer.objective, answer.bound, details=details)


def cpsat(case: Path, cap: float, workers: int, slews: str | None = None) -> Run:
    """Time the solve call on rdsolve's pairwise model. The objective is that of the plan once it is valid.

    With `slews` the model has batteries. A slew's energy depends on the observation before it, which the
    model does not know, so it is either the "least", for a bound, or the "mean", for a better plan.
    """
    import numpy as np
    from ortools.sat.python.cp_model import CpModel, CpSolver, LinearExpr

    from rdsolve.engine.stepwise import result_of
    from rdsolve.satellites.inputs import read_mission
    from rdsolve.satellites.opportunities import Survey
    from rdsolve.satellites.search.pairwise import relax
    from rdsolve.satellites.search.tracks import Constellation

    mission = read_mission(case)
    unit = math.lcm(*(request.weight.denominator for request in mission.requests))
    weights = np.array([int(request.weight * unit) for request in mission.requests])
    tracks = list(map(Survey(mission).track, mission.satellites))
    problem = Constellation(tracks, weights, int(weights.sum()) + 1, 1, 1)
    if (pairwise := result_of(relax(problem, [track.spans() for track in tracks]))) is None:
        return Run("unknown", cap, details={"too_large": True})

    model = CpModel()
    items = np.flatnonzero((pairwise.items[:, 0] >= 0) & pairwise.possible)
    taken = {item: model.new_bool_var("") for item in items.tolist()}
    requests = np.repeat(np.arange(len(weights)), pairwise.sizes)
    for _, own in _grouped(requests[items], items):
        model.add_at_most_one(taken[item] for item in own)
    for first, others in _grouped(*pairwise.pairs[pairwise.possible[pairwise.pairs].all(axis=1)].T):
        model.add_bool_and([~taken[other] for other in others]).only_enforce_if(taken[first])
    for number, own in _grouped(pairwise.items[items, 0], items) if slews else ():
        _add_battery(model, tracks[number], pairwise.items[own, 1:], [taken[item] for item in own], slews)
    model.maximize(LinearExpr.weighted_sum(list(taken.values()), weights[requests[items]].tolist()))

    solver = CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = workers, cap
    start = time.perf_counter()
    status = solver.status_name(solver.solve(model)).lower()
    seconds = time.perf_counter() - start
    if status not in ("optimal", "feasible"):
        return Run("unknown", seconds)
    rows = pairwise.items[[item for item, literal in taken.items() if solver.boolean_value(literal)]]
    plan = problem.unpacked(rows[np.lexsort((rows[:, 2], rows[:, 0]))].ravel())
    weight = int(weights.sum()) - problem.cost_of(list(_repaired(problem, plan)))
    bound = None if slews == "mean" else math.floor(solver.best_objective_bound + 1e-6)
    return Run("optimal" if weight == bound else "feasible", seconds, weight / unit, bound and bound / unit)


def _grouped(keys: Any, values: Any) -> Iterator[tuple[int, list[int]]]:
    order = keys.argsort(kind="stable")
    keys, values = keys[order], values[order]
    starts = [0, *((keys[1:] != keys[:-1]).nonzero()[0] + 1).tolist(), len(keys)]
    for begin, end in zip(starts, starts[1:] if len(keys) else (), strict=False):
        yield int(keys[begin]), values[begin:end].tolist()


def _add_battery(model: CpModel, track: Track, items: Int32s, taken: list[Any], slews: str) -> None:
    """The level at each checkpoint is at most the last one, plus the supply, less the load between them."""
    import numpy as np
    from ortools.sat.python.cp_model import LinearExpr

    battery, slew = track.reservoirs[0], track.agility[2]
    starts = items[:, 1] * track.step
    ends = starts + track.targets.duration[track.requests_of(items)] * track.step
    if slews == "mean":
        slew = track.follow(_first_fit(track, items)).slews.mean()
    switches = np.minimum(
        np.append(battery.switches, [np.inf] * (len(battery.switches) % 2)), 2 * track.horizon
    )
    times = np.concatenate([np.arange(0, track.horizon, CHECKPOINT), np.clip(switches, 0, track.horizon)])
    times = np.unique(np.append(times // battery.sample * battery.sample, track.horizon))
    level: Any = math.ceil(UNITS * track.origin.levels[0])
    for begin, end in itertools.pairwise(times):
        # The rules move a switch by up to half a sample.
        lit = np.diff(np.clip(switches, begin, end))[::2].sum()
        lit += battery.sample / 2 * ((begin <= switches) & (switches <= end)).sum() * (slews == "least")
        turning, imaging = np.diff(np.clip([starts - slew, starts, ends], begin, end), axis=0)
        loads = (UNITS * (battery.slewing * turning + battery.imaging * imaging)).astype(int)
        load = LinearExpr.weighted_sum([taken[k] for k in loads.nonzero()[0]], loads[loads > 0].tolist())
        gain = math.ceil(UNITS * (battery.supply * lit - battery.idle * (end - begin)))
        level, last = model.new_int_var(0, math.ceil(UNITS * battery.capacity), ""), level
        model.add(level <= last + gain - load)


def _first_fit(track: Track, items: Int32s) -> Int32s:
    """A typical sequence: each item in turn that can follow the last, with no thought of the battery."""
    free, kept, done = track._replace(reservoirs=(), origin=track.origin._replace(levels=())), [], set()
    for item in items[:, 1].argsort(kind="stable"):
        if items[item, 0] not in done and free.follow(items[[*kept[-1:], item]]).valid:
            kept.append(item)
            done.add(items[item, 0])
    return items[kept]


def _repaired(problem: Constellation, plan: list[Int32s]) -> Iterator[Int32s]:
    import numpy as np

    for track, rows in zip(problem.tracks, plan, strict=True):
        while not track.follow(rows).valid:
            end = next(end for end in range(1, len(rows) + 1) if not track.follow(rows[:end]).valid)
            begin = max(end - REPAIR_AMONG, 0)
            rows = np.delete(
                rows, begin + problem.weights[track.requests_of(rows[begin:end])].argmin(), axis=0
            )
        yield rows
