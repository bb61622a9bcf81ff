"""Makes a linear constraint of the terms that a file lists. Weights given twice for one value add up."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.model.constraints.linear import MOST_WEIGHT, Linear

if TYPE_CHECKING:
    from rdsolve.formats.compiled import Builder

Term = tuple[int, int, int]  # a variable, a value and its weight


def weights_of(builder: Builder, terms: Iterable[Term], scope: Iterable[int] = ()) -> tuple[Int32s, Int64s]:
    """The distinct variables of `scope` and of the terms, and a weight per value."""
    given: dict[int, dict[int, int]] = {variable: {} for variable in scope}
    for variable, value, weight in terms:
        row = given.setdefault(variable, {})
        row[value] = row.get(value, 0) + weight
    if sum(max(map(abs, row.values()), default=0) for row in given.values()) >= MOST_WEIGHT:
        raise builder.tokens.error(
            "found weights that add up to 2^61 or more, expected sums that fit in 64 bits"
        )
    starts = list(itertools.accumulate(map(builder.size_of, given), initial=0))
    builder.claim_cells(starts[-1])
    weights = np.zeros(starts[-1], np.int64)
    for start, row in zip(starts, given.values(), strict=False):
        for value, weight in row.items():
            weights[start + value] = weight
    return np.array(list(given), np.int32), weights


def add_literals(
    builder: Builder, terms: Iterable[tuple[int, int]], at_least: int | None, at_most: int | None
) -> None:
    """Limit a sum of (weight, literal), with variables numbered from 1."""
    scope, weights = weights_of(builder, ((abs(x) - 1, int(x > 0), weight) for weight, x in terms))
    builder.model.globals.append(Linear(scope, weights, at_least, at_most, 0))
