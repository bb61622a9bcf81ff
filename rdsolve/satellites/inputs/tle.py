"""Two-line elements.

sgp4 reads them by column, so it gives a wrong orbit, with no error, for a line whose spaces were collapsed.
Here each field is known by its shape, and a line in which one is missing or misshapen is refused.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import datetime, timedelta, timezone

from sgp4.alpha5 import from_alpha5
from sgp4.io import compute_checksum

from rdsolve.core.errors import FormatError
from rdsolve.formats.tabular.cells import plain
from rdsolve.formats.tabular.columns import shown
from rdsolve.formats.tabular.grids import Place
from rdsolve.satellites.mission import Orbit

WIDTH = 69

_NUMBER = r"[A-HJ-NP-Z]\d{4}|\d{1,9}"
_POWER = r"([+-]?)(\d{5})([ +-]\d|-1\d(?= [+-]?\d{5}| \d \d))"
_ANGLE = r"(\d{1,3}\.\d{4})"
_SHAPES = (
    re.compile(
        rf"1 ({_NUMBER})[A-Z]? (?:.{{1,9}} )??(\d\d)(\d{{3}}\.\d{{8}}| \d\d?\.\d{{8}}) [+-]?\d?\.\d{{8}} "
        rf"{_POWER} {_POWER}(?: (\d))?(?: \d{{1,5}})?",
        re.A,
    ),
    re.compile(
        rf"2 ({_NUMBER}) {_ANGLE} {_ANGLE} (\d{{7}}) {_ANGLE} {_ANGLE} (\d\d?\.\d{{8}})"
        r"(\d{0,6}| \d{1,5})",
        re.A,
    ),
)
_FIELDS = (
    "number, designator, epoch, two derivatives of the mean motion, and drag",
    "number, inclination, node, eccentricity, perigee, mean anomaly and mean motion",
)
_LIKELY = re.compile(r"(?m)^[^\S\n]*[12][^\S\n]+\w+[^\S\n][^,;\n]*\d\.\d{4}[^,;\n]*$")


def is_elements(text: str) -> bool:
    """Whether this is a file of them, and not a table that has them in its cells."""
    match = _LIKELY.search(text[:100_000])
    return match is not None and not re.search(
        "(?i)(line|tle).?1.*(line|tle).?2|epoch.*mean.motion", text[: match.start()]
    )


def catalogue_number(text: str) -> int | None:
    return int(from_alpha5(text)) if re.fullmatch(_NUMBER, text, re.A) else None


def element_sets(text: str, label: str, notes: list[str]) -> Iterator[tuple[str | None, int, Orbit, Place]]:
    """Each with the name above it, if there is one, and its catalogue number."""
    lines = (
        (Place(label, number), line.strip())
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not line.lstrip().startswith("#")
    )
    names: list[tuple[Place, str]] = []
    is_first = True
    for place, line in lines:
        if not re.match(r"[12]\s+\w?\d+\w?\s", line):
            names.append((place, line))
            continue
        if len(names) > 1 and not is_first:
            break
        if len(names) > 1:
            notes.append(f"{names[0][0]}: {shown(names[0][1])} is taken as a title")
        if line[0] == "2":
            raise FormatError("found line 2 of a set of elements, expected its line 1 first", *place)
        second, two = next(lines, (place, ""))
        name = re.sub(r"^0(\s+|$)", "", names[-1][1]) if names else None
        yield (name or None, *parse(line, two, place, second), place)
        names, is_first = [], False
    if names:
        raise FormatError(f"found {shown(names[0][1])} with no elements after it", *names[0][0])


def parse(one: str, two: str, first: Place, second: Place) -> tuple[int, Orbit]:
    """The catalogue number and the orbit."""
    lines, places = [re.sub(r"\s", " ", line) for line in (one, two)], (first, second)
    aligned = lines[1][11:12] + lines[1][54:55] == ".."
    if aligned:
        lines[1] = lines[1][:26] + lines[1][26:33].replace(" ", "0") + lines[1][33:]
    fields = []
    for number, (line, place) in enumerate(zip(lines, places, strict=True)):
        if not (match := _SHAPES[number].fullmatch(plain(line))):
            expected = f"line {number + 1} of a set of elements, whole: {_FIELDS[number]}"
            raise FormatError(f"found {shown(line or None)}, expected {expected}", *place)
        fields.append(match.groups())
    name, year, day, *_, sign, digits, exponent, theory = fields[0]
    other, inclination, node, eccentricity, perigee, anomaly, motion, revolution = fields[1]
    # The last digit of a line that has lost spaces may be a checksum or part of a count. It is tested,
    # unless line 2 shows that this set has none.
    has_none = len(lines[1]) < WIDTH and (aligned or (len(revolution) == 5 and revolution.isdigit()))
    for line, place in zip(lines, places, strict=True):
        if len(line) >= WIDTH or not (has_none or (len(line) == WIDTH - 1 and "  " in line)):
            _test_checksum(plain(line), len(line) >= WIDTH, place)
    catalogue = int(from_alpha5(name))
    if catalogue != from_alpha5(other):
        raise FormatError(
            f"found the catalogue number {other}, expected {name} as on line 1 of the set", *second
        )
    if theory == "4":
        raise FormatError("found ephemeris type 4, which is SGP4-XP, expected elements for SGP4", *first)
    if not 0 <= float(day) < 368:
        raise FormatError(f"found day {day.strip()} in the epoch, expected a day of the year", *first)
    new_year = datetime(int(year) + (1900 if int(year) >= 57 else 2000), 1, 1, tzinfo=timezone.utc)
    return catalogue, Orbit(
        new_year + timedelta(float(day) - 1),
        float(motion),
        float(f".{eccentricity}"),
        float(inclination),
        float(node),
        float(perigee),
        float(anomaly),
        float(f"{sign}.{digits}e{exponent.strip()}"),
    )


def _test_checksum(line: str, whole: bool, place: Place) -> None:
    expected = compute_checksum(line[:-1].replace(" ", ""))
    if int(line[-1]) != expected:
        doubt = "" if whole else "; or, as it has lost spaces, it may have no checksum: copy it again"
        raise FormatError(
            f"found the checksum {line[-1]}, expected {expected}: the line is damaged{doubt}", *place
        )
