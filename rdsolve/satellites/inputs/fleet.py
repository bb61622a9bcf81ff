"""Gives each orbit its satellite: agility, sensor, battery, memory, and the times when it is unavailable."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from rdsolve.core.errors import FormatError, ModelError
from rdsolve.formats.tabular.grids import Place
from rdsolve.satellites.inputs import layouts, settings
from rdsolve.satellites.inputs.orbits import Entry
from rdsolve.satellites.inputs.sites import sensor_of
from rdsolve.satellites.inputs.tle import catalogue_number
from rdsolve.satellites.inputs.values import Values, listed
from rdsolve.satellites.mission import Battery, Memory, Satellite

AGILITY = ("max_off_nadir", "slew_rate", "slew_acceleration", "settling_time")
# Each in the order of its type's fields.
BATTERY = ("battery", "initial_battery", "idle_power", "imaging_power", "slew_power", "charge_power")
MEMORY = ("memory", "initial_memory", "imaging_rate", "downlink_rate")


def equip(entries: Sequence[Entry], fleet: Any, unavailable: Any, values: Values) -> tuple[Satellite, ...]:
    rows: list[dict[str, Any]] = [{"sensor": None, **entry.row, "place": entry.place} for entry in entries]
    if fleet is not None:
        _join(entries, rows, fleet, values)
    values.fill(rows, [setting.name for setting in settings.SATELLITES], "satellite")
    closed = _outages(entries, unavailable, values)
    batteries, memories = (_stores(entries, rows, names, values) for names in (BATTERY, MEMORY))
    return tuple(
        Satellite._make(
            [
                entry.name,
                entry.orbit,
                sensor_of(row["sensor"]),
                *(float(row[name]) for name in AGILITY),
                battery and Battery._make(battery),
                memory and Memory._make(memory),
                tuple(sorted(periods)),
                *entry.place,
            ]
        )
        for entry, row, battery, memory, periods in zip(
            entries, rows, batteries, memories, closed, strict=True
        )
    )


class _Finder:
    """Finds a satellite by its name, or else by that in any case and spacing, or by its catalogue number."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self._names = [entry.name or "" for entry in entries]
        self._found: dict[object, list[int]] = {}
        for position, (name, entry) in enumerate(zip(self._names, entries, strict=True)):
            for handle in (name, (*name.casefold().split(),), entry.number):
                self._found.setdefault(handle, []).append(position)
        self._found.pop(None, None)

    def find(self, names: Sequence[str | None], place: Place) -> int:
        texts = [name for name in names if name]
        for text in texts:
            for handle in (text, (*text.casefold().split(),), catalogue_number(text)):
                if len(self._found.get(handle, ())) == 1:
                    return self._found[handle][0]
        found = repr(texts[0]) if texts else "nothing"
        raise FormatError(
            f"found {found}, expected one satellite's name or number: {listed(self._names)}", *place
        )


def _join(entries: Sequence[Entry], rows: list[dict[str, Any]], fleet: Any, values: Values) -> None:
    table, finder = values.table(fleet, layouts.FLEET), _Finder(entries)
    seen: dict[int, Place] = {}
    for position, row in enumerate(table.rows):
        place = table.place(position)
        satellite = finder.find([row["name"], row["number"]], place)
        if satellite in seen:
            cause = f"found a duplicate of the satellite {entries[satellite].name!r}"
            raise FormatError(f"{cause}, first given at {seen[satellite].within}", *place)
        seen[satellite] = place
        rows[satellite].update({name: value for name, value in row.items() if value is not None}, place=place)
    if others := [entry.name or "" for position, entry in enumerate(entries) if position not in seen]:
        values.notes.append(f"{table.label} has no row for {listed(others)}")


def _stores(
    entries: Sequence[Entry], rows: list[dict[str, Any]], names: Sequence[str], values: Values
) -> list[list[float] | None]:
    """Each satellite's battery, or its memory."""
    noun, stores, idle = names[0], list[list[float] | None](), []
    for entry, row in zip(entries, rows, strict=True):
        capacity, initial, *rates = (row[name] for name in names)
        if capacity is None:
            stores.append(None)
            idle += [entry.name or ""] * any([initial, *rates])
            continue
        if initial is None or (noun in values.given and names[1] not in values.given):
            initial = capacity if initial is None else min(initial, capacity)
        cause = None
        if initial > capacity:
            cause = (
                f"found {initial:g} for {names[1]}, expected at most the {noun}'s capacity of {capacity:g}"
            )
        elif rates[0] is None:
            cause = f"found a {noun} with no {names[2]}, which says how fast it fills"
        if cause:
            raise ModelError(cause) if noun in values.given else FormatError(cause, *row["place"])
        stores.append([float(value) for value in (capacity, initial, *rates)])
    if not any(stores) and (given := [name for name in names if values.given.get(name)]):
        raise ModelError(f"{given[0]} has no effect without a capacity: give --{noun} ({noun}= in Python)")
    if idle:
        values.notes.append(
            f"warning: the {noun} of {listed(idle)} has no capacity given, so it is unlimited"
        )
    return stores


def _outages(entries: Sequence[Entry], source: Any, values: Values) -> list[list[tuple[datetime, datetime]]]:
    periods: list[list[tuple[datetime, datetime]]] = [[] for _ in entries]
    if source is not None:
        table, finder = values.table(source, layouts.UNAVAILABLE), _Finder(entries)
        for position, row in enumerate(table.rows):
            place = table.place(position)
            if row["end"] <= row["start"]:
                raise FormatError("found an end that is not after the start", *place)
            for own in (
                periods if row["satellite"] == "*" else [periods[finder.find([row["satellite"]], place)]]
            ):
                own.append((row["start"], row["end"]))
    return periods
