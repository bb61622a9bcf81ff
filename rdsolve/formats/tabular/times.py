"""Dates and times as people spell them.

dateutil's parser is not used, as it guesses in silence: it swaps day and month from one row to the next,
fills what is missing from today's date, drops zones that it does not know and reads UTC+2 as two hours west.
"""

from __future__ import annotations

import contextlib
import numbers
import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone, tzinfo
from decimal import Decimal
from typing import Any

from rdsolve.core.errors import ModelError
from rdsolve.formats.tabular.cells import Conventions, Kind, Readings, Unfit, key, plain

UTC = timezone.utc
ORDERS = ("dmy", "mdy", "ymd")

_EXPECTED = "a date and time, such as 2026-04-14T06:00:00Z"
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
# Hours east. CST, IST and BST are left out, as each names several zones.
_ZONES = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_ZONES |= {"jst": 9, "kst": 9, "est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])([01]?\d)(?::?([0-5]\d))?", re.I | re.A)
_ISO = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ", re.A)
_WRITTEN = re.compile(
    r"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\ )?
    (?P<date>\d{8} | \d{4}-\d{3}(?!\d)
      | (?:\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)? [-/.,\ \u5e74]+ (?:\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?
        [-/.,\ \u6708]+ \d{1,4}\u65e5?)
    (?:(?:t|,?\ (?:at\ )?|_)
      (?P<hour>\d\d?)(?:[:h.]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d)(?:[.,](?P<part>\d+))?)?)?
      \ ?(?:(?P<half>[ap])\.?m\b\.?)?)?
    \ ?(?P<zone>(?:[a-z(+-].*)?)""",
    re.I | re.X | re.A,
)


def conventions(decimal: Any, date_order: Any, time_zone: Any, sheet: Any) -> Conventions:
    """From what the user gave."""
    if decimal not in (None, "point", "comma", ".", ","):
        raise ModelError(f"the decimal mark must be point or comma, not {decimal!r}")
    if date_order not in (None, *ORDERS):
        raise ModelError(f"the order of dates must be dmy, mdy or ymd, not {date_order!r}")
    zone = time_zone if time_zone is None or isinstance(time_zone, tzinfo) else zone_of(str(time_zone))
    if zone is None and time_zone is not None:
        raise ModelError(f"the time zone must be such as UTC, Europe/Paris or +02:00, not {time_zone!r}")
    mark = {".": "point", ",": "comma"}.get(decimal, decimal)
    return Conventions(mark, date_order, zone, None if sheet is None else str(sheet))


def zone_of(name: str) -> tzinfo | None:
    name = plain(name).strip("()")
    if name.lower() in _ZONES:
        return timezone(timedelta(hours=_ZONES[name.lower()]))
    if match := _OFFSET.fullmatch(name):
        return timezone(int(match[1] + "1") * timedelta(hours=int(match[2]), minutes=int(match[3] or 0)))
    if re.fullmatch(r"[A-Za-z]+(/[\w+-]+){1,2}", name, re.A):
        from zoneinfo import ZoneInfo

        with contextlib.suppress(KeyError, ValueError, OSError):
            return ZoneInfo(name)
    return None


@dataclass(frozen=True)
class Time(Kind):
    """An instant, in UTC. `zone` is the column's own; a `local` column needs to be told its zone."""

    zone: tzinfo | None = None
    local: bool = False
    convention = "date_order"

    def within(self, unit: str) -> Kind | None:
        if zone := zone_of(unit) or zone_of(unit.rpartition(" ")[2]):
            return Time(zone)
        if key(unit) in ("local", "localtime"):
            return Time(local=True)
        return self if re.fullmatch("iso.*|date|time|datetime|(yy|dd|mm|per|hh|ss|t|z)+", key(unit)) else None

    @property
    def has_units(self) -> bool:
        return True

    def read(self, cell: Any, given: Conventions, assumed: set[str]) -> Any:
        try:
            if isinstance(cell, str) and _ISO.fullmatch(cell):
                with contextlib.suppress(ValueError):
                    return datetime.fromisoformat(cell[:-1] + "+00:00")
            if isinstance(cell, datetime):  # of which a subclass may hold nanoseconds
                return self._in_utc(datetime.combine(cell.date(), cell.timetz()), given, assumed)
            whole = isinstance(cell, numbers.Real | Decimal) and cell == int(cell)  # type: ignore[arg-type]
            return self._written(plain(str(int(cell) if whole else cell)), given, assumed)
        except (ValueError, OverflowError):
            raise Unfit(_EXPECTED) from None

    def _written(self, text: str, given: Conventions, assumed: set[str]) -> Any:
        if re.fullmatch("1[0-9]{9}([0-9]{3})?", text):
            assumed.add("numbers are taken as Unix times")
            return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=int(text.ljust(13, "0")))
        if re.fullmatch("[4-6][0-9]{4}([.,][0-9]+)?", text):  # the years 2009 to 2091
            assumed.add("numbers are taken as a spreadsheet's serial dates")
            seconds = round(float(text.replace(",", ".")) * 86400)
            return self._in_utc(datetime(1899, 12, 30) + timedelta(seconds=seconds), given, assumed)
        match = _WRITTEN.fullmatch(text)
        if not match or (match["hour"] and not (match["minute"] or match["half"] or match["zone"])):
            raise Unfit(_EXPECTED)
        zone = zone_of(match["zone"]) if match["zone"] else None
        if match["zone"] and not zone:
            raise Unfit(f"{_EXPECTED}, with a zone such as UTC, +02:00 or Europe/Paris")
        hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
        if match["half"]:
            hour = hour % 12 + 12 * (match["half"] in "pP") if hour <= 12 else 99
        clock = timedelta(hours=hour, minutes=minute, seconds=second + float(f"0.{match['part'] or 0}"))
        if not match["hour"]:
            assumed.add("a date with no time is taken at 00:00")
        readings = Readings()
        for order, day in _days(match["date"]).items() if clock <= timedelta(1) else ():
            naive = datetime(day.year, day.month, day.day) + clock
            readings[order] = self._in_utc(naive.replace(tzinfo=zone), given, assumed)
        if not readings:
            raise Unfit(_EXPECTED)
        return readings.get("", readings)

    def _in_utc(self, time: datetime, given: Conventions, assumed: set[str]) -> datetime:
        if time.tzinfo is None:
            zone = self.zone or given.time_zone
            if zone is None and self.local:
                raise Unfit("its zone: give --time-zone (time_zone= in Python)")
            if zone is None:
                assumed.add("times with no zone are taken as UTC")
            time = time.replace(tzinfo=zone or UTC)
            if time.utcoffset() != time.replace(fold=1).utcoffset():
                raise Unfit(f"an offset such as +02:00, as the clocks of {zone} skip or repeat that time")
        return time.astimezone(UTC)


def _days(text: str) -> dict[str, date]:
    """By each order that makes a date of it, or under "" if its order is plain to see."""
    parts = re.findall("[0-9]+|[a-z]{3,}", text.lower())
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) == 2:
        first = date(int(parts[0]), 1, 1)
        day = first + timedelta(int(parts[1]) - 1)
        return {"": day} if day.year == first.year else {}
    named = not all(map(str.isdigit, parts))
    days = {}
    for order in ORDERS[: 2 if named and len(parts[0]) != 4 else 3]:
        year, month, number = (parts[order.index(letter)] for letter in "ymd")
        months = [count for count, name in enumerate(_MONTHS, 1) if name.startswith(month)]
        if len(year) in (2, 4) and len(number) <= 2:
            with contextlib.suppress(ValueError, IndexError):
                century = 0 if len(year) == 4 else 2000
                days["" if named or len(parts[0]) == 4 else order] = date(
                    century + int(year), months[0] if named else int(month), int(number)
                )
    return days
