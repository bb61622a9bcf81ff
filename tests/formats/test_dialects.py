"""Files as other programs write them: each is read rightly, with a note where that took a guess."""

import csv
import io
import json
import random
import unicodedata
from pathlib import Path

import numpy as np
import pytest

import rdsolve
from rdsolve import FormatError
from rdsolve.cli import main
from tests.formats.cases import bayes_text, log_probability, objectives, parse, random_bayes

FAULTS = Path(__file__).parent / "faults"
ROWS = list(csv.reader((FAULTS / "expected.csv").read_text().splitlines()))[1:]
MAX_CUT = "".join(
    f"1 {u} {v} 0\n1 -{u} -{v} 0\n" for u in range(1, 201) for v in range(1, u) if u * v % 7 == 1
)


def best(problem):
    return rdsolve.solve(problem).objective


def notes(problem):
    return " ".join(problem._model.notes)


@pytest.mark.parametrize(("file", "solution", "expected"), ROWS)
def test_each_sample_gets_its_answer(file, solution, expected, capsys, monkeypatch):
    monkeypatch.chdir(FAULTS)
    code = main([*(["check", file, solution] if solution else ["solve", file]), "--json"])
    out, err = capsys.readouterr()
    if code == 2:
        assert "refused" in expected and "found" in err
    else:
        assert json.loads(out)["objective"] == pytest.approx(float(expected.split("|")[0]), abs=1e-6)


@pytest.mark.parametrize(
    ("text", "flags", "code", "last_lines"),
    [
        ("h 1 2 0\n5 -1 0\n3 -2 0\n", [], 30, ["o 3", "s OPTIMUM FOUND", "v 01"]),
        ("h 1 0\nh -1 0\n", [], 20, ["s UNSATISFIABLE"]),
        ("", [], 30, ["s OPTIMUM FOUND", "v "]),
        (MAX_CUT, ["--time-limit", "0.01", "--start", "start"], 10, []),
        ("h 1 0\n", ["--json"], 2, []),
    ],
)
def test_the_maxsat_evaluation_gets_its_lines_and_exit_codes(
    text, flags, code, last_lines, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    Path("a.wcnf").write_text(text)
    Path("start").write_text("v " + "1" * 200)
    assert main(["solve", "a.wcnf", "--maxsat", *flags]) == code
    out = capsys.readouterr().out
    assert out.endswith("".join(f"{line}\n" for line in last_lines))
    assert ("s SATISFIABLE" in out) == (code == 10)


def test_start_goes_by_the_variables_key(capsys, monkeypatch):
    monkeypatch.chdir(FAULTS)
    assert main(["solve", "rooms.cfn", "--start", "rooms-other-variables.json"]) == 2
    assert "'garden' in 'variables'" in capsys.readouterr().err


@pytest.mark.parametrize("text", ["1 2 0\n-1 3 0\n", "1 2 0\n2 -3 0\n", "-4 1 0\n7 -2 0\n"])
def test_first_numbers_that_may_be_literals_or_weights_need_a_flag(text):
    with pytest.raises(FormatError, match="--format cnf or --format wcnf"):
        parse(text)
    assert objectives(parse(text, "cnf")) != objectives(parse(text, "wcnf"))


@pytest.mark.parametrize(
    ("name", "text", "objective", "note"),
    [
        ("a.txt", "50 1 0\n30 -1 0\n", 30, "--format cnf"),
        ("a.txt", "1 1 0\n1 -1 0\n", 1, "--format cnf"),
        ("a.cnf", "0.5 1 0\n2 -1 0\n", 0.5, ""),
        ("a.cnf", "1 0\n-1 0\n", 1, "--format wcnf"),
        ("a.wcnf", "-1 2 0\n", -1, "--format cnf"),
        ("a.wcnf", "c nothing\n", 0, "empty formula"),
        ("a.wcnf", "p wcnf 1 2 3\n5 1 0\n-3 -1 0\n", -3, "above the p line's top"),
        ("a.wcnf", "p wcnf 1 2 2.5\n2.50 1 0\n2.25 -1 0\n", 2.25, ""),
        ("a.wcnf", "0.30000000000000004 1 0\n1000 -1 0\n", 0.3, "rounded to 14 decimals"),
        ("a.wcnf", "1e-05 1 0\n2e-05 -1 0\n", 1e-5, ""),
        ("a.cnf", "p cnf+ 2 3\n1 0\n2 0\n-1 -2 >= 1\n", 1, "taken as hard"),
        ("a.clq", "p edge 3 6\ne 1 2\ne 2 3\ne 1 3\n", 3, "each edge twice"),
        ("a.clq", "p edge 2 1\ne 1 2\ne 2 2\n", 2, "Loops"),
        ("a.cfn", '{{p <9} {a: [x, "y//z" # or\n]} {{[a] [4 /* 1,\n */ 3// 2\n]}}}', 3, "line 1"),
        ("a.wcsp", "# 1-2\np-1-2 2 2 1 9 2 2\n# 3-4\n2 0 1-1 >= 1 0", 0, "line 4"),
    ],
)
def test_a_guess_gets_a_note(tmp_path, name, text, objective, note):
    (tmp_path / name).write_text(text)
    problem = rdsolve.read(tmp_path / name)
    assert best(problem) == objective
    assert note in notes(problem) and bool(note) == bool(notes(problem))


@pytest.mark.parametrize(
    ("form", "text", "message"),
    [
        ("cnf", "1 0 2 0\n", "variables start at 1"),
        ("wcnf", "h 0 1 0\n", "variables start at 1"),
        ("wcnf", "c cut in a comm", "the end of the file"),
        ("cnf", "", "an empty file"),
        ("wcnf", "3 1 2 <= 1\n", "soft weight"),
        ("wcnf", "h 1 2\nh 1 2 <= 1\n", "'h'"),
        ("wcnf", "h 1\n2 <= 1\n", "takes one line"),
        ("wcnf", "h 1 2 <=", "the constraint's limit"),
        ("wcnf", "h w 2*1 2* <= 1", "WEIGHT\\*LITERAL"),
        ("clq", "p edge 5 4\ne 1 2\ne 2 3\n", "halve its count"),
        ("cfn", "{{p <9} [2] {{[0] [4 3]}", "a bracket that closes them"),
        ("cfn", "{{p <9} [2] {}} /* cut", "to close this comment"),
    ],
)
def test_what_may_be_damage_is_refused(form, text, message):
    with pytest.raises(FormatError, match=message):
        parse(text, form)


@pytest.mark.parametrize("dialect", ["standard", "pgmpy", "pyagrum"])
def test_a_bayesian_network_is_read_in_the_order_that_its_file_shows(dialect):
    for seed in range(40):
        sizes, tables = random_bayes(random.Random(seed))
        text = bayes_text(sizes, tables, dialect)
        right = list(map(log_probability(tables), np.ndindex(*sizes)))
        assert objectives(parse(text, "uai")) == pytest.approx(right, abs=1e-6), text
        assert objectives(parse(text, f"uai-{dialect}")) == pytest.approx(right, abs=1e-6)


def test_an_order_in_doubt_names_its_flag():
    pyagrum, pgmpy = ((FAULTS / f"uai-{name}.uai").read_text() for name in ("pyagrum", "pgmpy"))
    assert "uai-standard" in notes(parse(pyagrum)) and "uai-standard" in notes(parse(pgmpy))
    assert best(parse(pyagrum, "uai-standard")) == pytest.approx(-0.932039, abs=1e-6)
    with pytest.raises(FormatError, match="--format uai-pyagrum or --format uai-standard"):
        parse(pyagrum.replace("   #", " #"))
    assert "uai-pgmpy" in notes(parse(pgmpy.replace("0.6 ", "0.9 ")))
    cyclic = "BAYES 2 3 3 1 2 0 1 9 .1 .2 .7 .7 .1 .2 .2 .7 .1"
    assert "pgmpy's order too" in notes(parse(cyclic, "uai"))


@pytest.mark.parametrize(("mustbe", "written"), [(">-0.50", ">-1.00"), ("<-0.50", "<0.00")])
def test_no_written_bound_lies_between_minus_one_and_zero(tmp_path, mustbe, written):
    problem = parse(f"{{{{p {mustbe}}} [3] [{{[0] [-0.25 -0.5 -0.75]}}]}}")
    assert "looser" in rdsolve.write(problem, tmp_path / "a.cfn")[0]
    assert f'"mustbe": "{written}"' in (tmp_path / "a.cfn").read_text()
    assert objectives(rdsolve.read(tmp_path / "a.cfn")) == objectives(problem)
    unbounded = rdsolve.Problem(maximize=True)
    unbounded.add_table([unbounded.add_variable("x", 2)], [-0.25, -0.5])
    assert rdsolve.write(unbounded, tmp_path / "b.cfn") == []
    assert json.loads((tmp_path / "b.cfn").read_text())["problem"]["mustbe"] == ">-1.00"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 -2 3", [1, 0, 1, 0]),
        ("[1, -2, 3, 4]", [1, 0, 1, 1]),
        ("[1, 0, 1, 1]", [1, 0, 1, 1]),
        ("1011", [1, 0, 1, 1]),
        ("v 0000\nv 10\nv 11", [1, 0, 1, 1]),
        ("v 1 2 3 4\nv -1 -2\nv 3 -4\nv 0", [0, 0, 1, 0]),
        ("o 2\nv 1 2 3 0\no 1\nv -1 2 3 0", [0, 1, 1, 0]),
        ("v 1 2 3 4\nv -1 -2", "no literal of variable 3"),
        ("o 2\nv 1111\no 1\nv 10", "2 truth values"),
        ("[1, -1, 2, 3]", "negation"),
        ("[1, 2, 3, 5]", "from -4 to 4"),
        ("UNSAT", "expected a solution"),
        ("value\tnote\tvariable\n1\t\t2\n0\tx\t1\n0\t\t3\n1\t\t4", [0, 1, 0, 1]),
        ("value,variable,value\n1,1,1", "twice in the header"),
        ("note,variable,value\n1,1", "2 cells, expected the header's 3"),
        ('{"variables": [4, 3, 2, 1], "assignment": [1, 1, 0, 0]}', [0, 0, 1, 1]),
        ('{"variables": [1, 2, 3], "assignment": [1, 1, 0, 0]}', "as many names"),
        ('{"variables": [1, 2, 3, 3], "assignment": [1, 1, 0, 0]}', "no value for variable 4"),
    ],
)
def test_solutions_as_other_programs_print_them(text, expected):
    problem = parse("p cnf 4 1\n1 2 3 0")
    if isinstance(expected, str):
        with pytest.raises(FormatError, match=expected):
            rdsolve.read_solution(problem, io.StringIO(text))
    else:
        assert list(rdsolve.read_solution(problem, io.StringIO(text)).values()) == expected


@pytest.mark.parametrize(
    "text", ["variable,value\né,è", '{"é": "è"}', '{"variables":["é"],"assignment":["è"]}', "è"]
)
@pytest.mark.parametrize(("ours", "theirs"), [("NFC", "NFD"), ("NFD", "NFC")])
def test_names_match_in_any_normal_form(text, ours, theirs):
    problem = rdsolve.Problem()
    name, value = unicodedata.normalize(ours, "é è").split()
    problem.add_variable(name, ["e", value])
    assert rdsolve.read_solution(problem, io.StringIO(unicodedata.normalize(theirs, text))) == {name: value}
