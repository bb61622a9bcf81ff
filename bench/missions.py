"""Seeded missions of any size, written as case folders, in the manner of the public `aeossp_standard`.

Sun-synchronous satellites of three classes serve requests of which half crowd around hot spots, and half lie
under the ground tracks. Each request's window, of minutes to hours, is placed around a pass near it.
"""

from __future__ import annotations

import csv
import math
import tempfile
from datetime import datetime, timedelta, timezone
from functools import cache
from pathlib import Path
from random import Random
from typing import Any

from bench.instances import DATA
from bench.runs import Run

ORDINARY = [f"constellations/train/case_{number:04}" for number in range(1, 6)]
HARD = [f"constellations/test_hard/case_{number:04}" for number in (1, 2)]
GENERATED = {f"mission-{size}": (size, 100 * size, 24) for size in (25, 50, 100, 200)}
SMALLER = list(GENERATED)[:-1]  # they show the growth, and are run only until the target
ALL = [*ORDINARY, *HARD, *GENERATED]

START = datetime(2026, 4, 14, tzinfo=timezone.utc)
SAMPLE = 30  # seconds between the points of a ground track
NODES = (180, 180, 180, 225, 110)  # degrees: imagers crowd into a few local times, most at mid-morning
HOT_SPOTS = 80
NEAR = 2  # degrees from a hot spot, within which a ground track passes it

_ATTITUDE = "max_slew_velocity_deg_per_s max_slew_acceleration_deg_per_s2 settling_time_s max_off_nadir_deg"
_RESOURCES = (
    "battery_capacity_wh initial_battery_wh idle_power_w imaging_power_w slew_power_w sunlit_charge_power_w"
)
_STEADY = "visible", (1.0, 0.25, 3, 25), (1600, 1000, 25, 480, 280, 100)
_AGILE = "visible", (1.8, 0.4, 2, 30), (1300, 800, 20, 420, 360, 85)
_INFRARED = "infrared", (0.9, 0.15, 3.5, 20), (1800, 1000, 30, 680, 320, 115)
_CLASSES = [_STEADY, _AGILE, _STEADY, _AGILE, _INFRARED]  # dealt in turn; those of the public cases


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="rdsolve-missions-")


def path(name: str) -> Path:
    """The folder of a public case, or of a generated one, which lasts as long as this process."""
    if name not in GENERATED:
        return DATA / name
    folder = Path(_folder().name, name)
    if not folder.exists():
        write(folder, *GENERATED[name])
    return folder


def expected(name: str) -> list[Run]:
    """The recorded optimum of a public case without its batteries: a bound, and a plan if it is valid."""
    table = DATA / "constellations" / "expected.csv"
    answers = []
    for row in csv.DictReader(table.read_text().splitlines() if table.exists() else []):
        if name == f"constellations/{row['case']}":
            weight, known = float(row["weight"]), {"solver": table.name, "file": Path(name).name}
            answers.append(
                Run("feasible", 0, weight if row["verifier"] == "accepted" else None, weight, **known)
            )
    return answers


def write(folder: Path, satellites: int, requests: int, hours: int, seed: int = 1) -> None:
    import yaml

    rng = Random(seed)
    fleet = [_satellite(number, rng) for number in range(satellites)]
    steps = {"action_time_step_s": 5, "geometry_sample_step_s": 5, "resource_sample_step_s": 10}
    parts = {
        "mission": {"horizon_start": _time(0), "horizon_end": _time(3600 * hours), **steps},
        "satellites": fleet,
        "tasks": _tasks(fleet, requests, 3600 * hours, rng),
    }
    folder.mkdir(parents=True)
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    for name, part in parts.items():
        (folder / f"{name}.yaml").write_text(yaml.dump({name: part}, Dumper=dumper, sort_keys=False))


def _time(seconds: int) -> str:
    return f"{START + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%SZ}"


def _satellite(number: int, rng: Random) -> dict[str, Any]:
    from sgp4.io import fix_checksum

    sensor, attitude, resources = _CLASSES[number % len(_CLASSES)]
    motion, node, anomaly = (
        rng.uniform(14.3, 15.1),
        rng.gauss(rng.choice(NODES), 8) % 359,
        rng.uniform(0, 359),
    )
    inclination = math.degrees(math.acos(-((motion / 6.325) ** (-14 / 6))))  # which is sun-synchronous
    one = f"1 {80000 + number}U          {START:%y%j}.00000000  .00000000  00000+0  50000-4 0    1"
    two = f"2 {one[2:7]} {inclination:8.4f} {node:8.4f} 0005000  90.0000 {anomaly:8.4f} {motion:11.8f}    1"
    return {
        "satellite_id": f"sat_{number + 1:03}",
        "tle_line1": fix_checksum(one),
        "tle_line2": fix_checksum(two),
        "sensor": {"sensor_type": sensor},
        "attitude_model": dict(zip(_ATTITUDE.split(), attitude, strict=True)),
        "resource_model": dict(zip(_RESOURCES.split(), resources, strict=True)),
    }


def _tasks(fleet: list[dict[str, Any]], count: int, horizon: int, rng: Random) -> list[dict[str, Any]]:
    import erfa
    import numpy as np
    from sgp4.api import Satrec, SatrecArray, jday

    days = np.arange(0, horizon, SAMPLE) / 86400
    midnight = np.full(len(days), jday(START.year, START.month, START.day, 0, 0, 0)[0])
    orbits = SatrecArray([Satrec.twoline2rv(entry["tle_line1"], entry["tle_line2"]) for entry in fleet])
    tracks = erfa.rxp(
        erfa.rz(erfa.gmst82(midnight, days), np.eye(3)), erfa.pn(orbits.sgp4(midnight, days)[1])[1]
    )
    spots = []
    for _ in range(HOT_SPOTS):
        spot = erfa.s2c(rng.uniform(-math.pi, math.pi), math.radians(rng.triangular(-45, 62, 35)))
        if passes := np.argwhere(tracks @ spot > math.cos(math.radians(NEAR))).tolist():
            spots.append((spot, passes))
    sizes = [rank**-0.5 for rank in range(1, len(spots) + 1)]
    tasks = []
    for number in range(1, count + 1):
        is_hot = number % 2 == 0 and bool(spots)
        if is_hot:
            centre, passes = rng.choices(spots, sizes)[0]
            satellite, sample = rng.choice(passes)
        else:
            satellite, sample = rng.randrange(len(fleet)), rng.randrange(len(days))
            centre = tracks[satellite, sample]
        longitude, latitude = np.degrees(erfa.c2s(centre + [math.radians(rng.gauss(0, 0.7)) for _ in "xyz"]))
        window = 60 * round(min(max(rng.lognormvariate(math.log(30), 0.55), 6), 180))
        release = max(0, SAMPLE * sample - rng.randrange(120, window - 115, 5))
        tasks.append(
            {
                "task_id": f"task_{number:05}",
                "name": "hot spot" if is_hot else "background",
                "latitude_deg": round(float(latitude), 5),
                "longitude_deg": round(float(longitude), 5),
                "altitude_m": 0.0,
                "release_time": _time(release),
                "due_time": _time(min(release + window, horizon)),
                "required_duration_s": rng.choice([20, 20, 30, 30, 40, 45, 50, 60, 60, 75, 90]),
                "required_sensor_type": fleet[satellite]["sensor"]["sensor_type"],
                "weight": rng.choice([3.0, 4.0, 5.0] if is_hot else [1.0, 1.5, 2.0]),
            }
        )
    return tasks
