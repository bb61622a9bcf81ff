"""Probabilistic problems, as sums of -log(1 - p) in fixed point.

Every rounding is downwards, so a lower bound of the rounded problem is one of the true problem. The unit is
first chosen so that the worst assignment fits in a word. If the optimum turns out far smaller than that, the
search is repeated in a unit that fits the optimum, so the precision is relative however small it is.
"""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction
from typing import Any

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.paper.published import Published
from rdsolve.engine.search import Doll, Search
from rdsolve.model.valuation import FORBIDDEN
from rdsolve.plan.passes import extremes
from rdsolve.plan.structures.indexed import Indexed
from rdsolve.plan.structures.staged import Automatic, Staged

RANGE_BITS = 58  # of a stage's costs
PRECISION_BITS = 45  # that the optimum must have, in the last stage's unit
FLOAT_BITS = 49  # of a computed logarithm that are trusted
SAFELY_BELOW = 1 - Fraction(1, 2**FLOAT_BITS)


def minus_log(p: Fraction) -> Fraction:
    """A little under -log(1 - p), even where p or 1 - p is too small for a float."""
    if p < Fraction(1, 2**60):
        return p * SAFELY_BELOW
    if p <= 0.5:
        return Fraction(-math.log1p(-float(p))) * SAFELY_BELOW
    holding = 1 - p
    halvings = max(0, holding.denominator.bit_length() - holding.numerator.bit_length() - 1)
    return Fraction(halvings * math.log(2) - math.log(float(holding * 2**halvings))) * SAFELY_BELOW


def _exponent(number: Fraction) -> int:
    return number.numerator.bit_length() - number.denominator.bit_length()


class Logarithms(Staged):
    """A code counts units so fine that the smallest probability has 64 bits of them."""

    def __init__(self, indexed: Indexed, auto: Automatic) -> None:
        self._indexed, self._auto = indexed, auto
        logs = [minus_log(p) for p in indexed.palette.exacts]
        self._scale = 2 ** max(0, 64 - min(map(_exponent, logs[1:]), default=64))
        self._weights = [math.floor(log * self._scale) for log in logs]
        self._unit, self._exact = 1, True
        self._top = self._worst() + 1
        tables = indexed.network.tables.size
        ub_init = indexed.ub_init
        if ub_init is not None and ub_init < indexed.forbidden:
            # Whatever is found must be strictly better, so the margin of error is left out.
            weight = self._weights[ub_init]
            self._top = min(self._top, weight - (weight * (tables + 1) >> PRECISION_BITS))
        super().__init__(indexed.network, self._top)
        if len(logs) > 2:
            error = (tables + 1) / 2**PRECISION_BITS
            self.notes = [
                f"probabilities are compared in fixed point: no assignment beats an optimal one by more than "
                f"{error:.1e} of its -log(1 - p); the objective itself is exact"
            ]

    def _worst(self) -> int:
        """The code of paying each table's highest probability that is not 1."""
        ranked = sorted(range(len(self._weights)), key=self._weights.__getitem__)
        highest = extremes(self._indexed.weighed(np.argsort(ranked).tolist(), len(ranked)))[1]
        counts = np.bincount(highest).tolist()
        return sum(count * self._weights[index] for count, index in zip(counts, ranked, strict=False))

    def value(self, code: int) -> Any:
        if code >= self._top and self._indexed.ub_init is None:
            return FORBIDDEN
        return max(0.0, -math.expm1(-code / self._scale) * (1 - 2.0**-FLOAT_BITS))

    def code_of_paid(self, paid: Counter[int]) -> int:
        return sum(self._weights[index] * times for index, times in paid.items())

    def _fit_unit(self, most: int) -> None:
        useful = [weight for weight in self._weights if weight <= most]
        # One probability alone is a plain count of violations, which the engines hold in narrow lanes.
        self._unit = max(math.gcd(*useful), 1 << max(0, most.bit_length() - RANGE_BITS))
        self._exact = all(weight % self._unit == 0 for weight in useful)

    def _is_too_coarse(self) -> bool:
        return self.best is not None and not self._exact and 0 < self.upper < self._unit << PRECISION_BITS

    def begin(self) -> Search:
        # The range shrinks by fixed steps, so that a resumed search meets the same network again.
        most = self._top - 1
        self._fit_unit(most)
        while self._is_too_coarse():
            most = (self._unit << PRECISION_BITS) - 1
            self._fit_unit(most)
        self._costs = [weight // self._unit if weight <= most else 2**62 for weight in self._weights]
        top = max(1, most // self._unit + 1)
        network, algorithm = self._indexed.weighed(self._costs, top), self._indexed.algorithm
        if algorithm is None:
            return self._auto(network)
        lb_init = self._indexed.lb_init
        if lb_init is not None:
            algorithm = algorithm._replace(lb_init=[*self._costs, top][lb_init])
        if self._indexed.ub_init is not None:
            algorithm = algorithm._replace(ub_init=top if most >= 0 else 0)
        return Published(network, algorithm)

    def stage_cost(self, assignment: Int32s, code: int) -> int:
        return sum(self._costs[index] * times for index, times in self.paid(assignment).items())

    def stage_code(self, cost: int) -> int:
        return cost * self._unit

    def is_settled(self) -> bool:
        """What rounding leaves between the bounds is within the stated precision."""
        return not self._is_too_coarse()

    def dolls(self) -> list[Doll]:
        """Their optima have the 12 digits that survive the rounding."""
        return [
            doll._replace(optimum=doll.optimum and float(f"{doll.optimum:.12g}")) for doll in super().dolls()
        ]
