"""A mission as the search sees it. Time is in *slots*, which are the action steps from the horizon's start.

A *window* is a run of slots in which one satellite may start on one request, and an *item* is one of those
starts. A *sequence* is what one satellite does, as rows of a window and a start.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Doubles, Int32s, Int64s
from rdsolve.satellites.search.kernel import Lane

GAP_TOLERANCE = 1e-9  # seconds: by this much the rules let a gap be too short
NOTHING: Int32s = np.zeros((0, 2), np.int32)


class Targets(NamedTuple):
    """For each request: its Earth-fixed place and vertical, the Sun's least elevation as a sine, slots."""

    position: Doubles
    up: Doubles
    least_sun: Doubles
    release: Int32s
    due: Int32s
    duration: Int32s


class Reservoir(NamedTuple):
    """A battery's charge or a memory's free space. The rates are per second, and `sample` is in seconds.

    `switches` are the times at which the supply comes on and goes off in turn; the last is infinite.
    """

    capacity: float
    supply: float
    idle: float
    imaging: float
    slewing: float
    sample: float
    switches: Doubles


class Origin(NamedTuple):
    """Where a sequence starts from: the end of an observation that is already made, or else the nadir."""

    levels: tuple[float, ...]
    slot: int = 0
    request: int | None = None


class Followed(NamedTuple):
    """The seconds of each slew of a sequence, whether the rules hold, and the levels at its end."""

    slews: Doubles
    valid: bool
    levels: list[float]


class Track(NamedTuple):
    """One satellite.

    Attributes
    ----------
    windows : array
        Rows of a request, a first start and a last, in order of request.
    position, rotation : array
        For each slot, its inertial position, and the matrix from Earth-fixed coordinates to inertial ones.
    agility : tuple
        The top speed and the acceleration, in radians, and the seconds of settling.
    least_cosine : array
        Of the turn that each gap of so many slots allows. A gap past the last allows any.
    step, horizon : float
        In seconds.
    """

    targets: Targets
    windows: Int32s
    position: Doubles
    rotation: Doubles
    agility: tuple[float, float, float]
    least_cosine: Doubles
    step: float
    horizon: float
    reservoirs: tuple[Reservoir, ...]
    origin: Origin

    def spans(self) -> Int32s:
        """Every window, whole, as a `Lane` takes them."""
        spans = self.windows.copy()
        spans[:, 0] = np.arange(len(spans))
        return spans

    def requests_of(self, rows: Int32s) -> Int32s:
        """Of a sequence, or of spans."""
        return np.asarray(self.windows[rows[:, 0], 0])

    def lane_of(self, sequence: Int32s) -> Lane:
        return Lane(self, np.ascontiguousarray(sequence[:, [0, 1, 1]]), np.zeros(len(sequence), np.int64))

    def follow(self, sequence: Int32s) -> Followed:
        return Followed(*self.lane_of(sequence).follow())


class Constellation(NamedTuple):
    """Gain the most weight, of which each request gives its own once.

    A schedule costs the weight that it leaves out. A mandatory request weighs `top`, which is more than all
    the others together, so that a cost of `top` or more is forbidden. `ordinary` is the mean of the other
    weights, and prizes are counted in units of 1 / `scale`.
    """

    tracks: list[Track]
    weights: Int64s
    top: int
    ordinary: float
    scale: int

    def cover(self, sequences: list[Int32s]) -> Int64s:
        """How many times each request is observed."""
        requests = [track.requests_of(rows) for track, rows in zip(self.tracks, sequences, strict=True)]
        return np.bincount(np.concatenate([NOTHING[:, 0], *requests]), minlength=len(self.weights))

    def cost_of(self, sequences: list[Int32s]) -> int:
        return int(self.weights[self.cover(sequences) == 0].sum())

    def allows(self, schedule: Int32s) -> bool:
        """Whether an array from elsewhere is a packed schedule that keeps the rules."""
        if schedule.dtype != np.int32 or schedule.ndim != 1 or len(schedule) % 3:
            return False
        sequences = self.unpacked(schedule)
        for track, (windows, starts) in zip(self.tracks, (rows.T for rows in sequences), strict=True):
            if ((windows < 0) | (windows >= len(track.windows))).any():
                return False
            if ((starts < track.windows[windows, 1]) | (starts > track.windows[windows, 2])).any():
                return False
        return all(track.follow(rows).valid for track, rows in zip(self.tracks, sequences, strict=True))

    def unpacked(self, schedule: Int32s) -> list[Int32s]:
        rows = schedule.reshape(-1, 3)
        return np.split(rows[:, 1:], np.searchsorted(rows[:, 0], np.arange(1, len(self.tracks))))


def least_cosines(speed: float, acceleration: float, settling: float, step: float, slots: int) -> Doubles:
    """For a `Track`."""
    seconds = np.arange(slots + 1.0) * step + GAP_TOLERANCE - settling
    ramp = speed / acceleration
    angles = np.where(seconds <= 2 * ramp, acceleration * seconds**2 / 4, speed * (seconds - ramp))
    return np.asarray(np.where(seconds < 0, 2.0, np.cos(angles))[(seconds < 0) | (angles < np.pi)])


def packed(sequences: list[Int32s]) -> Int32s:
    """A schedule as one array: a track, a window and a start for each observation."""
    tracks = np.repeat(np.arange(len(sequences), dtype=np.int32), [len(rows) for rows in sequences])
    return np.column_stack([tracks, np.concatenate(sequences)]).ravel()
