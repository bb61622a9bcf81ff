"""The whole way from the public API to the result, against brute force."""

import pickle
import random

import pytest

import rdsolve
from rdsolve.engine.search import Search
from rdsolve.plan import tuning
from rdsolve.plan.plan import plan
from rdsolve.plan.request import Request
from rdsolve.solver.replan import suggest
from tests.engine.networks import cost_of
from tests.problems import Sample


@pytest.mark.parametrize("block", range(4))
def test_small_problems_of_every_kind(block):
    for seed in range(300 * block, 300 * (block + 1)):
        sample = Sample(random.Random(seed))
        sample.assert_answers(rdsolve.solve(sample.problem))


def test_long_forms_of_linear_constraints_and_clauses(monkeypatch):
    for name in ("FEW_TUPLES", "FEW_CELLS", "FEW_PAIR_CELLS"):
        monkeypatch.setattr(tuning, name, 1)
    for seed in range(350):
        sample = Sample(random.Random(seed), 6, 3, 6, kinds=["dense", "linear", "different", "clause"])
        sample.assert_answers(rdsolve.solve(sample.problem))


@pytest.mark.parametrize(("bits", "batch"), [(-1, 1), (3, 2)])
def test_components_searched_apart(monkeypatch, bits, batch):
    monkeypatch.setattr(tuning, "SMALL_BITS", bits)
    monkeypatch.setattr(tuning, "BATCH_VARIABLES", batch)
    for seed in range(200):
        sample = Sample(random.Random(seed), n=7, constraints=5)
        sample.assert_answers(rdsolve.solve(sample.problem))


def test_selection_problems():
    for seed in range(350):
        rng = random.Random(seed)
        sample = Sample(rng, n=0, constraints=0)
        problem, sign = sample.problem, 1 if sample.maximize else -1
        for name in range(rng.randint(1, 6)):
            sample.domains[name], weight = list(range(rng.randint(1, 3))), sign * rng.randint(0, 9)
            problem.add_variable(name, sample.domains[name])
            problem.add_table([name], {0: 0}, default=weight)
            sample.rules[name] = "table", [name], lambda a, v=name, w=weight: w if a[v] else 0
        for number in range(rng.randint(0, 8)):
            scope = rng.sample(list(sample.domains), min(rng.choice([2, 2, 3]), len(sample.domains)))
            bad = {t for t in sample.tuples(scope) if all(t) and rng.random() < 0.7}
            problem.add_constraint(scope, forbidden=bad)
            sample.rules["c", number] = (
                "table",
                scope,
                lambda a, s=scope, b=bad: rdsolve.FORBIDDEN if tuple(a[v] for v in s) in b else 0,
            )
        sample.assert_answers(rdsolve.solve(problem))


@pytest.mark.parametrize("method", ["auto", "rds"])
def test_costs_near_the_limit_are_exact_or_refused(method):
    limit = 2**63 - 2
    answers = refusals = 0
    for seed in range(250):
        rng = random.Random(seed)
        costs = [0, 1, limit, limit // 2, limit // 3, 2**60, *rng.choice([[], [-limit, -(2**62)]])]
        sample = Sample(rng, n=4, costs=costs, kinds=["dense", "sparse", "constraint", "clause", "linear"])
        try:
            result = rdsolve.solve(sample.problem, method=method)
        except rdsolve.ModelError as error:
            assert "64 bits" in str(error)
            assert sample.optimum() is not None
            refusals += 1
        else:
            sample.assert_answers(result)
            answers += 1
    assert answers > 3 * refusals


@pytest.mark.parametrize("bits", [-1, 32])
def test_replanning_after_each_kind_of_change(monkeypatch, bits):
    monkeypatch.setattr(tuning, "SMALL_BITS", bits)
    for seed in range(100):
        sample = Sample(random.Random(seed), hard=0.03)
        result = rdsolve.solve(sample.problem)
        for _ in range(4):
            sample.change()
            result = rdsolve.solve(sample.problem, start=result)
            sample.assert_answers(result)


def test_any_starting_assignment_leads_to_the_optimum():
    for seed in range(200):
        rng = random.Random(seed)
        sample = Sample(rng)
        start = {name: rng.choice(values) for name, values in sample.domains.items() if rng.random() < 0.9}
        sample.assert_answers(rdsolve.solve(sample.problem, start=start))


def test_a_suggested_solution_is_worth_to_the_search_what_it_is_to_the_checker(monkeypatch):
    monkeypatch.setattr(tuning, "FEW_TUPLES", 1)
    for seed in range(200):
        sample = Sample(random.Random(seed), kinds=["sparse", "different", "clause"], hard=0)
        model, networks = sample.problem._model, []
        made = plan(
            model, Request(), lambda network, seen=networks: seen.append(network) or Search(network.top), 0
        )
        suggest(made, model, made.guess(len(model.names)))
        if made.search.best is not None:
            assert cost_of(networks[0], made.search.best) == made.search.upper


def test_copies_are_equal_until_changed():
    for seed in range(100):
        sample = Sample(random.Random(seed))
        copies = [sample.problem.copy(), pickle.loads(pickle.dumps(sample.problem))]
        assert copies[0] == copies[1] == sample.problem == Sample(random.Random(seed)).problem
        sample.add_constraint()
        sample.add_variable()
        assert sample.problem != copies[0] == copies[1] == Sample(random.Random(seed)).problem
