"""The checker, beside brahe (which the benchmark's verifier uses) and beside the search's own model."""

import math
from datetime import datetime, timedelta, timezone
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

pytest.importorskip("erfa")
pytest.importorskip("sgp4")

from rdsolve.core.errors import FormatError
from rdsolve.satellites.check import Frames, check
from rdsolve.satellites.ephemeris import Flight, Sky
from rdsolve.satellites.mission import (
    Battery,
    Memory,
    Mission,
    Observation,
    Orbit,
    Request,
    Satellite,
    Station,
)
from rdsolve.satellites.opportunities import Survey

START = datetime(2026, 6, 1, 6, tzinfo=timezone.utc)
LINES = (
    "1 99001U          26152.00000000  .00000000  00000+0  10000-3 0    12",
    "2 99001  97.6000  47.0000 0010000  90.0000  10.0000 15.05000000    17",
)
ORBIT = Orbit(START - timedelta(hours=6), 15.05, 0.001, 97.6, 47, 90, 10, 1e-4)
SATELLITE = Satellite("sat", ORBIT, "optical", 30, 1.5, 0.5, 2, Battery(50, 40, 40, 400, 200, 90))
EMPTY = Mission(START, START + timedelta(hours=2), (SATELLITE,), ())


def at(seconds):
    return START + timedelta(seconds=seconds)


def beneath(seconds):
    x, y, z = Frames(EMPTY).position(SATELLITE, np.array([float(seconds)]))[0]
    return math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))


def request(name, seconds, east=0.0, **fields):
    latitude, longitude = beneath(seconds)
    return Request(name, latitude, longitude + east, 300, 10, Fraction(1, 10))._replace(**fields)


def observation(name, start, duration=10):
    return Observation("sat", name, at(start), at(start + duration))


MISSION = EMPTY._replace(requests=(request("a", 600), request("b", 640, 1.5), request("c", 3000)))
PLAN = [observation("a", 595), observation("b", 635), observation("c", 2995)]


@pytest.fixture(scope="module")
def brahe():
    brahe = pytest.importorskip("brahe")
    brahe.set_global_eop_provider_from_static_provider(brahe.StaticEOPProvider.from_zero())
    return brahe


def epoch(brahe, seconds):
    return brahe.Epoch.from_datetime(2026, 6, 1, 6, 0, 0.0, 0.0, brahe.TimeSystem.UTC) + float(seconds)


def test_both_geometries_agree_with_brahe_to_millimetres(brahe):
    times, propagator = np.arange(0, 7200.0, 415), brahe.SGPPropagator.from_tle(*LINES, 5.0)
    frames, sky, ticks = Frames(EMPTY), Sky(EMPTY), (times // 5).astype(int)
    epochs = [epoch(brahe, time) for time in times]
    fixed = np.array([propagator.state_ecef(e)[:3] for e in epochs])
    inertial = np.array([propagator.state_eci(e)[:3] for e in epochs])
    sun = np.array([brahe.rotation_eci_to_ecef(e) @ brahe.sun_position(e) for e in epochs])
    sun /= np.linalg.norm(sun, axis=1)[:, None]
    flown = Flight(sky, SATELLITE).fixed[ticks]
    for ours in (frames.position(SATELLITE, times), flown):
        assert abs(ours - fixed).max() < 2e-3
    for ours in (frames.inertial(flown, times), np.einsum("tij,tj->ti", sky.to_inertial[ticks], flown)):
        assert abs(ours - inertial).max() < 2e-3
    for ours in (frames.sun(times), sky.sun[ticks]):
        assert abs(ours - sun).max() < 1e-8


def test_the_battery_is_that_of_the_rules_computed_with_brahe(brahe):
    propagator = brahe.SGPPropagator.from_tle(*LINES, 5.0)

    def position(seconds):
        return np.array(propagator.state_eci(epoch(brahe, seconds))[:3])

    def sight(r, seconds):
        place = np.array([r.longitude, r.latitude, r.altitude_m])
        fixed = brahe.position_geodetic_to_ecef(place, brahe.AngleFormat.DEGREES)
        return brahe.rotation_eci_to_ecef(epoch(brahe, seconds)).T @ fixed - position(seconds)

    loads, before = [], -position(595)
    for r, start in zip(MISSION.requests, (595, 635, 2995), strict=True):
        after = sight(r, start)
        turn = math.degrees(math.acos(before @ after / np.linalg.norm(before) / np.linalg.norm(after)))
        slew = 2 + (2 * math.sqrt(turn / 0.5) if turn <= 1.5**2 / 0.5 else turn / 1.5 + 1.5 / 0.5)
        loads += [(start - slew, start, 200), (start, start + 10, 400)]
        before = sight(r, start + 10)
    levels, used = [40], 0
    for begin, end in pairwise(sorted({*range(0, 7201, 10), *(t for load in loads for t in load[:2])})):
        middle = (begin + end) / 2
        here, sun = position(middle), np.array(brahe.sun_position(epoch(brahe, middle)))
        along = here @ sun / np.linalg.norm(sun)
        lit = along >= 0 or here @ here - along**2 >= brahe.R_EARTH**2
        load = 40 + sum(watts for low, high, watts in loads if low < middle < high)
        levels.append(min(levels[-1] + (90 * lit - load) * (end - begin) / 3600, 50))
        used += load * (end - begin) / 3600
    verdict = check(MISSION, PLAN)
    assert min(levels) < 30 and max(levels) == 50
    assert verdict.levels["sat"].battery_wh == pytest.approx(levels, abs=1e-7)
    assert verdict.figures["PC"] == pytest.approx(used)


def test_a_valid_plan_is_valued_exactly_and_a_request_counts_once():
    verdict = check(MISSION, [*PLAN[::-1], observation("c", 3025)])
    assert (verdict.valid, verdict.objective) == (True, 0.3)
    assert [verdict.figures[name] for name in ("WCR", "CR", "TAT")] == [1, 1, (605 + 645 + 3005) / 3]
    nothing = check(MISSION, [])
    assert (nothing.valid, repr(nothing.objective), nothing.figures["PC"]) == (True, "0", pytest.approx(80))


def with_satellite(**fields):
    return MISSION._replace(satellites=(SATELLITE._replace(**fields),))


def with_a(**fields):
    return MISSION._replace(requests=(MISSION.requests[0]._replace(**fields), *MISSION.requests[1:]))


LINKED = with_satellite(memory=Memory(200, 0, 10, 1))._replace(stations=(Station("", *beneath(1800), 0, 5),))


@pytest.mark.parametrize(
    ("mission", "plan", "words"),
    [
        (MISSION, [observation("z", 595)], "names: z request"),
        (MISSION, [PLAN[0]._replace(satellite="other")], "names: other satellite"),
        (MISSION, [observation("a", -10)], "horizon: a sat 05:59:50Z"),
        (MISSION, [observation("a", 7195)], "horizon: 08:00:00Z"),
        (with_a(release=at(596)), PLAN, "window: release 06:09:56Z"),
        (with_a(due=at(604)), PLAN, "window: due 06:10:04Z"),
        (MISSION, [observation("a", 595.5)], "grid: 06:09:55.5"),
        (MISSION, [observation("a", 595, 15)], "duration: 15 10"),
        (MISSION, [observation("a", 595, -10)], "duration: -10"),
        (with_a(sensor="radar"), PLAN, "sensor: radar optical"),
        (with_satellite(unavailable=((at(604), at(620)),)), PLAN, "availability: a 06:10:04Z"),
        (MISSION, [observation("a", 700)], "sight: nadir 06:11:40Z"),
        (with_satellite(max_off_nadir=80), [observation("a", 3400)], "sight: horizon"),
        (with_a(least_sun_elevation=89), PLAN, "daylight: a 89"),
        (MISSION, [PLAN[0], observation("a", 600)], "overlap: 5 06:10:00Z"),
        (MISSION, [PLAN[0], observation("b", 615)], "slew: b from a"),
        (with_satellite(settling_s=595), PLAN[:1], "slew: nadir 595"),
        (with_satellite(battery=Battery(50, 1, 0, 400, 0, 0)), PLAN, "battery: sat 06:10:05Z a"),
        (LINKED._replace(stations=()), PLAN, "memory: sat c 300 200"),
        (with_a(mandatory=True), PLAN[1:], "mandatory: a"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_rule_is_named_with_its_place(mission, plan, words):
    (violation,) = check(mission, plan).violations
    assert violation.startswith(words.split()[0])
    assert [word for word in words.split() if word not in violation] == []


@pytest.mark.parametrize(
    "mission",
    [
        with_a(release=at(595), due=at(605), sensor="optical", mandatory=True),
        with_a(sensor="radar")._replace(satellites=(SATELLITE._replace(sensor=None),)),
        with_satellite(unavailable=((at(0), at(595)), (at(605), at(635)))),
        with_satellite(battery=Battery(50, 1, 0, 120, 0, 0), memory=Memory(3, 0, 0.1, 0)),
        LINKED,
    ],
)
def test_a_limit_may_be_reached(mission):
    assert check(mission, PLAN).violations == []


def test_an_orbit_that_decays_is_refused():
    with pytest.raises(FormatError, match="orbit of sat cannot be followed"):
        check(with_satellite(orbit=ORBIT._replace(revolutions_per_day=17.5)), PLAN)


@pytest.mark.parametrize("seed", range(8))
def test_the_checker_and_the_search_agree_on_random_plans(seed):
    rng = np.random.default_rng(seed)
    passes = rng.integers(20, 6000, 3).repeat(3) + rng.integers(0, 120, 9)
    requests = [
        request(
            str(k), time, rng.normal(0, 1), least_sun_elevation=rng.choice([None, -30, 20], p=[0.6, 0.2, 0.2])
        )
        for k, time in enumerate(passes)
    ]
    satellite = SATELLITE._replace(
        battery=Battery(14, 13, 18, 500, 200, 90),
        memory=Memory(300, 50, 10, 0.3),
        unavailable=((at(int(passes[0])), at(int(passes[0]) + 3)),),
    )
    stations = (Station("", *beneath(passes[4]), 0, 5),)
    mission = EMPTY._replace(satellites=(satellite,), requests=tuple(requests), stations=stations)
    mission = mission._replace(
        geometry_step_s=int(rng.choice([3, 5])), resource_step_s=int(rng.choice([7, 60]))
    )
    track = Survey(mission).track(satellite)

    edges = [
        (k, slot) for k, first, last in track.windows.tolist() for slot in (first - 1, first, last, last + 1)
    ]
    faults = check(mission, [observation(str(k), 5 * slot) for k, slot in edges]).violations
    unseen = " ".join(f for f in faults if f.startswith(("sight", "daylight", "availability", "horizon")))
    named = [f"of {k} by sat at {at(5 * slot):%Y-%m-%dT%H:%M:%S}" in unseen for k, slot in edges]
    assert named == [True, False, False, True] * len(track.windows)

    outcomes = set()
    for _ in range(25):
        windows = rng.permutation(len(track.windows))[: rng.integers(0, 6)]
        starts = rng.integers(track.windows[windows, 1], track.windows[windows, 2] + 1)
        sequence = np.column_stack([windows, starts])[np.argsort(starts)].astype(np.int32)
        verdict = check(mission, [observation(str(track.windows[w, 0]), 5 * s) for w, s in sequence.tolist()])
        assert verdict.valid == track.follow(sequence).valid, verdict.violations
        outcomes.add(verdict.valid)
    assert outcomes == {True, False}
