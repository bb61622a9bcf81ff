"""Puts a mission together from its files, and reads plans."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta, timezone
from typing import Any

from rdsolve.core.errors import FormatError, ModelError
from rdsolve.formats.solutions.writer import csv_cells
from rdsolve.formats.tabular.cells import Number
from rdsolve.formats.tabular.columns import Table, read_columns
from rdsolve.formats.tabular.grids import File, Place
from rdsolve.satellites.inputs import layouts, limits, orbits
from rdsolve.satellites.inputs.documents import document
from rdsolve.satellites.inputs.fleet import AGILITY, BATTERY, equip
from rdsolve.satellites.inputs.sites import read_stations, requests_of
from rdsolve.satellites.inputs.values import DEFAULTS, Values, listed
from rdsolve.satellites.mission import Mission, Observation

HOURS = 24
STEPS = ("action_step", "geometry_step", "resource_step")

_HOURS = Number(0.001, limits.MOST_HOURS, {"h": "1", "hours": "1"})
_SECOND = timedelta(seconds=1)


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
    """`settings` are those of `settings.SETTINGS`, where None means not given.

    What is given beside a case folder replaces that part of the case.
    """
    values = Values(settings)
    notes = values.notes
    begin = None if start is None else _time("start", start, values)
    length = None if hours is None else timedelta(hours=values.keyword("hours", hours, _HOURS))
    case: dict[str, Any] = {}
    if isinstance(satellites, str | os.PathLike) and os.path.isdir(satellites):
        case = _case(_part(satellites, "mission"), values)
        begin, length = begin or case["horizon_start"], length or case["horizon_end"] - case["horizon_start"]
        entries = orbits.read_entries(_part(satellites, "satellites"), values.conventions, notes)
        for entry in entries:
            has_battery = any(entry.row.get(name) is not None for name in BATTERY)
            _require(entry.row, [*AGILITY, *BATTERY * has_battery], entry.place)
        table = _tasks(_part(satellites, "tasks"), values) if requests is None else None
    else:
        entries, table = orbits.read_entries(satellites, values.conventions, notes), None
        if requests is None:
            raise ModelError(
                "satellites need a table of requests beside them; only a case folder stands alone"
            )
    table = table or values.table(requests, layouts.REQUESTS)
    start, end = _horizon(begin, length, entries, table, notes)
    action, geometry, resource = (
        values.given.get(name) or case.get(name) or DEFAULTS[name] for name in STEPS
    )
    entries = orbits.one_each(entries, start + (end - start) / 2, notes)
    if (slots := (end - start) // (action * _SECOND) * len(entries)) > limits.MOST_SLOTS:
        raise ModelError(
            f"the horizon's action steps times the satellites make {slots:,}, above the limit of "
            f"{limits.MOST_SLOTS:,}; shorten the horizon, lengthen the step or take fewer satellites"
        )
    if end - start < action * _SECOND:
        raise ModelError(f"the horizon is shorter than the action step, {action} s")
    orbits.require_flight(entries, start, end, notes)
    mission = Mission(
        start,
        end,
        equip(entries, fleet, unavailable, values),
        requests_of(table, action, values),
        () if stations is None else read_stations(stations, values),
        action,
        geometry,
        resource,
    )
    return mission._replace(notes=tuple(dict.fromkeys([*notes, *_doubts(mission)])))


def _part(folder: str | os.PathLike[str], name: str) -> str:
    for file in sorted(os.listdir(folder)):
        if file.lower() in (f"{name}.yaml", f"{name}.yml"):
            return os.path.join(folder, file)
    cause = f"found no {name}.yaml, expected a case folder with mission.yaml, satellites.yaml and tasks.yaml"
    raise FormatError(cause, os.fspath(folder))


def _case(path: str, values: Values) -> dict[str, Any]:
    table = read_columns(document(path, "mission"), layouts.HORIZON, values.conventions)
    if not table.rows:
        raise FormatError("found no mission", path)
    values.notes += table.notes
    case = table.rows[0]
    _require(case, STEPS, table.place(0))
    hours = (case["horizon_end"] - case["horizon_start"]) / timedelta(hours=1)
    if not 0 < hours <= limits.MOST_HOURS:
        cause = f"found a horizon of {hours:,g} hours, expected over 0, to the limit of {limits.MOST_HOURS}"
        raise FormatError(cause, *table.place(0))
    return case


def _tasks(path: str, values: Values) -> Table:
    table = values.table(path, layouts.REQUESTS)
    for position, row in enumerate(table.rows):
        if row["duration"] is None or row["weight"] is None:
            _require(row, ["duration", "weight"], table.place(position))
    return table


def _require(row: dict[str, Any], names: Iterable[str], place: Place) -> None:
    """A case has no defaults, so that one which is cut short or misspelt is refused."""
    for name in names:
        if row.get(name) is None:
            raise FormatError(f"found no {name.replace('_', ' ')}, which a case must give", *place)


def _horizon(
    start: datetime | None,
    length: timedelta | None,
    entries: Sequence[orbits.Entry],
    table: Table,
    notes: list[str],
) -> tuple[datetime, datetime]:
    releases = [row["release"] for row in table.rows]
    if start is not None:
        origin = "the next whole second" * bool(start.microsecond)
    elif releases and None not in releases:
        start, origin = min(releases), "the earliest release, as no start is given"
    else:
        start, origin = (
            max(e.orbit.epoch for e in entries),
            "the elements' latest epoch, as no start is given",
        )
    if not 1957 <= start.year <= 2200:
        raise ModelError(f"the horizon must start between 1957 and 2200, not in {start.year}")
    start += timedelta(microseconds=-start.microsecond % 10**6)
    if origin:
        notes.append(f"the horizon starts at {start:%Y-%m-%dT%H:%M:%SZ}, {origin}")
    if length is None:
        notes.append(f"by default, the horizon lasts {HOURS} hours")
    return start, start + round((length or timedelta(hours=HOURS)) / _SECOND) * _SECOND


def _doubts(mission: Mission) -> Iterable[str]:
    """What is valid, but unlikely to be meant."""
    start, end, satellites, requests, stations, *_ = mission
    if shut := [
        r.id
        for r in requests
        if min(r.due or end, end) - max(r.release or start, start) < r.duration_s * _SECOND
    ]:
        yield f"the horizon and the window of {listed(shut)} share too little time to observe it"
    sensors = {satellite.sensor for satellite in satellites}
    wanted = {request.sensor for request in requests if request.sensor}
    if wanted and sensors == {None}:
        yield "no satellite's sensor is given, so each serves every request"
    elif None not in sensors and wanted - sensors:
        yield f"warning: no satellite has the sensor {listed(sorted(wanted - sensors))}"
    memories = [satellite.memory for satellite in satellites if satellite.memory]
    if stations and not any(memory.downlink_mb_per_s for memory in memories):
        yield "warning: the stations play no part, as no satellite has a memory and a downlink rate"
    if not stations and any(memory.downlink_mb_per_s for memory in memories):
        yield "warning: no memory is ever emptied, as there are no stations"
    if any(
        s.battery and not (s.battery.idle_w or s.battery.imaging_w or s.battery.slew_w) for s in satellites
    ):
        yield "warning: a battery plays no part where no idle, imaging or slew power is given"


def read_plan(source: Any, **settings: Any) -> list[Observation]:
    """`settings` are as for `read_mission`; those of `settings.CONVENTIONS` apply."""
    file = document(source, "observation")
    table = read_columns(file, layouts.PLAN, Values(settings).conventions)

    def name(cell: str) -> str:
        guarded = isinstance(file, File) and cell.startswith("'") and csv_cells([cell[1:]]) == [cell]
        return cell[1:] if guarded else cell

    return [Observation(name(r["satellite"]), name(r["request"]), r["start"], r["end"]) for r in table.rows]


def read_time(value: Any, **settings: Any) -> datetime:
    """In UTC. `settings` are as for `read_plan`."""
    return _time("a time", value, Values(settings))


def _time(name: str, value: Any, values: Values) -> datetime:
    if isinstance(value, str) and value.strip().lower() == "now":
        return datetime.now(timezone.utc).replace(microsecond=0)
    time: datetime = values.keyword(name, value, layouts.TIME)
    return time
