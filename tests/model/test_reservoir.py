"""Reservoirs against their definition, through each of their lowerings."""

import itertools
import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest

import rdsolve
from rdsolve import FORBIDDEN, ModelError, Problem, solve
from rdsolve.plan import reservoirs, tuning
from rdsolve.plan.expand import Expansion, expand
from tests.engine.networks import costs_of


def holds(changes, initial, capacity):
    levels = itertools.accumulate(changes, lambda level, c: min(level + c, capacity), initial=initial)
    return min(levels) >= 0


def random_case(seed, soft=False):
    """A problem, and the cost of each feasible assignment."""
    rng, problem = random.Random(seed), Problem()
    sizes = [rng.choice([1, 2, 2, 2, 3]) for _ in range(rng.randint(2, 7))]
    costs = [[9, *rng.choices(range(9), k=size - 1)] for size in sizes]
    for name, size in enumerate(sizes):
        problem.add_table([problem.add_variable(name, size)], costs[name])
    stated, unit = [], rng.choice([1, 1, Fraction(1, 1000), 10**15 + 1])
    for _ in range(rng.randint(1, 2)):
        scope = rng.sample(range(len(sizes)), rng.choice([len(sizes), rng.randint(0, len(sizes))]))
        rows = [[unit * rng.randint(*(-5, 2) if a else (-1, 4)) for a in range(sizes[v])] for v in scope]
        capacity = rng.choice([math.inf, *[unit * rng.randint(2, 7)] * 4])
        initial = min(unit * rng.randint(0, 7), capacity)
        problem.add_reservoir(scope, rows, initial=initial, capacity=capacity)
        stated.append((scope, rows, initial, capacity))
    u, v = rng.sample(range(len(sizes)), 2)
    cell, extra = (sizes[u] - 1, sizes[v] - 1), 3 if soft else FORBIDDEN
    problem.add_table([u, v], {cell: extra})
    totals = {
        values: sum(map(list.__getitem__, costs, values)) + (extra if (values[u], values[v]) == cell else 0)
        for values in itertools.product(*map(range, sizes))
    }
    allowed = {
        values
        for values in totals
        if all(
            holds([r[values[x]] for x, r in zip(s, rows, strict=True)], *ends) for s, rows, *ends in stated
        )
    }
    return problem, totals, allowed


@pytest.mark.parametrize("form", ["whole", "chain", "runs", "blocks"])
def test_every_lowering_keeps_the_solutions_and_the_optimum(form, monkeypatch):
    if form in ("runs", "blocks"):
        monkeypatch.setattr(tuning, "MOST_LEVELS", 0)
    if form == "blocks":
        monkeypatch.setattr(tuning, "LONGEST_RUN", 2)
        monkeypatch.setattr(tuning, "RUN_BETWEEN_LEVELS", 2)
    whole = 0
    for seed in range(150 if form == "whole" else 50):
        problem, totals, allowed = random_case(seed, soft=form != "whole")
        best = min([totals[values] for values in allowed], default=math.inf)
        assert solve(problem).objective == (None if best == math.inf else best)
        expansion = Expansion(problem._index.model)
        network = expansion.network
        for values in random.Random(seed).sample(sorted(allowed), min(len(allowed), 3)):
            cost = network.cost_of(expansion.extended(np.array(values, np.int32)))
            assert cost == min(totals[values], network.top)
        if network.reservoirs:
            whole += 1
            expected = [min(totals[v], network.top) if v in allowed else network.top for v in totals]
            assert costs_of(reservoirs.as_capacities(network), list(totals)).tolist() == expected
    assert whole > 30 or form != "whole"


def test_the_papers_method_and_other_valuations_obey_it():
    for seed in range(25):
        problem, totals, allowed = random_case(seed)
        best = min([totals[values] for values in allowed], default=math.inf)
        assert solve(problem, method="rds").objective == (None if best == math.inf else best)
    problem = Problem(valuation="possibilistic")
    for name, regret in enumerate([0.5, 0.2, 0.4, 0.3]):
        problem.add_table([problem.add_variable(name, 2)], [regret, 0])
    problem.add_reservoir(range(4), [[2, -2]] * 4, initial=2, capacity=2)
    assert solve(problem).objective == 0.3


def battery(count, unit=1, **options):
    rng, problem = random.Random(0), Problem(maximize=True)
    gains = [rng.randint(1, 30) for _ in range(count)]
    changes = [[charge := 4 * (k % 40 < 25), charge - rng.randint(3, 15)] for k in range(count)]
    for name, gain in enumerate(gains):
        problem.add_table([problem.add_variable(name, 2)], [0, gain])
    scaled = [[unit * change for change in row] for row in changes]
    problem.add_reservoir(range(count), scaled, initial=20 * unit, capacity=60 * unit, **options)
    return problem, gains, changes


@pytest.mark.parametrize("unit", [1, Fraction(123456789, 10**9)])
def test_a_long_battery_stays_in_the_selection_engine(unit):
    problem, gains, changes = battery(1000, unit)
    best = {20: 0}
    for gain, row in zip(gains, changes, strict=True):
        moves = [(min(k + c, 60), g + a * gain) for k, g in best.items() for a, c in enumerate(row)]
        best = {level: total for level, total in sorted(moves) if level >= 0}
    result = solve(problem, time_limit=20)
    assert (result.status, result.objective) == ("optimal", max(best.values()))
    assert len(expand(problem._index.model).reservoirs) == 1


def test_it_is_stored_compared_and_named(tmp_path):
    problem = battery(12, Fraction(1, 4), name="battery")[0]
    rdsolve.write(problem, tmp_path / "day.rdsolve")
    assert rdsolve.read(tmp_path / "day.rdsolve") == problem == pickle.loads(pickle.dumps(problem))
    assert problem != battery(12, Fraction(1, 2), name="battery")[0]
    with pytest.raises(rdsolve.FormatError, match="reservoir"):
        rdsolve.write(problem, tmp_path / "day.wcsp")
    for name in range(12):
        problem.add_table([name], [FORBIDDEN, 0], name=f"need {name}")
    assert "battery" in str(rdsolve.explain(problem))


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ([1, 1], {"initial": -1}, "must be 0 or more, not -1"),
        ([1, 1], {"initial": 3, "capacity": 2}, "from 0 to its capacity of 2, not 3"),
        ([1, 1], {"capacity": math.nan}, "capacity must be a finite number"),
        ([1], {}, "a list of 2 changes"),
        ([1, "much"], {}, "a change of 'b' must be a number"),
        ([1, Fraction(1, 3)], {}, "no exact decimal form"),
        ([2**57, 2**57], {}, "58 bits"),
    ],
)
def test_bad_arguments_are_named(changes, options, message):
    problem = Problem()
    scope = [problem.add_variable(name, 2) for name in "ab"]
    with pytest.raises(ModelError, match=message):
        problem.add_reservoir(scope, changes, **options)
    assert not problem._index.model.globals
