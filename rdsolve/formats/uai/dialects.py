"""The order of a table's entries, on which the format, pgmpy and pyAgrum disagree.

In the format the last variable of a scope changes fastest. In pgmpy's BAYES the first does. In pyAgrum's
BAYES the last does, then the first, the second and so on; its MARKOV tables follow a comment, first variable
fastest. Each is put right by reordering the scope.
"""

from __future__ import annotations

import re

import numpy as np

from rdsolve.core.arrays import Column
from rdsolve.core.errors import FormatError
from rdsolve.formats.source import Text
from rdsolve.model import Model

_ROUNDING = 0.05  # how far from 1 a row of rounded probabilities may add up
_NOISE = 1e-6
_STANDARD = "if they are in the format's own, use --format uai-standard."


def settle_order(model: Model, text: Text, bayes: bool, dialect: str) -> None:
    """Reorder the scopes for `dialect`, or for the one that the file shows if that is empty."""
    tables = model.tables.view()
    if dialect == "standard" or not (bayes or b"#" in text.data):
        return
    # Each comment that follows numbers: those numbers, the blanks between, and its text.
    lines = re.findall(rb"(?m)^[ \t]*(\d[^#\n]*)#(.*)", text.data) if b"#" in text.data else []
    comments = [(numbers.split(), len(numbers) - len(numbers.rstrip()), note) for numbers, note in lines]
    if not bayes:
        scopes = _commented_scopes(model, text, [note for *_, note in comments], dialect)
    else:
        dialect = dialect or _by_comments(model, text, comments) or _by_row_sums(model)
        if not dialect:
            return
        scopes = [tables.scope_of(table).tolist() for table in range(tables.size)]
        scopes = [scope[::-1] if dialect == "pgmpy" else scope[-2::-1] + scope[-1:] for scope in scopes]
    if scopes:
        model.tables.scope = Column.of(np.array([v for scope in scopes for v in scope], np.int32))


def _commented_scopes(model: Model, text: Text, comments: list[bytes], dialect: str) -> list[list[int]]:
    tables = model.tables.view()
    listed = [note for note in comments if re.fullmatch(rb"\s*\{[\d,\s]*\}\s*", note)]
    signed = any(note.split()[:1] == [b"nbr"] for note in comments)
    if dialect == "pgmpy" or not (listed or dialect):
        return []
    scopes = [list(map(int, re.findall(rb"\d{1,9}", note)))[::-1] for note in listed]
    if list(map(sorted, scopes)) != [sorted(tables.scope_of(t).tolist()) for t in range(tables.size)]:
        if not (signed or dialect):
            return []
        cause = "found comments that do not list each table's variables, as pyAgrum's do"
        raise FormatError(f"{cause}; to ignore them, use --format uai-standard", text.label, 1)
    if not dialect and [v for scope in scopes for v in scope] != tables.scope.tolist():
        if not signed:
            raise _ambiguous(text)
        model.notes.append(f"The comments are pyAgrum's, so tables are read in its order; {_STANDARD}")
    return scopes


def _by_comments(model: Model, text: Text, comments: list[tuple[list[bytes], int, bytes]]) -> str:
    """pyAgrum names the child after each scope, three blanks away, and has no other comment."""
    tables = model.tables.view()
    arities = np.diff(tables.scope_start)
    if not comments or arities.max(initial=0) < 3:
        return ""
    if [len(numbers) - 1 for numbers, *_ in comments] != arities.tolist() or any(
        b"|" in note for *_, note in comments
    ):
        model.notes.append("The comments are not pyAgrum's; if the tables are, use --format uai-pyagrum.")
        return ""
    if any(blanks != 3 for _, blanks, _ in comments):
        raise _ambiguous(text)
    model.notes.append(f"The comments are pyAgrum's, so tables are read in its order; {_STANDARD}")
    return "pyagrum"


def _ambiguous(text: Text) -> FormatError:
    return FormatError(
        "found comments like those of pyAgrum, which lists a table's entries in another order; "
        "say which it is with --format uai-pyagrum or --format uai-standard",
        text.label,
        1,
    )


def _by_row_sums(model: Model) -> str:
    """The probabilities of a child's values add up to 1 in the right order, and seldom in the other."""
    tables, sizes = model.tables.view(), model.sizes.view()
    conditional = np.flatnonzero(np.diff(tables.scope_start) > 1)
    cells = np.diff(tables.cost_start, append=len(tables.costs))[conditional]
    children = sizes[tables.scope[tables.scope_start[conditional + 1] - 1]]
    standard = reverse = 0.0  # the worst row in each order
    with np.errstate(over="ignore"):
        entries = np.exp(tables.costs / -(10.0**model.decimals))
        for count, size in set(zip(cells.tolist(), children.tolist(), strict=True)):
            starts = tables.cost_start[conditional[(cells == count) & (children == size)]]
            block = entries[starts[:, None] + np.arange(count)]
            standard = max(standard, np.abs(block.reshape(-1, size).sum(1) - 1).max())
            reverse = max(reverse, np.abs(block.reshape(len(starts), size, -1).sum(1) - 1).max())
    if reverse <= _ROUNDING and standard > 4 * reverse + _NOISE:
        model.notes.append(f"Rows add up to 1 only in pgmpy's order, so tables are read in it; {_STANDARD}")
        return "pgmpy"
    if standard > _ROUNDING:
        doubt = "Some conditional probabilities do not add up to 1"
    elif reverse <= 4 * standard + _NOISE and not all(_is_symmetric(model, int(t)) for t in conditional):
        doubt = "Rows add up to 1 in pgmpy's order too"
    else:
        return ""
    model.notes.append(
        f"{doubt}. Tables are read in the format's order; for pgmpy's, use --format uai-pgmpy."
    )
    return ""


def _is_symmetric(model: Model, table: int) -> bool:
    tables = model.tables.view()
    shape = [size for size in model.sizes.view()[tables.scope_of(table)].tolist() if size > 1]
    costs = tables.costs[tables.cost_start[table] :][: np.prod(shape, dtype=np.int64)]
    return np.array_equal(costs.reshape(shape), costs.reshape(shape, order="F"))
