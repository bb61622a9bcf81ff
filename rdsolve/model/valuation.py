"""The valuation structures: which valuations each has, and how they combine and compare, exactly."""

from __future__ import annotations

import math
import numbers
from collections import Counter
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from rdsolve.core.arrays import Int64s
from rdsolve.core.errors import ModelError
from rdsolve.model.tables import TOP

FORBIDDEN = math.inf
"""The valuation of a tuple that no solution may use, in every structure and direction."""

STRUCTURES = ("classical", "possibilistic", "additive", "probabilistic", "lexicographic")

MOST_DECIMALS = 1000


def exact(number: Any) -> Fraction:
    """A number as it was written: the float 0.1 is one tenth."""
    return Fraction(repr(number)) if isinstance(number, float) else Fraction(number)


class Palette:
    """The valuations that a problem has met, in a structure other than the additive one.

    Tables store an index into `values`: 0 for no violation, or else TOP for the unacceptable. Equal
    valuations share an index, and the list only grows.

    Attributes
    ----------
    values : list
        Each valuation as the user first gave it. A lexicographic one is a tuple, highest priority first.
    exacts : list
        The same valuations, with every number as a Fraction.
    """

    def __init__(self, structure: str) -> None:
        if structure not in STRUCTURES:
            raise ModelError(f"unknown valuation {structure!r}; expected one of {', '.join(STRUCTURES)}")
        self.structure = structure
        self.values: list[Any] = [{"classical": True, "lexicographic": ()}.get(structure, 0)]
        self.exacts: list[Any] = [() if structure == "lexicographic" else Fraction(0)]
        self._indices: dict[Any, int] = {self.exacts[0]: 0}

    def __len__(self) -> int:
        return len(self.values)

    def copy(self) -> Palette:
        twin = Palette(self.structure)
        twin.values, twin.exacts, twin._indices = self.values[:], self.exacts[:], dict(self._indices)
        return twin

    def encode(self, value: Any) -> int:
        """The stored cost of a valuation. One that is outside the structure is a ModelError."""
        if self.structure == "classical":
            return _truth(value)
        key: Any
        if self.structure == "lexicographic":
            value = _multiset(value)
            if FORBIDDEN in value:
                return TOP
            key = tuple(map(exact, value))
        else:
            value = _number(value)
            if value in (1, FORBIDDEN):
                return TOP
            key = exact(value) if isinstance(value, _NUMBERS) else None
            if key is None or not 0 <= key <= 1:
                noun = "priority" if self.structure == "possibilistic" else "probability"
                raise ModelError(f"a {self.structure} valuation is a {noun} between 0 and 1; found {value!r}")
        index = self._indices.setdefault(key, len(self.values))
        if index == len(self.values):
            self.values.append(value)
            self.exacts.append(key)
        return index

    def encode_array(self, values: Any) -> Int64s:
        """The stored costs of an array or of nested lists, in the same shape."""
        if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
            distinct, where = np.unique(values, return_inverse=True)
            return np.array([self.encode(value) for value in distinct], np.int64)[where].reshape(values.shape)
        # As objects, since NumPy would turn True beside FORBIDDEN into the number 1.
        cells = np.array(values, dtype=object)
        known: dict[tuple[type, Any], int] = {}

        def encode(value: Any) -> int:
            if not isinstance(value, int | float):
                return self.encode(value)
            if (type(value), value) not in known:
                known[type(value), value] = self.encode(value)
            return known[type(value), value]

        return np.array([encode(value) for value in cells.ravel()], np.int64).reshape(cells.shape)

    def decode(self, stored: int) -> Any:
        """The valuation that a stored cost stands for."""
        return FORBIDDEN if stored == TOP else self.values[stored]

    def key(self, stored: Iterable[int]) -> tuple[bool, Any]:
        """An exact sort key for the combination of stored costs: the smaller, the better."""
        counts = _count(stored)
        if TOP in counts:
            return True, self.exacts[0]
        if self.structure == "lexicographic":
            return False, _union((self.exacts[index], count) for index, count in counts.items())
        if self.structure == "probabilistic":
            holding = [(1 - self.exacts[index], count) for index, count in counts.items()]
            above = math.prod(share.numerator**count for share, count in holding)
            return False, 1 - Fraction(above, math.prod(share.denominator**count for share, count in holding))
        return False, max((self.exacts[index] for index in counts), default=self.exacts[0])

    def combine(self, stored: Iterable[int]) -> Any:
        """The combination of stored costs, in the user's terms.

        A probability is the float nearest to the exact one, or a Fraction if the problem was given any.
        """
        stored = list(stored)
        forbidden, total = self.key(stored)
        if forbidden:
            return FORBIDDEN
        if self.structure == "lexicographic":
            return _union((self.values[index], count) for index, count in _count(stored).items())
        if self.structure == "probabilistic":
            return total if any(isinstance(value, Fraction) for value in self.values) else float(total)
        return self.values[self._indices[total]]


_NUMBERS = (int, float, Fraction, Decimal)


def _count(stored: Iterable[int]) -> Counter[int]:
    return Counter(map(int, stored))


def _union(multisets: Iterable[tuple[tuple[Any, ...], int]]) -> tuple[Any, ...]:
    """The union of multisets, each taken so many times. Python compares the tuples lexicographically."""
    counts: Counter[Any] = Counter()
    for multiset, times in multisets:
        for priority in multiset:
            counts[priority] += times
    ranked = sorted(counts, key=exact, reverse=True)
    return tuple(priority for priority in ranked for _ in range(counts[priority]))


def _number(value: Any) -> Any:
    """A finite number or FORBIDDEN as a plain Python one; anything else as something that is no number."""
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, np.floating):
        value = float(str(value))
    if isinstance(value, Decimal) and not value.is_finite():
        value = math.nan if value.is_nan() else float(value)
    if isinstance(value, Decimal) and abs(value.adjusted()) > MOST_DECIMALS:
        raise ModelError(f"the valuation {value} has an exponent beyond {MOST_DECIMALS}")
    if isinstance(value, float) and not math.isfinite(value) and value != FORBIDDEN:
        return str(value)
    return value.tolist() if isinstance(value, np.ndarray) else value


def _truth(value: Any) -> int:
    if isinstance(value, bool | np.bool_):
        return 0 if value else TOP
    if isinstance(value, numbers.Real) and value in (0, FORBIDDEN):
        return TOP if value else 0
    raise ModelError(f"a classical valuation is True (allowed) or False (forbidden); found {value!r}")


def _multiset(value: Any) -> tuple[Any, ...]:
    if isinstance(value, Mapping):
        raise ModelError(
            f"a lexicographic valuation lists its priorities in a tuple, with repeats; found {value!r}"
        )
    priorities = [_number(item) for item in (value if isinstance(value, tuple | list) else [value])]
    if not all(isinstance(priority, _NUMBERS) and priority >= 0 for priority in priorities):
        raise ModelError(
            f"a lexicographic valuation is a priority above 0, a tuple of them, or 0; found {value!r}"
        )
    if FORBIDDEN in priorities:
        return (FORBIDDEN,)
    return tuple(sorted(filter(None, priorities), key=exact, reverse=True))
