"""The requests' weights as whole numbers of one unit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.errors import ModelError
from rdsolve.satellites.mission import Request
from rdsolve.satellites.search.tracks import Constellation, Track

MOST_UNITS = 2**36  # in all the weights, which leaves room for fractions of a unit and for sums
MOST_PRIZE = 2**40
MOST_MANDATORY = 2**60  # in the units of all the mandatory requests


class Weights:
    """Those of the `open` requests. If they have too many digits they are rounded up, so a bound holds."""

    def __init__(self, requests: Sequence[Request], open: NDArray[np.bool_]) -> None:
        self._mandatory = np.array([request.mandatory for request in requests], bool) & open
        optional = [
            r.weight if free else Fraction(0)
            for r, free in zip(requests, open & ~self._mandatory, strict=True)
        ]
        denominator = math.lcm(*{weight.denominator for weight in optional})
        self.unit = Fraction(math.gcd(*{int(weight * denominator) for weight in optional}) or 1, denominator)
        total = sum(optional, Fraction(0))
        self.notes = []
        if total > MOST_UNITS * self.unit:
            self.unit = Fraction(10) ** math.ceil(math.log10(total / MOST_UNITS))
            error = float(self.unit * sum(weight % self.unit != 0 for weight in optional))
            self.notes.append(
                f"the search rounds weights up to multiples of {float(self.unit):g}, "
                f"so a plan that it proves best may be up to {error:g} short of the best"
            )
        self._units = np.array([math.ceil(weight / self.unit) for weight in optional], np.int64)
        self._fixed = sum(
            (r.weight for r, must in zip(requests, self._mandatory, strict=True) if must), Fraction(0)
        )

    def constellation(self, tracks: list[Track]) -> Constellation:
        top = int(self._units.sum()) + 1
        if top * int(self._mandatory.sum()) > MOST_MANDATORY:
            raise ModelError("there are too many mandatory requests for weights with so many digits")
        weights = np.where(self._mandatory, top, self._units)
        ordinary = max(top - 1, 1) / max(int(np.count_nonzero(self._units)), 1)
        return Constellation(tracks, weights, top, ordinary, MOST_PRIZE // int(weights.max(initial=1) or 1))

    def observed(self, cost: int) -> Fraction:
        """The most weight, of the open requests, that a schedule of this cost observes."""
        return self._fixed + (int(self._units.sum()) - cost) * self.unit


def number(weight: Fraction) -> int | float:
    return int(weight) if weight.denominator == 1 else float(weight)
