"""Scheduling: read, plan, and compare with the plan in force. The extra's libraries are imported late."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import closing
from importlib.util import find_spec
from time import perf_counter
from typing import TYPE_CHECKING, Any

from rdsolve.core.errors import ModelError
from rdsolve.satellites.answer import Reason, Schedule
from rdsolve.satellites.inputs.settings import CONVENTIONS
from rdsolve.satellites.mission import Mission, Observation
from rdsolve.satellites.ticker import Ticker
from rdsolve.solver.options import DEFAULT_MEMORY, Options

if TYPE_CHECKING:
    from rdsolve.satellites.check import ScheduleCheck

LIBRARIES = {"sgp4": "sgp4", "erfa": "pyerfa", "yaml": "PyYAML"}


def schedule(
    satellites: Any,
    requests: Any = None,
    *,
    in_force: Any = None,
    frozen_until: Any = None,
    cancelled: Iterable[Any] | str | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    threads: int | None = None,
    memory_limit: int = DEFAULT_MEMORY,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    **mission: Any,
) -> Schedule:
    """Find the plan that observes the greatest weight of requests, and prove that it does.

    A time limit or Ctrl-C ends the search early, with the best plan so far and a proven bound. Every plan
    passes an independent checker before it is returned.

    Parameters
    ----------
    satellites : path or DataFrame
        Orbital elements, a table of satellites, or a case folder of the benchmark.
    requests : path or DataFrame
        A table or GeoJSON. A case folder has its own.
    in_force : Schedule, path, DataFrame or list of observations, optional
        The plan so far. Among the best plans, one that changes little of it is returned.
    frozen_until : datetime or str, optional
        What starts before this time stays as in the plan in force.
    cancelled : list of ids, optional
        Requests that are no longer wanted.
    time_limit, gap, threads, memory_limit, checkpoint, progress
        As for `solve`. Geometry counts towards the time limit, and so does reading, for at most half of it.
    **mission
        `start` and `hours`; the tables `fleet`, `stations` and `unavailable`; and settings such as
        `max_off_nadir`, which ``rdsolve schedule --help`` lists with their defaults.

    Raises
    ------
    FormatError, ModelError
        If an input or an argument is wrong.
    ImportError
        Without the extra ``satellites``.
    """
    options = Options(
        time_limit, threads, memory_limit=memory_limit, checkpoint=checkpoint, gap=gap, progress=progress
    )
    options.validate()
    require_libraries()
    with closing(Ticker(progress, time_limit)) as ticker:
        from rdsolve.satellites.inputs import read_mission, read_time
        from rdsolve.satellites.planner import plan

        before = None if in_force is None else _read_plan(in_force, mission)
        until = None if frozen_until is None else read_time(frozen_until, **_conventions(mission))
        whole = read_mission(satellites, requests, **mission)
        made = {o.request for o in before or () if until is not None and o.start < until}
        wanted, withdrawn = _without(whole, () if cancelled is None else cancelled, made)
        if time_limit is not None:
            least = perf_counter() - ticker.began + float(time_limit) / 2
            options = options._replace(time_limit=max(float(time_limit), least))

        def watch(phase: str, now: Schedule) -> bool:
            ticker.hear(phase, now)
            return now.status == "feasible" and (now.gap or 0) <= (gap or -1)

        answer = plan(wanted, options, before, until, watch, ticker.began)
    answer.mission = whole
    if answer.objective is not None:
        answer.left_out |= dict.fromkeys(withdrawn, Reason("cancelled"))
        answer.changes = None if before is None else _changes(before, answer.observations)
    return answer


def check_schedule(plan: Any, satellites: Any, requests: Any = None, **mission: Any) -> ScheduleCheck:
    """Value a plan from any source: the answer has `valid`, `objective`, `violations`, `figures` and `notes`.

    The plan is as `in_force` for `schedule`, and the other arguments are that function's.
    """
    require_libraries()
    from rdsolve.satellites.check import check
    from rdsolve.satellites.inputs import read_mission

    observations = _read_plan(plan, mission)
    return check(read_mission(satellites, requests, **mission), observations)


def require_libraries() -> None:
    if missing := [package for module, package in LIBRARIES.items() if find_spec(module) is None]:
        raise ImportError(
            f"scheduling needs {', '.join(missing)}, of the extra `satellites`: "
            'pip install "rdsolve[satellites]", or in a clone pip install ".[satellites]"'
        )


def _conventions(settings: dict[str, Any]) -> dict[str, Any]:
    return {setting.name: settings.get(setting.name) for setting in CONVENTIONS}


def _read_plan(plan: Any, settings: dict[str, Any]) -> list[Observation]:
    from rdsolve.satellites.inputs import read_plan

    return (
        list(plan.observations) if isinstance(plan, Schedule) else read_plan(plan, **_conventions(settings))
    )


def _without(mission: Mission, cancelled: Iterable[Any] | str, made: set[str]) -> tuple[Mission, list[str]]:
    """A request whose observation is frozen stays, since the next slew starts from it."""
    ids = dict.fromkeys(map(str, [cancelled] if isinstance(cancelled, str | int) else cancelled))
    if unknown := ids.keys() - {request.id for request in mission.requests}:
        raise ModelError(f"cannot cancel {min(unknown)!r:.200}: no request has that id")
    notes = [f"{name} is cancelled too late: its observation is frozen" for name in ids if name in made]
    wanted = tuple(request for request in mission.requests if request.id in made or request.id not in ids)
    return mission._replace(requests=wanted, notes=(*mission.notes, *notes)), [
        k for k in ids if k not in made
    ]


def _changes(before: Sequence[Observation], after: Sequence[Observation]) -> dict[str, list[str]]:
    same, old, new = set(before), dict.fromkeys(o.request for o in before), {o.request for o in after}
    return {
        "kept": [o.request for o in after if o in same],
        "moved": [o.request for o in after if o not in same and o.request in old],
        "added": [o.request for o in after if o.request not in old],
        "dropped": [request for request in old if request not in new],
    }
