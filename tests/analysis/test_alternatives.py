import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

import rdsolve
from rdsolve import alternatives
from rdsolve.analysis import diversity, variants
from rdsolve.instances import demo
from tests.problems_by_definition import KINDS, Case


def _unknown(result):
    return rdsolve.Result(result._model, rdsolve.Status.UNKNOWN, None, None, None)


def assert_lists(case, results, merits):
    assert [case.merit(result.assignment) for result in results] == merits
    assert [result.objective for result in results] == [case.objective(merit) for merit in merits]
    assert len({tuple(result.assignment.values()) for result in results}) == len(results)
    assert all(result.status == "optimal" for result in results)


@pytest.mark.parametrize("kind", KINDS)
def test_every_solution_comes_once_and_in_order(kind):
    for seed in range(12):
        case = Case(random.Random(seed), kind)
        assert_lists(case, list(alternatives(case.problem)), case.merits())


@pytest.mark.parametrize("kind", KINDS)
def test_count_and_distance_cut_the_list_where_brute_force_does(kind):
    for seed in range(100, 130):
        rng = random.Random(seed)
        case = Case(rng, kind)
        count, merits = rng.randint(0, 8), case.merits()
        within = rng.choice([None, 0, 2] if kind == "lexicographic" else [None, 0, 0.3, 0.5, 3])
        if within is not None and merits:
            if kind == "lexicographic":
                worst = tuple(sorted([*merits[0], *[within] * (within > 0)], reverse=True))
            else:
                worst = merits[0] + Fraction(str(within))
            merits = [merit for merit in merits if merit <= worst]
        assert_lists(case, list(alternatives(case.problem, count, within=within)), merits[:count])


@pytest.mark.parametrize("seed", range(12))
def test_dolls_reused_from_the_first_solve_do_not_disturb_the_order(seed):
    """Problems long enough to have dolls worth reusing: selections under a capacity, and banded tables."""
    rng, n, selection = np.random.default_rng(seed), 10, seed % 2 == 0
    problem = rdsolve.Problem(maximize=selection)
    names = [problem.add_variable(i, 3) for i in range(n)]
    values, totals = np.indices([3] * n).reshape(n, -1), np.zeros(3**n)
    for i in range(n):
        tables = {(i,): rng.integers(0, 50, 3) * [not selection, 1, 1]}
        for j in range(i + 1, min(i + 4, n)):
            clashes = np.where(np.pad(rng.random((2, 2)) < 0.4, (1, 0)), rdsolve.FORBIDDEN, 0)
            tables[i, j] = clashes if selection else rng.integers(0, 9, (3, 3))
        for scope, costs in tables.items():
            problem.add_table(scope, costs)
            totals += costs[tuple(values[list(scope)])]
    if seed % 4 < 2:
        problem.add_linear(names, [1] * n, at_most=7)
        totals[values.sum(axis=0) > 7] = rdsolve.FORBIDDEN
    expected = sorted(totals[np.isfinite(totals)], reverse=selection)[:8]
    assert [result.objective for result in alternatives(problem, 8)] == expected


def test_it_is_lazy_and_unaffected_by_later_edits():
    problem = rdsolve.Problem()
    for i in range(60):
        problem.add_table([problem.add_variable(i, 2)], [0, 2**i])
    ranked = alternatives(problem)
    problem.fix(0, 1)
    results = list(itertools.islice(ranked, 4))
    assert [result.objective for result in results] == [0, 1, 2, 3]
    assert results[3].problem == results[0].problem != problem


def test_a_satellite_day_has_many_optimal_schedules():
    problem = demo.satellite_day(demo.draw_requests(30, seed=1))
    results = list(alternatives(problem, 5, within=0))
    assert {result.objective for result in results} == {rdsolve.solve(problem).objective}
    assert len({tuple(result.assignment.values()) for result in results}) == 5


def test_running_out_of_time_is_told_from_running_out_of_solutions():
    problem = rdsolve.generate("loose", n=30, d=5)
    *proven, last = alternatives(problem, time_limit=0.05)
    assert all(result.status == "optimal" for result in proven)
    assert last.status in ("feasible", "unknown")
    assert last.bound == 0


@pytest.mark.parametrize(
    "wrong",
    [{"count": -1}, {"count": 1.5}, {"within": -1}, {"differ": 0}, {"within": "near"}, {"time_limit": -1}],
)
def test_wrong_arguments_are_refused_at_the_call(wrong):
    with pytest.raises(rdsolve.ModelError, match=next(iter(wrong))):
        alternatives(rdsolve.Problem(), **wrong)


@pytest.mark.parametrize("kind", KINDS)
def test_each_solution_is_the_best_that_differs_enough_from_the_earlier(kind, monkeypatch):
    for seed in range(9):
        case, differ = Case(random.Random(seed), kind), 2 + seed % 2
        if seed == 6:  # from here the filtered ranking does the work, a solve at a time at first
            monkeypatch.setattr(
                diversity.Diverse, "_search", lambda self, floor, first, work: _unknown(first)
            )
            monkeypatch.setattr(diversity.tuning, "FIRST_TURN", 1000)
        left = [x for x in case.assignments() if case.merit(x) is not None]
        for result in alternatives(case.problem, differ=differ):
            assert result.assignment in left and result.status == "optimal"
            assert case.merit(result.assignment) == min(map(case.merit, left))
            left = [x for x in left if sum(x[name] != result[name] for name in x) >= differ]
        assert not left


@pytest.mark.parametrize("solves", [1, 3])
def test_ctrl_c_yields_the_solution_in_hand_and_is_then_raised(monkeypatch, solves):
    def interrupted(problem, options):
        calls.append(problem)
        result = run(problem, options)
        if len(calls) == solves:
            result.interrupted, result.status = True, rdsolve.Status.FEASIBLE
        return result

    run, calls, seen = variants.run, [], []
    monkeypatch.setattr(variants, "run", interrupted)
    problem = rdsolve.Problem()
    for i in range(6):
        problem.add_table([problem.add_variable(i, 2)], [0, 2**i])
    with pytest.raises(KeyboardInterrupt):
        seen.extend(alternatives(problem, 5))
    assert [result.objective for result in seen] == ([0] if solves == 1 else [0, 16])
    assert (seen[-1].status, seen[-1].interrupted, len(calls)) == ("feasible", True, solves)


def test_a_satellite_day_has_optimal_schedules_far_apart():
    problem = demo.satellite_day(demo.draw_requests(300, seed=0))
    results = [
        tuple(r.assignment.values()) for r in alternatives(problem, 4, differ=8, within=0, time_limit=30)
    ]
    assert len(results) == 4
    assert all(np.not_equal(*pair).sum() >= 8 for pair in itertools.combinations(results, 2))
