"""Bayesian networks in the Bayesian Interchange Format. They are restated as UAI, for its fixed point."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, NoReturn

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.errors import FormatError
from rdsolve.core.limits import refusal
from rdsolve.formats.compiled import read_uai
from rdsolve.formats.uai.evidence import add_evidence
from rdsolve.model.variables import some_of

if TYPE_CHECKING:
    from rdsolve.formats.reading import Options
    from rdsolve.formats.source import Text
    from rdsolve.model import Model

_MARKS = frozenset("{}()[],;|")
_TOKEN = r'(?s)//[^\n]*|/\*.*?(?:\*/|\Z)|("[^"\n]*"|[{}()\[\],;|]|(?:[^\s{}()\[\],;|/]|/(?![/*]))+)'
_NUMBER = re.compile(r"\+?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_MOST_PARENTS = 31  # as NumPy's arrays have at most 32 axes
_ROUNDING = 0.05  # how far from 1 a row of rounded probabilities may add up


def read(text: Text, options: Options) -> Model:
    network = _Network(text, options)
    numbers = {name: number for number, name in enumerate(network.domains)}
    tables = [network.tables[name] for name in numbers]
    words: list[object] = ["BAYES", len(numbers), *map(len, network.domains.values()), len(tables)]
    for scope, _ in tables:
        words += len(scope), *map(numbers.get, scope)
    for _, table in tables:
        words += table.size, *table.ravel().tolist()
    model = read_uai(text._replace(data=" ".join(map(str, words)).encode()), options)
    model.name, model.names[:], model.domains[:] = network.name, numbers, map(tuple, network.domains.values())
    model.table_names = {number: f"P({name})" for name, number in numbers.items()}
    for scope, table in tables:
        if np.abs(np.minimum(table, 2).sum(-1) - 1).max() > _ROUNDING:
            model.notes.append(
                f"The probabilities of {scope[-1]} do not add up to 1; they are taken as given."
            )
            break
    add_evidence(model, text, options)
    return model


class _Network:
    def __init__(self, text: Text, options: Options) -> None:
        self.label, self.limits, self.content = text.label, options.limits, text.data.decode()
        self.matches = (match for match in re.finditer(_TOKEN, self.content) if match[1])
        self.domains: dict[str, dict[str, int]] = {}
        self.tables: dict[str, tuple[list[str], NDArray[np.float64]]] = {}  # with the child last
        self.cells = 0
        self._advance()
        self._expect("network")
        self.name = " ".join(self._list("{")) or None
        while not self._accept("}"):
            self._property("'property' or '}'")
        while self.word:
            if self._accept("variable"):
                self._variable()
            else:
                self._expect("probability", "'variable' or 'probability'")
                self._probability()
        if not self.domains:
            self._fail("a variable")
        for name in self.domains:
            if name not in self.tables:
                self._fail(f"the probabilities of {name!r:.60}")

    def _advance(self) -> None:
        match = next(self.matches, None)
        self.word, self.at = (match[1], match.start()) if match else ("", len(self.content.rstrip()))

    def _refuse(self, cause: str) -> NoReturn:
        raise FormatError(cause, self.label, self.content.count("\n", 0, self.at) + 1)

    def _fail(self, expected: str, found: str | None = None) -> NoReturn:
        found = found or (f"{self.word!r:.60}" if self.word else "the end of the file")
        self._refuse(f"found {found}, expected {expected}")

    def _within(self, limit: str, amount: int, what: str) -> None:
        if amount > getattr(self.limits, limit):
            self._refuse(refusal(self.limits, limit, f"{min(amount, 2**63):,} {what}"))

    def _accept(self, word: str) -> bool:
        if found := self.word == word:
            self._advance()
        return found

    def _expect(self, word: str, expected: str = "") -> None:
        if not self._accept(word):
            self._fail(expected or repr(word))

    def _property(self, expected: str) -> None:
        self._expect("property", expected)
        while self.word and self.word != ";":
            self._advance()
        self._expect(";")

    def _list(self, end: str, count: int = -1) -> list[str]:
        """Names up to `end`. Commas are optional; where they make `count` names, those may hold blanks."""
        groups: list[list[str]] = [[]]
        while self.word != end:
            if self.word in (",", "|"):
                groups.append([])
            elif not self.word or self.word in _MARKS:
                self._fail(f"a name or {end!r}")
            else:
                groups[-1].append(self.word.strip('"'))
            self._advance()
        self._advance()
        if len(groups) == count and all(groups):
            return list(map(" ".join, groups))
        return [word for group in groups for word in group]

    def _variable(self) -> None:
        at, (name, *_) = self.at, self._list("{", 1) or [""]
        if not name or name in self.domains:
            self.at = at
            self._fail("a name that no earlier variable has", f"{name!r:.60}")
        self._within("variables", len(self.domains) + 1, "variables")
        while name not in self.domains or not self._accept("}"):
            if name in self.domains or not self._accept("type"):
                self._property("'property' or '}'" if name in self.domains else "'type' or 'property'")
                continue
            self._expect("discrete")
            self._expect("[")
            if not re.fullmatch(r"[1-9][0-9]{0,17}(?:\.0*)?", self.word):
                self._fail("the number of values")
            self._within("domain", count := int(self.word.partition(".")[0]), "values in a domain")
            self._advance()
            self._expect("]")
            self._expect("{")
            values = self._list("}", count)
            if not len(values) == len(set(values)) == count:
                self._fail(f"{count} distinct values", f"the values {some_of(values)}")
            self.domains[name] = {value: index for index, value in enumerate(values)}
            self._accept(";")

    def _probability(self) -> None:
        self._expect("(")
        at, scope = self.at, self._list(")")
        for place, name in enumerate(scope or [""]):
            if name not in self.domains or name in scope[:place] or place > _MOST_PARENTS:
                self.at = at
                self._fail(f"a declared variable, once, and at most {_MOST_PARENTS} parents", f"{name!r:.60}")
        child, *parents = scope
        if child in self.tables:
            self._fail("one table per variable", f"a second for {child!r:.60}")
        size, *shape = (len(self.domains[name]) for name in scope)
        self.cells += size * math.prod(shape)
        self._within("cells", self.cells, "table cells")
        table, default = np.full([*shape, size], np.nan), None
        self._expect("{")
        while self.word != "}":
            if self._accept("table"):
                if not np.isnan(table).all():
                    self._fail("rows or one table", "both")
                table = np.moveaxis(np.reshape(self._numbers(table.size), [size, *shape]), 0, -1)
            elif self._accept("default"):
                default = self._numbers(size)
            elif self._accept("("):
                row = self._row(parents)
                if not np.isnan(table[row][0]):
                    self._fail("each row once", "a second row for these values")
                table[row] = self._numbers(size)
            else:
                self._property("a row, 'table', 'default' or '}'")
        if default is not None:
            table = np.where(np.isnan(table), default, table)
        if np.isnan(table).any():
            self._fail(f"a row of {child!r:.60} for each combination of its parents' values")
        self._advance()
        self.tables[child] = [*parents, child], table

    def _row(self, parents: list[str]) -> tuple[int, ...]:
        values = self._list(")", len(parents))
        if len(values) != len(parents):
            self._fail(f"one for each of {len(parents)} parents", f"{len(values)} values")
        for name, value in zip(parents, values, strict=True):
            if value not in self.domains[name]:
                self._fail(f"a value of {name!r:.60}: {some_of(list(self.domains[name]))}", f"{value!r:.60}")
        return tuple(self.domains[name][value] for name, value in zip(parents, values, strict=True))

    def _numbers(self, count: int) -> list[float]:
        numbers = []
        for place in range(count):
            if not _NUMBER.fullmatch(self.word) or math.isinf(float(self.word)):
                self._fail(f"probability {place + 1} of {count}")
            numbers.append(float(self.word))
            self._advance()
            self._accept(",")
        self._expect(";", f"';' after {count} probabilities (write decimals with a point)")
        return numbers
