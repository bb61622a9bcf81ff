"""Soft sums, counts, sequences, automata and implications, against their definitions."""

import itertools
import math
import pickle
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import rdsolve
from rdsolve import FORBIDDEN, ModelError, Problem, solve
from rdsolve.plan import tuning
from rdsolve.plan.expand import Expansion, expand
from rdsolve.plan.lower import lower
from rdsolve.solver.check import Verdict

FIXTURE = Path(__file__).parents[1] / "formats" / "fixtures" / "version-2.rdsolve"


def limits_of(rng, low, high, penalties):
    at_least, at_most = sorted(rng.randint(low, high) for _ in range(2))
    limits = rng.choice(
        [{"at_least": at_least}, {"at_most": at_most}, {"at_least": at_least, "at_most": at_most}]
    )
    penalty = rng.choice(penalties)

    def loss(*totals):
        miss = sum(max(limits.get("at_least", t) - t, t - limits.get("at_most", t), 0) for t in totals)
        return miss and (math.inf if penalty is None else miss * Fraction(str(penalty)))

    return {**limits, "penalty": penalty}, loss


def add_linear(rng, problem, scope, penalties):
    unit = rng.choice([1, 1, 7, Fraction(1, 4) if problem.valuation == "additive" else 2])
    rows = [{value: unit * rng.randint(-3, 5) for value in problem[name].values} for name in scope]
    options, loss = limits_of(rng, -4, 12, penalties)
    problem.add_linear(scope, rows, **options)
    return lambda values: loss(sum(map(dict.get, rows, values)))


def add_count(rng, problem, scope, penalties):
    counted = {rng.choice(problem[name].values) for name in scope[:2]}
    options, loss = limits_of(rng, 0, len(scope), penalties)
    problem.add_count(scope, counted, **options)
    return lambda values: loss(sum(value in counted for value in values))


def add_sequence(rng, problem, scope, penalties):
    counted, window = rng.choice(problem[scope[0]].values), rng.randint(1, len(scope))
    options, loss = limits_of(rng, 0, window, penalties)
    problem.add_sequence(scope, counted, window=window, **options)
    return lambda values: loss(
        *[values[i : i + window].count(counted) for i in range(len(scope) - window + 1)]
    )


def add_regular(rng, problem, scope, penalties):
    sign, symbols = -1 if problem.maximize else 1, sorted({v for name in scope for v in problem[name].values})
    moves = [
        (state, symbol, rng.choice("pqr"), rng.choice([0, 0, 1, 3, -2, 0.5, FORBIDDEN]))
        for state, symbol in itertools.product("pqr", symbols)
        for _ in range(rng.choice([1, 1, 2]))
    ]
    start, accept = rng.sample("pqr", rng.randint(1, 2)), rng.sample("pqr", rng.randint(1, 3))
    problem.add_regular(scope, [(*move[:3], sign * move[3]) for move in moves], start=start, accept=accept)

    def loss(state, values):
        if not values:
            return 0 if state in accept else math.inf
        return min(c + loss(target, values[1:]) for s, v, target, c in moves if (s, v) == (state, values[0]))

    return lambda values: min(loss(state, values) for state in start)


def add_implication(rng, problem, scope, penalties):
    premise, conclusion = (
        {
            name: rng.choices(problem[name].values, k=2)
            for name in rng.sample(scope, rng.randint(0, len(scope)))
        }
        for _ in range(2)
    )
    cost = rng.choice([FORBIDDEN, 4, -3])
    problem.add_implication(premise, conclusion, valuation=-cost if problem.maximize else cost)

    def holds(side, values):
        return all(value in side.get(name, [value]) for name, value in zip(scope, values, strict=True))

    return lambda values: cost if holds(premise, values) and not holds(conclusion, values) else 0


RULES = [add_linear, add_count, add_sequence, add_regular, add_implication]


def random_case(seed, rule, problem, penalties):
    """The loss of each assignment, in the order of their value indices."""
    rng, parts = random.Random(seed), []
    names = list(range(rng.randint(1, 5)))
    for name in names:
        values = problem.add_variable(name, rng.sample("abc", rng.choice([1, 2, 2, 3]))).values
        if problem.valuation == "additive":
            costs = {value: rng.randint(0, 6) for value in values}
            problem.add_table([name], {v: -c if problem.maximize else c for v, c in costs.items()})
            parts.append(([name], lambda values, costs=costs: costs[values[0]]))
    for _ in range(rng.randint(1, 2)):
        scope = rng.sample(names, rng.choice([len(names), rng.randint(1, len(names))]))
        parts.append((scope, rule(rng, problem, scope, penalties)))
    everything = itertools.product(*[variable.values for variable in problem.variables])
    return [sum(loss([values[name] for name in scope]) for scope, loss in parts) for values in everything]


@pytest.fixture(params=["tables", "chains", "slacks"])
def lowering(request, monkeypatch):
    if request.param != "tables":
        monkeypatch.setattr(tuning, "FEW_VARIABLES", 0)
    if request.param == "slacks":
        for name, value in {"MOST_SUM_STATES": 0, "MOST_WINDOW_STATES": 0, "SLACK_RADIX": 3}.items():
            monkeypatch.setattr(tuning, name, value)


@pytest.mark.parametrize("rule", RULES)
def test_each_assignment_is_valued_and_the_best_is_found(rule, lowering):
    for seed in range(40):
        problem = Problem(maximize=seed % 2 == 1)
        losses = random_case(seed, rule, problem, [None, 1, 2, 0.5, 0])
        model, sign = problem._model, -1 if problem.maximize else 1
        expansion = Expansion(model)
        network, offset, _ = lower(expansion.network, None)
        for indices, loss in zip(itertools.product(*map(range, model.sizes.view())), losses, strict=True):
            verdict = Verdict(model, indices)
            assert verdict.objective == (None if loss == math.inf else sign * loss), seed
            if verdict.feasible:
                assert (
                    network.cost_of(expansion.extended(np.array(indices, np.int32))) + offset == verdict.total
                )
        for method in "auto", "rds":
            best = solve(problem, method=method).objective
            assert best == (None if min(losses) == math.inf else sign * min(losses)), seed


@pytest.mark.parametrize("rule", RULES[:3])
def test_a_penalty_counts_once_per_unit_in_other_structures(rule, lowering):
    for seed in range(15):
        problem = Problem("lexicographic")
        least = min(random_case(seed, rule, problem, [None, 1, 1]))
        assert solve(problem).objective == (None if least == math.inf else (1,) * int(least)), seed


def roster():
    problem = Problem()
    days = [problem.add_variable(day, ["off", "early", "night"]) for day in range(7)]
    for day in days:
        problem.add_table([day], [3, 1, 0])
    problem.add_linear(days, [[0, 7.5, 10]] * 7, at_most=40, penalty=0.5, name="hours")
    problem.add_count(days, "night", at_most=2, penalty=4, name="nights")
    problem.add_sequence(days, {"early", "night"}, window=4, at_most=3, name="rest")
    moves = [(0, "off", 0), (0, "early", 0), (0, "night", 1), (1, "night", 1, 0.25), (1, "off", 0)]
    problem.add_regular(days, moves, start=0, accept=0, name="turnaround")
    problem.add_implication({5: "off"}, {6: "off"}, valuation=2, name="weekend")
    return problem


def test_they_are_stored(tmp_path):
    rdsolve.write(roster(), tmp_path / "roster.rdsolve")
    for problem in (
        rdsolve.read(tmp_path / "roster.rdsolve"),
        rdsolve.read(FIXTURE),
        pickle.loads(pickle.dumps(roster())),
    ):
        assert problem == roster()
        assert solve(problem).objective == solve(roster()).objective


def test_they_are_explained_by_name():
    week = dict(enumerate(["night", "night", "night", "off", "early", "off", "early"]))
    costs = dict(rdsolve.explain(roster(), force=week).costs)
    assert [costs[name] for name in ("hours", "nights", "turnaround", "weekend")] == [2.5, 4, 0.5, 2]
    assert rdsolve.explain(roster(), force={0: "night", 1: "early"}).conflict[-1] == "turnaround"
    assert rdsolve.explain(roster(), force=dict.fromkeys(range(4), "early")).conflict[-1] == "rest"


@pytest.mark.parametrize("rule", [add_sequence, add_implication, add_count])
def test_hard_rules_are_written_for_toulbar2(rule, tmp_path):
    for seed in range(15):
        random_case(seed, rule, problem := Problem(), [None])
        rdsolve.write(problem, tmp_path / "rules.cfn")
        assert solve(rdsolve.read(tmp_path / "rules.cfn")).objective == solve(problem).objective


def test_a_soft_sum_keeps_its_penalty_when_extended():
    problem = Problem(maximize=True)
    for name in "ab":
        problem.fix(problem.add_variable(name, 2), 1)
    problem.add_linear(["a"], [3], at_most=1, penalty=2, name="load")
    problem.extend_linear("load", ["b"], [0.25])
    assert solve(problem).objective == -4.5


def test_a_long_chain_is_a_band_and_a_long_window_stays_small():
    problem = Problem(maximize=True)
    days = [problem.add_variable(day, 2) for day in range(300)]
    for day in days:
        problem.add_table([day], [0, 1])
    problem.add_sequence(days, 1, window=30, at_most=29)
    network = expand(problem._model)
    assert (network.capacities, network.sizes.max()) == ((), 30)
    assert solve(problem).objective == 290
    problem.add_sequence(days, 1, window=60, at_least=20, at_most=40, penalty=1)
    assert len(expand(problem._model).tables.tuples) < 100_000


def test_the_papers_dolls_follow_a_chain():
    problem = Problem()
    days = [problem.add_variable(day, 2) for day in range(60)]
    for day in days:
        problem.add_table([day], [1, 0])
    problem.add_sequence(days, 1, window=4, at_most=3)
    result = solve(problem, method="rds", time_limit=5)
    assert (result.status, result.objective) == ("optimal", 15)


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("penalty is a loss", lambda p: p.add_count([0, 1], "off", at_most=1, penalty=-1)),
        ("penalty must be a number", lambda p: p.add_count([0, 1], "off", at_most=1, penalty="1")),
        ("must not be above", lambda p: p.add_count([0, 1], "off", at_least=2, at_most=1, penalty=1)),
        ("found 'of'", lambda p: p.add_count([0, 1], ["night", "of"], at_most=1)),
        ("needs at_least", lambda p: p.add_sequence([0, 1], "off", window=2)),
        ("window must be from 1", lambda p: p.add_sequence([0, 1], "off", window=3, at_most=1)),
        ("whole number", lambda p: p.add_sequence([0, 1], "off", window=2, at_most=0.5, penalty=0.001)),
        ("a transition is", lambda p: p.add_regular([0], [(0, "off")], start=0)),
        ("'of' is not a value", lambda p: p.add_regular([0], [(0, "of", 0)], start=0)),
        ("start must name states", lambda p: p.add_regular([0], [(0, "off", 0, 0.001)], start=1)),
        ("hashable", lambda p: p.add_regular([0], [([], "off", 0)], start=0)),
        ("maps variables", lambda p: p.add_implication([0], {1: "off"})),
        ("not a value", lambda p: p.add_implication({0: "of"}, {1: "off"})),
    ],
)
def test_a_bad_call_says_why_and_changes_nothing(message, call):
    problem = roster()
    with pytest.raises(ModelError, match=message):
        call(problem)
    assert problem == roster()
    assert problem._model.decimals == roster()._model.decimals
