"""The columns of each table: their names, units and ranges. A keyword is read as its column is."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from rdsolve.formats.tabular.cells import Choice, Conventions, Flag, Kind, Number, Text, Unfit, plain
from rdsolve.formats.tabular.columns import Column, Layout
from rdsolve.formats.tabular.times import UTC, Time
from rdsolve.satellites.inputs import limits

_SEXAGESIMAL = re.compile(
    r"""([NSEW]?)\ ?([+-]?)(\d{1,3}(?:[.,]\d+)?)
    (?:(?:\ ?(?:\u00b0|deg|d|:)\ ?|\ )
      (?:([0-5]?\d(?:[.,]\d+)?)(?:\ ?['\u2032\u2019:]\ ?|\ |(?=[NSEW]?$))
        (?:([0-5]?\d(?:[.,]\d+)?)\ ?(?:["\u201d]|''|\u2032\u2032)?)?)?)?
    \ ?([NSEW]?)""",
    re.X | re.I | re.A,
)


def _units(*groups: tuple[str, str]) -> dict[str, str]:
    return {name: factor for factor, names in groups for name in names.split()}


_RADIAN = repr(math.degrees(1))
DEGREES = _units(("1", "deg degree degrees dd decimal decimaldegrees wgs84"), (_RADIAN, "rad radians"))
SECONDS = _units(
    ("1", "s sec secs second seconds hhmmss"), ("60", "min mins minute minutes"), ("3600", "h hr hour hours")
)
METRES = _units(("1", "m metres meters"), ("1000", "km"), ("0.3048", "ft feet"))
WATTS = _units(("1", "w watts"), ("1000", "kw"))
WATT_HOURS = _units(("1", "wh"), ("1000", "kwh"))
MEGABYTES = _units(("1", "mb"), ("1000", "gb"), ("1e6", "tb"), ("0.125", "mbit"), ("125", "gbit"))


def _per(units: dict[str, str], *times: str) -> dict[str, str]:
    return {f"{name}per{time}": factor for name, factor in units.items() for time in times}


@dataclass(frozen=True)
class Coordinate(Number):
    """Also in degrees, minutes and seconds, or with one of two `hemispheres`, the positive one first."""

    hemispheres: str = "NS"

    def _spelled(self, cell: Any) -> tuple[dict[str, Decimal], str]:
        match = None
        if isinstance(cell, str) and cell.strip("+-.,0123456789"):
            match = _SEXAGESIMAL.fullmatch(plain(cell))
        if not match:
            return super()._spelled(cell)
        before, sign, *parts, after = (part.replace(",", ".").upper() for part in match.groups(""))
        parts, side = [part for part in parts if part], before + after
        if side not in ("", *self.hemispheres) or (side and sign == "-") or "." in "".join(parts[:-1]):
            return {}, "1"
        degrees = sum(float(part) / 60**place for place, part in enumerate(parts))
        negative = sign == "-" or side == self.hemispheres[1]
        return {"": Decimal("-" * negative + repr(degrees))}, "1" if side else self.factor


def _coordinate(low: int, high: int, positive: str, negative: str) -> Coordinate:
    sides = [
        (factor, " ".join(unit + word for unit in ("", "deg", "degrees") for word in (side, side[0])))
        for factor, side in (("1", positive), ("-1", negative))
    ]
    return Coordinate(low, high, DEGREES | _units(*sides), hemispheres=(positive[0] + negative[0]).upper())


LATITUDE, LONGITUDE = _coordinate(-90, 90, "north", "south"), _coordinate(-180, 360, "east", "west")


class Point(Kind):
    """In well-known text, as GIS programs export it. The value is the latitude, longitude and altitude."""

    def read(self, cell: Any, given: Conventions, assumed: set[str]) -> list[float]:
        number = r"([+-]?\d+\.?\d*(?:e-\d+)?)"
        match = re.fullmatch(rf"point ?z? ?\( ?{number} {number}(?: {number})? ?\)", plain(str(cell)), re.I)
        longitude, latitude, altitude = map(float, match.groups("0") if match else ["nan"] * 3)
        if not (
            abs(latitude) <= 90 and -180 <= longitude <= 360 and ALTITUDE.low <= altitude <= ALTITUDE.high
        ):
            raise Unfit("POINT (longitude latitude), in degrees")
        return [latitude, longitude, altitude]


TEXT, TIME, ALTITUDE = Text(), Time(), Number(-12_000, 100_000, METRES)
_ELEVATION, _POWER, _ANGLE = Number(-90, 90, DEGREES), Number(0, 1e9, WATTS), Number(-360, 360, DEGREES)
_STEP, _FLOW = Number(1, 3600, SECONDS, int), Number(0, 1e12, _per(MEGABYTES, "s", "sec"))

_POSITION = [
    Column(
        "latitude",
        LATITUDE,
        "lat target_latitude target_lat center_lat decimal_latitude latitud breite breitengrad y",
    ),
    Column(
        "longitude",
        LONGITUDE,
        "lon lng long target_longitude target_lon center_lon decimal_longitude longitud langengrad x",
    ),
    Column("altitude", ALTITUDE, "alt elevation elev height"),
    Column("geometry", Point(), "wkt geom"),
]
_LOCATED = [["latitude", "longitude"], ["geometry"]]

REQUESTS = Layout(
    "request",
    [
        Column("id", TEXT, "request_id task_id request task target_id order_id identifier"),
        Column("name", TEXT, "target_name target city place site label title"),
        *_POSITION,
        Column(
            "duration", Number(0.001, 86400, SECONDS), "required_duration imaging_time observation_time dwell"
        ),
        Column(
            "weight", Number(0, 1e15, convert=Fraction), "value profit reward score priority", strict=True
        ),
        Column(
            "release",
            TIME,
            "release_time window_start earliest earliest_start not_before start start_time begin from "
            "valid_from release_date start_date",
        ),
        Column(
            "due",
            TIME,
            "due_time window_end deadline latest latest_end not_after end end_time until to valid_to "
            "due_date end_date",
        ),
        Column("sensor", TEXT, "required_sensor_type sensor_type required_sensor instrument"),
        Column("least_sun_elevation", _ELEVATION, "min_sun_elevation minimum_sun_elevation sun_elevation"),
        Column("mandatory", Flag(), "required must"),
    ],
    _LOCATED,
    limits.MOST_REQUESTS,
)

STATIONS = Layout(
    "station",
    [
        Column("name", TEXT, "station station_name station_id ground_station id site"),
        *[
            column._replace(aliases="alt height") if column.name == "altitude" else column
            for column in _POSITION
        ],
        Column("least_elevation", _ELEVATION, "min_elevation minimum_elevation elevation_mask mask"),
    ],
    _LOCATED,
    limits.MOST_STATIONS,
)

# But for `sensor`, these have the names of their keywords.
EQUIPMENT = [
    Column("sensor", TEXT, "sensor_type instrument"),
    Column("max_off_nadir", Number(0, 90, DEGREES), "off_nadir max_off_nadir_angle off_nadir_limit"),
    Column(
        "slew_rate",
        Number(0.001, 1e6, _per(DEGREES, "s", "sec", "second") | {"degs": "1"}),
        "max_slew_velocity max_slew_rate slew_velocity slew_speed slew",
    ),
    Column(
        "slew_acceleration",
        Number(1e-6, 1e9, _per(DEGREES, "s2", "sec2", "spers") | {"degs2": "1"}),
        "max_slew_acceleration acceleration",
    ),
    Column("settling_time", Number(0, 86400, SECONDS), "settling settle_time"),
    Column("battery", Number(0, 1e12, WATT_HOURS), "battery_capacity"),
    Column("initial_battery", Number(0, 1e12, WATT_HOURS), "initial_charge"),
    Column("idle_power", _POWER, "idle"),
    Column("imaging_power", _POWER),
    Column("slew_power", _POWER),
    Column("charge_power", _POWER, "sunlit_charge_power charging_power solar_power"),
    Column("memory", Number(0, 1e15, MEGABYTES), "memory_capacity storage storage_capacity"),
    Column("initial_memory", Number(0, 1e15, MEGABYTES), "initial_storage"),
    Column("imaging_rate", _FLOW, "imaging_data_rate data_rate"),
    Column("downlink_rate", _FLOW, "downlink"),
]

_NAME = Column("name", TEXT, "satellite_id name satellite satellite_name sat_id sat sat_name id spacecraft")
_NUMBER = Column(
    "number", TEXT, "norad_cat_id norad_catalog_id norad_id norad catalog_number catalogue_number"
)
# In the order of an `Orbit`.
ELEMENTS = [
    Column("epoch", Time(UTC)),
    Column("mean_motion", Number(0.05, 20, {"revperday": "1"})),
    Column("eccentricity", Number(0, 0.9999999)),
    Column("inclination", Number(0, 180, DEGREES)),
    Column("ra_of_asc_node", _ANGLE, "raan"),
    Column("arg_of_pericenter", _ANGLE, "arg_of_perigee argument_of_perigee"),
    Column("mean_anomaly", _ANGLE),
    Column("bstar", Number(-1000, 1000)),
]
SATELLITES = Layout(
    "satellite",
    [
        _NAME,
        _NUMBER,
        Column("object_name", TEXT),
        Column("tle_line1", TEXT, "line1 tle1"),
        Column("tle_line2", TEXT, "line2 tle2"),
        *ELEMENTS,
        # Elements of any other kind would give a wrong orbit.
        Column("mean_element_theory", Choice("SGP4", "SGP/SGP4")),
        Column("ephemeris_type", Number(0, 3, convert=int)),
        Column("center_name", Choice("EARTH")),
        Column("ref_frame", Choice("TEME")),
        Column("time_system", Choice("UTC")),
        Column("decay_date", Time(UTC)),
        *EQUIPMENT,
    ],
    [["tle_line1", "tle_line2"], [column.name for column in ELEMENTS[:-1]]],
    limits.MOST_ELEMENT_SETS,
    "two-line elements, OMM, or a table of satellites that has either",
)

FLEET = Layout(
    "satellite",
    [_NAME._replace(aliases=_NAME.aliases + " object_name"), _NUMBER, *EQUIPMENT],
    [["name"], ["number"]],
    limits.MOST_SATELLITES,
)

_PERIOD = [
    Column("satellite", TEXT, "satellite_id satellite_name sat spacecraft name norad_cat_id", required=True),
    Column("start", TIME, "start_time from begin", required=True),
    Column("end", TIME, "end_time until to", required=True),
]
UNAVAILABLE = Layout("outage", _PERIOD, most=limits.MOST_REQUESTS)
PLAN = Layout(
    "observation",
    [
        *_PERIOD,
        Column("request", TEXT, "task_id request_id task id", required=True),
        Column("type", Choice("observation")),
    ],
    most=limits.MOST_REQUESTS,
)

HORIZON = Layout(
    "mission",
    [
        Column("horizon_start", TIME, required=True),
        Column("horizon_end", TIME, required=True),
        Column("action_step", _STEP, "action_time_step"),
        Column("geometry_step", _STEP, "geometry_sample_step"),
        Column("resource_step", _STEP, "resource_sample_step"),
    ],
    most=1,
)
