"""Tables as people save them: `grids` finds the cells, `cells` and `times` read one, `columns` reads all."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any

from rdsolve.core.errors import ModelError
from rdsolve.formats.tabular.cells import Choice, Flag, Kind, Number, Text, key
from rdsolve.formats.tabular.columns import Column, Layout, read_columns
from rdsolve.formats.tabular.grids import opened
from rdsolve.formats.tabular.times import Time, conventions

_KINDS: dict[type, Kind] = {
    str: Text(),
    float: Number(),
    int: Number(convert=int),
    bool: Flag(),
    datetime: Time(),
}


def read_table(
    source: Any,
    columns: Mapping[str, type | Collection[str]],
    *,
    decimal: str | None = None,
    date_order: str | None = None,
    time_zone: str | None = None,
    sheet: str | None = None,
) -> list[dict[str, Any]]:
    """Read the named columns of a table, however it was saved, as a dict for each row.

    Parameters
    ----------
    source : path, open file or DataFrame
        Delimited text or an .xlsx workbook.
    columns : mapping
        For each column's name, `str`, `float`, `int`, `bool`, `datetime`, or the words that it may hold.
        Every row must fill them all. Numbers are finite, and times are returned in UTC.
    decimal : {"point", "comma"}, optional
    date_order : {"dmy", "mdy", "ymd"}, optional
        These settle 1,234 and 01/02/2026 where the rest of the table does not.
    time_zone : str, optional
        That of times which name none, as "Europe/Paris" or "+02:00". The default is UTC.
    sheet : str, optional
        The sheet to read, where several have the columns.

    Raises
    ------
    FormatError
        With the file, the row and the cause. What was assumed or skipped is reported as a warning.
    """
    if not isinstance(columns, Mapping) or not columns or not all(isinstance(name, str) for name in columns):
        raise ModelError(f"columns must map each column's name to its type, not {columns!r}")
    if len({key(name) for name in columns}) < len(columns):
        raise ModelError("the names of the columns must differ by more than case and punctuation")
    layout = Layout("row", [Column(name, _kind(name, kind), required=True) for name, kind in columns.items()])
    given = conventions(decimal, date_order, time_zone, sheet)
    table = read_columns(opened(source, "row"), layout, given)
    for note in table.notes:
        warnings.warn(note, stacklevel=2)
    return table.rows


def _kind(name: str, kind: Any) -> Kind:
    if isinstance(kind, type) and kind in _KINDS:
        return _KINDS[kind]
    if isinstance(kind, Collection) and not isinstance(kind, str) and all(isinstance(w, str) for w in kind):
        return Choice(*kind)
    raise ModelError(f"the column {name} must be of str, float, int, bool, datetime or words, not {kind!r}")
