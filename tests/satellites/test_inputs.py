"""Every form of a mission gives the same mission, and every fault one message. The orbits are made up."""

import io
import json
import math
import re
from datetime import datetime, timedelta, timezone
from fractions import Fraction
from random import Random

import pytest

pytest.importorskip("sgp4")

import yaml
from sgp4.api import Satrec
from sgp4.io import fix_checksum

from rdsolve import FormatError, ModelError
from rdsolve.satellites.inputs import limits, read_mission, read_plan, read_time
from rdsolve.satellites.inputs.settings import SETTINGS
from rdsolve.satellites.mission import Battery, Memory, Observation, Orbit, Request, Station

START = datetime(2026, 4, 14, tzinfo=timezone.utc)
ORBIT = Orbit(START - timedelta(hours=12), 14.8, 0.0012, 97.5, 5.25, 90.0, 270.125, -5.5e-5)
OMM = {
    "OBJECT_NAME": "LARK 1",
    "OBJECT_ID": "",
    "EPOCH": "2026-04-13T12:00:00.000000",
    "MEAN_MOTION": 14.8,
    "ECCENTRICITY": 0.0012,
    "INCLINATION": 97.5,
    "RA_OF_ASC_NODE": 5.25,
    "ARG_OF_PERICENTER": 90,
    "MEAN_ANOMALY": 270.125,
    "NORAD_CAT_ID": 799500001,
    "BSTAR": -5.5e-5,
}
PLACE = [{"lat": 1, "lon": 2}]


def tle(number="90001", day=103.5, designator="26001A", drag="-55000-4", motion=14.8, node=5.25, count=123):
    one = f"1 {number}U {designator:8} 26{day:012.8f}  .00000100  00000+0 {drag} 0 {count % 10000:4}"
    two = f"2 {number}  97.5000 {node:8.4f} 0012000  90.0000 270.1250 {motion:11.8f}{count:5}"
    return f"{fix_checksum(one)}\n{fix_checksum(two)}\n"


def as_csv(*rows):
    return "".join(",".join(map(str, cells)) + "\n" for cells in [rows[0], *(row.values() for row in rows)])


def read(satellites=None, requests=PLACE, **keywords):
    sources = {"satellites": satellites or tle(), "requests": requests, "start": START, "hours": 6} | keywords
    files = ("satellites", "requests", "fleet", "stations", "unavailable")
    return read_mission(
        **{name: io.StringIO(v) if name in files and isinstance(v, str) else v for name, v in sources.items()}
    )


def noted(mission, pattern):
    return any(re.search(pattern, note) for note in mission.notes)


ONE, TWO = tle().splitlines()
ELEMENTS = {
    "three lines": f"LARK 1                  \r\n{ONE}  \r\n{TWO}\r\n\r\n",
    "a zero": "# from the catalogue\n0 LARK 1\n" + tle(designator=""),
    "no checksum": f"LARK 1\n{ONE[:-1]}\n{TWO[:-1]}",
    "collapsed": "LARK 1\n" + re.sub(" +", " ", tle(designator="")),
    "hard spaces": "LARK 1\n" + tle().replace(" ", "\xa0"),
    "epochs": "OBJECT A\n" + tle(day=90) + "LARK 1\n" + tle("90001") + "LARK 1\n" + tle(day=110),
    "csv": as_csv(OMM),
    "semicolons": as_csv(OMM).replace(",", ";").replace(".", ","),
    "json": json.dumps([OMM]),
    "json of strings": json.dumps({name: str(value) for name, value in OMM.items()}),
    "xml": '\n<?xml version="1.0" encoding="UTF-16"?><ndm xmlns="urn:x"><omm><body><segment><data>'
    + "".join(f"<{name}>{value}</{name}>\n" for name, value in OMM.items())
    + "</data></segment></body></omm></ndm>",
    "kvn": "CCSDS_OMM_VERS = 2.0\nCOMMENT made up\n" + "".join(f"{n} = {v}\n" for n, v in OMM.items()),
    "table": f"TLE line 1\tTLE line 2\tSatellite\n{ONE}\t{TWO}\tLARK 1\n",
}


@pytest.mark.parametrize("form", ELEMENTS)
def test_every_form_of_elements_gives_one_orbit(form):
    (satellite,) = read(ELEMENTS[form], time_zone="+09:00").satellites
    assert (satellite.name, satellite.orbit) == ("LARK 1", ORBIT)


def test_elements_agree_with_sgp4_and_damage_never_gives_another_orbit():
    rng = Random(0)
    for _ in range(100):
        drag = f"{rng.choice(' -')}{rng.randrange(10**5):05}-{rng.randint(4, 9)}"
        count = rng.randrange(10 ** rng.randint(1, 5))
        text = tle(
            "A0001", rng.uniform(95, 110), rng.choice(["", "26001ABC"]), drag, 14, rng.uniform(0, 200), count
        )
        orbit, record = read(text).satellites[0].orbit, Satrec.twoline2rv(*text.splitlines())
        day = (orbit.epoch - datetime(2025, 12, 31, tzinfo=timezone.utc)) / timedelta(1)
        expected = record.epochdays, record.bstar, math.degrees(record.nodeo)
        assert (day, orbit.bstar, orbit.ascending_node) == pytest.approx(expected, 1e-12)
        collapsed = re.sub(" +", " ", text)
        assert read(collapsed).satellites[0].orbit == orbit
        for whole in (text, collapsed):
            at = rng.randrange(len(whole))
            try:
                damaged = read(whole[:at] + rng.choice(["", " ", "7"]) + whole[at + 1 :])
            except FormatError:
                continue
            assert damaged.satellites[0].orbit == orbit


def test_each_satellite_gets_a_name_of_its_own():
    text = (
        tle("A0001") + "R/B\n" + tle("90002") + "R/B\n" + tle("90003") + "P\n" + tle() + "Q\n" + tle(node=95)
    )
    assert [s.name for s in read(text).satellites] == ["100001", "R/B (90002)", "R/B (90003)", "P", "Q"]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("A\n" + tle().replace("97.5", "97.6"), 3, "checksum"),
        (re.sub(" +", " ", tle().replace("55000", "56000")), 1, "checksum"),
        (f"{ONE}\n{tle('90002').splitlines()[1]}", 2, "catalogue number 90002"),
        (f"{ONE}\n{TWO[:58]}", 2, "expected line 2"),
        (f"A\n{ONE}\n", 2, "expected line 2"),
        ("No GP data found", 1, "expected two-line elements, OMM"),
        (tle() + "B\n", 3, "'B' with no elements"),
        (tle() + tle(node=95), 3, "duplicate.*line 1"),
        (tle() + "B\n" + tle("90002", 90, drag=" 50000-2", motion=16.2), 4, "B has decayed"),
        (
            as_csv(OMM | {"EPOCH": "2016-01-01T00:00:00", "MEAN_MOTION": 15.9, "BSTAR": 0.002}),
            2,
            "decayed by 2016",
        ),
        (as_csv(OMM | {"MEAN_MOTION": 17.5}), 2, "decayed"),
        (as_csv(OMM | {"ECCENTRICITY": 1.2}), 2, "ECCENTRICITY"),
        (as_csv(OMM | {"MEAN_ANOMALY": ""}), 2, "nothing for MEAN_ANOMALY"),
        (as_csv(OMM | {"MEAN_ELEMENT_THEORY": "SGP4-XP"}), 2, "expected SGP4"),
        (f"id,line1,line2\na,{ONE},{TWO}\na,{ONE},{TWO}\n", 3, "duplicate of the satellite 'a'"),
        (ELEMENTS["xml"][:-20], 13, "damaged XML"),
        (ELEMENTS["json"][:-2], 1, "damaged JSON"),
    ],
)
def test_faulty_elements_are_refused_with_their_line(text, line, cause):
    with pytest.raises(FormatError, match=cause) as error:
        read(text)
    assert error.value.line == line


def test_elements_far_from_the_horizon_get_a_warning():
    assert noted(read(tle(day=60)), "warning.* 44 days from the horizon")
    assert not noted(read(), "warning")


REQUEST = Request("Quito", -0.25, -78.5, 2800, 30, Fraction(1, 10), START, None, "ir", None, True, "Quito")
PROPERTIES = {
    "name": "Quito",
    "duration": 30,
    "weight": 0.1,
    "release": "2026-04-14",
    "sensor": "IR",
    "must": True,
}
POINT = {"type": "Point", "coordinates": [-78.5, -0.25, 2800]}
REQUESTS = {
    "records": [PROPERTIES | {"lat": -0.25, "lng": 281.5, "alt": 2800}],
    "geojson": json.dumps(
        {
            "type": "FeatureCollection",
            "features": [{"type": "Feature", "geometry": POINT, "properties": PROPERTIES}],
        }
    ),
    "wkt": as_csv(PROPERTIES | {"WKT": "POINT Z (-78.5 -0.25 2800)"}),
    "units": "Target;Lat.;Long (°W);altitude_km;Duration;Value;Start (UTC-5);Sensor;Required\n"
    ";deg;;;min;;;;\nQuito;-0,25;78,500;2,8;0,5;0,1;13.04.2026 19:00;ir;yes\n",
    "sexagesimal": as_csv(
        PROPERTIES | {"lat": "0°15'00\"S", "lon": "W 78 30", "height": "2.8 km", "duration": "0:00:30"}
    ),
}


@pytest.mark.parametrize("form", REQUESTS)
def test_every_form_of_requests_gives_one_request(form):
    assert read(requests=REQUESTS[form]).requests == (REQUEST,)


def test_a_dataframe_may_leave_blanks_but_not_in_its_weights():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame([*REQUESTS["records"], {"name": "B", "lat": 1, "lng": 2, "weight": 2}])
    frame["release"] = pandas.to_datetime(frame["release"], utc=True).dt.tz_convert("Asia/Tokyo")
    assert read(requests=frame).requests == (REQUEST, Request("B", 1, 2, 0, 10, Fraction(2), name="B"))
    with pytest.raises(FormatError, match="row 1: found NaN for weight"):
        read(requests=frame.assign(weight=[1, None]))


def test_only_a_position_is_required_and_what_is_assumed_is_noted():
    mission = read(requests="lat,lon,duration,wieght\n1,2,,5\n3,4,12,5\n", start=None, hours=None)
    assert [(r.id, r.duration_s, r.weight) for r in mission.requests] == [("1", 10, 1), ("2", 15, 1)]
    assert (mission.start, mission.end) == (ORBIT.epoch, ORBIT.epoch + timedelta(1))
    for pattern in ("no use is made of 'wieght'", "of 2 is rounded up", "max off nadir 30", "latest epoch"):
        assert noted(mission, pattern)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lat,lon\n1,2\n120,2\n", "line 3: found '120' for lat, expected a number from -90 to 90"),
        ("lat,lon\n1 E,2\n", "line 2.*for lat"),
        ("lat,lon\n-1 S,2\n", "line 2.*for lat"),
        ("lat,lon\n1,\n", "line 2.*for lon"),
        ("id,lat,lon\na,1,2\n\na,3,4\n", "line 4: found the duplicate id 'a', first given at line 2"),
        ("lat,lon,weight\n1,2,NaN\n", "line 2: found 'NaN' for weight"),
        ("lat,lon,weight\n1,2,-1\n", "line 2: found '-1' for weight"),
        ("lat,lon,duration\n1,2,0\n", "line 2.*for duration"),
        ("lat,lon,duration (frames)\n1,2,3\n", "line 1.*unknown unit"),
        ("lat,lon,due\n1,2,03/04/2026\n", "line 2.*ambiguous.*--date-order"),
        ("lat,lon,due (local)\n1,2,2026-04-14 10:00\n", "line 2.*--time-zone"),
        ("lat,lon,release,due\n1,2,2026-04-15,2026-04-14\n", "line 2.*before its release"),
        ("lat,lon\n", "no requests"),
        ('[{"lat": NaN, "lon": 1}]', "item 1: found 'NaN'"),
        ('{"type": "Feature", "geometry": {"type": "Polygon"}}', "feature 1: found 'Polygon'"),
        pytest.param("[{}," * 5000, "cannot be read", id="nested"),
    ],
)
def test_faulty_requests_are_refused_with_their_row(text, cause):
    with pytest.raises(FormatError, match=cause):
        read(requests=text)


def test_keywords_come_before_the_fleet_and_that_before_the_defaults():
    mission = read(
        "A\n" + tle() + "B\n" + tle("A0002"),
        fleet="Satellite,Off-nadir (deg),slew rate,battery (kWh),idle power,memory (GB),imaging rate\n"
        "a,40,2,1.5,20,,\n100002,,3,,,2,50\n",
        stations="name,lat,lon,mask\nNorth,78,15,\n",
        unavailable="satellite,from,to\nB,2026-04-14 01:00,2026-04-14 02:00\n",
        slew_rate=1,
        downlink_rate=100,
        least_sun_elevation=10,
    )
    first, second = mission.satellites
    assert first[3:10] == (40, 1, 0.5, 2, Battery(1500, 1500, 20, 0, 0, 0), None, ())
    hour = timedelta(hours=1)
    assert second[3:10] == (
        30,
        1,
        0.5,
        2,
        None,
        Memory(2000, 0, 50, 100),
        ((START + hour, START + 2 * hour),),
    )
    assert mission.stations == (Station("North", 78, 15, 0, 5),)
    assert mission.requests[0].least_sun_elevation == 10
    assert noted(mission, "slew rate 1 degrees/s replaces")


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"slew_rat": 1}, "did you mean slew_rate"),
        ({"action_step": 2.5}, "whole number"),
        ({"hours": 1000}, "to 336"),
        ({"start": "03/04/2026"}, "ambiguous"),
        ({"imaging_power": 100}, "--battery"),
        ({"battery": 10, "initial_battery": 20}, "at most"),
        ({"memory": 10}, "imaging_rate"),
        ({"fleet": "name,slew\nC,1\n"}, "line 2: found 'C', expected one satellite"),
        ({"unavailable": "satellite,start,end\n90001,2026-04-15,2026-04-14\n"}, "line 2.*not after"),
        *[({s.name: math.nan}, s.name) for s in SETTINGS if s.kind is not str],
    ],
)
def test_faulty_keywords_are_refused(keywords, cause):
    with pytest.raises((ModelError, FormatError), match=cause):
        read(**keywords)


def test_a_mission_past_the_limits_is_refused():
    with pytest.raises(ModelError, match="above the limit"):
        read("".join(tle(f"{90000 + n}") for n in range(30)), hours=limits.MOST_HOURS, action_step=1)
    with pytest.raises(FormatError, match="above the limit"):
        read("".join(tle(f"{90000 + n}") for n in range(limits.MOST_SATELLITES + 1)))
    with pytest.raises(FormatError, match="limit of 500 stations"):
        read(stations="lat,lon\n" + "1,2\n" * 501)


def case_parts():
    attitude = {"max_slew_velocity_deg_per_s": 1, "max_slew_acceleration_deg_per_s2": 0.25}
    satellite = {"tle_line1": ONE, "tle_line2": TWO, "sensor": {"sensor_type": "visible"}}
    satellite["attitude_model"] = attitude | {"settling_time_s": 3, "max_off_nadir_deg": 25}
    powers = {f"{name}_power_w": n for n, name in enumerate(["idle", "imaging", "slew", "sunlit_charge"], 1)}
    satellite["resource_model"] = powers | {"battery_capacity_wh": 90, "initial_battery_wh": 80}
    steps = {"action_time_step_s": 2, "geometry_sample_step_s": 4, "resource_sample_step_s": 6}
    task = {"latitude_deg": 1.125, "longitude_deg": 2, "required_duration_s": 4, "weight": 1.125}
    return {
        "mission": {"horizon_start": START, "horizon_end": "2026-04-14T06:00:00Z", **steps},
        "satellites": [{"satellite_id": name, **satellite} for name in "ab"],
        "tasks": [{"task_id": "007", "name": "NO", **task}, {"task_id": "8", **task}],
    }


@pytest.fixture
def case(tmp_path):
    for name, part in case_parts().items():
        (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump({name: part}))
    return tmp_path


def test_a_case_is_read_whole(case):
    assert "*id001" in (case / "satellites.yaml").read_text()
    mission = read_mission(case, decimal="comma")
    assert mission[:2] + mission[5:] == (START, START + timedelta(hours=6), 2, 4, 6, ())
    assert mission.satellites[1][:8] == ("b", ORBIT, "visible", 25, 1, 0.25, 3, Battery(90, 80, 1, 2, 3, 4))
    assert mission.requests[0] == Request("007", 1.125, 2, 0, 4, Fraction(9, 8), name="NO")
    changed = read_mission(case, PLACE, battery=50)
    assert (len(changed.requests), changed.satellites[0].battery[:2]) == (1, (50, 50))


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("tasks", "1.125", "120", r"tasks.yaml, line 2: found '120' for latitude_deg"),
        ("tasks", "'8'", "'007'", "line 8: found the duplicate id"),
        ("tasks", "  weight: 1.125\n", "", "line 2: found no weight"),
        ("tasks", "name: 'NO'", "weight: 3", "line 2: found the key 'weight' twice"),
        ("tasks", "'NO'", "[" * 5000, "nesting"),
        ("tasks", "  name", " name", "line 4: found damaged YAML"),
        ("satellites", "idle_power_w", "idel_power_w", "line 2: found no idle power"),
        ("mission", "step_s: 2", "step_s: 0", "action_time_step_s"),
    ],
    ids=lambda value: value[:12],
)
def test_a_faulty_case_is_refused_with_its_line(case, name, old, new, cause):
    path = case / f"{name}.yaml"
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(FormatError, match=cause):
        read_mission(case)


def test_every_form_of_a_plan_gives_the_same_observations():
    start, end = "2026-04-14T00:00:00Z", "2026-04-14T00:00:10Z"
    plan = [Observation("'t Zand", "=1+1", START, START + timedelta(seconds=10))]
    action = {"type": "observation", "satellite_id": "'t Zand", "task_id": "=1+1", "start_time": start}
    row = {"satellite": "'t Zand", "request": "=1+1", "start": start, "end": end}
    for text in (
        json.dumps({"actions": [action | {"end_time": end}]}),
        json.dumps({"status": "optimal", "observations": [row]}),
        as_csv(row | {"satellite": "''t Zand", "request": "'=1+1"}),
    ):
        assert read_plan(io.StringIO(text)) == plan
    assert read_plan(plan) == plan
    assert (
        read_plan(io.StringIO('{"actions": []}'))
        == read_plan(io.StringIO("satellite,request,start,end"))
        == []
    )
    assert read_time("14/04/2026 02:00", time_zone="Europe/Paris") == START
