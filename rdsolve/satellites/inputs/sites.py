"""What stands on the ground: the requests' targets, and the stations."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from rdsolve.core.errors import FormatError
from rdsolve.formats.tabular.cells import key
from rdsolve.formats.tabular.columns import Table
from rdsolve.satellites.inputs import layouts
from rdsolve.satellites.inputs.values import Values, listed
from rdsolve.satellites.mission import Request, Station

ONE = Fraction(1)


def sensor_of(text: str | None) -> str | None:
    return None if text is None or text.casefold() in ("any", "all", "*") else text.casefold()


def requests_of(table: Table, step: int, values: Values) -> tuple[Request, ...]:
    rows, notes = table.rows, values.notes
    if not rows:
        raise FormatError("found no requests", table.label)
    values.fill(rows, ["duration", "least_sun_elevation"], "request")
    requests, rounded = [], []
    for position, (id, row) in enumerate(zip(_ids(table, notes), rows, strict=True)):
        release, due = row["release"], row["due"]
        if release and due and due < release:
            cause = (
                f"found it due at {due:%Y-%m-%d %H:%M} UTC, before its release at {release:%Y-%m-%d %H:%M}"
            )
            raise FormatError(cause, *table.place(position))
        seconds = round(row["duration"], 6)  # which drops the noise of a spreadsheet's arithmetic
        rounded += [id] * bool(seconds % step)
        requests.append(
            Request(
                id,
                *_position(table, position),
                math.ceil(seconds / step) * step,
                ONE if row["weight"] is None else row["weight"],
                release,
                due,
                sensor_of(row["sensor"]),
                row["least_sun_elevation"],
                bool(row["mandatory"]),
                row["name"] or "",
            )
        )
    if rounded:
        notes.append(
            f"the duration of {listed(rounded)} is rounded up to a multiple of the action step, {step} s"
        )
    header = table.headers.get("weight")
    if header and (blank := [r.id for r, row in zip(requests, rows, strict=True) if row["weight"] is None]):
        notes.append(f"warning: {table.label}: the {header} of {listed(blank)} is blank, and is taken as 1")
    if header and key(header).startswith("priority"):
        notes.append(f"{table.label}: {header} is taken as the weight, so a greater number counts for more")
    return tuple(requests)


def _ids(table: Table, notes: list[str]) -> list[str]:
    """Its own, or else the names if they differ, or else numbers."""
    if "id" not in table.headers:
        names = [row["name"] for row in table.rows]
        if None not in names and len(set(names)) == len(names):
            return names
        if "name" in table.headers:
            notes.append(
                f"{table.label}: the names are not all distinct, so the requests are numbered from 1"
            )
        return [str(number) for number in range(1, len(names) + 1)]
    first: dict[str, int] = {}
    for position, row in enumerate(table.rows):
        if row["id"] is None:
            raise FormatError(
                f"found nothing for {table.headers['id']}, expected an id", *table.place(position)
            )
        if first.setdefault(row["id"], position) != position:
            earlier = table.place(first[row["id"]]).within
            raise FormatError(
                f"found the duplicate id {row['id']!r}, first given at {earlier}", *table.place(position)
            )
    return list(first)


def _position(table: Table, position: int) -> tuple[float, float, float]:
    row = table.rows[position]
    latitude, longitude, altitude = row["latitude"], row["longitude"], None
    if latitude is None or longitude is None:
        if row["geometry"] is None:
            name = "latitude" if latitude is None else "longitude"
            name = table.headers.get(name) or table.headers["geometry"]
            raise FormatError(f"found nothing or NaN for {name}, expected a position", *table.place(position))
        latitude, longitude, altitude = row["geometry"]
    return latitude, longitude - 360 * (longitude > 180), row["altitude"] or altitude or 0.0


def read_stations(source: Any, values: Values) -> tuple[Station, ...]:
    table = values.table(source, layouts.STATIONS)
    if not table.rows:
        raise FormatError("found no stations", table.label)
    values.fill(table.rows, ["least_elevation"], "station")
    return tuple(
        Station(row["name"] or str(position + 1), *_position(table, position), float(row["least_elevation"]))
        for position, row in enumerate(table.rows)
    )
