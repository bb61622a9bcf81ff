"""Where each value comes from: a keyword sets it for all, or else a row's own holds, or else the default."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence
from typing import Any

from rdsolve.core.errors import ModelError
from rdsolve.formats.tabular.cells import Conventions, Kind, Readings, Unfit
from rdsolve.formats.tabular.columns import Layout, Table, ambiguity, read_columns, shown
from rdsolve.formats.tabular.times import conventions
from rdsolve.satellites.inputs import layouts
from rdsolve.satellites.inputs.documents import document
from rdsolve.satellites.inputs.settings import SETTINGS

DEFAULTS: dict[str, Any] = {setting.name: setting.default for setting in SETTINGS}
_UNITS = {setting.name: setting.unit for setting in SETTINGS}
_KINDS = {
    column.name: column.kind
    for layout in (layouts.REQUESTS, layouts.STATIONS, layouts.FLEET, layouts.HORIZON)
    for column in layout.columns
}


class Values:
    """The keywords that were `given`, validated, and the `notes` of one reading."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        for name in settings.keys() - DEFAULTS.keys():
            near = "".join(f"; did you mean {near}?" for near in difflib.get_close_matches(name, DEFAULTS, 1))
            raise ModelError(f"there is no keyword {name}{near}")
        self.notes: list[str] = []
        self.conventions = conventions(*map(settings.get, Conventions._fields))
        self.given = {
            name: self.keyword(name, value, _KINDS[name])
            for name, value in settings.items()
            if value is not None and name not in Conventions._fields
        }

    def keyword(self, name: str, value: Any, kind: Kind) -> Any:
        given = self.conventions._replace(decimal="point")
        try:
            readings = kind.read(value.strip() if isinstance(value, str) else value, given, set())
        except Unfit as error:
            raise ModelError(f"found {shown(value)} for {name}, expected {error}") from None
        if not isinstance(readings, Readings):
            return readings
        if (chosen := getattr(given, kind.convention)) in readings:
            return readings[chosen]
        if len(set(readings.values())) > 1:
            raise ModelError(ambiguity(value, name, readings, kind.convention))
        return next(iter(readings.values()))

    def table(self, source: Any, layout: Layout) -> Table:
        table = read_columns(document(source, layout.noun), layout, self.conventions)
        self.notes += table.notes + table.unused
        return table

    def fill(self, rows: Sequence[dict[str, Any]], names: Sequence[str], noun: str) -> None:
        """Gives each row these values, and notes what was replaced or assumed."""
        assumed = []
        for name in names:
            if name in self.given:
                if any(row.get(name) not in (None, self.given[name]) for row in rows):
                    self.notes.append(f"{_stated(name, self.given[name])} replaces the {noun}s' own")
                for row in rows:
                    row[name] = self.given[name]
                continue
            blank = [row for row in rows if row.get(name) is None]
            for row in blank:
                row[name] = DEFAULTS[name]
            if blank and DEFAULTS[name]:
                assumed.append(
                    _stated(name, DEFAULTS[name]) + f" ({len(blank):,} of them)" * (len(blank) < len(rows))
                )
        if assumed:
            self.notes.append(f"by default, {noun}s have {', '.join(assumed)}")


def _stated(name: str, value: float) -> str:
    return f"{name.replace('_', ' ')} {value:g} {_UNITS[name]}"


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + f" and {len(names) - 3:,} more" * (len(names) > 3)
