"""What a cell may hold. A kind reads one, or raises `Unfit` with what it expected."""

from __future__ import annotations

import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import time, timedelta, tzinfo
from decimal import Context, Decimal
from typing import Any, NamedTuple

_EXACT = Context(prec=200)
_LONGEST_NUMBER = 100
_EXPONENT = r"(?:[eE][+-]?0?[0-9]{1,2})?"
_SPELLINGS = {
    convention: re.compile(
        rf"(?=[.,]?[0-9])([1-9][0-9]{{0,2}}(?:[{group} '\u2019][0-9]{{3}})+|[0-9]*)"
        rf"(?:[{mark}]([0-9]*))?({_EXPONENT})"
    )
    for convention, mark, group in [("point", ".", ","), ("comma", ",", ".")]
}
_PLAIN = re.compile(rf"[+-]?[0-9]+(\.[0-9]+)?{_EXPONENT}")
_SIGNED = re.compile(r"(\(|[+-]?) ?([0-9.,](?:[0-9.,'\u2019 ]*[0-9.,])?(?:[eE][+-]?[0-9]+)?)([)-]?) ?(.*)")
_CLOCK = re.compile(r"(?:0 days )?([0-9]{1,4}):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)")
_DASHES = dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013"), "-")
_YES, _NO = "true t yes y 1 x oui vrai ja wahr si verdadero", "false f no n 0 non faux nein falsch falso"
_TRUTH = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


class Unfit(Exception):
    """Its argument says what was expected."""


class Conventions(NamedTuple):
    """What the user said of the files."""

    decimal: str | None = None
    date_order: str | None = None
    time_zone: tzinfo | None = None
    sheet: str | None = None


class Readings(dict[str, Any]):
    """A cell's value under each convention that can read it."""


def key(name: object) -> str:
    """A name without its case, accents, spaces and punctuation."""
    text = unicodedata.normalize("NFKD", str(name).replace("\u00ba", "\u00b0")).casefold()
    return "".join(filter(str.isalnum, text.replace("\u00b0", "deg").replace("/", "per")))


def plain(text: str) -> str:
    """With the digits, dashes and spaces of ASCII."""
    return " ".join(
        unicodedata.normalize("NFKC", text.replace("\u00ba", "\u00b0")).translate(_DASHES).split()
    )


class Kind:
    convention = ""  # the field of `Conventions` that chooses among its `Readings`

    def read(self, cell: Any, given: Conventions, assumed: set[str]) -> Any:
        """The value or the `Readings` of a cell that is not blank. A guess is added to `assumed`."""
        raise NotImplementedError

    def within(self, unit: str) -> Kind | None:
        """The kind of a column whose header names this unit, or None if that is not one of its units."""
        return None

    @property
    def has_units(self) -> bool:
        return False


class Text(Kind):
    def read(self, cell: Any, given: Conventions, assumed: set[str]) -> str:
        if isinstance(cell, list | dict):
            raise Unfit("text")
        text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
        if not text.isascii() and re.search("[\ud800-\udfff]", text):
            raise Unfit("valid Unicode")
        return unicodedata.normalize("NFC", text).replace("\xa0", " ")


class Choice(Kind):
    def __init__(self, *words: str) -> None:
        self._words = words

    def read(self, cell: Any, given: Conventions, assumed: set[str]) -> str:
        text = Text().read(cell, given, assumed)
        for word in [text] if text in self._words else self._words:
            if word.casefold() == text.casefold():
                return word
        raise Unfit(" or ".join(self._words))


class Flag(Kind):
    def read(self, cell: Any, given: Conventions, assumed: set[str]) -> bool:
        text = Text().read(cell, given, assumed).removesuffix(".0")
        if text.startswith("-") or key(text) not in _TRUTH:
            raise Unfit("yes or no")
        return _TRUTH[key(text)]


@dataclass(frozen=True)
class Number(Kind):
    """`units` has the factor of each by its `key`, the column's own first. `convert` takes a Decimal."""

    low: float = -math.inf
    high: float = math.inf
    units: Mapping[str, str] = field(default_factory=dict)
    convert: Callable[[Decimal], Any] = float
    factor: str = "1"
    convention = "decimal"

    def within(self, unit: str) -> Kind | None:
        return replace(self, factor=self.units[key(unit)]) if key(unit) in self.units else None

    @property
    def has_units(self) -> bool:
        return bool(self.units)

    def read(self, cell: Any, given: Conventions, assumed: set[str]) -> Any:
        readings, factor = self._spelled(cell)
        values = Readings()
        for convention, number in readings.items():
            if factor != "1":
                number = _EXACT.multiply(number, Decimal(factor))
            if self.low <= float(number) <= self.high and (self.convert is not int or number == int(number)):
                values[convention] = self.convert(number)
        if not values:
            raise Unfit(self.expected)
        return values.get("", values)

    @property
    def expected(self) -> str:
        limits = f" from {self.low:,.15g} to {self.high:,.15g}" if math.isfinite(self.high) else ""
        unit = f" ({next(iter(self.units)).replace('per', '/')})" if self.units else ""
        return f"a {'whole ' * (self.convert is int)}number{limits}{unit}"

    def _spelled(self, cell: Any) -> tuple[dict[str, Decimal], str]:
        """The number by each decimal mark, or under "" if no mark is involved, and its unit's factor."""
        if not isinstance(cell, str):
            if isinstance(cell, timedelta) and "s" in self.units:
                return {"": Decimal(repr(cell.total_seconds()))}, self.units["s"]
            if isinstance(cell, numbers.Real | Decimal):
                fits = abs(cell) < 1e99 if isinstance(cell, int) else True
                text = (str(cell) if isinstance(cell, int | Decimal) else repr(float(cell))) if fits else ""
                return {"": Decimal(text)} if _PLAIN.fullmatch(text) else {}, self.factor
            cell = str(cell) if isinstance(cell, time) else ""
        if len(cell) > _LONGEST_NUMBER:
            return {}, "1"
        if (match := _PLAIN.fullmatch(cell)) and len(match[1] or "") != len(".000"):
            return {"point" if match[1] else "": Decimal(cell)}, self.factor
        text = plain(cell)
        if "s" in self.units and (match := _CLOCK.fullmatch(text)):
            return {"": _EXACT.add(3600 * int(match[1]) + 60 * int(match[2]), Decimal(match[3]))}, self.units[
                "s"
            ]
        if not (match := _SIGNED.fullmatch(text)):
            return {}, "1"
        before, digits, after, unit = match.groups()
        if before + after not in ("", "+", "-", "()") or (unit and key(unit) not in self.units):
            return {}, "1"
        sign, readings = "-" * (before + after in ("-", "()")), {}
        for convention, spelling in _SPELLINGS.items():
            if match := spelling.fullmatch(digits):
                whole = re.sub("[^0-9]", "", match[1])
                readings[convention] = Decimal(f"{sign}0{whole}.{match[2] or ''}{match[3]}")
        return readings, self.units[key(unit)] if unit else self.factor
