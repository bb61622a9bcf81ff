"""Problems and solutions that are written read back as they were, or are refused."""

import csv
import datetime
import io
import itertools
import json
import os
import random
import re
import stat
from decimal import Decimal
from fractions import Fraction

import pytest

import rdsolve
from rdsolve import FORBIDDEN, FormatError, Problem
from rdsolve.core.atomic import write_atomically
from rdsolve.formats.solutions.writer import solution_text
from rdsolve.model.valuation import STRUCTURES
from tests.formats.cases import FIXTURES, GENERATORS, SAMPLES, objectives, parse, random_case, random_problem
from tests.formats.mutation import mutate, try_solution

AWKWARD_NAMES = [
    "=SUM(A1)",
    'say "hi"',
    "two\nlines",
    "a,b;c",
    "'",
    " padded ",
    "",
    "-1",
    "é€",
    "1",
    1,
    2.5,
    None,
]


def first_saved_problem(valuation):
    """What tests/fixtures/version-1-*.rdsolve hold."""
    additive = valuation == "additive"
    problem = Problem(valuation, maximize=additive)
    low, high = (-0.25, -3) if additive else (Fraction(1, 3), (Decimal("2.5"), 1))
    day = problem.add_variable(("day", 1), [datetime.date(2020, 2, 29), None, b"\0", frozenset({1, 2})])
    size = problem.add_variable("taille é", range(10, 40, 10))
    spare = problem.add_variable(7, 2)
    problem.add_table([spare], [low, 0], name="spare")
    problem.add_table([size, spare], {(10, 0): FORBIDDEN, (30, 1): high}, default=low)
    problem.add_linear([size, spare], [0.5, -1], at_least=5, at_most=14.5, name="budget")
    problem.add_all_different([size, spare], valuation=high, per="variables")
    problem.add_clause({day: None, size: [10, 20]}, valuation=low)
    return problem


@pytest.mark.parametrize("valuation", ["additive", "lexicographic"])
def test_files_of_the_first_version_still_open(valuation):
    assert rdsolve.read(FIXTURES / f"version-1-{valuation}.rdsolve") == first_saved_problem(valuation)


def test_names_kept_in_a_cfn_comment_of_the_first_version_still_open():
    problem = rdsolve.read(FIXTURES / "version-1-names.cfn")
    assert [(v.name, list(v.values)) for v in problem.variables] == [("my day", [0, 13]), (7, [0, 1])]
    assert problem._model.table_names == {1: "no #2"}


@pytest.mark.parametrize("name", ["version-1-additive.rdsolve", "version-1-names.cfn"])
def test_a_later_version_is_refused(name):
    text = (FIXTURES / name).read_text().replace('"rdsolve": 1', '"rdsolve": 9').replace("names 1", "names 9")
    with pytest.raises(FormatError, match="version 9"):
        parse(text)


@pytest.mark.parametrize("valuation", STRUCTURES)
def test_saved_problems_read_back_equal(valuation, tmp_path):
    for seed in range(40):
        problem = random_problem(random.Random(seed), valuation, AWKWARD_NAMES)
        assert rdsolve.write(problem, tmp_path / "p.rdsolve") == []
        again = rdsolve.read(tmp_path / "p.rdsolve")
        assert again == problem and objectives(again) == objectives(problem)


@pytest.mark.parametrize("suffix", [".wcsp", ".cfn"])
def test_exported_problems_keep_every_objective(suffix, tmp_path):
    written = 0
    for seed in range(150):
        problem = random_problem(random.Random(seed), "additive", AWKWARD_NAMES, whole=suffix == ".wcsp")
        try:
            rdsolve.write(problem, tmp_path / f"p{suffix}")
        except FormatError as error:
            assert "all-different" in error.cause
            continue
        again = rdsolve.read(tmp_path / f"p{suffix}")
        assert objectives(again) == objectives(problem)
        if suffix == ".cfn":
            assert [(v.name, list(v.values)) for v in again.variables] == [
                (v.name, list(v.values)) for v in problem.variables
            ]
        written += 1
    assert written > 120


@pytest.mark.parametrize("suffix", GENERATORS)
def test_every_format_converts(suffix, tmp_path):
    for seed in range(10):
        problem = parse(random_case(suffix, seed).text, suffix)
        model = problem._model
        whole = not (model.maximize or model.decimals or model.tables.view().costs.min(initial=0) < 0)
        for name in ["p.rdsolve.gz", "p.cfn.bz2", "P.JSON"] + ["p.wcsp"] * whole:
            rdsolve.write(problem, tmp_path / name)
            assert objectives(rdsolve.read(tmp_path / name)) == objectives(problem)


def test_cfn_is_strict_json_where_names_allow(tmp_path):
    problem = rdsolve.read(FIXTURES / "sample.cfn")
    rdsolve.write(problem, tmp_path / "p.json")
    assert json.loads((tmp_path / "p.json").read_bytes())["variables"]["entrée"] == ["soupe", "pâté"]
    assert rdsolve.read(tmp_path / "p.json") == problem


def one_table(costs, name="x", **options):
    problem = Problem(**options)
    problem.add_table([problem.add_variable(name, len(costs))], costs)
    return problem


@pytest.mark.parametrize(
    ("problem", "name", "message"),
    [
        (one_table([1, 2], maximize=True), "p.wcsp", "maximisation"),
        (one_table([1, -2]), "p.wcsp", "the cost -2"),
        (one_table([1, 0.5]), "p.wcsp", "the cost 0.5"),
        (one_table([0, 0.5], valuation="possibilistic"), "p.cfn", "possibilistic"),
        (one_table([0, 1], name=object()), "p.rdsolve", "would not read back equal"),
        (one_table([0, 2**60]), "p.LG", "too large for logarithms"),
        (one_table([0, 1000]), "p.uai", "write a .LG file"),
        (one_table([0, 1]), "p.clq", "a format to write"),
    ],
)
def test_what_a_format_cannot_hold_is_refused_and_the_old_file_stays(tmp_path, problem, name, message):
    (tmp_path / name).write_text("old")
    with pytest.raises(FormatError, match=message):
        rdsolve.write(problem, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_notes_tell_what_the_file_lacks(tmp_path):
    assert "no names" in rdsolve.write(one_table([0, 1]), tmp_path / "p.wcsp")[0]
    problem = one_table([0, 0.5], valuation="probabilistic")
    assert "own format" in rdsolve.write(problem, tmp_path / "p.json")[0]
    assert rdsolve.read(tmp_path / "p.json") == problem


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def pieces():
        yield b"half"
        raise KeyboardInterrupt

    (tmp_path / "file").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_atomically(tmp_path / "file", pieces())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
    with pytest.raises(FileNotFoundError, match="wanted"):
        write_atomically(tmp_path / "missing" / "wanted", b"")


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX permissions and links")
def test_a_write_keeps_permissions_and_links(tmp_path):
    (tmp_path / "file").touch(0o600)
    (tmp_path / "link").symlink_to("file")
    write_atomically(tmp_path / "link", b"new")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "file").read_text() == "new"
    assert stat.S_IMODE((tmp_path / "file").stat().st_mode) == 0o600


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("p 2 3 2 9\n2 3\n1 0 1 1\n1 0\n1 1 1 1\n2 0", "1 2\n"),
        ("h 1 0\nh -2 0\n3 -1 0", "s OPTIMUM FOUND\no 3\nv 10\n"),
        ("h 1 0\nh -1 0", "s UNSATISFIABLE\n"),
        ("MARKOV\n1\n3\n1\n1 0\n3\n1 2 3", "MPE\n1 2\n"),
        ("p edge 3 1\ne 1 3", "s cqu 2\nv 1\nv 3\n"),
        (
            "2\n0 5 1 13 902.3\n1 1 1 2 451.15\n2\n2 0 1 13 2\n90000",
            "profit = 5, weight = 2\nnumber of candidate photographs = 2\n"
            "number of selected photographs = 1\n13\n0\n",
        ),
    ],
)
def test_solutions_take_their_communitys_form(tmp_path, text, expected):
    rdsolve.write_solution(rdsolve.solve(parse(text)), tmp_path / "answer")
    assert (tmp_path / "answer").read_text() == expected


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_solutions_read_back_and_survive_mutation(sample, tmp_path):
    problem, rng = rdsolve.read(sample), random.Random(sample.name)
    result = rdsolve.solve(problem)
    for name in ("answer.sol", "answer.csv", "answer.json"):
        rdsolve.write_solution(result, tmp_path / name)
        assert rdsolve.read_solution(problem, tmp_path / name) == result.assignment
        data = (tmp_path / name).read_bytes()
        assert (
            try_solution(problem, data.decode().replace("\n", " \r\n").encode("utf-16")) == result.assignment
        )
        assert None in [try_solution(problem, mutate(rng, data)) for _ in range(60)]


def test_awkward_names_stay_text():
    names = [*AWKWARD_NAMES, "@x", "+x", "cr\rlf\r\n", "variable", -3, ("a", 1)]
    for labels in (names, [name for name in names if name != "1"], [*names, "\0", "\ud800"]):
        problem = Problem()
        for name in labels:
            problem.fix(problem.add_variable(name, labels), name)
        result = rdsolve.solve(problem)
        for form in ("csv", "json", "sol"):
            assert (
                rdsolve.read_solution(problem, io.StringIO(solution_text(result, form))) == result.assignment
            )
        rows = list(csv.reader(io.StringIO(solution_text(result, "csv"), newline="")))
        assert len(rows) == len(labels) + 1
        assert {cell for row in rows for cell in row if cell.startswith(("=", "+", "-", "@"))} == {"-3"}


def test_json_keeps_every_digit_and_says_null_for_the_unknown(tmp_path):
    cost = Decimal("1.000000000000000001")
    record = json.loads(solution_text(rdsolve.solve(one_table([cost])), "json"), parse_float=Decimal)
    assert (record["objective"], record["assignment"], record["variables"]) == (cost, [0], ["x"])
    infeasible = rdsolve.solve(one_table([FORBIDDEN]))
    record = json.loads(solution_text(infeasible, "json"))
    assert record["objective"] is record["bound"] is record["assignment"] is None
    with pytest.raises(FormatError, match="no solution"):
        rdsolve.write_solution(infeasible, tmp_path / "answer.csv")


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("sample.wcnf", "c solver\no 9\no 2\ns OPTIMUM FOUND\nv 1 -2\nv 3 0", [1, 0, 1]),
        ("sample.wcnf", "v 101", [1, 0, 1]),
        ("sample.wcnf", "1 0 1", [1, 0, 1]),
        ("sample.uai", "MPE\n1\n3 0 0 0\n-BEGIN-\n1\n3 1 1 2", [1, 1, 2]),
        ("sample.spot", "3 0 2 13", [3, 0, 2, 13]),
        ("sample.cfn", "pâté 2 glace", ["pâté", 2, "glace"]),
        ("sample.cfn", "entrée=pâté plat=2 dessert=glace", ["pâté", 2, "glace"]),
        (
            "sample.cfn",
            'sep=;\nVariable;Value;\nplat;2.0;\n;;\n"dessert"; glace\nentrée;pâté',
            ["pâté", 2, "glace"],
        ),
        ("sample.cfn", '{"plat": 2, "dessert": "glace", "entrée": "pâté"}', ["pâté", 2, "glace"]),
    ],
)
def test_solutions_of_other_tools_are_read(name, text, expected):
    assert list(rdsolve.read_solution(rdsolve.read(FIXTURES / name), io.StringIO(text)).values()) == expected


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("sample.wcsp", "0 1 0", "the end of the file, expected the index of a value of variable 3"),
        ("sample.wcsp", "0 1 0 0 0", "after the values of 4 variables"),
        ("sample.wcsp", "0 1 2 0", "from 0 to 1"),
        ("sample.spot", "3 1 2 13", "'1', expected a value of variable 1: 0, 13"),
        ("sample.spot", "profit = 1\nnumber of candidate photographs = 5\n", "expected 4"),
        ("sample.wcnf", "v 10", "2 truth values, expected 3"),
        ("sample.wcnf", "v 1 -3", "no literal of variable 2"),
        ("sample.wcnf", "s UNSATISFIABLE", "no v line"),
        ("sample.cfn", "variable,value\nplat,1", "no value for variable 'entrée'"),
        ("sample.cfn", "plat,1\nplat,2", "line 2: found two values"),
        ("sample.cfn", "vin,1", "'vin', expected a variable"),
        ("sample.cfn", '{"status": "infeasible", "assignment": null}', "no assignment"),
    ],
)
def test_bad_solutions_get_a_message(name, text, message):
    with pytest.raises(FormatError, match=message):
        rdsolve.read_solution(rdsolve.read(FIXTURES / name), io.StringIO(text))


def best_by_projection(problem, count):
    """For each assignment of the first `count` variables, the least objective over the others."""
    values = objectives(problem)
    run = len(values) >> count
    return [
        min((v for v in values[i : i + run] if v is not None), default=None)
        for i in range(0, len(values), run)
    ]


@pytest.mark.parametrize("suffix", [".wbo", ".opb"])
def test_auxiliary_variables_leave_pseudo_boolean_objectives_alone(suffix, monkeypatch):
    monkeypatch.setattr("rdsolve.formats.opb._MOST_TABULATED", 0)
    added = 0
    for seed in range(60):
        case = random_case(suffix, seed)
        problem = parse(case.text, suffix)
        if len(case.sizes) < len(problem.variables) < 9:
            expected = [case.objective(x) for x in itertools.product(range(2), repeat=len(case.sizes))]
            assert best_by_projection(problem, len(case.sizes)) == expected, case.text
            added += 1
    assert added > 10


@pytest.mark.parametrize("suffix", [".wcnf", ".uai", ".LG"])
def test_wcnf_and_uai_keep_the_optimum_as_their_notes_say(suffix, tmp_path):
    written = 0
    for seed in range(50):
        problem = random_problem(random.Random(seed), "additive", ["a", "b", 3, 4])
        if seed % 4 == 0:
            problem = parse(random_case(".opb", seed).text)
        try:
            notes = " ".join(rdsolve.write(problem, tmp_path / f"p{suffix}"))
        except rdsolve.FormatError as error:
            assert "an all-different" in error.cause
            continue
        ours, theirs = (
            rdsolve.solve(p, threads=1).objective for p in (problem, rdsolve.read(tmp_path / f"p{suffix}"))
        )
        if theirs is not None and (turned := re.search(r"objective is (\S*) ?minus", notes)):
            theirs = float(turned[1] or 0) - theirs
        assert theirs == pytest.approx(ours, abs=1e-6), seed
        written += 1
    assert written > 40


def test_a_written_formula_or_network_reads_back_the_same(tmp_path):
    for name in ("sample.wcnf", "sample-2022.wcnf", "sample.uai", "sample.LG"):
        problem = rdsolve.read(FIXTURES / name)
        assert rdsolve.write(problem, tmp_path / name) == []
        assert objectives(rdsolve.read(tmp_path / name)) == objectives(problem)
