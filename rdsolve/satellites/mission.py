"""What there is to schedule. The readers validate these, and everything after them trusts them.

Times are aware datetimes in UTC, angles are in degrees, and the other units are named.
"""

from __future__ import annotations

from datetime import datetime
from fractions import Fraction
from typing import NamedTuple


class Orbit(NamedTuple):
    """The mean elements of SGP4."""

    epoch: datetime
    revolutions_per_day: float
    eccentricity: float
    inclination: float
    ascending_node: float
    perigee: float
    mean_anomaly: float
    bstar: float


class Battery(NamedTuple):
    capacity_wh: float
    initial_wh: float
    idle_w: float
    imaging_w: float
    slew_w: float
    charge_w: float


class Memory(NamedTuple):
    """It fills while the satellite observes, and empties while any station is in sight."""

    capacity_mb: float
    initial_mb: float
    imaging_mb_per_s: float
    downlink_mb_per_s: float


class Satellite(NamedTuple):
    """With no `sensor` it serves any request. `path` and `line` say where its orbit was read."""

    name: str
    orbit: Orbit
    sensor: str | None
    max_off_nadir: float
    slew_deg_per_s: float
    slew_deg_per_s2: float
    settling_s: float
    battery: Battery | None = None
    memory: Memory | None = None
    unavailable: tuple[tuple[datetime, datetime], ...] = ()
    path: str | None = None
    line: int | None = None


class Request(NamedTuple):
    """With no `sensor` any satellite serves it. The duration is a positive multiple of the action step."""

    id: str
    latitude: float
    longitude: float
    altitude_m: float
    duration_s: int
    weight: Fraction
    release: datetime | None = None
    due: datetime | None = None
    sensor: str | None = None
    least_sun_elevation: float | None = None
    mandatory: bool = False
    name: str = ""


class Station(NamedTuple):
    name: str
    latitude: float
    longitude: float
    altitude_m: float
    least_elevation: float


class Mission(NamedTuple):
    """`notes` has what the readers assumed or would warn of."""

    start: datetime
    end: datetime
    satellites: tuple[Satellite, ...]
    requests: tuple[Request, ...]
    stations: tuple[Station, ...] = ()
    action_step_s: int = 5
    geometry_step_s: int = 5
    resource_step_s: int = 10
    notes: tuple[str, ...] = ()


class Observation(NamedTuple):
    """A satellite's name, a request's id, and when."""

    satellite: str
    request: str
    start: datetime
    end: datetime
