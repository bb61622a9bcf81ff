"""A program written against any release keeps working: the surface may grow, and never shrink or change."""

import json
from pathlib import Path

import pytest

from tests.released.surface import surface

RELEASES = sorted(Path(__file__).parent.glob("*/surface.json"))


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.fixture(params=RELEASES, ids=lambda path: path.parent.name)
def released(request):
    return json.loads(request.param.read_text())


def losses(old, new, place):
    if isinstance(old, dict):
        for key, part in old.items():
            yield from losses(part, new[key], f"{place}: {key}") if key in new else [f"{place}: {key}"]
    elif isinstance(old, list):
        yield from (f"{place}: {item}" for item in old if item not in new)
    elif old != new:
        yield f"{place} was {old}, and is {new}"


@pytest.mark.parametrize("part", ["names", "attributes", "bases", "statuses", "forbidden", "flags", "json"])
def test_nothing_released_is_lost(released, today, part):
    assert released[part]
    assert list(losses(released[part], today[part], part)) == []


def test_every_released_call_still_binds_alike(released, today):
    for name, old in released["signatures"].items():
        new = today["signatures"][name]
        positional = [parameter for parameter in old if parameter[1] != "KEYWORD_ONLY"]
        assert new[: len(positional)] == positional, name
        assert [parameter for parameter in old if parameter not in new] == [], name
        assert all(default is not None for *_, default in [p for p in new if p not in old]), name
