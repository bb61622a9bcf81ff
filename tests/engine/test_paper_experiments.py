"""The paper's results, and the command that reruns them."""

import csv
import sys

import pytest

import rdsolve
from bench.paper import __main__ as command
from bench.paper import summaries, trials
from bench.paper.published import FIGURE_5


@pytest.mark.parametrize("number", [404, 503, 505, 507])
def test_plain_rds_proves_the_published_optimum(data, number):
    day = FIGURE_5[number]
    row = trials.day_trial(data / "spot5" / day.file, 60, 0.01)
    assert (row["rds_solved"], row["rds_value"], row["n"], row["e"]) == (1, day.rds, day.n, day.e)
    assert not row["bb_solved"]


@pytest.mark.parametrize("method", ["rds", "dfbb"])
def test_a_stopped_search_has_a_schedule_and_a_bound(data, method):
    result = rdsolve.solve(rdsolve.read(data / "spot5" / "1504.spot"), method=method, time_limit=0.05)
    assert result.status == "feasible"
    assert 0 < result.objective <= 124243 <= result.bound


@pytest.mark.parametrize("structure", ["additive", "probabilistic", "lexicographic"])
def test_a_checkpoint_keeps_the_solved_dolls(tmp_path, structure):
    problem = rdsolve.Problem(structure)
    tables = rdsolve.generate(connectivity=0.6, tightness=0.7, bandwidth=8)._model.tables.view()
    for v in range(20):
        problem.add_variable(v, 5)
    for t, costs in enumerate(tables.costs.reshape(-1, 5, 5)):
        problem.add_table(tables.scope_of(t).tolist(), costs * (50 + t % 40) / 1000)
    whole = rdsolve.solve(problem, method="rds")
    options = {"method": "rds", "checkpoint": tmp_path / "state"}
    first = rdsolve.solve(problem, callback=lambda now: now.doll_progress[0] >= 8, **options)
    second = rdsolve.solve(problem, **options)
    assert (first.status, second.status, second.objective) == ("feasible", "optimal", whole.objective)
    assert second.nodes <= whole.nodes - sum(doll.nodes for doll in first.dolls)


def test_the_command_resumes_and_draws(tmp_path, monkeypatch, capsys):
    pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(command, "QUICK", command.Sizes(1, 1, 0.01, 0.01))
    for more in (["--pause-after", "0.01"], []):
        monkeypatch.setattr(sys, "argv", ["paper", "--figures", "4", *more])
        command.main()
    folder = tmp_path / "build" / "paper" / "quick"
    with (folder / "figure4.csv").open() as file:
        assert [int(row["b"]) for row in csv.DictReader(file)] == list(range(6, 19, 2))
    assert (folder / "figure4.png").read_bytes().startswith(b"\x89PNG")
    assert "| 18 |" in capsys.readouterr().out


@pytest.mark.parametrize("figure", [2, 3, 4, 5])
def test_the_page_shows_the_recorded_data(figure):
    docs = command.ROOT / "docs"
    table = summaries.TABLES[figure](command.rows_of(docs / "paper" / f"figure{figure}.csv"), command.FULL)
    assert table in (docs / "paper.md").read_text(encoding="utf-8")
