"""A schedule as tables, as CSV and as JSON."""

from __future__ import annotations

import csv
import io
import json
import os
from datetime import datetime
from typing import TYPE_CHECKING, Any

from rdsolve.core.atomic import write_atomically
from rdsolve.core.errors import FormatError, ModelError
from rdsolve.formats.solutions.writer import csv_cells
from rdsolve.satellites.mission import Request

if TYPE_CHECKING:
    from rdsolve.satellites.answer import Schedule

Table = tuple[list[str], list[tuple[Any, ...]]]

REQUEST_COLUMNS = ["name", "latitude", "longitude", "weight"]


def observations(schedule: Schedule) -> Table:
    requests = {request.id: request for request in schedule.mission.requests}
    rows = [(*o, *_particulars(requests[o.request])) for o in schedule.observations]
    return ["satellite", "request", "start", "end", *REQUEST_COLUMNS], rows


def left_out(schedule: Schedule) -> Table:
    """The heaviest first."""
    rows = [
        (request.id, reason.cause, reason.satellite, "; ".join(reason.by), *_particulars(request))
        for request in sorted(schedule.mission.requests, key=lambda request: -request.weight)
        if (reason := schedule.left_out.get(request.id))
    ]
    return ["request", "cause", "satellite", "displaced_by", *REQUEST_COLUMNS], rows


def _particulars(request: Request) -> tuple[str, float, float, int | float]:
    weight = int(request.weight) if request.weight.denominator == 1 else float(request.weight)
    return request.name, request.latitude, request.longitude, weight


def record(schedule: Schedule) -> dict[str, Any]:
    """What ``--json`` prints."""
    return {
        "status": str(schedule.status),
        "objective": schedule.objective,
        "bound": schedule.bound,
        "seconds": schedule.seconds,
        "nodes": schedule.nodes,
        "notes": schedule.notes,
        "figures": schedule.figures,
        **({} if schedule.changes is None else {"changes": schedule.changes}),
        "observations": [
            {"satellite": satellite, "request": request, "start": stamp(start), "end": stamp(end)}
            for satellite, request, start, end in schedule.observations
        ],
        "left_out": _reasons(schedule),
    }


def _reasons(schedule: Schedule) -> list[dict[str, Any]]:
    return [{"request": request, **reason._asdict()} for request, reason in schedule.left_out.items()]


def _actions(schedule: Schedule) -> list[dict[str, Any]]:
    keys = ("type", "satellite_id", "task_id", "start_time", "end_time")
    return [
        dict(zip(keys, ("observation", satellite, request, stamp(start), stamp(end)), strict=True))
        for satellite, request, start, end in schedule.observations
    ]


def form_of(path: str | os.PathLike[str]) -> str:
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"expected a path, not {type(path).__name__}")
    form = os.path.splitext(path)[1].lower().removeprefix(".")
    if form not in ("csv", "json"):
        raise FormatError("expected a name that ends in .csv or .json", os.fspath(path))
    return form


def text(schedule: Schedule, form: str, reasons: bool) -> str:
    if form == "json":
        key, entries = ("left_out", _reasons(schedule)) if reasons else ("actions", _actions(schedule))
        return f'{{"{key}": [\n' + ",\n".join(map(json.dumps, entries)) + "\n]}\n"
    columns, rows = (left_out if reasons else observations)(schedule)
    lines = io.StringIO()
    csv.writer(lines).writerows([columns, *([_cell(value) for value in row] for row in rows)])
    return lines.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, datetime):
        return stamp(value)
    return csv_cells([value])[0] if isinstance(value, str) else value


def write(schedule: Schedule, path: str | os.PathLike[str], reasons: bool) -> None:
    form = form_of(path)
    if schedule.objective is None:
        raise FormatError(f"found no plan to write: the status is {schedule.status}", os.fspath(path))
    write_atomically(path, text(schedule, form, reasons).encode())


def stamp(time: datetime) -> str:
    return time.isoformat().replace("+00:00", "Z")
