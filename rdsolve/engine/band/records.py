"""Solved dolls, with the costs that they were proven on. Arrays by place are compared from their ends."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdsolve.engine.band.methods import RussianDolls
from rdsolve.engine.search import Record


def record_of(dolls: RussianDolls) -> Record:
    """It shares the search's arrays, whose parts for the solved dolls never change again."""
    return {
        **dolls.tables.arrays,
        "band_shape": np.array([*dolls.tables.shape(), dolls.searched], np.int64),
        "headroom": np.array([dolls.tables.headroom], np.int64),
        **dolls.proof(),
    }


def adopt(dolls: RussianDolls, record: Record) -> None:
    """Take a record's dolls for as long as their costs are the same, but never the whole problem."""
    own, (*shape, count) = dolls.tables.arrays, record["band_shape"].tolist()
    if tuple(shape) != dolls.tables.shape():
        return
    largest, wide = shape[-1], _same(own["wide"][::-1], record["wide"][::-1])
    count = min(
        count,
        len(own["sizes"]) - 1,
        *[_same(own[name], record[name]) for name in ("sizes", "slots", "heads")],
        _same(own["unary"], record["unary"]) // largest,
        int(np.count_nonzero(dolls.tables.wide_ends() <= wide)),
        len(record["bounds"]) // largest,
        len(record["efforts"]) - 1,
        len(record["incumbent"]),
    )
    headroom = int(record["headroom"][0]) if "headroom" in record else dolls.tables.headroom
    dolls.adopt(count, headroom, record["tables"], record["bounds"], record["efforts"], record["incumbent"])


def _same(own: NDArray[Any], other: NDArray[Any]) -> int:
    """How many items agree, counting from the end."""
    count = min(len(own), len(other))
    differing: bytes = (own[len(own) - count :] != other[len(other) - count :]).tobytes()
    return count - 1 - differing.rfind(1)
