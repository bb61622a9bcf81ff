"""Every structure, algorithm and bound, against an oracle written from the definitions."""

import itertools
import math
import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import rdsolve
from rdsolve import FORBIDDEN, ModelError, Problem, solve
from rdsolve.engine import paper
from rdsolve.engine.search import Search
from rdsolve.plan import structures, tuning
from rdsolve.plan.expand import expand
from rdsolve.plan.request import Request
from rdsolve.plan.structures import levels, multisets

OPTIONS = [{"method": m, "bounding": b} for m in ("rds", "dfbb") for b in ("lb1", "lb2", "lb3")]
OPTIONS += [
    {"method": "dfbb", "bounding": b, "order": o} for b in ("lb1", "lb2") for o in ("declared", "weight")
]

VALUATIONS = {
    "classical": [False],
    "possibilistic": [0, 0.1, 0.25, 0.3, 0.5, 0.75, 0.9, 0.99, 1],
    "additive": [-3, 0, 1, 1, 2, 3, 5, 8, FORBIDDEN],
    "probabilistic": list(map(Fraction, [0, "1e-30", "3e-30", "1e-9", "1/3", 0.5, 0.75, "0.999999", 1])),
    "lexicographic": [0, 0.5, 1, 1, 2, 3, 7, 100, (2, 2, 1), FORBIDDEN],
}
SATISFIED = {"classical": True, "lexicographic": ()}


def combined(structure, violated):
    """⊗ over the valuations of the violated constraints; None for the unacceptable."""
    if structure == "classical":
        return None if violated else True
    if FORBIDDEN in violated:
        return None
    if structure == "additive":
        return sum(violated)
    if structure == "lexicographic":
        return Counter(p for v in violated for p in (v if isinstance(v, tuple) else [v]) if p)
    total = (
        max(violated, default=0) if structure == "possibilistic" else 1 - math.prod(1 - p for p in violated)
    )
    return None if total == 1 else total


def better(a, b):
    if isinstance(a, Counter):
        differing = [priority for priority in a + b if a[priority] != b[priority]]
        return bool(differing) and a[max(differing)] < b[max(differing)]
    return a < b


def same(structure, reported, expected):
    if structure == "lexicographic":
        return reported == tuple(sorted(expected.elements(), reverse=True))
    if structure == "probabilistic" and isinstance(reported, float):
        return reported == float(expected)
    return reported == expected


class Case:
    """A random problem, and its constraints as plain functions from an assignment to what it violates."""

    def __init__(self, rng, structure, n=5, constraints=9, valuations=None):
        self.structure, self.problem, self.rules = structure, Problem(structure), []
        self.sizes = [rng.randint(1, 3) for _ in range(rng.randint(0, n))]
        for v, size in enumerate(self.sizes):
            self.problem.add_variable(v, size)
        valuations = valuations or VALUATIONS[structure]
        for _ in range(rng.randint(0, constraints)):
            scope = rng.sample(
                range(len(self.sizes)), min(len(self.sizes), rng.choice([0, 1, 1, 2, 2, 2, 3, 4]))
            )
            self.add(rng, scope, lambda: rng.choice(valuations))

    def add(self, rng, scope, draw):
        problem, valuation = self.problem, draw()
        cells = list(itertools.product(*[range(self.sizes[v]) for v in scope]))
        share = 0.15 if self.structure == "classical" else 0.5
        table = {cell: [valuation] for cell in cells if rng.random() < share}
        way = rng.randrange(7 if len(scope) > 1 else 4)
        if way == 0:
            problem.add_constraint(scope, forbidden=list(table), valuation=valuation)
        elif way == 1:
            problem.add_constraint(scope, allowed=[c for c in cells if c not in table], valuation=valuation)
        elif way == 2:
            problem.add_constraint(scope, predicate=lambda *cell: cell not in table, valuation=valuation)
        elif way in (3, 4):
            table = {cell: [draw()] for cell in table}
            default = SATISFIED.get(self.structure, 0)
            problem.add_table(scope, {cell: paid[0] for cell, paid in table.items()}, default=default)
        elif way == 5 and valuation != -3:
            problem.add_all_different(scope, valuation=valuation, per="variables")
            table = {cell: [valuation] * (len(cell) - len(set(cell))) for cell in cells}
        else:
            problem.add_linear(scope, [2, 3, 1, 2][: len(scope)], at_most=5)
            table = {cell: [FORBIDDEN] for cell in cells if np.dot(cell, [2, 3, 1, 2][: len(scope)]) > 5}
        self.rules.append((scope, table))

    def value(self, values, first=0):
        paid = [
            valuation
            for scope, table in self.rules
            if min(scope, default=0) >= first
            for valuation in table.get(tuple(values[v] for v in scope), [])
        ]
        return combined(self.structure, paid)

    def totals(self, first=0):
        totals = [self.value(values, first) for values in itertools.product(*map(range, self.sizes))]
        return [total for total in totals if total is not None]

    def optimum(self, first=0):
        best = None
        for total in self.totals(first):
            best = total if best is None or better(total, best) else best
        return best

    def assert_solved(self, result, optimum):
        if optimum is None:
            assert result.status == "infeasible"
            return
        assert result.status == "optimal"
        found = self.value(list(result.assignment.values()))
        assert same(self.structure, result.objective, found)
        assert result.bound == result.objective
        if self.structure == "probabilistic":
            # The stated precision, as 1e-30 beside 1/2 is beyond it; -log(1 - p) < 1e3 here.
            assert 0 <= found - optimum <= min(optimum, 1e3 * (1 - optimum)) / 10**12
        else:
            assert found == optimum


@pytest.mark.parametrize("structure", VALUATIONS)
def test_every_algorithm_and_bound_agrees_with_the_definitions(structure):
    rng = random.Random(structure)
    for _ in range(80):
        case = Case(rng, structure)
        optimum = case.optimum()
        static = {"method": "rds", "order": rng.sample(range(len(case.sizes)), len(case.sizes))}
        for options in [{}, static, *OPTIONS]:
            case.assert_solved(solve(case.problem, threads=1, **options), optimum)


@pytest.mark.parametrize("structure", VALUATIONS)
def test_initial_bounds_are_in_the_users_terms(structure):
    def stated(total):
        return tuple(total.elements()) if isinstance(total, Counter) else total

    rng = random.Random(structure)
    valuations = [v for v in VALUATIONS[structure] if not 0 < np.max(v) < 1e-3]
    for _ in range(70):
        case = Case(rng, structure, valuations=valuations)
        if (optimum := case.optimum()) is None:
            continue
        options, ub_init = rng.choice(OPTIONS), rng.choice(case.totals())
        case.assert_solved(solve(case.problem, lb_init=stated(optimum), **options), optimum)
        result = solve(case.problem, ub_init=stated(ub_init), **options)
        case.assert_solved(result, optimum if better(optimum, ub_init) else None)


@pytest.mark.parametrize("structure", VALUATIONS)
def test_a_start_or_an_earlier_result_leaves_the_optimum(structure):
    rng = random.Random(structure)
    for _ in range(40):
        case = Case(rng, structure)
        start = {v: rng.randrange(size) for v, size in enumerate(case.sizes)}
        options = rng.choice([{}, rng.choice(OPTIONS)])
        result = solve(case.problem, start=start, **options)
        case.assert_solved(result, case.optimum())
        case.assert_solved(solve(case.problem, start=result, **options), case.optimum())


@pytest.mark.parametrize("structure", ["possibilistic", "additive", "lexicographic"])
def test_dolls_report_their_optima_in_the_users_terms(structure):
    rng = random.Random(structure)
    checked = 0
    for _ in range(60):
        case = Case(rng, structure, constraints=6)
        n = len(case.sizes)
        case.problem.add_table(range(n), {}, default=0)
        if not case.problem._model.globals:
            for size, optimum, _ in solve(case.problem, method="rds").dolls:
                assert same(structure, optimum, case.optimum(n - size))
                checked += 1
    assert checked > 50


@pytest.mark.parametrize("entrant", range(4))
def test_each_way_to_solve_many_levels_agrees_with_the_definitions(entrant, monkeypatch):
    """Tiny words make every problem a multi-word one. The highest levels alone prove nothing, so get help."""
    race = levels.Race
    monkeypatch.setattr(multisets, "WORD", 64)
    monkeypatch.setattr(levels, "Race", lambda *a, **_: race(*a[:-1], [a[-1][entrant], a[-1][1]]))
    rng = random.Random(entrant)
    for _ in range(60):
        case = Case(rng, "lexicographic", n=6, constraints=14, valuations=[*range(1, 25), (9, 9), FORBIDDEN])
        for options in [{}, *rng.sample(OPTIONS, 2)]:
            case.assert_solved(solve(case.problem, **options), case.optimum())


def many_levels(rng, n, count, band):
    case = Case(rng, "lexicographic", n=0, constraints=0)
    case.sizes = [2] * n
    for v in range(n):
        case.problem.add_variable(v, 2)
    for _ in range(count):
        first = rng.randrange(n - band)
        scope, priority = rng.sample(range(first, first + band + 1), 2), rng.randint(1, 100)
        cell = (rng.randrange(2), rng.randrange(2))
        case.problem.add_constraint(scope, forbidden=[cell], valuation=priority)
        case.rules.append((scope, {cell: [priority]}))
    return case


def test_a_hundred_levels_and_thousands_of_constraints():
    case = many_levels(random.Random(0), n=7, count=2000, band=6)
    optimum = case.optimum()
    assert len(optimum) > 90
    for options in [{}, {"method": "rds"}, {"method": "dfbb"}]:
        case.assert_solved(solve(case.problem, **options), optimum)


def test_a_hundred_levels_along_a_long_chain():
    case = many_levels(random.Random(1), n=600, count=3000, band=1)
    links = [[] for _ in case.sizes]
    for scope, table in case.rules:
        links[max(scope)].append((scope, table))
    best = [(), ()]
    for v in range(1, len(case.sizes)):
        paid = {
            (a, b): [p for scope, table in links[v] for p in table.get((a, b)[:: scope[1] - scope[0]], [])]
            for a, b in itertools.product(range(2), repeat=2)
        }
        best = [min(tuple(sorted([*best[a], *paid[a, b]], reverse=True)) for a in range(2)) for b in range(2)]
    result = solve(case.problem)
    assert (result.status, result.objective) == ("optimal", min(best))


def test_a_problem_too_wide_to_eliminate_is_searched(monkeypatch):
    case = many_levels(random.Random(2), n=14, count=1000, band=13)
    expected = solve(case.problem, method="dfbb", bounding="lb1").objective
    monkeypatch.setattr(tuning, "MOST_BUCKET_CELLS", 16)
    assert solve(case.problem).objective == expected


@pytest.mark.parametrize("structure", ["possibilistic", "probabilistic", "lexicographic"])
@pytest.mark.parametrize("method", ["auto", "rds", "dfbb"])
def test_bounds_hold_at_every_moment(structure, method):
    rng = random.Random(0)
    problem = Problem(structure)
    for v in range(14):
        problem.add_variable(v, 4)
    for scope in itertools.combinations(range(14), 2):
        problem.add_table(scope, [[rng.randrange(100) / 1000 for _ in range(4)] for _ in range(4)])
    result = solve(problem, method=method, threads=1)
    assert result.status == "optimal"
    for _, objective, bound in result.history:
        assert bound <= result.objective
        assert objective is None or result.objective <= objective


@pytest.mark.parametrize("method", ["auto", "rds", "dfbb"])
@pytest.mark.parametrize(
    ("low", "high"),
    [(1e-300, 2e-300), (1 - Fraction(2, 10**400), 1 - Fraction(1, 10**400)), (0.3, 0.300000000001)],
)
def test_extreme_probabilities_are_told_apart(method, low, high):
    problem = Problem("probabilistic")
    x = problem.add_variable("x", 5)
    problem.add_table([x], [1, high, low, high, max(high, 0.5)])
    result = solve(problem, method=method)
    assert (result[x], result.objective) == (2, low)


def test_valuations_come_back_as_they_were_given():
    for given in (Fraction(1, 3), Decimal("0.30"), 0.1, np.float32(0.1)):
        problem = Problem("possibilistic")
        problem.add_table([problem.add_variable("x", 2)], [0.9, given])
        assert str(solve(problem).objective) == str(given)
    problem = Problem("probabilistic")
    for name in "xy":
        problem.add_table([problem.add_variable(name, 1)], [0.1])
    assert solve(problem).objective == 0.19


@pytest.mark.parametrize(
    ("structure", "valuation"),
    [("classical", v) for v in (1, 0.5, "yes", 10**400)]
    + [
        (s, v)
        for s in ("possibilistic", "probabilistic")
        for v in (-0.1, 1.5, math.nan, -math.inf, True, "0.5")
    ]
    + [("lexicographic", v) for v in (-1, math.nan, "high", (1, -1), {1: 2}, Decimal("1e999999999"))],
)
def test_a_valuation_outside_its_structure_is_refused(structure, valuation):
    problem = Problem(structure)
    x = problem.add_variable("x", 2)
    with pytest.raises(ModelError, match="valuation"):
        problem.add_constraint([x], forbidden=[(0,)], valuation=valuation)
    assert solve(problem).objective == SATISFIED.get(structure, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "rds", "order": "domain"}, "static order"),
        ({"method": "dfbb", "bounding": "lb3", "order": "weight"}, "static order"),
        ({"method": "dfbb", "bounding": "lb4"}, "lb1, lb2, lb3"),
        ({"method": "dfbb", "order": "random"}, "declared, domain, weight"),
        ({"method": "rds", "order": ["x0"]}, "each of the 3 variables"),
    ],
)
def test_an_impossible_algorithm_is_refused(options, message):
    with pytest.raises(ModelError, match=message):
        solve(rdsolve.generate("tight", n=3, d=2), **options)


def test_thresholds_that_are_put_off_leave_the_optimum(monkeypatch):
    class Dawdler(Search):
        """Answers at once or only at its third slice, as the draw falls."""

        def __init__(self, network):
            super().__init__(network.top)
            self.search, self.delay = paper.start(network, 0), rng.choice([0, 2])

        def run(self, work, threads=1):
            self.delay -= 1
            if self.delay < 0:
                self.search.run(work)
                self.lower, self.upper, self.best = self.search.lower, self.search.upper, self.search.best

    monkeypatch.setattr(tuning, "PATIENCE", 0)
    rng = random.Random(0)
    for _ in range(100):
        case = Case(rng, "possibilistic", constraints=20, valuations=[k / 30 for k in range(31)])
        search = structures.start(model := case.problem._model, expand(model), Request(), Dawdler, 0)
        optimum = case.optimum()
        while not search.done:
            search.run(10_000)
            assert optimum is None or search.value(search.lower) <= optimum
        assert search.value(search.upper) == (FORBIDDEN if optimum is None else optimum)
