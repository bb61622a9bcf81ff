"""The pairwise part of a network of Booleans, as an Ising model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.engine.network import Network
from rdsolve.engine.semidefinite import tuning
from rdsolve.model.tables import DENSE

ENERGY_BITS = 44  # the magnitudes of the weights add up to less, which leaves the kernel room for multipliers


class Spins(NamedTuple):
    """Variable `v` is spin ``v + 1``, and takes its value 0 where that agrees with spin 0.

    The energy is the sum of each weight times the product of its two `ends`. An assignment costs at least
    ``(constant + energy) / 2**bits``, and differs from `residue` by a multiple of `step`. The `literals`
    tie to spin 0 each variable that has only one value left.
    """

    size: int
    ends: Int32s
    weights: Int64s
    constant: int
    bits: int
    residue: int
    step: int
    literals: Int32s

    def least_cost(self, energy: int) -> int:
        """Of an assignment with at least this energy."""
        cost = -_shifted(-(self.constant + energy), -self.bits)
        return cost + (self.residue - cost) % self.step

    def most_energy(self, upper: int) -> int:
        """Of an assignment that costs less than `upper`."""
        cost = upper - 1 - (upper - 1 - self.residue) % self.step
        return _shifted(cost, self.bits) - self.constant


def _shifted(number: int, bits: int) -> int:
    return number << bits if bits >= 0 else number >> -bits


def spins_of(network: Network) -> Spins:
    """Longer tables and capacities are left out, which only lowers a cost."""
    size, arities = len(network.sizes) + 1, np.diff(network.tables.scope_start)
    first, second, costs = _pairs(network._replace(tables=network.tables.keeping(arities <= 2)))

    barred = np.zeros((size, 2), bool)
    barred[0, 1], barred[1:, 1] = True, network.sizes == 1
    unary = np.flatnonzero((first == 0) & (second > 0))
    for value in (0, 1):
        barred[second[unary[costs[unary, 0, value] >= network.top]], value] = True
    is_fixed, value_of = barred[:, 0] | barred[:, 1], (barred[:, 0] > barred[:, 1]).astype(np.int32)
    literals = np.where(is_fixed, value_of, 2 * np.cumsum(~is_fixed)).astype(np.int32)
    for spins, view in ((first, costs), (second, costs.swapaxes(1, 2))):
        rows = np.flatnonzero(is_fixed[spins])
        view[rows] = view[rows, value_of[spins[rows]]][:, None]

    # A forbidden pair only costs much, as a weight far above the others would stall the mixing.
    is_hard = costs >= network.top
    if is_hard.any() and not is_hard.all(axis=(1, 2)).any():
        costs[is_hard] = min(tuning.HARD_PAIR * max(int(costs[~is_hard].max()), 1), network.top)

    # Four times a cost is a sum of four terms, three of which are weights.
    total = float(costs.max(axis=(1, 2), initial=0).sum(dtype=float))
    scale = ENERGY_BITS - (int(6.1 * total) + 1).bit_length()
    (a, b), (c, d) = np.moveaxis(costs >> max(-scale, 0), 0, -1)
    matrix, root = np.zeros((size, size), np.int64), np.zeros_like(first)
    for these, those, weights in [
        (first, second, a + d - b - c),
        (root, first, a + b - c - d),
        (root, second, a + c - b - d),
    ]:
        np.add.at(matrix, (np.minimum(these, those), np.maximum(these, those)), weights)
    constant, matrix[0, 0] = int((a + b + c + d).sum()), 0
    residue, step = 0, 1
    if scale >= 0 and arities.max(initial=0) <= 2:
        # A flip changes the energy by twice a row's sum, give or take four times some of its weights.
        changes = np.concatenate([2 * (matrix.sum(0) + matrix.sum(1)), 4 * matrix[matrix != 0]])
        residue, step = int(a.sum()), max(int(np.gcd.reduce(changes)) // 4, 1)
    ends, up = np.argwhere(matrix).astype(np.int32, order="C"), max(scale, 0)
    return Spins(size, ends, matrix[matrix != 0] << up, constant << up, scale + 2, residue, step, literals)


def _pairs(network: Network) -> tuple[Int32s, Int32s, Int64s]:
    """Each table as two spins and four costs. Spin 0 stands in for a variable that it lacks."""
    tables, sizes = network.tables, np.append(np.int32(1), network.sizes)
    arities, spin = np.diff(tables.scope_start), np.append(tables.scope + 1, np.zeros(2, np.int32))
    first = np.where(arities == 2, spin[tables.scope_start[:-1]], 0)
    second = np.where(arities >= 1, spin[tables.scope_start[1:] - 1], 0)
    costs = np.repeat(tables.default, 4).reshape(-1, 2, 2)
    dense, padded = np.flatnonzero(tables.listed == DENSE), np.append(tables.tuples, np.int32(0))
    for row, column in np.ndindex(2, 2):
        height, width = sizes[first[dense]], sizes[second[dense]]
        cell = np.minimum(row, height - 1) * width + np.minimum(column, width - 1)
        costs[dense, row, column] = tables.costs[tables.cost_start[dense] + cell]
    for place in range(4):
        own = np.flatnonzero(tables.listed > place)
        at, arity = tables.tuple_start[own] + place * arities[own], arities[own]
        row, column = (
            np.where(arity >= back, padded[np.maximum(at + arity - back, 0)], 0) for back in (2, 1)
        )
        costs[own, row, column] = tables.costs[tables.cost_start[own] + place]
    return first, second, np.minimum(costs, network.top)
