"""Values a schedule and names each rule that it breaks, from the mission alone.

It follows the rules literally, sample by sample and piece by piece, and shares no code with the search or
with the geometry that the search is given. Lengths are in metres, and times in seconds from the start.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from fractions import Fraction
from typing import NamedTuple

import erfa
import numpy as np
from numpy.typing import NDArray
from sgp4.api import SGP4_ERRORS, WGS84, Satrec

from rdsolve.core.arrays import Doubles
from rdsolve.core.errors import FormatError
from rdsolve.satellites.mission import Mission, Observation, Request, Satellite, Station

TOLERANCE = 1e-9  # by which a gap may be short, or a level below zero
ANGLE_TOLERANCE = 1e-6  # degrees
MEMORY_ROUNDING = 1e-12  # of the capacity: a terabyte in megabytes has no digits left for TOLERANCE
SHADOW_RADIUS = 6378136.3
MJD_ORIGIN = datetime(1858, 11, 17, tzinfo=timezone.utc)
SGP4_ORIGIN_MJD = 33281


class Levels(NamedTuple):
    """One satellite's charge and the memory in use at each of `times`, and which pieces between are lit."""

    times: Doubles
    lit: NDArray[np.bool_]
    battery_wh: Doubles | None
    memory_mb: Doubles | None


@dataclass
class ScheduleCheck:
    """What a schedule is worth, and whether it keeps the rules.

    Attributes
    ----------
    objective : int or float
        The weight of the requests that it names, whether or not it is valid.
    violations : list of str
        Each begins with the name of its rule.
    figures : dict
        The benchmark's: the shares of the weight (WCR) and of the requests (CR) that are observed, the mean
        seconds from release to completion (TAT), and the watt-hours used (PC).
    levels : dict
        For each satellite that has a battery or a memory, by name.
    notes : list of str
        What the readers assumed.
    """

    objective: int | float
    violations: list[str]
    figures: dict[str, float | None]
    levels: dict[str, Levels] = field(repr=False)
    notes: list[str]

    @property
    def valid(self) -> bool:
        return not self.violations


def check(mission: Mission, observations: Sequence[Observation]) -> ScheduleCheck:
    requests = {request.id: request for request in mission.requests}
    satellites = {satellite.name: satellite for satellite in mission.satellites}
    sequences: dict[str, list[Observation]] = {name: [] for name in satellites}
    violations: list[str] = []
    completed: dict[str, datetime] = {}
    for observation in sorted(observations, key=lambda o: (o.start, o.end)):
        satellite, request = satellites.get(observation.satellite), requests.get(observation.request)
        if satellite is None or request is None:
            unknown = "satellite" if satellite is None else "request"
            violations.append(f"names: {_described(observation)}: the inputs have no such {unknown}")
            continue
        completed.setdefault(request.id, observation.end)
        faults = dict(_faults(mission, satellite, request, observation))
        violations += [f"{rule}: {_described(observation)} {fault}" for rule, fault in faults.items()]
        if not {"horizon", "duration"} & set(faults):
            sequences[satellite.name].append(observation)

    frames, levels, energy = Frames(mission), {}, 0.0
    for name, sequence in sequences.items():
        timeline = Timeline(frames, satellites[name], sequence, [requests[o.request] for o in sequence])
        violations += [*timeline.sight_violations(), *timeline.slew_violations()]
        if satellites[name].battery or satellites[name].memory:
            levels[name], used = timeline.levels()
            violations += timeline.resource_violations(levels[name])
            energy += used
    violations += [
        f"mandatory: {request.id} is not observed"
        for request in mission.requests
        if request.mandatory and request.id not in completed
    ]

    weight = sum((requests[name].weight for name in completed), Fraction(0))
    total = sum((request.weight for request in mission.requests), Fraction(0))
    delays = [(end - (requests[k].release or mission.start)).total_seconds() for k, end in completed.items()]
    figures = {
        "WCR": float(weight / (total or 1)),
        "CR": len(completed) / (len(requests) or 1),
        "TAT": sum(delays) / len(delays) if delays else None,
        "PC": energy,
    }
    return ScheduleCheck(
        int(weight) if weight.denominator == 1 else float(weight),
        violations,
        figures,
        levels,
        list(mission.notes),
    )


def _faults(
    mission: Mission, satellite: Satellite, request: Request, observation: Observation
) -> Iterator[tuple[str, str]]:
    """The rules that need no geometry."""
    start, end = observation.start, observation.end
    if start < mission.start or end > mission.end:
        yield "horizon", f"is not between {_stamp(mission.start)} and {_stamp(mission.end)}"
    if request.release is not None and start < request.release:
        yield "window", f"starts before the release, at {_stamp(request.release)}"
    elif request.due is not None and end > request.due:
        yield "window", f"ends after it is due, at {_stamp(request.due)}"
    if any((time - mission.start) % timedelta(seconds=mission.action_step_s) for time in (start, end)):
        yield "grid", f"is off the grid of {mission.action_step_s} s from the horizon's start"
    if (end - start).total_seconds() != request.duration_s:
        yield "duration", f"lasts {(end - start).total_seconds():g} s, and must last {request.duration_s}"
    if None not in (satellite.sensor, request.sensor) and satellite.sensor != request.sensor:
        yield "sensor", f"needs {request.sensor}, and the satellite has {satellite.sensor}"
    for begin, until in satellite.unavailable:
        if max(start, begin) < min(end, until):
            yield "availability", f"overlaps the time off from {_stamp(begin)} to {_stamp(until)}"


class Frames:
    """The Earth's orientation, the Sun and the satellites, at any times in the horizon."""

    def __init__(self, mission: Mission) -> None:
        self.mission, self.horizon = mission, (mission.end - mission.start).total_seconds()
        self._hours = 3600.0 * np.arange(self.horizon // 3600 + 2)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", erfa.ErfaWarning)  # of years whose leap seconds are unknown
            terrestrial = erfa.taitt(*erfa.utctai(*self._julian(self._hours)))
        self._centuries = (terrestrial[0] - erfa.DJ00 + terrestrial[1]) / erfa.DJC
        self._precession = erfa.c2i06a(*terrestrial)

    def _julian(self, times: Doubles) -> tuple[float, Doubles]:
        days, rest = divmod(self.mission.start - MJD_ORIGIN, timedelta(days=1))
        return erfa.DJM0 + days, (rest.total_seconds() + times) / erfa.DAYSEC

    def _to_fixed(self, times: Doubles) -> Doubles:
        """The matrices of `erfa.c2t06a`, with precession and nutation interpolated between the hours."""
        hour = (times // 3600).astype(int)
        change = np.diff(self._precession, axis=0)[hour] * (times / 3600 - hour)[:, None, None]
        return np.asarray(erfa.rz(erfa.era00(*self._julian(times)), self._precession[hour] + change))

    def inertial(self, fixed: Doubles, times: Doubles) -> Doubles:
        return np.asarray(erfa.trxp(self._to_fixed(times), fixed))

    def sun(self, times: Doubles) -> Doubles:
        """Its Earth-fixed direction, by the short series of Montenbruck and Gill that the rules use."""
        anomaly = 2 * np.pi * (0.9931267 + 99.9973583 * np.interp(times, self._hours, self._centuries))
        arcseconds = 6892 * np.sin(anomaly) + 72 * np.sin(2 * anomaly)
        longitude, tilt = 2 * np.pi * (0.7859444 + arcseconds / 1296e3) + anomaly, math.radians(23.43929111)
        sine = np.sin(longitude)
        j2000 = np.column_stack([np.cos(longitude), sine * math.cos(tilt), sine * math.sin(tilt)])
        return np.asarray(erfa.rxp(self._to_fixed(times), erfa.trxp(erfa.bp06(erfa.DJ00, 0)[0], j2000)))

    def position(self, satellite: Satellite, times: Doubles) -> Doubles:
        """Earth-fixed."""
        orbit, record = satellite.orbit, Satrec()
        record.sgp4init(
            *(WGS84, "i", 0, (orbit.epoch - MJD_ORIGIN) / timedelta(days=1) - SGP4_ORIGIN_MJD),
            *(orbit.bstar, 0, 0, orbit.eccentricity),
            *np.radians([orbit.perigee, orbit.inclination, orbit.mean_anomaly]),
            *(orbit.revolutions_per_day * 2 * math.pi / 1440, math.radians(orbit.ascending_node)),
        )
        # Counting from the record's own epoch cancels the rounding of that epoch.
        age = ((self.mission.start - orbit.epoch).total_seconds() + times) / erfa.DAYSEC
        errors, teme, _ = record.sgp4_array(np.full(len(times), record.jdsatepoch), record.jdsatepochF + age)
        if errors.any() or not np.isfinite(teme).all():
            cause = SGP4_ERRORS.get(int(errors.max()), "its elements give no position")
            message = f"the orbit of {satellite.name} cannot be followed over the horizon: {cause}"
            raise FormatError(message, satellite.path, satellite.line)
        return np.asarray(erfa.rxp(erfa.rz(erfa.gmst82(*self._julian(times)), np.eye(3)), 1000 * teme))


class Timeline:
    """One satellite's observations in order, with the request of each and the slew before it."""

    def __init__(
        self, frames: Frames, satellite: Satellite, sequence: list[Observation], requests: list[Request]
    ) -> None:
        self.frames, self.mission, self.satellite = frames, frames.mission, satellite
        self.sequence, self.requests = sequence, requests
        self.starts = np.array([(o.start - self.mission.start).total_seconds() for o in sequence])
        self.ends = np.array([(o.end - self.mission.start).total_seconds() for o in sequence])
        self.targets, self.verticals = _sites(requests)
        self.turns = self._turns()
        speed, acceleration = satellite.slew_deg_per_s, satellite.slew_deg_per_s2
        short = self.turns <= speed**2 / acceleration
        self.slews = satellite.settling_s + np.where(
            short, 2 * np.sqrt(self.turns / acceleration), self.turns / speed + speed / acceleration
        )

    def _turns(self) -> Doubles:
        frames, starts, ends = self.frames, self.starts, self.ends
        at_starts, at_ends = frames.position(self.satellite, starts), frames.position(self.satellite, ends)
        nadir = frames.inertial(-at_starts[:1], starts[:1])
        before = np.concatenate([nadir, frames.inertial(self.targets - at_ends, ends)[:-1]])
        return _angles(before, frames.inertial(self.targets - at_starts, starts))

    def sight_violations(self) -> Iterator[str]:
        if not self.sequence:
            return
        step, limit = self.mission.geometry_step_s, self.satellite.max_off_nadir
        samples = [
            [start, *range((int(start // step) + 1) * step, math.ceil(end), step), end]
            for start, end in zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        ]
        times, owners = np.concatenate(samples), np.repeat(range(len(samples)), [len(s) for s in samples])
        position, target = self.frames.position(self.satellite, times), self.targets[owners]
        hidden = erfa.pdp(position - target, target) <= 0
        off_nadir = _angles(-position, target - position)
        sun = 90 - _angles(self.verticals[owners], self.frames.sun(times))
        least = np.array([request.least_sun_elevation for request in self.requests], float)[owners]

        def first_of_each(broken: NDArray[np.bool_]) -> Iterator[tuple[int, str]]:
            for k in np.flatnonzero(broken)[np.unique(owners[broken], return_index=True)[1]]:
                yield k, f"{_described(self.sequence[owners[k]])}: at {self._at(times[k])}"

        for k, place in first_of_each(hidden | (off_nadir > limit + ANGLE_TOLERANCE)):
            fault = (
                "below the horizon" if hidden[k] else f"{off_nadir[k]:.6g} degrees off nadir, past {limit:g}"
            )
            yield f"sight: {place} the target is {fault}"
        for k, place in first_of_each(sun < least):
            yield f"daylight: {place} the Sun's elevation is {sun[k]:.6g} degrees, under {least[k]:g}"

    def slew_violations(self) -> Iterator[str]:
        gaps = self.starts - np.concatenate([[0], self.ends])[:-1]
        for k in np.flatnonzero(gaps + TOLERANCE < self.slews):
            observation, before = _described(self.sequence[k]), self.sequence[k - 1].request
            if gaps[k] < 0:
                yield f"overlap: {observation} starts {-gaps[k]:g} s before that of {before} ends"
            else:
                yield (
                    f"slew: {observation} needs {self.slews[k]:.6g} s to turn {self.turns[k]:.4g} degrees "
                    f"from {before if k else 'the nadir'} and settle, and has {gaps[k]:g}"
                )

    def levels(self) -> tuple[Levels, float]:
        """With the watt-hours used."""
        frames, battery, memory = self.frames, self.satellite.battery, self.satellite.memory
        turning = np.maximum(self.starts - self.slews, 0)
        samples = np.arange(0, frames.horizon, self.mission.resource_step_s)
        cuts = np.unique(np.concatenate([samples, [frames.horizon], turning, self.starts, self.ends]))
        middles, seconds = (cuts[:-1] + cuts[1:]) / 2, np.diff(cuts)
        observing, slewing = _within(middles, self.starts, self.ends), _within(middles, turning, self.starts)
        position, sun = frames.position(self.satellite, middles), frames.sun(middles)
        lit = (erfa.pdp(position, sun) >= 0) | (erfa.pm(erfa.pxp(position, sun)) >= SHADOW_RADIUS)
        charge, stored, used = None, None, 0.0
        if battery is not None:
            load = battery.idle_w + battery.imaging_w * observing + battery.slew_w * slewing
            changes = (battery.charge_w * lit - load) * seconds / 3600
            charge = _running(battery.initial_wh, changes, battery.capacity_wh)
            used = float(np.sum(load * seconds)) / 3600
        if memory is not None:
            linked = np.zeros(len(middles), bool)
            for station, site, up in zip(self.mission.stations, *_sites(self.mission.stations), strict=True):
                line = position - site
                linked |= erfa.pdp(line, up) >= erfa.pm(line) * math.sin(
                    math.radians(station.least_elevation)
                )
            changes = (memory.downlink_mb_per_s * linked - memory.imaging_mb_per_s * observing) * seconds
            stored = -_running(-memory.initial_mb, changes, 0.0)
        return Levels(cuts, lit, charge, stored), used

    def resource_violations(self, levels: Levels) -> Iterator[str]:
        """The first time that each runs out."""
        charge, stored, memory = levels.battery_wh, levels.memory_mb, self.satellite.memory
        if charge is not None and (short := charge < -TOLERANCE).any():
            moment = self._moment(levels.times[short.argmax()])
            yield f"battery: {self.satellite.name} runs out {moment}, and falls to {charge.min():.6g} Wh"
        if stored is not None and memory is not None:
            over = stored > memory.capacity_mb * (1 + MEMORY_ROUNDING) + TOLERANCE
            if over.any():
                yield (
                    f"memory: {self.satellite.name} overflows {self._moment(levels.times[over.argmax()])}, "
                    f"and needs {stored.max():.9g} MB of {memory.capacity_mb:.9g}"
                )

    def _moment(self, time: float) -> str:
        begun = int(np.searchsorted(self.starts, time))
        latest = f"having last observed {self.sequence[begun - 1].request}" if begun else "before it observes"
        return f"at {self._at(math.ceil(time))}, {latest}"

    def _at(self, time: float) -> str:
        return _stamp(self.mission.start + timedelta(seconds=float(time)))


def _sites(sites: Sequence[Request | Station]) -> tuple[Doubles, Doubles]:
    """The Earth-fixed position and the geodetic vertical of each."""
    east, north = np.radians([s.longitude for s in sites]), np.radians([s.latitude for s in sites])
    heights = np.array([site.altitude_m for site in sites], float)
    return erfa.gd2gc(erfa.WGS84, east, north, heights), erfa.s2c(east, north)


def _angles(first: Doubles, second: Doubles) -> Doubles:
    return np.asarray(np.degrees(erfa.sepp(first, second)))


def _within(times: Doubles, begins: Doubles, ends: Doubles) -> NDArray[np.bool_]:
    return np.asarray(np.searchsorted(np.sort(begins), times) > np.searchsorted(np.sort(ends), times))


def _running(level: float, changes: Doubles, cap: float) -> Doubles:
    """A cumulative sum would carry the rounding of all that was lost at the cap."""
    levels = [level]
    for change in changes.tolist():
        level += change
        if level > cap:
            level = cap
        levels.append(level)
    return np.array(levels)


def _described(observation: Observation) -> str:
    satellite, request, start, _ = observation
    return f"the observation of {request} by {satellite} at {_stamp(start)}"


def _stamp(time: datetime) -> str:
    return time.isoformat().replace("+00:00", "Z")
