"""From a mission to what the search takes: each satellite's windows, its agility and its reservoirs."""

from __future__ import annotations

import math
from datetime import datetime

import numpy as np

from rdsolve.core.arrays import Doubles, Int64s
from rdsolve.satellites.ephemeris import Flight, Sky, places
from rdsolve.satellites.mission import Mission, Satellite
from rdsolve.satellites.search.kernel import find_windows
from rdsolve.satellites.search.tracks import Origin, Reservoir, Targets, Track, least_cosines

HOUR = 3600


class Survey:
    """What the satellites of a mission have in common. Several threads may make tracks from it at once."""

    def __init__(self, mission: Mission) -> None:
        self.mission, self._sky = mission, Sky(mission)
        self._step, self._horizon = mission.action_step_s, float(self._sky.times[-1])
        self._slots, self._ticks = int(self._horizon // self._step), self._step // self._sky.tick
        self._rotation = self._at_slots(self._sky.to_inertial)
        requests = mission.requests
        elevations = [request.least_sun_elevation for request in requests]
        self.targets = Targets(
            *places(requests),
            np.array(
                [-2.0 if degrees is None else math.sin(math.radians(degrees)) for degrees in elevations]
            ),
            np.array([self.slot_from(request.release or mission.start) for request in requests], np.int32),
            np.array([self._slot_until(request.due or mission.end) for request in requests], np.int32),
            np.array([min(r.duration_s // self._step, self._slots + 1) for r in requests], np.int32),
        )
        self._sensors = np.array([request.sensor for request in requests], object)
        self._any_sensor = np.array([request.sensor is None for request in requests], bool)

    def slot_from(self, time: datetime) -> int:
        """The first slot that is not before this time."""
        return min(max(math.ceil((time - self.mission.start).total_seconds() / self._step), 0), self._slots)

    def _slot_until(self, time: datetime) -> int:
        return min(max(int((time - self.mission.start).total_seconds() // self._step), 0), self._slots)

    def _at_slots(self, values: Doubles) -> Doubles:
        return np.ascontiguousarray(values[: self._slots * self._ticks + 1 : self._ticks])

    def track(self, satellite: Satellite) -> Track:
        sky, flight = self._sky, Flight(self._sky, satellite)
        served = self._any_sensor | (self._sensors == satellite.sensor) | (satellite.sensor is None)
        windows = find_windows(
            flight.fixed,
            sky.sun,
            self.targets,
            np.flatnonzero(served).astype(np.int32),
            self._closed(satellite),
            self._ticks,
            self.mission.geometry_step_s // sky.tick,
            satellite.max_off_nadir,
        )
        position = np.ascontiguousarray(np.einsum("tij,tj->ti", self._rotation, self._at_slots(flight.fixed)))
        speed, acceleration = math.radians(satellite.slew_deg_per_s), math.radians(satellite.slew_deg_per_s2)
        agility = speed, acceleration, satellite.settling_s
        stores = self._reservoirs(satellite, flight)
        return Track(
            self.targets,
            windows,
            position,
            self._rotation,
            agility,
            least_cosines(*agility, self._step, self._slots),
            self._step,
            self._horizon,
            tuple(reservoir for reservoir, _ in stores),
            Origin(tuple(level for _, level in stores)),
        )

    def _closed(self, satellite: Satellite) -> Int64s:
        closed = np.zeros(self._slots + 1, np.int64)
        for begin, end in satellite.unavailable:
            closed[self._slot_until(begin) + 1 : self.slot_from(end) + 1] = 1
        return np.cumsum(closed)

    def _reservoirs(self, satellite: Satellite, flight: Flight) -> list[tuple[Reservoir, float]]:
        """Each with its initial level."""
        battery, memory, sample = satellite.battery, satellite.memory, self.mission.resource_step_s
        stores = []
        if battery is not None:
            rates = (
                watts / HOUR
                for watts in (battery.charge_w, battery.idle_w, battery.imaging_w, battery.slew_w)
            )
            charge, idle, imaging, slewing = rates
            lit = np.append(flight.sunlight(), np.inf)
            reservoir = Reservoir(battery.capacity_wh, charge, idle, imaging, slewing, sample, lit)
            stores.append((reservoir, battery.initial_wh))
        if memory is not None:
            contacts = np.append(flight.contacts(self.mission.stations), np.inf)
            downlink, imaging = memory.downlink_mb_per_s, memory.imaging_mb_per_s
            reservoir = Reservoir(memory.capacity_mb, downlink, 0, imaging, 0, sample, contacts)
            stores.append((reservoir, memory.capacity_mb - memory.initial_mb))
        return stores
