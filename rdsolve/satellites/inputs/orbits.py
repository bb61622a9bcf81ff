"""From a file or a table of elements to one orbit for each satellite."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from rdsolve.core.errors import FormatError
from rdsolve.core.wording import counted
from rdsolve.formats.tabular.cells import Conventions, Number
from rdsolve.formats.tabular.columns import Table, read_columns
from rdsolve.formats.tabular.grids import File, Place
from rdsolve.satellites.ephemeris import record_of
from rdsolve.satellites.inputs import layouts, limits, tle
from rdsolve.satellites.inputs.documents import document
from rdsolve.satellites.inputs.values import listed
from rdsolve.satellites.mission import Orbit

STALE = timedelta(days=7)
LOWEST_KM = 90
FARTHEST = 1.25  # times the apogee's radius
SAME_DEGREES = 1  # two sets of one epoch that differ by more are not of one satellite
PLACEHOLDERS = (None, 0, 99999)  # catalogue numbers that made-up orbits share


class Entry(NamedTuple):
    """A set of elements, and the `row` of the table that has it. An `own` name is the user's id for it."""

    name: str | None
    number: int | None
    orbit: Orbit
    place: Place
    row: dict[str, Any]
    own: bool = False


def read_entries(source: Any, given: Conventions, notes: list[str]) -> list[Entry]:
    file = document(source, "satellite")
    entries: list[Entry] = []
    if isinstance(file, File) and isinstance(file.content, str) and tle.is_elements(file.content):
        for found in tle.element_sets(file.content, file.label, notes):
            entries.append(Entry(*found, {}))
            if len(entries) > limits.MOST_ELEMENT_SETS:
                most = counted(limits.MOST_ELEMENT_SETS, "set")
                raise FormatError(f"found more than the limit of {most} of elements", file.label)
            _require_ranges(entries[-1])
    else:
        table = read_columns(file, layouts.SATELLITES, given)
        notes += table.notes
        # A message of OMM has many keywords that play no part.
        if "object_name" not in table.headers or any(c.name in table.headers for c in layouts.EQUIPMENT):
            notes += table.unused
        entries += _tabled(table, notes)
    if not entries:
        raise FormatError("found no satellites", file.label)
    return entries


def _tabled(table: Table, notes: list[str]) -> Iterator[Entry]:
    for position, row in enumerate(table.rows):
        place, number = table.place(position), tle.catalogue_number(row["number"] or "")
        *elements, drag = (row[column.name] for column in layouts.ELEMENTS)
        if None not in elements:
            orbit = Orbit._make([*elements, drag or 0.0])
            if drag is None:
                notes.append(f"{table.label}: an orbit with no BSTAR is taken to have no drag")
        elif row["tle_line1"] or "epoch" not in table.headers:
            own_number, orbit = tle.parse(row["tle_line1"] or "", row["tle_line2"] or "", place, place)
            number = own_number if number is None else number
        else:
            lacking = layouts.ELEMENTS[elements.index(None)].name
            raise FormatError(
                f"found nothing for {lacking.upper()}, expected each of the mean elements", *place
            )
        entry = Entry(row["name"] or row["object_name"], number, orbit, place, row, row["name"] is not None)
        _require_ranges(entry)
        yield entry


def _require_ranges(entry: Entry) -> None:
    for column, value in zip(layouts.ELEMENTS[1:], entry.orbit[1:], strict=True):
        if isinstance(kind := column.kind, Number) and not kind.low <= value <= kind.high:
            raise FormatError(f"found {value:g} for {column.name}, expected {kind.expected}", *entry.place)
    if not 1957 <= entry.orbit.epoch.year <= 2200:
        raise FormatError(f"found an epoch in {entry.orbit.epoch.year}, expected 1957 to 2200", *entry.place)


def one_each(entries: Sequence[Entry], middle: datetime, notes: list[str]) -> list[Entry]:
    """For each satellite, under a name of its own, the set whose epoch is nearest to the horizon's middle."""
    sets: dict[object, list[Entry]] = defaultdict(list)
    names: dict[tuple[int | None, datetime], set[str | None]] = defaultdict(set)
    for entry in entries:
        names[entry.number, entry.orbit.epoch].add(entry.name)
    # A satellite may be renamed between epochs, but made-up ones that share a number differ in name at one.
    shared = {*PLACEHOLDERS, *(number for (number, _), called in names.items() if len(called - {None}) > 1)}
    for position, entry in enumerate(entries):
        by_name = entry.name is not None and (entry.own or entry.number in shared)
        sets[entry.name if by_name else (position,) if entry.number is None else entry.number].append(entry)
    if len(sets) > limits.MOST_SATELLITES:
        cause = f"found {len(sets):,} satellites, above the limit of {limits.MOST_SATELLITES:,}"
        raise FormatError(cause, entries[0].place.path)
    chosen = [_nearest(group, middle) for group in sets.values()]
    if several := [
        entry.name or "" for entry, group in zip(chosen, sets.values(), strict=True) if len(group) > 1
    ]:
        notes.append(f"of several sets of elements, the nearest to the horizon is used for {listed(several)}")
    uses = Counter(entry.name for entry in chosen)
    named: dict[str, Entry] = {}
    for position, entry in enumerate(chosen, 1):
        number = position if entry.number is None else entry.number
        name = (
            f"{entry.name} ({number})" if entry.name and uses[entry.name] > 1 else entry.name or str(number)
        )
        name = layouts.TEXT.read(name, Conventions(), set())
        if name in named:
            raise _duplicate(entry._replace(name=name), named[name])
        named[name] = entry._replace(name=name)
    return list(named.values())


def _nearest(group: list[Entry], middle: datetime) -> Entry:
    """Of sets with one epoch, the last is a correction of the others."""
    by_epoch: dict[datetime, Entry] = {}
    for entry in group:
        orbit, earlier = entry.orbit, by_epoch.get(entry.orbit.epoch)
        if entry.own and (earlier or entry.number != group[0].number):
            raise _duplicate(entry, earlier or group[0])
        if earlier:
            turns = (a - b for a, b in zip(_angles(orbit), _angles(earlier.orbit), strict=True))
            if any(abs((turn + 180) % 360 - 180) > SAME_DEGREES for turn in turns):
                raise _duplicate(entry, earlier)
        by_epoch[orbit.epoch] = entry
    nearest = min(by_epoch.values(), key=lambda entry: (abs(entry.orbit.epoch - middle), entry.orbit.epoch))
    name = nearest.name or next((entry.name for entry in reversed(group) if entry.name), None)
    return nearest._replace(name=name or (None if nearest.number is None else str(nearest.number)))


def _angles(orbit: Orbit) -> tuple[float, float, float]:
    return orbit.inclination, orbit.ascending_node, orbit.perigee + orbit.mean_anomaly


def _duplicate(entry: Entry, earlier: Entry) -> FormatError:
    cause = f"found a duplicate of the satellite {entry.name or entry.number!r}"
    return FormatError(
        f"{cause}, first given at {earlier.place.within}; give each its own name", *entry.place
    )


def require_flight(entries: Sequence[Entry], start: datetime, end: datetime, notes: list[str]) -> None:
    """Refuses an orbit that has decayed, and notes those whose elements are far from the horizon."""
    for name, _, orbit, place, row, _ in entries:
        if row.get("decay_date") and row["decay_date"] < end:
            raise FormatError(f"the orbit of {name} decayed on {row['decay_date']:%Y-%m-%d}", *place)
        first, last = ((time - orbit.epoch) / timedelta(1) for time in (start, end))
        # Long after a decay SGP4 gives positions again, with no error, so the days since the epoch are tried.
        spans = [np.geomspace(1e-4, 1, 128) * day for day in (first, last)]
        days = np.concatenate([[0], *spans, np.linspace(first, last, 128)])
        record = record_of(orbit)
        errors, positions, _ = record.sgp4_array(
            np.full(len(days), record.jdsatepoch), record.jdsatepochF + days
        )
        radii = np.linalg.norm(positions, axis=1) / record.radiusearthkm
        sound = (radii >= 1 + LOWEST_KM / record.radiusearthkm) & (radii <= FARTHEST * (1 + record.alta))
        if len(lost := days[(errors != 0) | ~sound]):
            when = orbit.epoch + timedelta(min(lost, key=abs))
            fate = "has decayed by" if when >= orbit.epoch else "is decaying, and cannot be followed back to"
            cause = f"by its elements of {orbit.epoch:%Y-%m-%d}, the orbit of {name} {fate} {when:%Y-%m-%d}"
            raise FormatError(f"{cause}; remove it, or give elements nearer to the horizon", *place)
    ages = {entry.name or "": max(start - entry.orbit.epoch, entry.orbit.epoch - end) for entry in entries}
    if stale := [name for name, age in ages.items() if age > STALE]:
        notes.append(
            f"warning: the epoch of the elements of {listed(stale)} is up to {max(ages.values()).days:,} "
            "days from the horizon, and SGP4's error grows by kilometres a day"
        )
