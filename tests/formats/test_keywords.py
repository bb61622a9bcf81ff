"""toulbar2's global cost functions cost what their definitions say."""

import csv
import random

import pytest

import rdsolve
from tests.formats.cases import assignments, objectives, parse
from tests.formats.keywords import MAKERS, random_global


@pytest.mark.parametrize("keyword", MAKERS)
def test_every_assignment_costs_what_the_definition_says(keyword):
    for seed in range(16 if keyword in ("sgcc", "wsum", "sregular") else 4):
        suffix = [".wcsp", ".cfn"][seed % 2]
        case = random_global(random.Random(f"{keyword} {seed}"), suffix, keyword)
        problem, expected = parse(case.text, suffix), list(map(case.objective, assignments(case.sizes)))
        assert objectives(problem) == expected, case.text
        best = min((cost for cost in expected if cost is not None), default=None)
        assert rdsolve.solve(problem, threads=1).objective == best, case.text


def test_validation_files_give_the_optimum_of_toulbar2(data):
    refused = {
        "weightedcspconstraint.wcsp": "found 'wcsp', expected a cost function",
        "B1-LU04-test.wcsp": "line 87: found '2', expected one of the 2 states of 'wregular'",
    }
    with open(data / "keywords/expected.csv") as file:
        for name, optimum in list(csv.reader(file))[1:]:
            if name in refused:
                with pytest.raises(rdsolve.FormatError, match=refused[name]):
                    rdsolve.read(data / "keywords" / name)
            else:
                assert rdsolve.solve(rdsolve.read(data / "keywords" / name)).objective == float(optimum), name


@pytest.mark.parametrize(
    ("function", "message"),
    [
        ("3 0 1 2 -1 wsame lin 1", "an even number"),
        ("2 0 1 -1 wsum cubic 1 == 1", "the metric of 'wsum'"),
        ("2 0 1 -1 wgcc lin 1 2 0 0 1 0 1 1", "no bounds yet"),
        ("2 0 1 -1 ssame 1 1 1 0 2", "a variable of the scope"),
        ("2 0 1 -1 wregular 9999999 0 0 0", "with those of 'wregular'"),
        ("3 0 1 2 -1 MST", "found 'MST'"),
    ],
)
def test_what_cannot_be_read_is_named(function, message):
    with pytest.raises(rdsolve.FormatError, match=message):
        parse(f"p 3 2 1 9\n2 2 2\n{function}")
