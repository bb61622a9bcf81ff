"""Finds the header and the rows in delimited text, a workbook, a DataFrame or a list of records."""

from __future__ import annotations

import csv
import io
import itertools
import math
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from rdsolve.core.errors import FormatError, ModelError
from rdsolve.core.limits import Limits
from rdsolve.formats.source import label_of, load
from rdsolve.formats.tabular.cells import key

MOST_BYTES = 2**26
MOST_UNPACKED = 2**28  # bytes, in a workbook
MOST_COLUMNS = 500
HEADER_WITHIN = 100  # rows that are not empty
_HEAD = 2**18  # characters, in which the header is sought
_SHEET_ROWS = 2**20

Row = tuple[Any, Sequence[Any]]
"""Where it is, and its cells. A blank one is None, or `ABSENT` where a DataFrame has NaN."""

Score = Callable[[Sequence[Any]], tuple[bool, int]]
"""Of a row as a header: whether it has the columns that are needed, and how many known ones."""

ABSENT = math.nan


class Place(NamedTuple):
    """The last arguments of a `FormatError`."""

    path: str
    line: int | None = None

    def __str__(self) -> str:
        return self.path if self.line is None else f"{self.path}, line {self.line}"

    @property
    def within(self) -> str:
        """Without the file."""
        return str(self).rpartition(", ")[2]


class Grid(NamedTuple):
    """`unit` is what its rows are counted in. `separator` is None unless it is delimited text."""

    label: str
    header: Row
    rows: Iterable[Row]
    unit: str = "line"
    separator: str | None = None
    decimal: str | None = None  # where the format fixes it
    typed: bool = False  # by a person, so it may have rows of units and totals
    notes: tuple[str, ...] = ()

    def place(self, row: Any) -> Place:
        if self.unit == "line" or row is None:
            return Place(self.label, row)
        return Place(f"{self.label}, {self.unit} {row}")


class File(NamedTuple):
    """Text, or the bytes of a workbook."""

    label: str
    content: str | bytes


def opened(source: Any, noun: str) -> File | Grid:
    """A file's content, or the grid of a DataFrame. Each row is a `noun`."""
    if hasattr(source, "columns") and hasattr(source, "iloc"):
        return _frame(source, f"the DataFrame of {noun}s")
    if isinstance(source, str) and source == "-":
        label, data = label_of(source), getattr(sys.stdin, "buffer", io.BytesIO()).read(MOST_BYTES + 1)
    elif isinstance(source, str | os.PathLike):
        with open(label := label_of(source), "rb") as file:
            data = file.read(MOST_BYTES + 1)
    elif hasattr(source, "read"):
        label, data = label_of(source), source.read(MOST_BYTES + 1)
    else:
        raise ModelError(
            f"the {noun}s must be a path, an open file or a DataFrame, not {type(source).__name__}"
        )
    if len(data) > MOST_BYTES:
        raise FormatError(f"found more than the limit of {MOST_BYTES // 2**20} MiB", label)
    if data[:4] == b"PK\x03\x04":
        return File(label, data)
    if data[:4] == b"\xd0\xcf\x11\xe0":
        raise FormatError(
            "found an .xls or encrypted workbook; save it as .xlsx or CSV, with no password", label
        )
    try:
        text = load(io.StringIO(data) if isinstance(data, str) else io.BytesIO(data), Limits(size=MOST_BYTES))
    except FormatError as error:
        raise FormatError(error.cause.partition("; raise it")[0], label, error.line) from None
    # The fence of a block copied from Markdown is blanked, which keeps the numbers of the lines.
    return File(label, re.sub(r"(?m)^```\w*$", "", text.data.decode()))


def grid_of(file: File, score: Score, noun: str, sheet: str | None) -> Grid:
    if isinstance(file.content, str):
        return _delimited(file.content, file.label, score)
    return _workbook(file.content, file.label, score, noun, sheet)


def records(label: str, unit: str, entries: Iterable[tuple[Any, Mapping[Any, Any]]]) -> Grid:
    """The grid of these mappings, each with where it is. Their numbers have decimal points."""
    positions: dict[Any, int] = {}
    header: dict[str, Any] = {}
    rows = []
    grid = Grid(label, (None, ()), (), unit, decimal="point")
    for where, entry in entries:
        cells = [None] * (len(header) + len(entry))
        for name, cell in entry.items():
            if name not in positions:
                header.setdefault(key(name), name)
                positions[name] = list(header).index(key(name))
                if len(positions) > MOST_COLUMNS:
                    raise FormatError(f"found more than the limit of {MOST_COLUMNS} keys", *grid.place(where))
            if cells[positions[name]] is not None:
                raise FormatError(f"found the key {name!r} in two spellings", *grid.place(where))
            cells[positions[name]] = _cell(cell)
        rows.append((where, cells))
    return grid._replace(header=(None, list(header.values())), rows=rows)


def _cell(cell: Any) -> Any:
    return cell.strip() or None if isinstance(cell, str) else cell


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    for where, raw in rows:
        cells = [_cell(cell) for cell in raw]
        if any(cell is not None and cell is not ABSENT for cell in cells):
            yield where, cells


def _frame(frame: Any, label: str) -> Grid:
    index = frame.index
    if any(name is not None and name not in frame.columns for name in index.names):
        frame = frame.reset_index(allow_duplicates=True)

    def cells(position: int) -> Iterator[Any]:
        column = frame.iloc[:, position]
        narrow = str(column.dtype).lower() in ("float16", "float32")  # whose 0.1 is not a double's
        for cell, absent in zip(column.to_numpy() if narrow else column, column.isna(), strict=True):
            yield ABSENT if absent else float(str(cell)) if narrow else cell

    header = [name[-1] if isinstance(name, tuple) else name for name in frame.columns]
    rows = zip(index, zip(*map(cells, range(len(header))), strict=True), strict=False)
    return Grid(label, (None, header), _filled(rows), "row")


def _header(rows: Iterator[Row], score: Score) -> tuple[tuple[bool, int], Row, Iterator[Row]]:
    """The best score among the first rows, the first row to have it, and the rows after that."""
    first = list(itertools.islice(rows, HEADER_WITHIN)) or [(None, [])]
    scores = [score(cells[:MOST_COLUMNS]) for _, cells in first]
    best = scores.index(max(scores))
    return scores[best], first[best], itertools.chain(first[best + 1 :], rows)


def _delimited(text: str, label: str, score: Score) -> Grid:
    def split(separator: str, strict: bool) -> Iterator[Row]:
        lines = io.StringIO(text if strict else text[:_HEAD])
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
        line = 1
        try:
            for cells in reader:
                if not (len(cells) == 1 and cells[0].startswith("#")):
                    yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            if strict:
                raise FormatError(
                    f"found a quote that is not closed, or damaged CSV ({error})", label, line
                ) from None

    found = {separator: _header(_filled(split(separator, False)), score)[:2] for separator in ",;\t| "}
    # Any sentence splits at spaces, so they separate only where nothing else does.
    separator = max(",;\t|", key=lambda separator: found[separator][0])
    if found[separator][0][1] < 2 <= found[" "][0][1] and found[" "][0][0]:
        separator = " "
    header = found[separator][1]
    if header[0] is None:
        raise FormatError("found nothing, expected a table with a header", label)
    # What stands above the header need not be CSV.
    text = "\n" * (header[0] - 1) + text.split("\n", header[0] - 1)[-1]
    if separator == " ":  # NumPy writes its header as a comment
        header = header[0], header[1][header[1][0] == "#" :]
    else:  # the strict reader refuses a space after a closing quote
        text = re.sub(rf'(?<!")" +(?=[{separator}\n]|\Z)', '"', text)
    rows = itertools.islice(_filled(split(separator, True)), 1, None)
    return Grid(label, header, rows, separator=separator, typed=True)


def _workbook(data: bytes, label: str, score: Score, noun: str, wanted: str | None) -> Grid:
    import zipfile

    try:
        import openpyxl
    except ImportError:
        raise ImportError("workbooks need openpyxl: pip install openpyxl") from None

    def damaged(error: Exception) -> FormatError:
        return FormatError(
            f"found an archive that is no sound .xlsx workbook ({error}); save it as .xlsx or CSV", label
        )

    def rows(sheet: Any) -> Iterator[Row]:
        try:
            sheet.reset_dimensions()  # some programs state them wrongly
            for number, cells in zip(range(1, _SHEET_ROWS + 1), sheet.values, strict=False):
                yield number, cells[:MOST_COLUMNS]
        except Exception as error:  # openpyxl lets through whatever its parsers raise
            raise damaged(error) from None

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MOST_UNPACKED:
            raise ValueError(f"it unpacks to more than the limit of {MOST_UNPACKED // 2**20} MiB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions
            sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    except Exception as error:
        raise damaged(error) from None
    shown = [sheet for sheet in sheets if sheet.sheet_state == "visible" or sheet.title == wanted]
    found = {sheet.title: _header(_filled(rows(sheet)), score) for sheet in shown}
    if not found:
        raise FormatError("found no sheet, expected a table", label)
    fit = [title for title in found if found[title][0][0]] or [max(found, key=lambda title: found[title][0])]
    chosen = [title for title in fit if wanted is not None and title.casefold() == wanted.casefold()]
    chosen = chosen or [title for title in fit if wanted is None and noun in key(title)] or fit
    if len(chosen) > 1:
        titles = ", ".join(map(repr, chosen))
        raise FormatError(
            f"found {noun}s on the sheets {titles}; choose with --sheet (sheet= in Python)", label
        )
    _, header, rest = found[chosen[0]]
    notes = (f"{label}: the {noun}s are those of the sheet {chosen[0]!r}",) * (len(found) > 1)
    return Grid(f"{label}, sheet {chosen[0]!r}", header, rest, "row", typed=True, notes=notes)
