"""The keywords of `read_mission`, which are also flags of the command. This module imports quickly."""

from __future__ import annotations

from typing import NamedTuple


class Setting(NamedTuple):
    """`kind` is float, int or str. A flag that is not given is passed as None, never as its `default`."""

    name: str
    unit: str
    default: float | str | None
    help: str
    kind: type = float
    choices: tuple[str, ...] | None = None


SATELLITES = (
    Setting("max_off_nadir", "degrees", 30, "how far from the nadir a satellite can look"),
    Setting("slew_rate", "degrees/s", 1.5, "its top speed of turning"),
    Setting("slew_acceleration", "degrees/s2", 0.5, "its acceleration in a turn"),
    Setting("settling_time", "s", 2, "how long it needs to steady after a turn"),
    Setting("battery", "Wh", None, "its battery's capacity; without one, energy is unlimited"),
    Setting("initial_battery", "Wh", None, "the charge at the start; without it, the battery is full"),
    Setting("idle_power", "W", 0, "what it draws at all times"),
    Setting("imaging_power", "W", 0, "what it draws besides while observing"),
    Setting("slew_power", "W", 0, "what it draws besides while turning and settling"),
    Setting("charge_power", "W", 0, "what it gains in sunlight"),
    Setting("memory", "MB", None, "its memory's capacity; without one, memory is unlimited"),
    Setting("initial_memory", "MB", 0, "what the memory holds at the start"),
    Setting("imaging_rate", "MB/s", None, "how fast observing fills the memory"),
    Setting("downlink_rate", "MB/s", 0, "how fast the memory empties while a station is in sight"),
)
REQUESTS = (
    Setting("duration", "s", 10, "how long a request is observed"),
    Setting("least_sun_elevation", "degrees", None, "how high the Sun must stand at a target"),
)
STATIONS = (Setting("least_elevation", "degrees", 5, "how high a satellite must stand above a station"),)
STEPS = (
    Setting("action_step", "s", 5, "observations start and end on multiples of this", int),
    Setting("geometry_step", "s", 5, "how often sight is tested during an observation", int),
    Setting("resource_step", "s", 10, "how often the battery and the memory are tested", int),
)
CONVENTIONS = (
    Setting("date_order", "", None, "the order in a date such as 01/02/2026", str, ("dmy", "mdy", "ymd")),
    Setting("decimal", "", None, "the decimal mark in a number such as 1,234", str, ("point", "comma")),
    Setting("time_zone", "", "UTC", "the zone of times that name none, as Europe/Paris or +02:00", str),
    Setting("sheet", "", None, "the sheet to read, where several of a workbook would do", str),
)

SETTINGS = SATELLITES + REQUESTS + STATIONS + STEPS + CONVENTIONS
