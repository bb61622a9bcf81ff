"""Each reader gives every assignment the value that its format defines."""

import csv
import itertools
import math
from decimal import Decimal
from fractions import Fraction

import pytest

import rdsolve
from rdsolve.solver.check import Verdict
from tests.formats.cases import FIXTURES, GENERATORS, assignments, objectives, parse, random_case
from tests.formats.mutation import assert_sound


@pytest.mark.parametrize("suffix", GENERATORS)
def test_random_files_agree_with_the_definitions(suffix):
    for seed in range(150):
        case = random_case(suffix, seed)
        problem = parse(case.text, suffix)
        assert_sound(problem._model)
        expected = [case.objective(values) for values in assignments(case.sizes)]
        if suffix in (".uai", ".LG", ".bif"):
            expected = pytest.approx(expected, abs=1e-7)
        assert objectives(problem) == expected, case.text


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("sample.spot", 1009),
        ("sample.wcsp", 8),
        ("sample.cfn", 1001.25),
        ("sample.uai", pytest.approx(math.log(0.75 * 2 * 1000), abs=1e-7)),
        ("sample.LG", 998.75),
        ("sample.wcnf", 2),
        ("sample.opb", 3),
        ("sample.wbo", 6),
        ("sample.qpbo", -4),
        ("sample.bif", pytest.approx(math.log(0.6 * 0.7 * 0.5), abs=1e-7)),
        ("sample-2022.wcnf", 7),
        ("sample.cnf", 1),
        ("sample.clq", 1002),
    ],
)
def test_samples_have_their_optimum(name, optimum):
    result = rdsolve.solve(rdsolve.read(FIXTURES / name))
    assert (result.status, result.objective) == ("optimal", optimum)


def test_names_survive():
    result = rdsolve.solve(rdsolve.read(FIXTURES / "sample.cfn"))
    assert result.assignment == {"entrée": "pâté", "plat": 2, "dessert": "glace"}


def test_every_public_file_loads(data):
    with open(data / "expected.csv") as file:
        names = [row["file"] for row in csv.DictReader(file)]
    for name in [*names, "uai/water.uai", "uai/network.uai", "uai/pedigree9.uai.xz"]:
        assert rdsolve.read(data / name).variables


@pytest.mark.parametrize(("day", "profit"), [("8", 10), ("1504", 124240)])
def test_published_schedules_pass(data, day, profit):
    problem = rdsolve.read(data / f"spot5/{day}.spot")
    values = rdsolve.read_solution(problem, data / f"spot5/{day}.spot_sol.txt")
    indices = [variable.values.index(values[variable.name]) for variable in problem.variables]
    assert Verdict(problem._model, indices).objective == profit


def day(consumptions, capacity):
    photographs = [f"{index} 1 1 2 {consumption}" for index, consumption in enumerate(consumptions)]
    return "\n".join([str(len(photographs)), *photographs, "1", str(capacity)])


def test_the_recorder_follows_the_published_convention_unless_told():
    text = day(["1804.6"] * 51, 90000)
    published = rdsolve.solve(parse(text))
    assert published.objective == 50 and "200 units" in published.notes[0]
    exact = rdsolve.solve(parse(text, capacity="exact"))
    assert exact.objective == 49 and not exact.notes
    assert rdsolve.solve(parse(day(["1804.6"] * 50 + ["2000"], 90000))).objective == 49


def test_an_exact_recorder_breaks_ties_on_the_last_of_many_digits():
    amounts = ["500000.1000000000069", "500000.0999999999932", "500000.0999999999931", "500000.15"]
    expected = [
        sum(taken)
        if sum(map(Fraction, itertools.compress(amounts, taken))) <= Fraction("1000000.2")
        else None
        for taken in assignments([2] * 4)
    ]
    assert objectives(parse(day(amounts, "1000000.2"))) == expected
    assert expected[0b1100] is None and expected[0b1010] == 2


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "p 1 2 1 9223372036854775807\n2\n1 0 9223372036854775806 1\n1 9223372036854775807",
            [2**63 - 2, None],
        ),
        ("p 1 2 1 1e30\n2\n1 0 7 1\n1 1000000000000000000000000000000", [7, None]),
        ("p 1 2 1 10\n2\n1 0 7 1\n1 99999999999999999999999", [7, None]),
        ("p 1 2 2 10\n2\n0 4 0\n1 0 5 1\n1 6", [9, None]),
        ("p 1 2 1 10\n2\n1 0 0 2\n1 6\n1 4", [0, 4]),
        ("p 2 2 1 10\n-2 -2\n2 0 1 -1 disj 1 1 UB", [None, 0, 0, None]),
        ("p 2 2 1 10\n2 2\n3 0 0 1 -1 knapsack 2 1 1 1", [None, None, 0, 0]),
        ("p 1 3 1 10\n3\n1 0 -1 knapsack 1 1", [None, 0, None]),
        ("p 1 1 2 10\n1\n-1 0 1 0\n1 0 3 -1", [2]),
        ("p 4 1 2 10\n1 1 1 1\n-4 0 1 2 3 1 0\n4 0 1 2 3 3 -1", [4]),
        ("p 0 0 1 10\n0 3 0", [3]),
        (
            "p wcnf 1 2 18446744073709551615\n18446744073709551615 1 0\n9223372036854775806 -1 0",
            [None, 2**63 - 2],
        ),
        ("{{p <10.0} [2 [a b]] [{[0] [3 1]} {[0 x1] 2 [0 a inf]}]}", [None, 5, 3, 3]),
        ("{{p <10} [2 2] [{[0 1] salldiff [var 2]} {[0] inf [1 0]}]}", [None, None, 0, 2]),
        ("{{p <10} [2] {a {[0] b} b {[0] c} c {[0] [1 2]} d {[0] c}}}", [4, 8]),
        ("{{p <10} [1] [{[0] [15]} {[0] [-8]}]}", [7]),
        ("{{p >-1} [3] [{[0] [-1 inf -inf]}]}", [None, None, None]),
        ("{{p <1.0} [3] [{[0] [0.19 -0.19 1e-1]}]}", [0.1, -0.1, 0.1]),
        ("{{p <1e18} [1] [{[0] [900719925474099301]}]}", [900719925474099301]),
        ("{{p <9.000000000000000000} [1] [{[0] [1.000000000000000001]}]}", [Decimal("1.000000000000000001")]),
        ("{{p <9.0} [2 2] [{[0 1] = [0 1]}]}", [0, 1, 1, 0]),
        ("{{p <9} [[a b] [b a]] [{[0 1] alldiff [[] []]}]}", [0, None, None, 0]),
        ("MARKOV\n1\n2\n1\n1 0\n2\n1e-400 1e400", pytest.approx([-400 * math.log(10), 400 * math.log(10)])),
    ],
)
def test_corners_of_the_formats(text, expected):
    assert objectives(parse(text)) == expected


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("{{p <1.0} [1]\n[{[0] [0.19]}]}", "line 2"),
        ("p 1 2 1 10\n2\n1 0 0 2\n1 6\n1 4", "line 3"),
        ("p 1 1 2 10\n1\n-1 0 1 0\n1 0 3 -1", "Line 4"),
        ("MARKOV\n1\n2\n1\n1 0\n2\n-1e11 0", "rounded to 6 decimals"),
    ],
)
def test_whatever_is_set_aside_is_said(text, note):
    assert note in parse(text)._model.notes[0]


def test_logarithms_stay_accurate_over_many_factors():
    count = 20_000
    problem = parse(f"BAYES\n1\n1\n{count}\n" + "1 0\n" * count + "1 0.3\n" * count)
    assert objectives(problem) == [pytest.approx(count * math.log(0.3), abs=1e-7, rel=0)]


@pytest.mark.parametrize("evidence", ["2\n0 0\n2 2\n", "1\n2 0 0 2 2"])
def test_evidence_is_found_beside_the_network_or_given(tmp_path, evidence):
    network = tmp_path / "net.uai"
    network.write_bytes((FIXTURES / "sample.uai").read_bytes())
    (tmp_path / "net.uai.evid").write_text(evidence)
    (tmp_path / "other").write_text("1 1 0")
    result = rdsolve.solve(rdsolve.read(network))
    assert result.assignment == {0: 0, 1: 0, 2: 2} and "net.uai.evid" in result.notes[0]
    assert result.objective == pytest.approx(math.log(3), abs=1e-7)
    assert rdsolve.solve(rdsolve.read(network, evidence=tmp_path / "other"))[1] == 0
    with pytest.raises(rdsolve.ModelError, match="UAI and BIF networks only"):
        rdsolve.read(FIXTURES / "sample.cnf", evidence=tmp_path / "other")


def test_long_constraints_and_wide_intervals_are_not_expanded():
    count = 2000
    scope = " ".join(map(str, range(count)))
    head = f"p {count} 2 2 9\n{'2 ' * count}\n"
    wcsp = f"{head}{count} {scope} -1 knapsack 3 {'1 ' * count}\n{count} {scope} -1 salldiff var 1"
    clause = f"p cnf {count} 1\n{scope[2:]} {count} 0"
    intervals = "p 2 100000 1 9\n-100000 -100000\n2 0 1 -1 = 5 0"
    for text in (wcsp, clause, intervals):
        assert len(parse(text)._model.tables.view().costs) <= 100_000
    model = parse(intervals)._model
    assert Verdict(model, [70_005, 70_000]).feasible and not Verdict(model, [70_000, 70_005]).feasible
