"""Flat integer arrays, in which everything large is held."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
Doubles = NDArray[np.float64]


def starts_of(lengths: NDArray[Any]) -> Int64s:
    """Where each of these stretches starts when they are laid end to end, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def digest_of(*arrays: NDArray[Any]) -> Int64s:
    """Their SHA-256, as four numbers."""
    import hashlib

    digest = hashlib.sha256()
    for array in arrays:
        digest.update(repr(array.shape).encode())
        digest.update(np.ascontiguousarray(array).ravel().data)
    return np.frombuffer(digest.digest(), np.int64)


def realigned(value: Any) -> Any:
    """`value`, with a copy in place of each misaligned array in its tuples, lists and dicts.

    Arrays that were pickled out of band, as Dask does, are views at any offset of a message, whereas compiled
    code takes their items to be aligned.
    """
    if isinstance(value, np.ndarray):
        return value if value.flags.aligned else value.copy()
    if isinstance(value, dict):
        return {key: realigned(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return getattr(value, "_make", type(value))(map(realigned, value))
    return value


class Column:
    """An array that only grows, so that a view of it stays true for ever."""

    __slots__ = ("_data", "size")

    def __init__(self, dtype: type[np.integer[Any]], values: ArrayLike = ()) -> None:
        self._data: NDArray[Any] = np.array(values, dtype)
        self.size = len(self._data)

    def view(self) -> NDArray[Any]:
        return self._data if self.size == len(self._data) else self._data[: self.size]

    @classmethod
    def of(cls, array: NDArray[Any]) -> Column:
        """A column that shares an array. It has no spare room, so it moves out before it grows."""
        column = cls.__new__(cls)
        column._data, column.size = array, len(array)
        return column

    def __getstate__(self) -> tuple[NDArray[Any]]:
        return (self.view(),)

    def __setstate__(self, state: tuple[NDArray[Any]]) -> None:
        self._data, self.size = realigned(state[0]), len(state[0])

    def append(self, value: int) -> None:
        self._reserve(1)
        self._data[self.size] = value
        self.size += 1

    def extend(self, values: Any) -> int:
        """Add a flat sequence, and return where it starts."""
        start, extra = self.size, len(values)
        if extra:
            self._reserve(extra)
            self._data[start : start + extra] = values
            self.size += extra
        return start

    def _reserve(self, extra: int) -> None:
        if self.size + extra > len(self._data):
            grown = np.empty(max(self.size + extra, 2 * self.size, 16), self._data.dtype)
            grown[: self.size] = self.view()
            self._data = grown
