"""The benchmarks' own machinery: what makes a ratio, and what counts as a wrong answer."""

import itertools
import os
import re
from pathlib import Path

import pytest

import rdsolve

pytest.importorskip("resource", reason="the benchmarks run on Linux and macOS")

from bench import agreement, compare, instances, missions, report, results, standings, suites, tables
from bench.problems import Request, Selection
from bench.runs import Run, isolated
from bench.solvers import constellations


def run(solver, status, seconds=1, objective=None, bound=None, cap=10, file="made-up.wcsp"):
    known = {"solver": solver, "file": file, "cap": cap, "first_seconds": seconds}
    return Run(status, seconds, objective, bound, details={"error": "why"}, **known)


def row(*runs, instance="54"):
    return results.Row("days", instance, list(runs), [], "some machine")


@pytest.mark.parametrize(
    ("file", "ours", "theirs", "agree"),
    [
        ("a.wcsp", ("optimal", 5, 5), ("optimal", 5, 5), True),
        ("a.wcsp", ("optimal", 5, 5), ("optimal", 6, 6), False),
        ("a.wcsp", ("optimal", 5, 5), ("feasible", 6, 4), True),
        ("a.wcsp", ("optimal", 5, 5), ("feasible", 4, 2), False),
        ("a.wcsp", ("feasible", 9, 7), ("feasible", 6, 2), False),
        ("a.spot", ("optimal", 5, 5), ("feasible", 4, 7), True),
        ("a.spot", ("optimal", 5, 5), ("feasible", 6, 7), False),
        ("a.wcsp", ("infeasible", None, None), ("feasible", 6, 2), False),
        ("a.wcsp", ("infeasible", None, None), ("unknown", None, 2), True),
        ("a.wcsp", ("failed", None, None), ("optimal", 5, 5), False),
    ],
)
def test_contradictory_answers_are_faults(file, ours, theirs, agree):
    pairs = {"rdsolve": ours, "CP-SAT": theirs}
    runs = [run(solver, status, 1, *values, file=file) for solver, (status, *values) in pairs.items()]
    assert (not list(agreement.faults(runs))) == agree


def test_a_capped_peer_counts_as_its_cap_and_a_failed_one_not_at_all():
    ours = run("rdsolve", "optimal", 0.5)
    capped = row(ours, run("CP-SAT", "feasible", 13), run("toulbar2", "failed", 0))
    proven = row(ours, run("CP-SAT", "feasible", 13), run("toulbar2", "optimal", 2.5))
    assert [str(tables.Ratio.of(rows)) for rows in ([capped], [proven])] == ["> 20.0", "5.00"]
    assert tables.Ratio.of([capped, proven]).mean == pytest.approx(10)
    assert str(tables.Ratio.of([row(run("rdsolve", "feasible"), run("CP-SAT", "optimal", 5))])) == "< 0.50"


def crash(file, cap):
    os._exit(3)


def own_process_id(file, cap):
    return Run("optimal", 0.001, os.getpid())


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="AddressSanitizer cannot run under the memory cap")
def test_a_solver_runs_in_its_own_process_and_its_crash_is_recorded():
    assert isolated("rdsolve", own_process_id, Path("a"), 5).objective != os.getpid()
    crashed = isolated("rdsolve", crash, Path("a"), 5)
    assert (crashed.status, crashed.details) == ("failed", {"error": "it ended with code 3"})


def test_results_merge_and_fill_the_page(tmp_path):
    store, page = tmp_path / "results.json", tmp_path / "benchmarks.md"
    peer = run("CP-SAT", "optimal", 6)
    for instance, seconds in [("54", 1), ("29", 2), ("54", 3)]:
        results.merge(store, row(run("rdsolve", "optimal", seconds), peer, instance=instance))
    page.write_text("<!-- days -->\nold\n<!-- end -->\n<!-- wide -->\nkept\n<!-- end -->\n")
    pytest.importorskip("matplotlib")
    report.write(results.load(store), page)
    text = page.read_text()
    assert "Geometric mean: 2.45" in text and "kept" in text and "old" not in text
    assert (tmp_path / "images" / report.PLOT).exists()


def test_a_family_counts_misses_as_the_cap_and_leaves_out_what_nobody_proves():
    def file(name, own, *peers):
        runs = [run("rdsolve", *own)] * 2 + [run("peer", *peer) for peer in peers]
        return results.Row("corpus", f"clique/{name}.clq", runs, [], "some machine")

    rows = [
        file("quick", ("optimal", 0.001), ("optimal", 0.04), ("optimal", 0.5), ("failed", 0)),
        file("missed", ("optimal", 0.1), ("unknown", 10)),
        file("open", ("feasible", 10, 90, 100), ("unknown", 10)),
    ]
    text = standings.table(rows)
    assert "| **cliques** | 3 | 2 | 1 | 20.0 |" in text and "gap 10.0%" in text


def test_the_comparison_can_force_each_engine(tmp_path):
    instances.weighted_clique(10, 0.5, 1).write_wcsp(file := tmp_path / "clique.wcsp")
    runs = [compare.forced(file, 60, engine, 1, 2**26) for engine in compare.ENGINES]
    assert len({(run.status, run.objective) for run in runs}) == 1 and runs[0].proven


def test_the_page_has_a_block_for_every_suite():
    page = (instances.ROOT / "docs" / "benchmarks.md").read_text()
    assert set(re.findall(r"<!-- (\w+) -->", page)) == {*suites.SUITES, "plot", "cactus", "conditions", "end"}


@pytest.mark.parametrize("seed", range(3))
def test_every_form_of_a_day_has_the_same_optimum(seed, tmp_path):
    day = instances.long_day(7, seed, band=3)
    day.requests = [Request(weight, dict.fromkeys(loads, 60)) for weight, loads in day.requests]
    day.capacity = 200
    assignments = itertools.product(*[(0, *request.loads) for request in day.requests])
    optimum = max(day.worth(list(values)) or 0 for values in assignments)
    instances.shuffled(day, seed).write_spot(tmp_path / "day.spot")
    day.write_wcsp(tmp_path / "day.wcsp")
    assert rdsolve.solve(rdsolve.read(tmp_path / "day.spot")).objective == optimum
    assert rdsolve.solve(rdsolve.read(tmp_path / "day.wcsp")).objective == day.total_weight - optimum
    assert rdsolve.solve(Selection.read_spot(tmp_path / "day.spot").as_problem()).objective == optimum


def test_cpsat_and_rdsolve_agree_on_a_generated_mission_whose_batteries_bind(tmp_path):
    pytest.importorskip("ortools"), pytest.importorskip("sgp4")
    missions.write(case := tmp_path / "case", satellites=2, requests=30, hours=1)
    fleet = case / "satellites.yaml"
    fleet.write_text(re.sub(r"(battery_capacity_wh|initial_battery_wh): \d+", r"\1: 30", fleet.read_text()))
    ours = constellations.search(case, 10, gap=0)
    free, least, mean = (constellations.cpsat(case, 10, 1, slews) for slews in (None, "least", "mean"))
    assert ours.status == "optimal"
    assert 0 < max(least.objective, mean.objective) <= ours.objective <= least.bound < free.bound
