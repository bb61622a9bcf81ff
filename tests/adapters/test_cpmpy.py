"""Against brute force, with CPMpy's own values of its expressions, and against its default solver."""

import itertools
import random

import numpy as np
import pytest

from rdsolve.adapters import tuning

cp = pytest.importorskip("cpmpy", reason='CPMpy is not installed; pip install ".[cpmpy]"')
Solver = pytest.importorskip("rdsolve.adapters.cpmpy").Solver
argval = cp.expressions.utils.argval
ExitStatus = cp.solvers.solver_interface.ExitStatus


@pytest.fixture(params=["tables", "auxiliary variables"])
def either_way(request, monkeypatch):
    if request.param != "tables":
        monkeypatch.setattr(tuning, "WIDER_ARITY", 2)
        monkeypatch.setattr(tuning, "BINARY_CELLS", 8)


class Drawer:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.ints = [cp.intvar(-2, 1, name="x"), cp.intvar(0, 2, name="y"), cp.intvar(1, 3, name="z")]
        self.bools = [cp.boolvar(name="p"), cp.boolvar(name="q")]

    def number(self, depth):
        rng, a = self.rng, lambda: self.number(depth - 1)
        if depth <= 0:
            return rng.choice(self.ints)
        choices = [
            a,
            lambda: a() + rng.randint(-2, 2) * a() - a() + 1,
            lambda: cp.sum([a(), self.truth(depth - 1), -a()]),
            lambda: a() * rng.choice([*self.ints, ~self.bools[0]]),
            lambda: abs(a() - a()),
            lambda: rng.choice([cp.min, cp.max])([a(), a(), 0]),
            lambda: cp.max([0, cp.sum(self.ints) - 2]),
            lambda: a() // rng.choice([*self.ints, -2]),
            lambda: a() % rng.choice([*self.ints, 2]),
            lambda: rng.choice(self.ints) ** 2,
            lambda: cp.Element([a(), 2, a()], rng.choice(self.ints)),
            lambda: cp.cpm_array([[3, 1, 4], [1, -5, 2]])[rng.choice(self.ints), rng.choice(self.ints)],
            lambda: cp.Count(self.ints, a()),
        ]
        return rng.choice(choices)()

    def truth(self, depth):
        rng, a, n = self.rng, lambda: self.truth(depth - 1), lambda: self.number(depth - 1)
        if depth <= 0:
            return rng.choice([*self.bools, ~self.bools[0], self.ints[1] == 1])
        rows = [[rng.randint(-1, 3) for _ in range(2)] for _ in range(8)]
        signs = "==", "!=", "<", "<=", ">", ">="
        choices = [
            *[lambda: cp.expressions.core.Comparison(rng.choice(signs), self.number(depth), n())] * 5,
            lambda: cp.any([a(), a(), a()]),
            lambda: cp.all([a(), a()]) | a(),
            lambda: (a() & a()).implies(a()),
            lambda: a() == a(),
            lambda: a() ^ a(),
            lambda: ~a(),
            lambda: cp.AllDifferent(n(), n(), 1),
            lambda: cp.AllDifferentExceptN([n(), n(), n()], [1, 9]),
            lambda: cp.InDomain(n(), [-1, 1, 2]),
            lambda: rng.choice([cp.Table, cp.NegativeTable])([n(), n()], rows),
        ]
        return rng.choice(choices)()


def solutions(variables, constraints, objective=0):
    """Each solution's values, and its objective. Where that is undefined there is no solution."""
    found = {}
    for values in itertools.product(*[range(v.lb, v.ub + 1) for v in variables]):
        for variable, value in zip(variables, values, strict=True):
            variable._value = bool(value) if variable.is_bool() else value
        try:
            if all(map(argval, constraints)):
                found[values] = argval(objective)
        except cp.exceptions.IncompleteFunctionError:
            pass
    return found


def test_random_models_agree_with_brute_force(either_way):
    for seed in range(15):
        draw = Drawer(seed)
        variables, constraints = draw.ints + draw.bools, [draw.truth(2), draw.truth(1)]
        objective = 3 * draw.number(2) + draw.number(1)
        expected = solutions(variables, constraints, objective)
        solver = Solver(cp.Model(constraints, [v >= v.lb for v in variables]))
        for best, post in [(min, solver.minimize), (max, solver.maximize)]:
            post(objective)
            assert solver.solve(threads=1) == bool(expected), seed
            assert solver.objective_value() == best(expected.values(), default=None), seed
            assert not expected or tuple(v.value() for v in variables) in expected, seed
            assert solver.status().exitstatus == (
                ExitStatus.OPTIMAL if expected else ExitStatus.UNSATISFIABLE
            )


GLOBALS = {
    "circuit": lambda x: cp.Circuit(x),
    "inverse": lambda x: cp.Inverse(x[:2], x[2:]),
    "cumulative": lambda x: cp.Cumulative(x, [2, 1, 2, 1], demand=[2, 1, 1, 2], capacity=2),
    "no overlap": lambda x: cp.NoOverlap(x[:3], [1, 2, 1]),
    "cardinality": lambda x: cp.GlobalCardinalityCount(x[:3], [0, 1], [x[3], 1]),
    "lexicographic": lambda x: cp.LexLess(x[:2], x[2:]),
    "values": lambda x: cp.NValue(x) == 2,
    "regular": lambda x: cp.Regular(
        x, [("a", 0, "a"), ("a", 2, "b"), ("b", 1, "a"), ("b", 7, "c")], "a", ["b", "c"]
    ),
    "no run": lambda x: cp.Regular(x, [("a", 7, "b")], "a", ["b"]),
    "negated": lambda x: ~cp.AllDifferent(x),
}


@pytest.mark.parametrize("name", GLOBALS)
def test_global_constraints_agree_with_brute_force(name):
    x, weights = cp.intvar(0, 3, shape=4), np.array([64, -16, 4, -1])
    constraint = GLOBALS[name](x)
    expected = solutions(x, [constraint], cp.sum(weights * x))
    solver = Solver(cp.Model(constraint, maximize=cp.sum(weights * x)))
    assert solver.solve() == bool(expected)
    assert solver.objective_value() == max(expected.values(), default=None)


def test_a_roster_with_soft_sums_agrees_with_the_default_solver():
    works, wishes = cp.boolvar(shape=(3, 7)), np.random.default_rng(0).integers(0, 4, (3, 7))
    model = cp.Model([cp.sum(day) >= 2 for day in works.T])
    model.minimize(
        cp.sum(wishes * works)
        + cp.sum(2 * abs(cp.sum(row) - 4) + cp.max([0, cp.sum(row[2:]) - 2]) for row in works)
    )
    solver = Solver(model)
    assert solver.solve() and model.solve()
    assert solver.objective_value() == model.objective_value()
    assert len(solver.native_model.variables) == works.size


@pytest.mark.parametrize("factor", [1, -1, 2])
def test_an_objective_variable_passes_its_cost_to_the_sum_that_defines_it(factor):
    x, total = cp.intvar(0, 2, shape=5), cp.intvar(-40, 40)
    value = cp.sum(np.array([3, -5, 2, 7, 1]) * x) + x[0] * x[1] - 4
    solver = Solver(cp.Model(factor * total == value, cp.sum(x) == 4, maximize=2 * total))
    assert solver.solve()
    expected = solutions(x, [value % factor == 0, cp.sum(x) == 4], 2 * value // factor)
    assert solver.objective_value() == max(expected.values())


def test_all_solutions_are_listed_once():
    queens, seen = cp.intvar(0, 5, shape=6), []
    model = cp.Model([cp.AllDifferent(queens + slope * np.arange(6)) for slope in (-1, 0, 1)])
    solver = Solver(model)
    assert solver.solve() and solver.status().exitstatus == ExitStatus.FEASIBLE
    assert (
        solver.solveAll(lambda: seen.append(tuple(queens.value())), call_from_model=True)
        == len(set(seen))
        == 4
    )


def test_it_is_incremental_and_takes_hints_and_shows_progress(capsys):
    x, flag = cp.intvar(0, 9, name="x"), cp.boolvar(name="flag")
    solver = Solver()
    solver += flag == (x > 6)
    solver.maximize(cp.expressions.globalfunctions.FloatSum([0.25, 1 / 3], [x, ~flag], 1))
    solver.solution_hint([x, ~flag], [2, True])
    assert solver.solve(display=x) and (x.value(), flag.value(), solver.objective_value()) == (9, True, 3.25)
    assert capsys.readouterr().out.split()[-1] == "9"
    solver += x < 0
    assert not solver.solve() and (x.value(), solver.objective_value()) == (None, None)


def test_a_product_of_wide_ranges_is_one_table():
    x = cp.intvar(0, 300, shape=2)
    solver = Solver(cp.Model(x[0] * x[1] == 391, minimize=x[0]))
    assert solver.solve() and x.value().tolist() == [17, 23]
    assert len(solver.native_model.variables) == 2


def test_large_numbers_do_not_wrap_round():
    x = cp.intvar(2**32, 2**32 + 3)
    assert Solver(cp.Model(x * x * x == (2**32 + 2) ** 3)).solve() and x.value() == 2**32 + 2


def test_what_cannot_be_translated_is_named():
    x = cp.intvar(0, 3, shape=2)
    with pytest.raises(cp.exceptions.NotSupportedError, match="AddAllDifferent"):
        Solver(cp.Model(cp.DirectConstraint("AddAllDifferent", x)))
    with pytest.raises(ValueError, match="too many to list"):
        Solver(cp.Model(cp.intvar(0, 5000) * cp.intvar(0, 5000) == 6))
    with pytest.raises(ValueError, match="'wide' has more than"):
        Solver(cp.Model(cp.intvar(0, 10**9, name="wide") > 3))
