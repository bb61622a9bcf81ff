"""Reads a solution in any of the forms that are written, as a value index per variable."""

from __future__ import annotations

import contextlib
import csv
import io
import json
import re
import unicodedata
from collections.abc import Callable, Hashable, Sequence
from functools import cache
from typing import Any, Literal

from rdsolve.core.errors import FormatError
from rdsolve.core.limits import Limits
from rdsolve.formats import labels
from rdsolve.formats.compiled import Tokens
from rdsolve.formats.registry import FORMATS
from rdsolve.formats.solutions import truth
from rdsolve.formats.solutions.writer import CSV_HEADER, csv_cells, json_of, plain_lines
from rdsolve.formats.source import Text, suffix_of
from rdsolve.model import Model
from rdsolve.model.variables import some_of

Finder = Callable[[Any], int | None]

_DELIMITERS = ",;\t"
_CSV_START = rb'\s*sep=|\s*"?variable"?\s*[,;\t]|.*[,;\t] *"?variable"? *(?:[,;\t\n]|$)'


def read_indices(model: Model, text: Text, limits: Limits) -> list[int]:
    head = text.data.lstrip()[:200].lower()
    customary = FORMATS[model.format].solution if model.format in FORMATS else None
    if head[:1] in (b"{", b"["):
        return _json(model, text, limits, customary)
    if re.match(_CSV_START, text.data.lstrip(b" \n")[:2000].lower()) or suffix_of(text.label) == ".csv":
        return _csv(model, text)
    if head.startswith(b"profit"):
        return _schedule(model, Tokens(text, limits))
    if head.split()[:1] in ([b"mpe"], [b"map"]):
        return _explanation(model, Tokens(text, limits))
    if re.search(rb"^[ \t]*s[ \t]+cqu\b", text.data, re.MULTILINE):
        return _clique(model, Tokens(text, limits, comment=b"c"))
    if (
        (customary == "maxsat" and head[:1].isalpha() and b"=" not in head.split()[0])
        or re.search(rb"^[ \t]*s[ \t]+(OPTIMUM FOUND|(UN)?SATISFIABLE|UNKNOWN)", text.data, re.MULTILINE)
        or (customary == "maxsat" and truth.is_bare(text.data, len(model.names)))
    ):
        tokens = Tokens(text, limits, comment=b"c")
        _require_booleans(model, tokens)
        return truth.read(model, tokens)
    if re.search(rb"[,;]", head.partition(b"\n")[0]):
        return _csv(model, text)
    return _values(model, Tokens(text, limits), customary == "spot")


def _values(model: Model, tokens: Tokens, by_value: bool) -> list[int]:
    """A word per variable: its value's index (or `by_value`, the number itself), name, or variable=name."""
    indices, find = [], cache(_text_finder)
    for name, domain in zip(model.names, model.domains, strict=True):
        what = f"a value of variable {name!r}"
        if not by_value and (tokens.at_number() or not tokens.peek()):
            indices.append(tokens.integer(f"the index of {what}", 0, len(domain) - 1))
            continue
        word = tokens.word(what)
        index = find(domain)(word)
        if index is None and word.partition("=")[0] in (str(name), f"x{name}"):
            index = find(domain)(word.partition("=")[2])
        if index is None:
            tokens.fail(f"{what}: {some_of(domain)}")
        indices.append(index)
    tokens.finish(f"the values of {len(indices)} variables")
    return indices


def _schedule(model: Model, tokens: Tokens) -> list[int]:
    for line in ("profit", "number of candidate photographs", "number of selected photographs"):
        tokens.next_line()
        if not tokens.word(f"the line '{line} = ...'").lower().startswith(line.split()[0]):
            tokens.fail(f"the line '{line} = ...'")
        if "candidate" in line:
            while tokens.advance() and "=" not in tokens.current():
                pass
            if tokens.current().endswith("=") and tokens.count("the number of photographs") != len(
                model.names
            ):
                tokens.fail(f"{len(model.names)}, the problem's number of photographs")
        tokens.skip_line()
    tokens.within_line = False
    return _values(model, tokens, True)


def _explanation(model: Model, tokens: Tokens) -> list[int]:
    """UAI's form. Each -BEGIN- starts a better solution, and older files count their samples first."""
    tokens.advance()
    start, words = tokens.position, 0
    while tokens.advance():
        start, words = (tokens.position, 0) if tokens.current() == "-BEGIN-" else (start, words + 1)
    tokens.position = start
    if words == len(model.names) + 2:
        tokens.accept(b"1")
    if tokens.count("the number of variables") != len(model.names):
        tokens.fail(f"{len(model.names)}, the problem's number of variables")
    return _values(model, tokens, False)


def _require_booleans(model: Model, tokens: Tokens) -> None:
    if (model.sizes.view() != 2).any():
        raise tokens.error("found a solution on Booleans, expected one for this problem's larger domains")


def _clique(model: Model, tokens: Tokens) -> list[int]:
    _require_booleans(model, tokens)
    taken, size = [0] * len(model.names), 0
    while tokens.next_line():
        if tokens.accept(b"s") and tokens.accept(b"cqu"):
            size = tokens.count("the size of the clique")
        elif tokens.accept(b"v"):
            taken[tokens.integer("a vertex", 1, len(taken)) - 1] = 1
        else:
            tokens.refuse_next("'s cqu SIZE' or 'v VERTEX'")
    if sum(taken) < size:
        tokens.refuse_next(f"{size} vertices, not {sum(taken)}")
    return taken


def _csv(model: Model, text: Text) -> list[int]:
    content = text.data.decode()
    first = next((line for line in io.StringIO(content) if line.strip()), "")
    marked = [mark for mark in re.sub(r'"[^"]*"', "", first) if mark in _DELIMITERS]
    rows = csv.reader(io.StringIO(content), delimiter=marked[0] if marked else ",")
    chosen = _Chosen(model, _text_finder)
    columns, width, at_top = [0, 1], 2, True
    try:
        for row in rows:
            while len(row) > width and not row[-1].strip():
                row.pop()
            words = [cell.strip().lower() for cell in row]
            if not any(words) and (len(row) != 2 or chosen.find_variable(row[0]) is None):
                continue
            if at_top and words[0].startswith("sep=") and not any(words[1:]):
                continue
            if at_top and set(CSV_HEADER) <= set(words):
                if sum(map(words.count, CSV_HEADER)) > 2:
                    raise FormatError("found 'variable' or 'value' twice in the header, expected each once")
                columns, width = list(map(words.index, CSV_HEADER)), len(row)
            elif max(columns) < len(row) <= width:
                chosen.add(*[row[column] for column in columns])
            else:
                expected = f"the header's {width}" if width > 2 else "a variable and its value"
                raise FormatError(f"found {len(row)} cells, expected {expected}")
            at_top = False
        return chosen.indices()
    except csv.Error as error:
        raise FormatError(f"found damaged CSV ({error})", text.label, rows.line_num) from None
    except FormatError as error:
        raise FormatError(error.cause, text.label, rows.line_num) from None


def _json(model: Model, text: Text, limits: Limits, customary: str | None) -> list[int]:
    """What --json prints; or its assignment alone, as a list of values or literals, or an object by name."""
    try:
        record, names = labels.parse_json(text.data, limits), None
        if isinstance(record, dict) and isinstance(record.get("assignment", 0), list | dict | None):
            record, names = record["assignment"], record.get("variables")
        chosen = _Chosen(model, _json_finder)
        if isinstance(record, dict):
            for name, value in record.items():
                chosen.add(name, value)
        elif isinstance(record, list) and names is not None:
            for variable, value in zip(_json_variables(model, names, len(record)), record, strict=True):
                chosen.choose(variable, value)
        elif isinstance(record, list) and customary == "maxsat" and truth.are_literals(record):
            return truth.of_literals(model, record)
        elif isinstance(record, list) and len(record) == len(model.names):
            for variable, value in enumerate(record):
                chosen.choose(variable, value)
        else:
            found = f"{len(record)} values" if isinstance(record, list) else "no assignment"
            raise FormatError(f"found {found}, expected the values of {len(model.names)} variables")
        return chosen.indices()
    except RecursionError:
        raise FormatError("found a value that is nested too deeply", text.label) from None
    except FormatError as error:
        raise FormatError(error.cause, text.label, error.line) from None


def _json_variables(model: Model, names: Any, count: int) -> Sequence[int]:
    """The variables that the key "variables" lists."""
    if not isinstance(names, list) or len(names) != count:
        raise FormatError(f"found {count} values, expected 'variables' to list as many names")
    if _hashable(names) == _hashable(json.loads(json_of(list(model.names)))):
        return range(count)  # right even where two names have one spelling in JSON
    find, variables = _json_finder(model.names), []
    for name in names:
        if (variable := find(name)) is None:
            raise FormatError(f"found {name!r:.60} in 'variables', expected a variable of the problem")
        variables.append(variable)
    return variables


class _Chosen:
    """Collects a value per variable, in any order."""

    def __init__(self, model: Model, finder: Callable[[Sequence[Hashable]], Finder]) -> None:
        self.model = model
        self.find_variable = _text_finder(model.names)
        self.finder = cache(finder)
        self.found: dict[int, int] = {}

    def add(self, name: str, value: Any) -> None:
        variable = self.find_variable(name)
        if variable is None:
            raise FormatError(f"found {name!r:.60}, expected a variable of the problem")
        self.choose(variable, value)

    def choose(self, variable: int, value: Any) -> None:
        name, domain = self.model.names[variable], self.model.domains[variable]
        index = self.finder(domain)(value)
        if index is None:
            raise FormatError(
                f"found {value!r:.60}, expected a value of variable {name!r}: {some_of(domain)}"
            )
        if self.found.setdefault(variable, index) != index:
            raise FormatError(f"found two values for variable {name!r}, expected one")

    def indices(self) -> list[int]:
        for variable, name in enumerate(self.model.names):
            if variable not in self.found:
                raise FormatError(f"found no value for variable {name!r}, expected one for each")
        return [self.found[variable] for variable in range(len(self.found))]


def _text_finder(items: Sequence[Hashable]) -> Finder:
    """Finds a name or a value by its CSV cell, or by what a person or a spreadsheet makes of that."""
    cells = {plain_lines(cell): index for index, cell in enumerate(csv_cells(items))}
    loose: dict[Hashable, int] = {}
    for index, item in enumerate(items):
        loose[str(item).upper() if isinstance(item, bool) else plain_lines(str(item)).strip()] = index
        if isinstance(item, int | float):
            loose[item] = index

    normalised = _unicode_finder(items)

    def find(text: str) -> int | None:
        if text in cells:
            return cells[text]
        index = loose.get(text.strip(), cells.get(text.strip()))
        if index is None:
            with contextlib.suppress(ValueError):
                index = loose.get(float(text))
        return normalised(text.strip()) if index is None else index

    return find


def _unicode_finder(items: Sequence[Hashable]) -> Finder:
    """Finds the one item that is the same text in another of Unicode's normal forms."""

    @cache
    def spellings(form: Literal["NFC", "NFKC"]) -> dict[str, int | None]:
        found: dict[str, int | None] = {}
        for index, item in enumerate(items):
            if isinstance(item, str):
                key = unicodedata.normalize(form, item)
                found[key] = None if key in found else index
        return found

    def find(text: Any) -> int | None:
        if not isinstance(text, str):
            return None
        index = spellings("NFC").get(unicodedata.normalize("NFC", text))
        return spellings("NFKC").get(unicodedata.normalize("NFKC", text)) if index is None else index

    return find


def _json_finder(domain: Sequence[Hashable]) -> Finder:
    indices = {_hashable(json.loads(json_of(value))): index for index, value in enumerate(domain)}
    normalised = _unicode_finder(domain)
    return lambda value: indices[key] if (key := _hashable(value)) in indices else normalised(value)


def _hashable(value: Any) -> Hashable:
    if isinstance(value, list):
        return tuple(map(_hashable, value))
    return object() if isinstance(value, dict) else value  # no value is written as an object
