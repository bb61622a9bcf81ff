"""Where the satellites, the targets and the Sun are, by sgp4 and ERFA. Lengths are in metres.

The constants are those of the benchmark's verifier, so that a schedule which runs a battery down to nothing
or observes at the very limit of its sight is still valid there. Times are seconds from the horizon's start.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from datetime import datetime, timezone

import erfa
import numpy as np
from numpy.typing import NDArray
from sgp4.api import SGP4_ERRORS, WGS84, Satrec

from rdsolve.core.arrays import Doubles
from rdsolve.core.errors import FormatError
from rdsolve.satellites.mission import Mission, Orbit, Request, Satellite, Station

Flags = NDArray[np.bool_]

DAY = 86400
SHADOW_RADIUS = 6378136.3
SGP4_ORIGIN = datetime(1949, 12, 31, tzinfo=timezone.utc)
SGP4_ORIGIN_JULIAN = 2433281.5
LONGEST_TICK = 5  # seconds: an eclipse or a pass over a station that is shorter could go unseen
HALVINGS = 28  # of a tick, which places the edge of a shadow within 20 ns


class Sky:
    """The Earth's rotation and the Sun at each *tick*, a step that divides the action and geometry steps.

    Attributes
    ----------
    times : array
        The ticks, and then the horizon's end.
    to_inertial : array
        For each time, the matrix from Earth-fixed coordinates to inertial ones.
    sun : array
        For each time, the Sun's direction, Earth-fixed.
    """

    def __init__(self, mission: Mission) -> None:
        self.start = mission.start
        common = math.gcd(mission.action_step_s, mission.geometry_step_s)
        self.tick = max(tick for tick in range(1, LONGEST_TICK + 1) if common % tick == 0)
        seconds = (mission.end - mission.start).total_seconds()
        self.times = np.append(np.arange(int(seconds // self.tick) + 1) * float(self.tick), seconds)
        # Precession and nutation are slow to compute and slow to change.
        hours = np.arange(0, seconds + 7200, 3600)
        precession = _interpolated(self.times, hours, erfa.c2i06a(*self._terrestrial(hours)))
        to_fixed = erfa.rz(erfa.era00(*self._julian(self.times)), precession)
        self.to_inertial: Doubles = np.ascontiguousarray(to_fixed.transpose(0, 2, 1))
        self.sun: Doubles = erfa.rxp(to_fixed, _sun(*self._terrestrial(self.times)))
        self._from_teme = self._teme_to_fixed(self.times)
        self._sun_in_teme = erfa.trxp(self._from_teme, self.sun)

    def _julian(self, times: Doubles) -> tuple[float, Doubles]:
        since = self.start - SGP4_ORIGIN
        return SGP4_ORIGIN_JULIAN + since.days, (since.seconds + since.microseconds / 1e6 + times) / DAY

    def _terrestrial(self, times: Doubles) -> tuple[Doubles, Doubles]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", erfa.ErfaWarning)  # of leap seconds that are not yet announced
            day, fraction = erfa.taitt(*erfa.utctai(*self._julian(times)))
        return day, fraction

    def _teme_to_fixed(self, times: Doubles) -> Doubles:
        return np.asarray(erfa.rz(erfa.gmst82(*self._julian(times)), np.eye(3)))


class Flight:
    """One satellite under a `Sky`. `fixed` has its Earth-fixed position at each of the sky's times."""

    def __init__(self, sky: Sky, satellite: Satellite) -> None:
        self._sky, self._satellite, self._record = sky, satellite, record_of(satellite.orbit)
        self._teme = self._propagate(sky.times)
        self.fixed: Doubles = erfa.rxp(sky._from_teme, self._teme)

    def _propagate(self, times: Doubles) -> Doubles:
        record, satellite = self._record, self._satellite
        days = ((self._sky.start - satellite.orbit.epoch).total_seconds() + times) / DAY
        errors, positions, _ = record.sgp4_array(
            np.full(len(times), record.jdsatepoch), record.jdsatepochF + days
        )
        if errors.any() or not np.isfinite(positions).all():
            cause = SGP4_ERRORS.get(int(errors.max()), "its elements give no position")
            raise FormatError(
                f"the orbit of {satellite.name} cannot be followed over the horizon: {cause}",
                satellite.path,
                satellite.line,
            )
        return np.asarray(1000 * positions)

    def sunlight(self) -> Doubles:
        """The times at which it leaves the Earth's shadow and enters it, in turn."""
        sky = self._sky

        def lit_at(times: Doubles) -> Flags:
            return _is_lit(self._propagate(times), _interpolated(times, sky.times, sky._sun_in_teme))

        return _switches(sky.times, _is_lit(self._teme, sky._sun_in_teme), lit_at)

    def contacts(self, stations: Sequence[Station]) -> Doubles:
        """The times at which it comes into sight of any station and goes out of sight of all, in turn."""
        sites = list(zip(*places(stations), (station.least_elevation for station in stations), strict=True))

        def in_sight(fixed: Doubles) -> Flags:
            seen = np.zeros(len(fixed), bool)
            for position, up, elevation in sites:
                line = fixed - position
                seen |= line @ up >= math.sin(math.radians(elevation)) * np.linalg.norm(line, axis=1)
            return seen

        def in_sight_at(times: Doubles) -> Flags:
            return in_sight(erfa.rxp(self._sky._teme_to_fixed(times), self._propagate(times)))

        return _switches(self._sky.times, in_sight(self.fixed), in_sight_at)


def record_of(orbit: Orbit) -> Satrec:
    record = Satrec()
    angles = map(math.radians, (orbit.perigee, orbit.inclination, orbit.mean_anomaly))
    epoch = (orbit.epoch - SGP4_ORIGIN).total_seconds() / DAY
    rate, node = orbit.revolutions_per_day * math.tau / 1440, math.radians(orbit.ascending_node)
    # The catalogue number plays no part, and sgp4 refuses large ones.
    record.sgp4init(WGS84, "i", 0, epoch, orbit.bstar, 0, 0, orbit.eccentricity, *angles, rate, node)
    return record


def places(sites: Sequence[Request | Station]) -> tuple[Doubles, Doubles]:
    """The Earth-fixed position of each, and its vertical."""
    columns = np.array([(site.longitude, site.latitude, site.altitude_m) for site in sites]).reshape(-1, 3).T
    longitude, latitude = np.radians(columns[:2])
    return erfa.gd2gc(erfa.WGS84, longitude, latitude, columns[2]), erfa.s2c(longitude, latitude)


def _sun(day: Doubles, fraction: Doubles) -> Doubles:
    """The Sun's inertial direction, by Montenbruck and Gill's short series. It is right to 0.1 degree."""
    centuries = (day - erfa.DJ00 + fraction) / erfa.DJC
    anomaly = math.tau * (0.9931267 + 99.9973583 * centuries)
    centre = erfa.DAS2R * (6892 * np.sin(anomaly) + 72 * np.sin(2 * anomaly))
    ecliptic = erfa.s2c(math.tau * 0.7859444 + anomaly + centre, 0)
    bias = erfa.bp06(erfa.DJ00, 0)[0]
    return np.asarray(erfa.trxp(erfa.rx(math.radians(23.43929111), bias), ecliptic))


def _is_lit(positions: Doubles, sun: Doubles) -> Flags:
    along = erfa.pdp(positions, sun)
    return np.asarray((along >= 0) | (erfa.pdp(positions, positions) - along**2 >= SHADOW_RADIUS**2))


def _interpolated(times: Doubles, knots: Doubles, values: Doubles) -> Doubles:
    columns = [np.interp(times, knots, column) for column in values.reshape(len(knots), -1).T]
    return np.stack(columns, axis=1).reshape(len(times), *values.shape[1:])


def _switches(times: Doubles, holds: Flags, holds_at: Callable[[Doubles], Flags]) -> Doubles:
    """When something begins to hold and ceases, by bisection. If it holds from the start, it began at -1."""
    before = np.flatnonzero(holds[:-1] != holds[1:])
    early, late = times[before], times[before + 1]
    for _ in range(HALVINGS if len(before) else 0):
        middle = (early + late) / 2
        unchanged = holds_at(middle) == holds[before]
        early, late = np.where(unchanged, middle, early), np.where(unchanged, late, middle)
    return np.concatenate([[-1.0] * int(holds[0]), late])
