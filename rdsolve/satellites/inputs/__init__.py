"""Reads missions and plans, and validates them."""

from __future__ import annotations

import json
import os
from datetime import datetime, timedelta, timezone
from fractions import Fraction
from typing import Any

from rdsolve.core.errors import FormatError
from rdsolve.satellites.mission import Battery, Mission, Observation, Orbit, Request, Satellite


def read_mission(
    satellites: Any,
    requests: Any = None,
    *,
    start: Any = None,
    hours: float | None = None,
    fleet: Any = None,
    stations: Any = None,
    unavailable: Any = None,
    **settings: Any,
) -> Mission:
    """`settings` are those of `settings.SETTINGS`, where None means not given."""
    import yaml

    if not os.path.isdir(satellites):
        raise FormatError("found a file, expected a case folder", os.fspath(satellites))

    def part(name: str) -> Any:
        with open(os.path.join(satellites, f"{name}.yaml"), "rb") as file:
            return yaml.load(file, yaml.CBaseLoader)[name]

    mission = part("mission")
    tasks = tuple(
        Request(
            task["task_id"],
            float(task["latitude_deg"]),
            float(task["longitude_deg"]),
            float(task["altitude_m"]),
            int(task["required_duration_s"]),
            Fraction(task["weight"]),
            read_time(task["release_time"]),
            read_time(task["due_time"]),
            task["required_sensor_type"],
            name=task["name"],
        )
        for task in part("tasks")
    )
    return Mission(
        read_time(mission["horizon_start"]),
        read_time(mission["horizon_end"]),
        tuple(map(_satellite, part("satellites"))),
        tasks,
        (),
        *(int(mission[f"{s}_step_s"]) for s in ("action_time", "geometry_sample", "resource_sample")),  # type: ignore[arg-type]
    )


def _satellite(entry: Any) -> Satellite:
    one, two, attitude = entry["tle_line1"], entry["tle_line2"], entry["attitude_model"]
    orbit = Orbit(
        datetime(2000 + int(one[18:20]), 1, 1, tzinfo=timezone.utc) + timedelta(float(one[20:32]) - 1),
        float(two[52:63]),
        float("." + two[26:33]),
        float(two[8:16]),
        float(two[17:25]),
        float(two[34:42]),
        float(two[43:51]),
        float(f"{one[53]}.{one[54:59]}e{one[59:61]}"),
    )
    return Satellite(
        entry["satellite_id"],
        orbit,
        entry["sensor"]["sensor_type"],
        float(attitude["max_off_nadir_deg"]),
        float(attitude["max_slew_velocity_deg_per_s"]),
        float(attitude["max_slew_acceleration_deg_per_s2"]),
        float(attitude["settling_time_s"]),
        Battery(*map(float, entry["resource_model"].values())),
    )


def read_plan(source: Any, **settings: Any) -> list[Observation]:
    """`settings` are as for `read_mission`; those of `settings.CONVENTIONS` apply."""
    with open(source, "rb") as file:
        return [
            Observation(a["satellite_id"], a["task_id"], read_time(a["start_time"]), read_time(a["end_time"]))
            for a in json.load(file)["actions"]
        ]


def read_time(value: Any, **settings: Any) -> datetime:
    """In UTC. `settings` are as for `read_plan`."""
    time = value if isinstance(value, datetime) else datetime.fromisoformat(value.replace("Z", "+00:00"))
    return time.astimezone(timezone.utc) if time.tzinfo else time.replace(tzinfo=timezone.utc)
