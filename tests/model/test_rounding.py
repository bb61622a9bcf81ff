"""Computed costs and weights, against exact arithmetic on the floats as they print."""

import itertools
import math
import pickle
import random
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import rdsolve
from rdsolve import FORBIDDEN, ModelError, Problem, solve
from rdsolve.model.compiled import Decimals


def exact(number):
    return Fraction(str(number))


def error_of(result):
    stated = [re.search(r"off by at most (\S+),", note) for note in result.notes]
    return sum(exact(found[1]) for found in stated if found)


def test_a_float_is_read_as_it_prints():
    rng = np.random.default_rng(0)
    spread = rng.uniform(-1, 1, 3000) * 10.0 ** rng.integers(-9, 18, 3000)
    edges = [base**power for base in (2.0, 10.0) for power in range(-18, 18)]
    near = [math.nextafter(edge, side) for edge in edges for side in (0, math.inf)]
    short = [round(x, k % 17) for k, x in enumerate(spread[:999].tolist())]
    for number in [*spread.tolist(), *edges, *near, *short, 5e-324, 2.0**49 + 0.125, 0.1 + 0.2]:
        read = Decimals([number], False, None)
        assert Fraction(int(read.at(read.needed)[0]), 10**read.needed) == exact(number)
        assert int(read.at(0)[0]) == math.floor(exact(number))
        if abs(number) < 1e15:
            assert int(Decimals([number], True, 2).at(2)[0]) == -round(exact(number) * 100)


def computed(seed):
    """A problem with every kind of computed number, and the exact loss of each assignment."""
    rng, problem, parts = random.Random(seed), Problem(maximize=seed % 2 == 1), []
    sign, scale = -1 if problem.maximize else 1, rng.choice([1, 1, 1e-7, 1e4])
    names = [variable.name for variable in problem.add_variables(range(5), 2)]
    for x, y in rng.sample(list(itertools.combinations(names, 2)), rng.randint(0, 10)):
        costs = np.array([[scale * math.log(rng.uniform(0, 3)) for _ in "ab"] for _ in "ab"])
        problem.add_table([x, y], sign * costs)
        parts.append(lambda v, x=x, y=y, costs=costs: exact(costs[v[x], v[y]]))
    if rng.random() < 0.5:
        weights = [rng.choice([rng.random(), round(rng.random(), 2), 40 * rng.random()]) for _ in names]
        low, penalty = rng.uniform(0, 9), rng.choice([2, 0.5, math.pi])
        problem.add_linear(names, weights, at_least=low, at_most=10, penalty=penalty)

        def loss(v):
            total = sum(exact(weight) * value for weight, value in zip(weights, v, strict=True))
            return exact(penalty) * max(exact(low) - total, total - 10, 0)

        parts.append(loss)
    if rng.random() < 0.5:
        problem.add_count(names, 1, at_least=4, penalty=math.e)
        parts.append(lambda v: exact(math.e) * max(4 - sum(v), 0))
    return problem, {v: sum(part(v) for part in parts) for v in itertools.product(range(2), repeat=5)}


def test_the_bound_holds_and_the_error_is_as_noted(tmp_path):
    rounded = 0
    for seed in range(150):
        problem, losses = computed(seed)
        result, sign = solve(problem), -1 if problem.maximize else 1
        error, least = error_of(result), min(losses.values())
        assert result.status == "optimal"
        assert sign * exact(result.bound) <= least, seed
        assert abs(losses[tuple(result.assignment.values())] - sign * exact(result.objective)) <= error, seed
        assert error <= 1e-9
        assert not error or isinstance(result.objective, float)
        rounded += bool(error)
        if seed % 10 == 0:
            rdsolve.write(problem, tmp_path / "computed.rdsolve")
            for again in rdsolve.read(tmp_path / "computed.rdsolve"), pickle.loads(pickle.dumps(problem)):
                assert again == problem
                assert solve(again).objective == result.objective
    assert 50 < rounded < 150


def test_the_check_agrees_with_a_rounded_solve():
    problem, _ = computed(0)
    problem.add_table([0], [1e-25, 100 * math.pi])
    result = solve(problem)
    assert error_of(result) > 0
    assert rdsolve.check(problem, result).objective == result.objective


def test_a_knapsack_of_computed_weights_is_still_one():
    rng, problem = random.Random(1), Problem(maximize=True)
    items = problem.add_variables(range(100), 2)
    problem.add_tables(items, [[0, rng.randint(1, 999)] for _ in items])
    problem.add_linear(items, [rng.random() for _ in items], at_most=20)
    result = solve(problem, threads=1, time_limit=20)
    assert (result.status, result.method) == ("optimal", "selection")


def test_alternatives_come_in_order():
    for seed in range(6):
        problem, losses = computed(seed)
        found = [abs(float(result.objective)) for result in rdsolve.alternatives(problem, count=4)]
        assert found == pytest.approx([abs(float(loss)) for loss in sorted(losses.values())[:4]])


def conflicting(count, cost):
    problem = Problem()
    for variable in problem.add_variables(range(count), 2):
        problem.add_table([variable], [0, cost])
        problem.add_table([variable], [cost, 0])
    return problem


@pytest.mark.parametrize("count", [1, 30, 200])
def test_an_optimum_that_fits_stays_exact(count):
    problem = conflicting(count, math.pi * 1.1)
    problem.add_table([0], [0, 900.5])
    result = solve(problem)
    assert (exact(result.objective), result.notes) == (count * exact(math.pi * 1.1), [])


def test_an_optimum_that_does_not_fit_is_rounded():
    result = solve(conflicting(40, 0.1 + 0.2 + 50))
    assert (result.objective, result.notes) == (2012, [])
    result = solve(conflicting(400, 0.1 + 0.2))
    assert result.objective == 120
    assert result.notes[0].startswith("Costs are rounded down to 15 decimals")


def test_an_explicit_precision_rules():
    problem = Problem(precision=3)
    problem.add_table([problem.add_variable("x", 2)], [math.log(2), FORBIDDEN])
    assert (solve(problem).objective, solve(problem).notes) == (0.693, [])
    with pytest.raises(ModelError, match="64 bits"):
        problem.add_table(["x"], [0, 1e17])


def test_exact_numbers_are_never_rounded_for_their_own_sake():
    problem = Problem()
    problem.add_table([problem.add_variable("x", 2)], [Decimal("0.5"), 1])
    with pytest.raises(ModelError, match="64 bits"):
        problem.add_table(["x"], [0, 2**62])


def test_feasibility_is_judged_on_the_weights_as_given(tmp_path):
    for seed in range(60):
        rng, problem = random.Random(seed), Problem(maximize=True)
        names = problem.add_variables(range(7), 2)
        weights = [rng.choice([0.1 * rng.randint(-3, 9), 100.0, 1e-30, 1e-200]) for _ in names]
        gains, limit = [rng.randint(-2, 9) for _ in names], rng.choice([0.3, 0.9, 100, 100.6])
        side, sign = rng.choice([("at_most", 1), ("at_least", -1)])
        problem.add_tables(names, [[0, gain] for gain in gains])
        problem.add_linear(names, weights, **{side: limit})
        chosen = [
            sum(itertools.compress(gains, v))
            for v in itertools.product(range(2), repeat=7)
            if sign * sum(map(exact, itertools.compress(weights, v))) <= sign * exact(limit)
        ]
        result = solve(problem, checkpoint=tmp_path / f"{seed}" if seed < 3 else None)
        assert result.objective == solve(problem, start=result).objective == max(chosen, default=None), seed
    rdsolve.write(problem, tmp_path / "long.rdsolve")
    assert rdsolve.read(tmp_path / "long.rdsolve") == problem
