"""The tables of toulbar2's arithmetic and disjunctive cost functions on two variables, x and y."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Int64s
from rdsolve.model.tables import TOP

COMPARISONS = (">=", ">", "<=", "<", "=")


class Diagonals(NamedTuple):
    """A table whose cost depends only on ``x - y``: `costs` runs from ``1 - columns`` to ``rows - 1``."""

    rows: int
    columns: int
    costs: Int64s

    def dense(self) -> Int64s:
        return np.lib.stride_tricks.sliding_window_view(self.costs[::-1], self.columns)[::-1].flatten()

    def lengths(self) -> Int64s:
        difference = differences(self.rows, self.columns)
        return np.minimum(self.rows, self.columns + difference) - np.maximum(difference, 0)

    def listed(self, default: int) -> int:
        """How many tuples have another cost than `default`."""
        return int(self.lengths()[self.costs != default].sum())

    def sparse(self, default: int) -> tuple[Int64s, Int64s]:
        """Those tuples' costs, and the tuples end to end."""
        lengths = np.where(self.costs != default, self.lengths(), 0)
        difference = np.repeat(differences(self.rows, self.columns), lengths)
        step = np.arange(len(difference)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        x = np.maximum(difference, 0) + step
        return np.repeat(self.costs, lengths), np.stack([x, x - difference], axis=1).ravel()


def differences(rows: int, columns: int) -> Int64s:
    return np.arange(1 - columns, rows, dtype=np.int64)


def violations(keyword: str, rows: int, columns: int, constant: int, tolerance: int) -> Int64s:
    """By how much each diagonal misses ``x keyword y + constant``; TOP where that is above `tolerance`."""
    excess = differences(rows, columns) - constant
    gap = {">=": -excess, ">": 1 - excess, "<=": excess, "<": excess + 1, "=": abs(excess)}[keyword]
    return np.where(gap <= tolerance, np.maximum(gap, 0), TOP)


def disjunction(rows: int, columns: int, x_length: int, y_length: int, penalty: int) -> Diagonals:
    """Tasks that start at x and y pay `penalty` if they overlap."""
    difference = differences(rows, columns)
    return Diagonals(
        rows, columns, np.where((difference >= y_length) | (-difference >= x_length), 0, np.int64(penalty))
    )


def optional_disjunction(
    rows: int, columns: int, lengths: list[int], never: list[int], penalties: list[int]
) -> Int64s:
    """Two tasks must not overlap, but each may pay a penalty to start at `never`; later is forbidden.

    `penalties` are those of x, of y and of both.
    """
    table = disjunction(rows, columns, lengths[0], lengths[1], TOP).dense().reshape(rows, columns)
    x, y = np.ogrid[:rows, :columns]
    x_out, y_out = x == never[0], y == never[1]
    for cells, cost in zip((x_out, y_out, x_out & y_out), penalties, strict=True):
        np.copyto(table, cost, where=cells)
    table[(x > never[0]) | (y > never[1])] = TOP
    return table.ravel()
