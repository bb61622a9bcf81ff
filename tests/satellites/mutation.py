"""What the fuzzer damages of tables and missions: a clean file, and a trial that reads its mutants."""

import contextlib
import io
import json
import math
import warnings
import zipfile
from datetime import datetime

import yaml

import rdsolve
from rdsolve.satellites.inputs import read_mission, read_plan
from tests.formats import test_tabular as tables
from tests.satellites import test_inputs as inputs

TIMES = "2026-04-14T01:00:00Z,13/04/2026 2:00 pm"
BESIDE = {
    "fleet": "Satellite,Off-nadir (deg),slew rate,battery (kWh),idle power,memory (GB),imaging rate\n"
    "90001,40,2,1.5,20,2,50\n",
    "stations": "name,lat,lon,mask\nNorth,78,15,\nSouth,72 S,2.5,3\n",
    "unavailable": "satellite,from,to\n90001,2026-04-14 01:00,2026-04-14 02:00+00:00\n",
}
ACTION = {"satellite": "a", "request": "b", "start": "2026-04-14T00:00:00Z", "end": "2026-04-14T00:00:10Z"}


def refusing(read):
    """A trial gives None for what is refused as it should be."""

    def trial(data):
        with warnings.catch_warnings(), contextlib.suppress(rdsolve.FormatError, rdsolve.ModelError):
            warnings.simplefilter("ignore")
            return read(data)
        return None

    return trial


def table(rng):
    def read(data, columns=tables.COLUMNS):
        rows = tables.read(data, columns)
        assert all(type(row[name]) is kind for row in rows for name, kind in columns.items())
        assert all(math.isfinite(cell) for row in rows for cell in row.values() if isinstance(cell, float))
        return rows

    if rng.random() < 0.3:
        columns = {"a": datetime, "b": datetime, "c": bool}
        return f"a,b,c\n{TIMES},yes\n14 Apr 2026,46126.5,0\n".encode(), refusing(lambda d: read(d, columns))
    if rng.random() < 0.9:
        clean = rng.choice(list(tables.SAVED.values()))
        return clean.encode() if isinstance(clean, str) else clean, refusing(read)
    rows = [list(tables.COLUMNS), *[list(row.values()) for row in tables.ROWS]]
    with zipfile.ZipFile(io.BytesIO(tables.workbook(costs=rows))) as book:
        members = {name: book.read(name) for name in book.namelist()}
    damaged = rng.choice([name for name in members if "sheet" in name or "workbook" in name])

    def read_packed(data):
        with zipfile.ZipFile(file := io.BytesIO(), "w") as book:
            for name, content in (members | {damaged: data}).items():
                book.writestr(name, content)
        return read(file.getvalue())

    return members[damaged], refusing(read_packed)


def sound(mission):
    assert mission.start < mission.end
    assert all(math.isfinite(number) for satellite in mission.satellites for number in satellite.orbit[1:])
    assert all(abs(request.latitude) <= 90 and request.duration_s > 0 for request in mission.requests)
    assert len({request.id for request in mission.requests}) == len(mission.requests)
    return mission


def beside(name, text):
    return text.encode(), refusing(lambda data: sound(inputs.read(**{name: io.BytesIO(data)})))


def orbits(rng):
    return beside("satellites", rng.choice(list(inputs.ELEMENTS.values())))


def mission(rng, folder):
    """Requests, the tables beside them, a plan, or a part of a case."""
    kind = rng.randrange(4)
    if kind == 0:
        text = rng.choice(list(inputs.REQUESTS.values()))
        return beside("requests", text if isinstance(text, str) else json.dumps(text))
    if kind == 1:
        return beside(*rng.choice(list(BESIDE.items())))
    if kind == 2:
        text = rng.choice([json.dumps({"actions": [ACTION]}), inputs.as_csv(ACTION)])
        return text.encode(), refusing(lambda data: read_plan(io.BytesIO(data)))
    for name, part in inputs.case_parts().items():
        (folder / f"{name}.yaml").write_text(yaml.safe_dump({name: part}))
    damaged = rng.choice(sorted(folder.iterdir()))

    def read_case(data):
        damaged.write_bytes(data)
        return sound(read_mission(folder))

    return damaged.read_bytes(), refusing(read_case)
