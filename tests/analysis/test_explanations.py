import io
import itertools
import random

import pytest

import rdsolve
from rdsolve import FORBIDDEN, explain
from rdsolve.instances import demo
from tests.problems import endless
from tests.problems_by_definition import KINDS, Case


def assert_minimal_conflict(case, names):
    def satisfiable(subset):
        return any(case.merit(x, subset) is not None for x in case.assignments())

    assert not satisfiable(names)
    assert all(satisfiable(set(names) - {name}) for name in names)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "selection"])
def test_a_conflict_is_infeasible_and_needs_each_member(kind):
    sizes = []
    for seed in range(50):
        case = Case(random.Random(seed), kind, hard=0.35)
        if not case.merits():
            explanation = explain(case.problem)
            assert explanation.result.status == "infeasible" and explanation.proven
            assert_minimal_conflict(case, explanation.conflict)
            sizes.append(len(explanation.conflict))
    assert len(sizes) > 10


def test_a_conflict_in_two_colours_is_an_odd_cycle():
    lengths = set()
    for seed in range(15):
        rng, problem = random.Random(seed), rdsolve.Problem("classical")
        nodes = [problem.add_variable(i, 2) for i in range(12)]
        for a, b in rng.sample(list(itertools.combinations(range(12), 2)), 17):
            problem.add_all_different([nodes[a], nodes[b]], name=f"{a} {b}")
        if edges := [set(name.split()) for name in explain(problem).conflict]:
            lengths.add(len(edges))
            ends = edges.pop()
            while edges:
                edge = next(edge for edge in edges if edge & ends)
                edges.remove(edge)
                ends ^= edge
            assert not ends
    assert {3, 5} <= lengths <= {3, 5, 7, 9, 11}


@pytest.mark.parametrize("kind", KINDS)
def test_each_constraint_is_charged_what_it_costs(kind):
    for seed in range(30):
        case = Case(random.Random(seed), kind)
        if case.merits():
            result = rdsolve.solve(case.problem)
            merits = {name: case.merit(result.assignment, [name]) for name in case.rules}
            expected = {name: case.objective(merit) for name, merit in merits.items() if merit}
            assert dict(explain(result).costs) == expected


@pytest.mark.parametrize("kind", KINDS)
def test_forcing_and_forbidding_cost_what_brute_force_says(kind):
    for seed in range(45):
        rng = random.Random(seed)
        case = Case(rng, kind)
        if not case.domains or not case.merits():
            continue
        before, optimum = rdsolve.solve(case.problem), case.merits()[0]
        force, forbid = {}, {}
        for name in rng.choices(list(case.domains), k=2):
            rng.choice([force, forbid])[name] = rng.choice(case.domains[name])
        for v, a in force.items():
            case.rules[f"force {v} = {a}"] = lambda x, v=v, a=a: [FORBIDDEN] * (x[v] != a)
        for v, a in forbid.items():
            case.rules[f"forbid {v} = {a}"] = lambda x, v=v, a=a: [FORBIDDEN] * (x[v] == a)
        explanation = explain(before, force=force, forbid=forbid)
        if not case.merits():
            assert explanation.loss is None
            assert_minimal_conflict(case, explanation.conflict)
            continue
        after, best = explanation.result.assignment, case.merits()[0]
        assert case.merit(after) == best
        assert explanation.changes == {v: (before[v], a) for v, a in after.items() if a != before[v]}
        assert explanation.loss == (None if kind in ("classical", "lexicographic") else float(best - optimum))


def test_a_bound_on_the_total_is_named_with_the_costs_that_exceed_it():
    for seed in range(15):
        rng = random.Random(seed)
        tables = {f"t{k}": (rng.randrange(3), [rng.randint(-2, 6) for _ in range(2)]) for k in range(6)}

        def least(names, tables=tables):
            return min(
                sum(row[x[v]] if name in names else min(0, *row) for name, (v, row) in tables.items())
                for x in itertools.product(range(2), repeat=3)
            )

        cutoff = least(tables) - rng.randint(0, 3)
        functions = " ".join(f"{name} {{ scope [x{v}] costs {row} }}" for name, (v, row) in tables.items())
        head = f"problem {{ name p mustbe <{cutoff} }} variables {{ x0 2 x1 2 x2 2 }}"
        text = f"{{ {head} functions {{ {functions} }} }}"
        *names, bound = explain(rdsolve.read(io.StringIO(text), format="cfn")).conflict
        assert bound == f"the total must be below {cutoff}"
        assert least(names) >= cutoff
        assert all(least(set(names) - {name}) < cutoff for name in names)


def test_constraints_that_share_a_name_count_as_one():
    problem = rdsolve.Problem()
    x = problem.add_variable("x", 3)
    for name, value in [("rule", 0), ("wish", 0), ("rule", 1), ("whim", 1), ("last", 2)]:
        problem.add_constraint([x], forbidden=[(value,)], name=name)
    assert set(explain(problem).conflict) in ({"rule", "last"}, {"wish", "whim", "last"})


def test_a_rejected_photograph_moves_only_its_own_orbit():
    requests = demo.draw_requests(220, seed=2)
    before = rdsolve.solve(demo.satellite_day(requests))
    rejected = next(request for request in requests if before[request.name] == demo.REJECTED)
    explanation = explain(before, forbid={rejected.name: demo.REJECTED})
    assert explanation.loss == before.objective - explanation.result.objective
    assert f"{rejected.name}: 0 -> " in str(explanation)
    overhead = {request.name: request.overhead for request in requests}
    assert all(
        abs(overhead[name] - rejected.overhead) < demo.ORBIT_SECONDS / 2 for name in explanation.changes
    )


def test_a_conflict_cut_short_is_still_a_conflict():
    problem = rdsolve.Problem()
    names = [problem.add_variable(i, 2) for i in range(1501)]
    for first, second in zip(names, names[1:] + names[:1], strict=True):
        problem.add_constraint([first, second], forbidden=[(0, 0), (1, 1)])
    explanation = explain(problem, time_limit=0.5)
    assert len(explanation.conflict) == 1501
    assert not explanation.proven


def test_a_result_that_only_missed_its_initial_bound_has_no_conflict():
    problem = rdsolve.generate("tight", n=3, d=2)
    explanation = explain(rdsolve.solve(problem, method="dfbb", ub_init=1))
    assert (explanation.conflict, explanation.result.objective) == ([], 3)


@pytest.mark.parametrize("force", [{"x9": 0}, {"x0": 7}, ["x0"]])
def test_an_unknown_choice_is_refused(force):
    with pytest.raises(rdsolve.ModelError):
        explain(rdsolve.generate("loose", n=2, d=2), force=force)


def test_costs_that_share_a_name_are_added_up():
    problem = rdsolve.Problem()
    x = problem.add_variable("x", 1)
    for name, cost in [("overtime", 2), ("travel", 3), ("overtime", 0.5), ("swap", 4), ("swap", -4)]:
        problem.add_table([x], [cost], name=name)
    problem.add_clause({x: []}, valuation=1, name="overtime")
    assert explain(problem).costs == [("overtime", 3.5), ("travel", 3)]


@pytest.mark.parametrize("seconds", [0, 0.1])
def test_a_choice_is_priced_though_the_optimum_is_unproven(seconds):
    problem = endless()
    explanation = explain(problem, force={"x0": 3, "x1": 4}, time_limit=seconds)
    assert (explanation.result["x0"], explanation.result["x1"], explanation.proven) == (3, 4, False)
    assert explanation.loss >= 0
    assert sum(cost for _, cost in explanation.costs) == explanation.result.objective
