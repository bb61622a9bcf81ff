"""`rdsolve schedule` and `rdsolve.schedule`, as a user meets them."""

import csv
import json
import pickle
import signal
import sys
import time
from datetime import timedelta
from pathlib import Path

import pytest

pytest.importorskip("erfa")
pytest.importorskip("sgp4")

import rdsolve
from rdsolve.cli import main
from rdsolve.satellites import example, planner
from rdsolve.satellites.answer import CAUSES
from rdsolve.solver import tuning

SHORT = example.mission() | {"hours": 1, "threads": 1}
FLAGS = ["--example", "--hours", "1", "--threads", "1"]


@pytest.fixture(scope="module")
def best():
    return rdsolve.schedule(**SHORT)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        return main(["schedule", *arguments]), *capsys.readouterr()

    return run


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def write_rows(path, rows):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])


def test_every_request_is_observed_or_has_a_reason(best):
    weights = {request.id: request.weight for request in best.mission.requests}
    observed = {observation.request: observation for observation in best.observations}
    assert (best.status, best.bound, best.gap) == ("optimal", best.objective, 0)
    assert best.objective == sum(weights[name] for name in observed) > 0
    assert sorted([*observed, *best.left_out]) == sorted(weights)
    assert (
        {"never in sight", "displaced"} <= {reason.cause for reason in best.left_out.values()} <= set(CAUSES)
    )
    for reason in best.left_out.values():
        assert [observed[name].satellite for name in reason.by] == [reason.satellite] * len(reason.by)
        assert all(name in str(reason) for name in reason.by)
    assert pickle.loads(pickle.dumps(best)) == best
    assert f"optimal, objective {best.objective}" in repr(best)


def test_the_json_has_the_answer(run, best):
    code, out, _ = run(*FLAGS, "--json")
    answer, first = json.loads(out), best.observations[0]
    assert (code, answer["status"], answer["objective"], answer["bound"]) == (
        0,
        "optimal",
        best.bound,
        best.bound,
    )
    assert (len(answer["observations"]), len(answer["left_out"])) == (
        len(best.observations),
        len(best.left_out),
    )
    times = [f"{time:%Y-%m-%dT%H:%M:%SZ}" for time in (first.start, first.end)]
    keys = ("satellite", "request", "start", "end")
    assert answer["observations"][0] == dict(zip(keys, [*first[:2], *times], strict=True))
    assert answer["notes"] == best.notes and answer["seconds"] > 0


@pytest.mark.parametrize("name", ["plan.json", "plan.csv"])
def test_a_written_plan_passes_the_check_until_it_is_changed(run, best, name):
    best.write(name)
    code, out, _ = run(*FLAGS, "--check", name)
    assert (code, out.split(" (")[0]) == (0, f"valid, with objective {best.objective}")
    code, out, _ = run(*FLAGS, "--check", name, "--max-off-nadir", "5", "--json")
    verdict = json.loads(out)
    assert (code, verdict["valid"], verdict["violations"][0][:6]) == (1, False, "sight:")


def test_the_json_file_is_in_the_benchmarks_form(best, tmp_path):
    best.write(tmp_path / "plan.json")
    actions = json.loads((tmp_path / "plan.json").read_text())["actions"]
    assert [action["task_id"] for action in actions] == [o.request for o in best.observations]
    assert {(*action, action["type"]) for action in actions} == {
        ("type", "satellite_id", "task_id", "start_time", "end_time", "observation")
    }


def test_names_stay_text_and_come_back(run, best):
    names = ["=1+1", "@SUM(A1)", "-2", "'quoted", 'a,"b"', "Zürich $x^$"]
    rows = {row["id"]: row for row in rows_of(SHORT["requests"])}
    seen = [rows[o.request] | {"id": name, "name": "+x"} for o, name in zip(best.observations[::3], names)]  # noqa: B905
    write_rows("odd.csv", [*seen, seen[0] | {"id": "=A1", "latitude": "-90"}])
    inputs = [
        SHORT["satellites"],
        "odd.csv",
        "--from",
        SHORT["start"],
        "--hours",
        "2",
        "--max-off-nadir",
        "45",
    ]
    assert run(*inputs, "-o", "plan.csv", "--left-out", "why.csv")[0] == 0
    assert {(row["request"], row["name"]) for row in rows_of("plan.csv")} == {
        ("'" + name if name in names[:4] else name, "'+x") for name in names
    }
    assert [(row["request"], row["cause"]) for row in rows_of("why.csv")] == [("'=A1", "never in sight")]
    assert run(*inputs, "--check", "plan.csv")[0] == 0


def test_dataframes_go_in_and_come_out(best):
    pandas = pytest.importorskip("pandas")
    answer = rdsolve.schedule(**SHORT | {"requests": pandas.read_csv(SHORT["requests"])})
    frame, left_out = answer.to_dataframe(), answer.to_dataframe(left_out=True)
    assert (frame.weight.sum(), list(frame.start)) == (best.objective, [o.start for o in best.observations])
    assert dict(zip(left_out.request, left_out.cause, strict=True)) == {
        k: r.cause for k, r in best.left_out.items()
    }
    for plan in (frame, answer, answer.observations):
        verdict = rdsolve.check_schedule(plan, **example.mission() | {"hours": 1})
        assert (verdict.valid, verdict.objective) == (True, best.objective)


def test_replanning_keeps_the_past_and_drops_what_is_cancelled(run, best):
    best.write("plan.csv")
    first, last = best.observations[0], best.observations[-1]
    until = best.observations[len(best.observations) // 2].start + timedelta(seconds=1)
    replan = ["--in-force", "plan.csv", "--frozen-until", until.isoformat(), "-o", "plan.csv", "--json"]
    code, out, err = run(*FLAGS, *replan, "--cancel", first.request, "--cancel", last.request)
    answer = json.loads(out)
    assert (code, answer["status"]) == (0, "optimal")
    assert {o.request for o in best.observations if o.start < until} <= set(answer["changes"]["kept"])
    assert last.request in answer["changes"]["dropped"] and f"{first.request} is cancelled too late" in err
    assert {"request": last.request, "cause": "cancelled", "by": [], "satellite": None} in answer["left_out"]
    assert [row["request"] for row in rows_of("plan.csv")] == [o["request"] for o in answer["observations"]]


def test_replanning_changes_nothing_if_nothing_has_changed(best):
    again = rdsolve.schedule(**SHORT, in_force=best)
    assert (again.observations, len(again.changes["kept"])) == (best.observations, len(best.observations))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-o", "nowhere/plan.csv"], "nowhere/plan.csv: No such file"),
        (["-o", "plan.txt"], "plan.txt: expected a name that ends in .csv or .json"),
        (["--left-out", "."], "Is a directory"),
        (["-o", "a.csv", "--left-out", "a.csv"], "named twice"),
        (["-o", SHORT["requests"]], "named twice"),
        (["--in-force", "a.csv", "--left-out", "a.csv"], "named twice"),
        (["--plot", "plan.gif"], "must end in .png"),
        (["-o", "-", "--json"], "standard output"),
        (["--frozen-until", "2026-06-01T07:00Z"], "needs --in-force"),
        (["--cancel", "Atlantis"], "cannot cancel 'Atlantis'"),
        (["--check", "a.csv", "-o", "b.csv"], "cannot go with --check"),
    ],
)
def test_a_mistake_is_refused_before_the_search(run, monkeypatch, arguments, words):
    monkeypatch.setattr(planner, "plan", None)
    code, out, err = run(*FLAGS, *arguments, "-q")
    assert (code, out, err.count("\n")) == (2, "", 1) and words in err


def test_a_missing_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "erfa", None)
    code, _, err = run(*FLAGS)
    assert code == 2 and "needs pyerfa" in err and "rdsolve[satellites]" in err
    with pytest.raises(ImportError, match="pyerfa"):
        rdsolve.schedule(**SHORT)


def test_having_no_plan_is_an_answer_that_replaces_no_file(run):
    Path("plan.csv").write_text("the plan in force")
    code, out, err = run(*FLAGS, "--idle-power", "900", "-o", "plan.csv")
    assert (code, Path("plan.csv").read_text()) == (0, "the plan in force")
    assert "infeasible" in out and "runs its battery down" in err and "plan.csv is not written" in err


def test_ctrl_c_writes_the_best_plan_and_the_checkpoint_resumes(run, best, monkeypatch):
    advance = planner.Scheduling.advance

    def pressed(search, work, threads):
        advance(search, work, threads)
        if search.best is not None:
            signal.raise_signal(signal.SIGINT)

    with monkeypatch.context() as patch:
        patch.setattr(planner.Scheduling, "advance", pressed)
        code, out, _ = run(*FLAGS, "-o", "plan.json", "--checkpoint", "saved")
    assert code == 130 and "interrupted" in out
    assert run(*FLAGS, "--check", "plan.json")[0] == 0
    _, out, err = run(*FLAGS, "--checkpoint", "saved", "--json")
    assert json.loads(out)["objective"] == best.objective and "resumed from" in err


def test_ctrl_c_during_the_check_loses_nothing(best, monkeypatch):
    check = planner.check
    monkeypatch.setattr(planner, "check", lambda *given: signal.raise_signal(signal.SIGINT) or check(*given))
    answer = rdsolve.schedule(**SHORT)
    assert (answer.interrupted, answer.observations) == (True, best.observations)


def test_a_time_limit_still_gives_a_bound(best):
    answer = rdsolve.schedule(**SHORT, time_limit=0)
    assert (answer.objective or 0) <= best.objective <= answer.bound


def test_a_gap_stops_the_search_early(best):
    answer = rdsolve.schedule(**SHORT, gap=0.6)
    assert answer.status == "feasible" and 0 < answer.gap <= 0.6 and answer.nodes < best.nodes


def test_progress_shows_during_a_call_that_reports_nothing(run, monkeypatch):
    check = planner.check
    monkeypatch.setattr(tuning, "SECONDS_SILENT", 0)
    monkeypatch.setattr(tuning, "SECONDS_PER_FRAME", 0.002)
    monkeypatch.setattr(planner, "check", lambda *given: time.sleep(0.3) or check(*given))
    assert "checking" in run(*FLAGS)[2]
    assert run(*FLAGS, "-q")[2] == ""


def test_a_copy_of_the_example_never_replaces_a_changed_file(run):
    assert run("--example", "day", "--hours", "0.1")[0] == run("--example", "day", "--hours", "0.1")[0] == 0
    Path("day/requests.csv").write_text("mine")
    code, _, err = run("--example", "day")
    assert (code, Path("day/requests.csv").read_text()) == (2, "mine") and "would replace" in err


def test_the_picture_has_a_lane_per_satellite_and_a_mark_per_request(best, tmp_path):
    pytest.importorskip("matplotlib")
    map, lanes = rdsolve.plot(best, tmp_path / "plan.svg").axes
    marks = {c.get_label(): len(c.get_offsets()) for c in map.collections if ": " in c.get_label()}
    assert sum(marks.values()) == len(best.mission.requests)
    assert f"observed: {len(best.observations)}" in marks
    assert [label.get_text() for label in lanes.get_yticklabels()] == [
        s.name for s in best.mission.satellites
    ]
    *_, observations, batteries, memories = (len(c.get_paths()) for c in lanes.collections)
    assert (observations, batteries, memories) == (len(best.observations), 6, 6)
    assert "<svg" in (tmp_path / "plan.svg").read_text("utf-8")
