"""From a mission to a schedule, on real orbits, with the checker as the oracle."""

import csv
import itertools
from fractions import Fraction

import numpy as np
import pytest

pytest.importorskip("erfa")
pytest.importorskip("sgp4")

import rdsolve
from rdsolve.core.errors import CheckpointError, ModelError
from rdsolve.satellites.check import check
from rdsolve.satellites.mission import Battery, Memory
from rdsolve.satellites.planner import plan
from rdsolve.solver.options import Options
from tests.satellites.test_check import EMPTY, SATELLITE, at, observation, request

ONE = Options(threads=1)
PLAIN = SATELLITE._replace(battery=None)


def mission_of(*requests, satellite=PLAIN):
    return EMPTY._replace(satellites=(satellite,), requests=requests)


def pinned(name, seconds, weight, **fields):
    """A request with a single opportunity."""
    return request(
        name, seconds, weight=Fraction(weight), release=at(seconds), due=at(seconds + 10), **fields
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_the_best_plan_that_the_checker_passes(seed):
    rng = np.random.default_rng(seed)
    times = (5 * np.sort(rng.choice(np.arange(20, 60), 6, replace=False))).tolist()
    requests = [pinned(str(t), t, int(rng.integers(1, 9)), east=rng.normal(0, 1)) for t in times]
    satellite = PLAIN._replace(battery=Battery(9, 6, 0, 400, 200, 10), memory=Memory(35, 0, 1, 0))
    mission = mission_of(*requests, satellite=satellite)._replace(end=at(400))
    plans = [c for size in range(5) for c in itertools.combinations(times, size)]
    verdicts = [check(mission, [observation(str(t), t) for t in chosen]) for chosen in plans]
    schedule = plan(mission, ONE)
    assert (schedule.status, schedule.objective) == ("optimal", max(v.objective for v in verdicts if v.valid))


def test_each_request_left_out_has_its_reason():
    requests = [pinned("kept", 600, 5), pinned("rival", 605, 2), pinned("late", 900, 1), pinned("soon", 0, 1)]
    requests.append(pinned("far", 1200, 9)._replace(latitude=-80))
    for satellite, scarce in [
        (PLAIN._replace(battery=Battery(2, 2, 0, 400, 0, 0)), "battery"),
        (PLAIN._replace(memory=Memory(15, 0, 1, 0)), "memory"),
    ]:
        schedule = plan(mission_of(*requests, satellite=satellite), ONE)
        assert {name: reason[:2] for name, reason in schedule.left_out.items()} == {
            "rival": ("displaced", ("kept",)),
            "late": (scarce, ()),
            "soon": ("no time to turn", ()),
            "far": ("never in sight", ()),
        }


def test_a_mandatory_request_is_observed_or_there_is_no_plan():
    heavy, light = pinned("heavy", 600, 5), pinned("light", 605, 1, mandatory=True)
    schedule = plan(mission_of(heavy, light), ONE)
    assert (schedule.status, schedule.objective, schedule.bound) == ("optimal", 1, 1)
    for mission, words in [
        (mission_of(heavy._replace(mandatory=True), light), "all the mandatory"),
        (mission_of(light._replace(latitude=-80)), "light has no opportunity"),
        (
            mission_of(heavy, satellite=PLAIN._replace(battery=Battery(9, 9, 50, 0, 0, 1))),
            "sat runs its battery",
        ),
    ]:
        schedule = plan(mission, ONE)
        assert (schedule.status, schedule.observations) == ("infeasible", []) and words in schedule.notes[-1]


@pytest.mark.parametrize("requests", [(), (pinned("free", 600, 0),), (pinned("far", 600, 1, sensor="x"),)])
def test_nothing_to_gain_is_optimal(requests):
    schedule = plan(mission_of(*requests), ONE)
    assert (schedule.status, schedule.objective, schedule.bound) == ("optimal", 0, 0)


def test_weights_with_many_digits_are_rounded_with_a_note_and_valued_exactly():
    third = Fraction(1 / 3)
    schedule = plan(mission_of(pinned("a", 600, third), pinned("b", 900, 1000), pinned("c", 605, 0.3)), ONE)
    assert (schedule.status, schedule.objective) == ("optimal", float(1000 + third))
    assert "rounds weights" in schedule.notes[0]


def test_replanning_keeps_the_past_and_what_it_need_not_move():
    requests = [
        request(name, time, weight=Fraction(1)) for name, time in [("a", 600), ("b", 900), ("c", 1500)]
    ]
    before = [observation("a", 610), observation("b", 910), observation("c", 1510)]
    news = [pinned("missed", 300, 9), pinned("blocked", 620, 9), pinned("urgent", 915, 9)]
    schedule = plan(mission_of(*requests, *news), ONE, before, at(615))
    assert (schedule.status, schedule.objective) == ("optimal", 12)
    assert [o in schedule.observations for o in before] == [True, False, True]
    assert [schedule.left_out[name].cause for name in ("missed", "blocked")] == ["past", "no time to turn"]
    with pytest.raises(ModelError, match=r"a by sat .* is frozen"):
        plan(mission_of(*requests[1:]), ONE, before, at(615))


def test_the_frozen_past_has_used_the_battery():
    satellite = PLAIN._replace(battery=Battery(2, 2, 0, 400, 0, 0))
    mission = mission_of(pinned("a", 600, 1), pinned("b", 900, 9), satellite=satellite)
    assert [plan(mission, ONE, [observation("a", 600)], at(t)).objective for t in (600, 605)] == [9, 1]


def test_a_checkpoint_resumes_its_own_mission_only(tmp_path):
    mission, options = (
        mission_of(pinned("a", 600, 1), pinned("b", 605, 2)),
        ONE._replace(checkpoint=tmp_path / "c"),
    )
    first, again = plan(mission, options), plan(mission, options)
    assert (again.status, again.observations, again.nodes) == ("optimal", first.observations, 0)
    assert "resumed" in again.notes[-1]
    with pytest.raises(CheckpointError, match="another problem"):
        plan(mission_of(pinned("a", 600, 3), pinned("b", 605, 2)), options)


def test_the_public_cases(data):
    with (data / "constellations" / "expected.csv").open() as file:
        weights = {row["case"]: float(row["weight"]) for row in csv.DictReader(file)}
    schedule = rdsolve.schedule(data / "constellations" / "train" / "case_0004")
    assert (schedule.status, schedule.objective) == ("optimal", weights["train/case_0004"])


def test_prices_close_the_gap_where_a_battery_binds_all_day():
    rng = np.random.default_rng(0)
    requests = [
        pinned(str(t), t, int(rng.integers(1, 9)), east=rng.normal(0, 1)) for t in range(100, 7000, 60)
    ]
    mission = mission_of(*requests, satellite=PLAIN._replace(battery=Battery(9000, 60, 10, 400, 200, 30)))
    slices = itertools.count()
    schedule = plan(mission, ONE, watch=lambda *_: next(slices) > 15)
    assert schedule.gap <= 0.01 and "battery" in {reason.cause for reason in schedule.left_out.values()}
