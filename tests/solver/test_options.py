"""A gap, a seed, progress, logging, Series, and the choice among equal solutions."""

import itertools
import logging
import random

import pytest

import rdsolve
from rdsolve import ModelError, Problem, solve
from rdsolve.instances import demo
from rdsolve.solver import driver
from tests.problems import Sample, banded, endless
from tests.problems_by_definition import KINDS, Case


@pytest.mark.parametrize(
    "options",
    [{"gap": -0.1}, {"gap": 5}, {"gap": "1%"}, {"seed": -1}, {"seed": 0.5}, {"progress": "no"}],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(ModelError, match=next(iter(options))):
        solve(Problem(), **options)


def test_a_gap_stops_the_search_as_soon_as_it_is_met():
    result = solve(endless(), gap=0.99, threads=1, time_limit=20)
    gaps = [(objective - bound) / objective for _, objective, bound in result.history if objective]
    assert (result.status, result.gap) == ("feasible", gaps[-1])
    assert gaps[-1] <= 0.99 < min(gaps[:-1], default=1)
    assert solve(banded(0), gap=0).status == "optimal"
    with pytest.raises(ModelError, match="no gap"):
        solve(Problem("lexicographic"), gap=0.1)


def test_no_seed_changes_an_optimum():
    for seed in range(1, 60):
        sample = Sample(random.Random(seed), n=6)
        sample.assert_answers(solve(sample.problem, seed=seed))
    for seed, kind in itertools.product(range(1, 8), KINDS):
        case = Case(random.Random(seed), kind)
        result = solve(case.problem, seed=seed)
        assert (
            [case.merit(result.assignment)] == case.merits()[:1] if case.merits() else not result.has_solution
        )


@pytest.mark.parametrize("kind", ["band", "wide", "day"])
def test_a_seed_varies_the_search_and_repeats_it(kind):
    problem = {
        "band": lambda: banded(0, n=24),
        "wide": lambda: banded(0, n=30, connectivity=0.15, tightness=0.6, bandwidth=None),
        "day": lambda: demo.satellite_day(demo.draw_requests(200, 0)),
    }[kind]()
    *results, again = [solve(problem, seed=seed, threads=1) for seed in (0, 1, 2, 3, 2**70, 1)]
    assert len({result.objective for result in results}) == 1
    assert len({(result.nodes, *result.assignment.values()) for result in results}) >= 3
    assert (again.nodes, again.assignment) == (results[1].nodes, results[1].assignment)


def test_progress_and_the_log_are_silent_unless_asked(capsys, caplog):
    problem = banded(0, n=14)
    objective = solve(problem).objective
    assert capsys.readouterr() == ("", "") and not caplog.records
    solve(problem, progress=True)
    out, err = capsys.readouterr()
    assert not out and f"objective {objective}  bound {objective}  gap 0%" in err
    with caplog.at_level(logging.INFO, "rdsolve"):
        result = solve(endless(), gap=0.99, time_limit=20)
        list(rdsolve.alternatives(problem, 2))
    first, *steps, last = caplog.messages
    assert first.startswith("solving 70 variables") and len(steps) == len(result.history)
    assert f"objective {result.objective}" in last and last.endswith("feasible")


def test_ctrl_c_while_planning_gives_a_result(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(driver, "plan", interrupt)
    result = solve(banded(0))
    assert (result.status, result.interrupted, result.has_solution) == ("unknown", True, False)


def test_a_series_keeps_names_and_values_as_they_are():
    pytest.importorskip("pandas")
    for names, values in [
        (["a", "b"], [1, 2]),
        (["a", 1, (2, 3)], [1, 2.5, None]),
        ([("ann", 1), ("ann", 2)], [(1, 2), (3, 4)]),
        ([1, 2.5], [True, "x"]),
        ([], []),
    ]:
        problem = Problem()
        for name, value in zip(names, values, strict=True):
            problem.add_variable(name, [value])
        series = solve(problem).to_series()
        assert repr(series.to_dict()) == repr(dict(zip(names, values, strict=True)))
        assert rdsolve.check(problem, series) and solve(problem, start=series).has_solution
    problem.add_table([], rdsolve.FORBIDDEN)
    result = solve(problem)
    assert result and not result.has_solution
    with pytest.raises(ModelError, match="infeasible"):
        result.to_series()


def changes(assignment, earlier):
    return sum(name in earlier and earlier[name] != value for name, value in assignment.items())


@pytest.mark.filterwarnings("ignore:replace_table")
def test_replanning_changes_as_little_as_any_optimum_does():
    choices = 0
    for seed in range(150):
        rng = random.Random(seed)
        sample = Sample(rng, n=6, constraints=8, costs=[0, 0, 1], hard=0.03)
        earlier = {name: rng.choice(values) for name, values in sample.domains.items()}
        start = solve(sample.problem) if seed % 2 else earlier
        earlier = (start.assignment or {}) if seed % 2 else earlier
        sample.change(), sample.change()
        if seed % 2 or earlier.keys() <= sample.domains.keys():
            result, optimum = solve(sample.problem, start=start), sample.optimum()
            sample.assert_answers(result)
            everything = [dict(zip(sample.domains, t, strict=True)) for t in sample.tuples(sample.domains)]
            if optimum is not None:
                counts = {changes(a, earlier) for a in everything if sample.value(a) == optimum}
                assert changes(result.assignment, earlier) == min(counts)
                choices += len(counts) > 1
    assert choices > 30


@pytest.mark.parametrize("kind", KINDS)
def test_no_single_change_is_needless_in_any_structure(kind):
    for seed in range(12):
        rng = random.Random(seed)
        case = Case(rng, kind)
        if merits := case.merits():
            earlier = {name: rng.choice(values) for name, values in case.domains.items()}
            found = solve(case.problem, start=earlier).assignment
            assert case.merit(found) == merits[0]
            moved = [name for name in earlier if found[name] != earlier[name]]
            assert all(case.merit(found | {name: earlier[name]}) != merits[0] for name in moved)


def test_a_seed_and_a_start_keep_to_a_reservoir():
    for seed in range(1, 15):
        rng, problem = random.Random(seed), Problem(maximize=True)
        for item in range(6):
            problem.add_table([problem.add_variable(item, 2)], [0, rng.choice([1, 1, 2])])
        changes_of = [[gain := rng.randint(0, 2), gain - rng.randint(1, 4)] for _ in range(6)]
        problem.add_reservoir(rng.sample(range(6), 6), changes_of, initial=3, capacity=4)
        values = {x: rdsolve.check(problem, x).objective or 0 for x in itertools.product([0, 1], repeat=6)}
        earlier, optimum = {item: rng.randint(0, 1) for item in range(6)}, max(values.values())
        fewest = min(changes(dict(enumerate(x)), earlier) for x in values if values[x] == optimum)
        result = solve(problem, seed=seed, start=earlier)
        assert (result.objective, changes(result.assignment, earlier)) == (optimum, fewest)
