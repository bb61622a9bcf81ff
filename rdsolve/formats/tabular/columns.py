"""Reads the columns that a `Layout` asks for from a grid."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from rdsolve.core.errors import FormatError
from rdsolve.core.wording import counted
from rdsolve.formats.tabular.cells import Conventions, Kind, Number, Readings, Unfit, key
from rdsolve.formats.tabular.grids import ABSENT, MOST_COLUMNS, File, Grid, Place, Row, grid_of

_BRACKETS = re.compile(r"([^(\[]*)[(\[](.*)[)\]][ *]*", re.S)
_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt")
_LONGEST_HEADER = 100


class Column(NamedTuple):
    """`aliases` are its other names, best first. Unless it is `strict`, a DataFrame's NaN is blank."""

    name: str
    kind: Kind
    aliases: str = ""
    required: bool = False
    strict: bool = False


class _Match(NamedTuple):
    column: Column
    rank: int
    kind: Kind | None  # None if the header names a unit that the column does not know


class Layout:
    """A table with a `noun` on each row. Its header must have all the columns of one of the `needs`."""

    def __init__(
        self,
        noun: str,
        columns: Sequence[Column],
        needs: Sequence[Collection[str]] = (),
        most: int = 1_000_000,
        expected: str = "",
    ) -> None:
        self.noun, self.columns, self.most, self.expected = noun, columns, most, expected
        self.needs = needs or [[column.name for column in columns if column.required]]
        self._names = {
            key(name): (column, rank)
            for column in reversed(columns)
            for rank, name in enumerate([column.name, *column.aliases.split()])
        }

    def match(self, cell: Any) -> _Match | None:
        """The column that a header names, perhaps with a unit in brackets or as its last words."""
        text = "" if cell is None else str(cell).replace("\u00b0", " deg")
        if not 0 < len(text) <= _LONGEST_HEADER:
            return None
        if found := self._names.get(key(text)):
            return _Match(*found, found[0].kind)
        if bracketed := _BRACKETS.fullmatch(text):
            match = self.match(bracketed[1])
            if match is None or match.kind is None or not match.kind.has_units:
                return match
            return match._replace(kind=match.kind.within(bracketed[2]))
        for gap in re.finditer(r"[\W_]+(?:in[\W_]+)?|(?<=[a-z])(?=[A-Z])", text):
            found = self._names.get(key(text[: gap.start()]))
            if found and (kind := found[0].kind.within(text[gap.end() :])):
                return _Match(*found, kind)
        return None

    def score(self, cells: Sequence[Any]) -> tuple[bool, int]:
        names = {match.column.name for match in map(self.match, cells) if match}
        return any(names.issuperset(need) for need in self.needs), len(names)


class Table(NamedTuple):
    """Each row has every column of the layout, None where blank. `headers` has those found, as spelled."""

    label: str
    rows: list[dict[str, Any]]
    place: Callable[[int], Place]
    headers: dict[str, str]
    notes: list[str]
    unused: list[str]  # a note of the other columns, if there are any


def read_columns(source: File | Grid, layout: Layout, given: Conventions) -> Table:
    grid = source if isinstance(source, Grid) else grid_of(source, layout.score, layout.noun, given.sheet)
    notes = list(grid.notes)
    header, rows = _body(grid, layout, notes)
    found = _positions(grid, header, layout) if header or rows else {}
    used = {position for position, _ in found.values()}
    unused = [
        shown(cell) for position, cell in enumerate(header) if cell is not None and position not in used
    ]
    if grid.typed and len(rows) > 1 and _is_total(rows, found):
        notes.append(f"{grid.place(rows.pop()[0])}: skipped as a row of totals")
    reading = _Reading(grid, rows, given)
    values = {
        name: reading.column(header[position], position, match) for name, (position, match) in found.items()
    }
    for name, column in values.items():
        reading.settle(column, header[found[name][0]], *found[name])
    blank = dict.fromkeys(column.name for column in layout.columns)
    return Table(
        grid.label,
        [blank | dict(zip(values, cells, strict=True)) for cells in zip(*values.values(), strict=True)],
        lambda row: grid.place(rows[row][0]),
        {name: str(header[position]) for name, (position, _) in found.items()},
        notes + [f"{grid.label}: {guess}" for guess in sorted(reading.assumed)],
        [f"{grid.label}: no use is made of {', '.join(unused)}"] if unused else [],
    )


def shown(cell: Any) -> str:
    """A cell, for a message."""
    if cell is None or cell is ABSENT:
        return "nothing" if cell is None else "NaN"
    if isinstance(cell, list | dict):
        return "a list" if isinstance(cell, list) else "a mapping"
    if isinstance(cell, int) and abs(cell) > 1e99:
        return "a number of a hundred digits or more"
    text = str(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _body(grid: Grid, layout: Layout, notes: list[str]) -> tuple[list[Any], list[Row]]:
    """The header, with any row of units joined to it, and the rows, each as wide as it."""
    header, width = list(grid.header[1][:MOST_COLUMNS]), len(grid.header[1])
    if any(grid.header[1][MOST_COLUMNS:]):
        raise FormatError(f"found more than the limit of {MOST_COLUMNS} columns", *grid.place(grid.header[0]))
    kept = (row for row in grid.rows if not (grid.typed and _is_filler(row[1], header)))
    rows = list(itertools.islice(kept, layout.most + 1))
    if len(rows) > layout.most:
        raise FormatError(f"found more than the limit of {counted(layout.most, layout.noun)}", grid.label)
    short = []
    for number, (where, cells) in enumerate(rows):
        if len(cells) == width:
            continue
        beyond = any(cells[width:]) or (grid.separator == "," and len(cells) > width + 1)
        if beyond and grid.separator and layout.score(header)[0]:
            hint = "; a decimal comma or a comma in a name needs quotes" * (grid.separator == ",")
            raise FormatError(
                f"found {len(cells)} cells, expected the header's {width}{hint}", *grid.place(where)
            )
        if grid.separator and any(header[len(cells) :]):
            short.append(number)
        rows[number] = where, [*cells, *[None] * (len(header) - len(cells))]
    if short == [len(rows) - 1] and len(rows) > 1 and layout.score(header)[0] and not _says_total(rows[-1]):
        cause = f"found fewer cells than the {width} of every other row, as if the file were cut short"
        raise FormatError(cause, *grid.place(rows[-1][0]))
    if short:
        notes.append(
            f"{grid.place(rows[short[0]][0])}: cells missing from {counted(len(short), 'row')} count as blank"
        )
    if grid.typed and rows and _are_units(header, rows[0][1], layout):
        units = zip(header, rows.pop(0)[1], strict=False)
        header = [
            f"{name} ({str(unit).strip('()[]')})" if name and key(unit or "") else name
            for name, unit in units
        ]
    return header, rows


def _is_filler(cells: Sequence[Any], header: list[Any]) -> bool:
    """A comment, a row of dashes, or the header again where files were joined."""
    if isinstance(cells[0], str) and cells[0].startswith("# "):
        return True
    return cells == header or all(c is None or (isinstance(c, str) and not c.strip(":-")) for c in cells)


def _are_units(header: list[Any], cells: Sequence[Any], layout: Layout) -> bool:
    """Whether a row has no figures, and a unit or brackets under some column of numbers."""
    if not all(
        cell is None or (isinstance(cell, str) and not re.search(r"(?<![s^])\d", cell)) for cell in cells
    ):
        return False
    return any(
        match
        and cell
        and isinstance(match.kind, Number)
        and (match.kind.within(cell) or _BRACKETS.fullmatch(cell))
        for match, cell in zip(map(layout.match, header), cells, strict=False)
    )


def _says_total(row: Row) -> bool:
    return key(next(cell for cell in row[1] if cell is not None)) in _TOTALS


def _is_total(rows: list[Row], found: dict[str, tuple[int, _Match]]) -> bool:
    """Whether the last row says so, and either lacks what every other has or holds a column's sum."""
    if not _says_total(rows[-1]):
        return False
    for position, _ in found.values():
        *cells, last = [cells[position] for _, cells in rows]
        try:
            if last is None and None not in cells:
                return True
            total, *terms = [float(str(cell).replace(",", ".")) for cell in [last, *cells]]
        except ValueError:
            continue
        if len(terms) > 1 and total and abs(sum(terms) / total - 1) < 1e-6:
            return True
    return False


def _positions(grid: Grid, header: list[Any], layout: Layout) -> dict[str, tuple[int, _Match]]:
    place = grid.place(grid.header[0])
    matches = [(position, match) for position, match in enumerate(map(layout.match, header)) if match]
    if not layout.score(header)[0]:
        names = {match.column.name for _, match in matches}
        nearest = max(layout.needs, key=lambda need: len(names.intersection(need)))
        lacking = [name for name in nearest if name not in names]
        seen = ", ".join([shown(cell) for cell in header if cell is not None][:12]) or "nothing"
        cause = f"found no column for {', '.join(lacking)} in the header, which has {seen}"
        raise FormatError(cause + f"; expected {layout.expected}" * bool(layout.expected), *place)
    found: dict[str, tuple[int, _Match]] = {}
    for position, match in sorted(matches, key=lambda pair: pair[1].rank):
        first, best = found.setdefault(match.column.name, (position, match))
        if first != position and best.rank == match.rank:
            both = f"{shown(header[first])} and {shown(header[position])}"
            raise FormatError(f"found two columns for {match.column.name}, {both}", *place)
        if best.kind is None:
            units = ", ".join(itertools.islice(getattr(match.column.kind, "units", ["UTC", "+02:00"]), 4))
            raise FormatError(
                f"found an unknown unit in {shown(header[position])}, expected such as {units}", *place
            )
    return found


class _Reading:
    """A cell such as 1,234 or 01/02/2026 is read as the rest of its column is, or else of its table."""

    def __init__(self, grid: Grid, rows: list[Row], given: Conventions) -> None:
        self.grid, self.rows = grid, rows
        self.given = given._replace(decimal=grid.decimal or given.decimal)
        self.assumed: set[str] = set()
        self.evidence: dict[int, set[frozenset[str]]] = {}

    def column(self, name: Any, position: int, match: _Match) -> list[Any]:
        assert match.kind is not None
        read, column = match.kind.read, match.column
        values: list[Any] = []
        known = {}
        for where, cells in self.rows:
            cell = cells[position]
            try:
                if cell is None or cell is ABSENT:
                    if column.required or (column.strict and cell is ABSENT):
                        raise Unfit(getattr(match.kind, "expected", "a value"))
                    values.append(None)
                elif isinstance(cell, str):
                    if cell not in known:
                        known[cell] = read(cell, self.given, self.assumed)
                    values.append(known[cell])
                else:
                    values.append(read(cell, self.given, self.assumed))
            except Unfit as error:
                raise FormatError(
                    f"found {shown(cell)} for {name}, expected {error}", *self.grid.place(where)
                ) from None
        self.evidence[position] = {frozenset(value) for value in known.values() if type(value) is Readings}
        return values

    def settle(self, values: list[Any], name: Any, position: int, match: _Match) -> None:
        convention = match.column.kind.convention
        for number, readings in enumerate(values):
            if type(readings) is not Readings:
                continue
            if len(readings) == 1 or len(set(readings.values())) == 1:
                values[number] = next(iter(readings.values()))
                continue
            where, cells = self.rows[number]
            possible, chosen = self._possible(readings, position, convention), getattr(self.given, convention)
            if chosen in readings and readings[chosen] not in possible:
                cause = f"found {shown(cells[position])} for {name}, whose other cells are not in {chosen}"
                raise FormatError(cause, *self.grid.place(where))
            if len(possible) != 1:
                raise FormatError(
                    ambiguity(cells[position], name, readings, convention), *self.grid.place(where)
                )
            (values[number],) = possible
            if (
                convention == "decimal"
                and not self.given.decimal
                and values[number] != min(readings.values(), key=abs)
            ):
                self.assumed.add(f"numbers of {name} such as 1,234 or 1.234 are taken as thousands")

    def _possible(self, readings: Readings, position: int, convention: str) -> set[Any]:
        def allowed(evidence: set[frozenset[str]]) -> set[Any]:
            fitting = set(readings).intersection(*[each for each in evidence if each & set(readings)])
            return {readings[each] for each in fitting}

        possible = allowed(self.evidence[position])
        if (chosen := getattr(self.given, convention)) in readings:
            return possible if possible and readings[chosen] not in possible else {readings[chosen]}
        if len(possible) > 1:
            possible = allowed(set().union(*self.evidence.values()))
        if len(possible) > 1 and convention == "decimal" and self.grid.separator != ";":
            # 1.234 is no thousand unless something speaks for decimal commas, as semicolons do.
            return {readings["point"]} if abs(readings["point"]) < abs(readings["comma"]) else possible
        return possible


def ambiguity(cell: Any, name: Any, readings: Readings, convention: str) -> str:
    meanings = " or ".join(
        f"{float(value):.15g} ({each})" if convention == "decimal" else f"{value:%Y-%m-%d} ({each})"
        for each, value in readings.items()
    )
    return (
        f"found {shown(cell)} for {name}, which is ambiguous: it may be {meanings}; "
        f"settle it with --{convention.replace('_', '-')} ({convention}= in Python)"
    )
