"""Files that a release wrote open whole: those in the folders here, and those beside the public data.

Each folder's expected.csv has a row per file. None of the files may be edited or written again.
"""

import csv
import importlib.util
import pickle
import runpy
import shutil
from pathlib import Path

import pytest

import rdsolve
from rdsolve.solver import tuning
from rdsolve.solver.checkpoint import Checkpoint, fingerprint
from rdsolve.solver.options import Options
from rdsolve.solver.solve import run
from tests.conftest import DATA

HERE = Path(__file__).parent
TABLES = [*sorted(HERE.glob("*/expected.csv")), *sorted(DATA.parent.glob("stored/*/expected.csv"))]


def stored(kind):
    cases = [
        pytest.param(table.parent, row, id=f"{table.parts[-3]}-{table.parent.name}-{row['file']}")
        for table in TABLES
        for row in csv.DictReader(table.read_text("utf-8").splitlines())
        if row["kind"] == kind
    ]
    return pytest.mark.parametrize(("folder", "row"), cases)


def opened(path):
    if path.suffix != ".pickle":
        return rdsolve.read(path)
    if importlib.util.find_spec("numpy._core") is None:
        pytest.skip("the file holds arrays pickled by NumPy 2, which NumPy reads from 1.26.1 on")
    return pickle.loads(path.read_bytes())


def problem_of(folder, row):
    if "." in row["problem"]:
        return rdsolve.read(folder / row["problem"])
    return runpy.run_path(str(folder / "models.py"))["build"](row["problem"])


def text(value):
    return "" if value is None else str(value)


def proves(problem, row, **options):
    result = rdsolve.solve(problem, **options)
    return (result.status, text(result.objective)) == ("optimal", row["optimum"])


@stored("model")
def test_a_model(folder, row):
    problem, built = opened(folder / row["file"]), problem_of(folder, row)
    assert problem == built
    assert [(repr(v.name), list(map(repr, v.values))) for v in problem.variables] == [
        (repr(v.name), list(map(repr, v.values))) for v in built.variables
    ]
    assert proves(problem, row)
    assert pickle.loads(pickle.dumps(problem)) == built


@stored("solution")
def test_a_solution(folder, row):
    problem = problem_of(folder, row)
    solution = rdsolve.read_solution(problem, folder / row["file"])
    assert repr(list(solution.values())) == row["content"]
    for name, value in solution.items():
        problem.fix(name, value)
    assert text(rdsolve.solve(problem).objective) == row["objective"]


@stored("result")
def test_a_result(folder, row):
    result, problem = opened(folder / row["file"]), problem_of(folder, row)
    assert result.status is rdsolve.Status(row["status"])
    assert (text(result.objective), text(result.bound)) == (row["objective"], row["bound"])
    assert repr(list(result.assignment.values())) == row["content"]
    assert result.problem == problem
    assert result.history[-1].objective == result.objective
    assert all(doll.size > 0 for doll in result.dolls)
    assert proves(problem, row, start=result)


@stored("explanation")
def test_an_explanation(folder, row):
    found = opened(folder / row["file"])
    assert repr((found.costs, found.loss, found.changes, found.conflict, found.proven)) == row["content"]
    assert (found.result.status, text(found.result.objective)) == (row["status"], row["objective"])


@stored("checkpoint")
def test_a_checkpoint(folder, row, tmp_path):
    problem, path = problem_of(folder, row), shutil.copyfile(folder / row["file"], tmp_path / "copy")
    result = rdsolve.solve(problem, method=row["content"], checkpoint=path, time_limit=0)
    sign = -1 if problem.maximize else 1
    assert sign * result.objective <= sign * int(row["objective"])
    assert sign * result.bound >= sign * int(row["bound"])
    assert proves(problem, row, method=row["content"], checkpoint=path)


@pytest.mark.parametrize(
    ("engine", "dolls"),
    [("selection", 400), ("capacity", 999), ("band", 29), ("components", 999), ("rds", 29)],
)
def test_the_dolls_of_a_checkpoint_are_not_solved_again(engine, dolls, tmp_path, monkeypatch):
    folder, method = HERE / "91520f8", "rds" if engine == "rds" else "auto"
    problem = rdsolve.read(next(folder.glob(f"{engine}.*.xz")))
    progress = Checkpoint(folder / f"{engine}.ckpt", fingerprint(problem._model)).read()._replace(bound=None)
    Checkpoint(tmp_path / "whole", fingerprint(problem._model)).write(progress)
    Checkpoint(tmp_path / "bare", fingerprint(problem._model)).write(progress._replace(records=()))
    monkeypatch.setattr(tuning, "FIRST_SLICE", 20)
    monkeypatch.setattr(tuning, "LONGEST_SLICE", 20)
    options = Options(threads=1, method=method, watch=lambda now: now.doll_progress[0] >= dolls)
    resumed, bare = (run(problem, options._replace(checkpoint=tmp_path / name)) for name in ("whole", "bare"))
    assert resumed.nodes < bare.nodes / 2


@pytest.mark.parametrize("valuation", ["additive", "lexicographic"])
def test_a_checkpoint_knows_a_problem_with_every_kind_of_constraint(valuation, tmp_path):
    folder = HERE / "91520f8"
    path = shutil.copyfile(folder / f"{valuation}.ckpt", tmp_path / "copy")
    assert (
        f"resumed from {path}"
        in rdsolve.solve(problem_of(folder, {"problem": valuation}), checkpoint=path).notes
    )
