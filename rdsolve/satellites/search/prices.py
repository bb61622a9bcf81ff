"""Lagrangian prices for one satellite's reservoirs.

Between any two slots a satellite uses no more than the level at the first, which is at most the capacity, and
what is supplied meanwhile. Few of these *periods* bind, so each gets a price only once a sequence has overrun
it (relax and cut). A price then moves by the sign of its period's excess, in steps that grow while the sign
holds, as in Riedmiller and Braun's Rprop. Any prices give a valid bound.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Doubles, Int32s
from rdsolve.satellites.search import tuning
from rdsolve.satellites.search.tracks import Reservoir, Track

MOST_COST = 2.0**59  # of using the reservoirs for the whole horizon, so that no sum overflows
ROUNDING = 1e-9  # more than the relative error of any sum of costs


class Tariff(NamedTuple):
    """Prices as a `Lane` takes them, each for every slot.

    Attributes
    ----------
    price : array
        Of a unit of each reservoir.
    imaging, slewing : array
        What either would cost if it went on from the start until the slot.
    credit : array
        The price of all that may yet be supplied.
    """

    price: Doubles
    imaging: Doubles
    slewing: Doubles
    credit: Doubles


@dataclass
class Period:
    reservoir: int
    begin: int
    end: int
    price: float
    step: float
    rising: bool = True


class Prices:
    def __init__(self, track: Track) -> None:
        self._track = track
        self.periods: list[Period] = []
        self._times = np.arange(len(track.position), dtype=np.float64) * track.step
        self._supplied = [_most_supplied(reservoir, self._times) for reservoir in track.reservoirs]
        self._most = [
            MOST_COST / (r.capacity + track.horizon * (r.supply + r.idle + r.imaging + r.slewing) + 1)
            for r in track.reservoirs
        ]

    def tariff(self) -> Tariff | None:
        if not self.periods:
            return None
        track = self._track
        price = np.zeros((len(track.reservoirs), len(self._times)))
        imaging, slewing, income = np.zeros((3, len(self._times)))
        excess = max(sum(period.price / self._most[period.reservoir] for period in self.periods), 1)
        for period in self.periods:
            price[period.reservoir, period.begin : period.end] += period.price / excess
        for k in {period.reservoir for period in self.periods}:
            reservoir, held = track.reservoirs[k], np.cumsum(price[k, :-1]) * track.step
            imaging[1:] += reservoir.imaging * held
            slewing[1:] += reservoir.slewing * held
            # Where the price rises, a full reservoir gains in worth.
            rises = np.maximum(np.diff(price[k]), 0)
            income[:-1] += price[k, :-1] * np.diff(self._supplied[k]) + reservoir.capacity * rises
        credit = np.cumsum(income[::-1])[::-1] + ROUNDING * (np.abs(income).sum() + imaging[-1] + slewing[-1])
        return Tariff(price, imaging, slewing, np.ascontiguousarray(credit))

    def learn(self, sequence: Int32s, slews: Doubles, prize: float) -> None:
        """Move the prices by what the best sequence at them uses. `prize` is that of an ordinary item."""
        track = self._track
        start = sequence[:, 1] * float(track.step)
        lasting = track.targets.duration[track.requests_of(sequence)] * float(track.step)
        knots = np.append(0, np.column_stack([start - slews, start, start + lasting]))
        for k, reservoir in enumerate(track.reservoirs):
            uses = np.column_stack([0 * slews, reservoir.slewing * slews, reservoir.imaging * lasting])
            used = np.cumsum(np.append(0, uses))
            balance = self._supplied[k] - np.interp(self._times, knots, used)
            # The balance at which the reservoir is empty, for a period that begins at each slot
            empty = balance - reservoir.capacity
            empty[: track.origin.slot] = -np.inf
            empty[track.origin.slot] = balance[track.origin.slot] - track.origin.levels[k]
            ordinary = used[-1] / max(len(sequence), 1)
            overrun, most = [], self._most[k]
            for period in self.periods:
                if period.reservoir == k:
                    excess = empty[period.begin] - balance[period.end]
                    _move(period, excess > 0, most)
                    if excess > 0:
                        overrun.append(period)
            for begin, end in _overruns(balance, empty) if ordinary else ():
                if not any(period.begin < end and begin < period.end for period in overrun):
                    self._add(k, begin, end, min(tuning.FIRST_PRICE * prize / ordinary, most))
        self.periods = [period for period in self.periods if period.price > 0]

    def _add(self, reservoir: int, begin: int, end: int, price: float) -> None:
        steps = [p.step for p in self.periods if p.reservoir == reservoir and p.begin < end and begin < p.end]
        step = max(steps, default=price)
        self.periods.append(Period(reservoir, begin, end, step, step))


def _move(period: Period, rising: bool, most: float) -> None:
    step = period.step * (tuning.PRICE_GROWTH if rising == period.rising else tuning.PRICE_DECAY)
    period.step, period.rising = min(max(step, tuning.LEAST_PRICE_STEP * period.price), most), rising
    period.price = min(period.price + (period.step if rising else -period.step), most)


def _most_supplied(reservoir: Reservoir, times: Doubles) -> Doubles:
    """Until each time, less the idle use. The rules may move each switch by half a sample."""
    if len(reservoir.switches) == 1:
        return -reservoir.idle * times
    on = reservoir.switches[:-1:2] - reservoir.sample / 2
    off = np.minimum(reservoir.switches[1::2], times[-1] + reservoir.sample)[: len(on)] + reservoir.sample / 2
    on[1:] = np.maximum(on[1:], off[:-1])
    off = np.maximum(on, off)
    seconds = np.cumsum(np.column_stack([0 * on, off - on]))
    lit: Doubles = np.interp(times, np.column_stack([on, off]).ravel(), seconds)
    return reservoir.supply * lit - reservoir.idle * times


def _overruns(balance: Doubles, empty: Doubles) -> list[tuple[int, int]]:
    """The periods from a time when the reservoir is full to its deepest shortfall before it is full again."""
    floor = np.maximum.accumulate(empty)
    short = floor - balance
    slots = np.flatnonzero(short > 0)
    if not len(slots):
        return []
    begins = np.searchsorted(floor, floor[slots])
    firsts = np.flatnonzero(np.diff(begins, prepend=-1))
    return [
        (int(begins[first]), int(group[short[group].argmax()]))
        for first, group in zip(firsts, np.split(slots, firsts[1:]), strict=True)
    ]
