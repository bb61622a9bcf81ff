import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import rdsolve
from rdsolve import FORBIDDEN, ModelError, Problem, solve
from rdsolve.plan.expand import expand
from rdsolve.plan.lower import lower
from rdsolve.solver.check import Verdict
from tests.model.narrow_numpy import narrow


def small(**options):
    problem = Problem(**options)
    x, y = problem.add_variable("x", ["red", "green"]), problem.add_variable("y", 3)
    problem.add_table([x, y], [[4, 2, 5], [1, 3, FORBIDDEN]], name="pair")
    return problem


def total(*costs, **options):
    problem = Problem(**options)
    for name, cost in enumerate(costs):
        problem.add_table([problem.add_variable(name, 1)], [cost])
    return solve(problem).objective


def test_an_answer_is_in_the_users_terms():
    problem = small()
    result = solve(problem)
    assert (result.status, result.objective, result.bound, result.gap) == ("optimal", 1, 1, 0)
    assert result.assignment == {"x": "green", "y": 0}
    assert result[problem["x"]] == result["x"] == "green"
    assert solve(small(maximize=True)).assignment == {"x": "red", "y": 2}


BAD_CALLS = [
    ("already a variable", lambda p: p.add_variable("x", 2)),
    ("at least one value", lambda p: p.add_variable("z", 0)),
    ("at least one value", lambda p: p.add_variable("z", [])),
    ("listed twice", lambda p: p.add_variable("z", [1, 2, 1])),
    ("hashable", lambda p: p.add_variable("z", [[1], [2]])),
    ("hashable", lambda p: p.add_variable([], 2)),
    ("must be a list", lambda p: p.add_variable("z", "abc")),
    ("must be a list", lambda p: p.add_variable("z", 2.5)),
    ("more than", lambda p: p.add_variable("z", 10**30)),
    ("no variable named 'z'", lambda p: p.add_table(["z"], [0])),
    ("another problem's", lambda p: p.add_table([rdsolve.Variable("y", (7, 8, 9))], [0, 0, 0])),
    ("twice", lambda p: p.add_table(["y", "y"], np.zeros((3, 3)))),
    ("shape", lambda p: p.add_table(["x", "y"], np.zeros((3, 2)))),
    ("expected 3 items for 'y', found 2", lambda p: p.add_table(["x", "y"], [[0.5, 1, 2], [0, 1]])),
    ("must be a number", lambda p: p.add_table(["x"], [0.5, "1"])),
    ("must be a number", lambda p: p.add_table(["x"], [[1], [2]])),
    ("finite", lambda p: p.add_table(["x"], [0.5, math.nan])),
    ("finite", lambda p: p.add_table(["x"], np.array([0.5, -math.inf]))),
    ("64 bits", lambda p: p.add_table(["x"], [0, 2**63 - 1])),
    ("64 bits", lambda p: p.add_table(["x"], np.array([0, 2**63], np.uint64))),
    ("64 bits", lambda p: p.add_table(["x"], [0, Decimal("1e-19")])),
    ("64 bits", lambda p: p.add_table(["x"], [0.5, 1e19])),
    ("no exact decimal", lambda p: p.add_table(["x"], [0, Fraction(1, 3)])),
    ("out of range", lambda p: p.add_table(["x"], [0, Decimal("1e999999999")])),
    ("'blue' is not a value of 'x'", lambda p: p.add_table(["x", "y"], {("blue", 0): 0.5})),
    ("tuple of 2 values", lambda p: p.add_table(["x", "y"], {("red",): 1})),
    ("two costs", lambda p: p.add_table(["x"], {"red": 1, ("red",): 2})),
    ("default is for", lambda p: p.add_table(["x"], [0, 1], default=2)),
    ("must be a string", lambda p: p.add_table(["x"], [0, 0.5], name=3)),
    ("exactly one", lambda p: p.add_constraint(["x"])),
    ("exactly one", lambda p: p.add_constraint(["x"], allowed=[], forbidden=[])),
    ("not a value", lambda p: p.add_constraint(["y"], allowed=[3], valuation=0.5)),
    ("needs at_least", lambda p: p.add_linear(["y"], [1])),
    ("one for each variable", lambda p: p.add_linear(["y"], [1, 2], at_most=1)),
    ("each value of 'x'", lambda p: p.add_linear(["x"], [1], at_most=1)),
    ("61 bits", lambda p: p.add_linear(["y"], [2**61], at_most=1)),
    ("per must be", lambda p: p.add_all_different(["x", "y"], per="values")),
    ("penalty", lambda p: p.add_all_different(["x", "y"], per="variables", valuation=-0.5)),
    ("mapping", lambda p: p.add_clause(["x"])),
    ("not a value", lambda p: p.add_clause({"x": "blue"}, valuation=0.5)),
    ("not a value", lambda p: p.fix("y", 3)),
    ("no variable or constraint", lambda p: p.remove("nothing")),
    ("shape", lambda p: p.replace_table(["x", "y"], [1, 2])),
    ("one linear constraint", lambda p: p.extend_linear("pair", ["y"], [1])),
]


@pytest.mark.parametrize(("message", "call"), BAD_CALLS)
def test_a_bad_call_says_why_and_changes_nothing(message, call):
    problem = small()
    with pytest.raises(ModelError, match=message):
        call(problem)
    assert problem == small()
    assert repr(solve(problem).objective) == "1"


def test_a_bad_valuation_leaves_no_trace_in_another_structure():
    problem = Problem("probabilistic")
    problem.add_variable("x", 2)
    with pytest.raises(ModelError, match="between 0 and 1"):
        problem.add_table(["x"], [Fraction(1, 3), 2])
    assert len(problem._model.palette) == 1


@pytest.mark.parametrize(
    "options", [{"valuation": "fuzzy"}, {"valuation": "classical", "maximize": True}, {"precision": -1}]
)
def test_bad_options_of_a_problem(options):
    with pytest.raises(ModelError):
        Problem(**options)


def test_objectives_are_exact():
    assert repr(total(1, 2.0, np.int8(3), Decimal("4.00"))) == "10"
    assert repr(total(0.1, 0.2)) == "0.3"
    assert repr(total(np.float32(0.1), Fraction(-1, 4), maximize=True)) == "-0.15"
    assert repr(total(1e-30, 2e-30)) == "3e-30"
    assert total(10**17, 0.1) == Decimal("100000000000000000.1")
    assert total(2**63 - 2, 2**63 - 2, 2**63 - 2) == 3 * (2**63 - 2)
    assert total(1 / 3, Fraction(2, 3), 0.0005, precision=3) == 1.0


def test_a_big_integer_beside_forbidden_is_not_turned_into_a_float():
    problem = Problem()
    problem.add_table([problem.add_variable("x", 4)], [2**62 + 1, FORBIDDEN, FORBIDDEN, 2**62 + 2])
    assert solve(problem).objective == 2**62 + 1


@pytest.mark.parametrize("precision", [None, 0, 2, 11])
def test_floats_in_bulk_are_read_as_their_decimals_would_be(precision):
    rng = np.random.default_rng(0)
    for decimals in range(17):
        costs = rng.uniform(-9, 9, 50).round(decimals)
        problems = [Problem(precision=precision) for _ in range(3)]
        forms = costs, costs.tolist(), [Decimal(repr(cost)) for cost in costs.tolist()]
        for problem, given in zip(problems, forms, strict=True):
            problem.add_table([problem.add_variable("x", 50)], given)
        assert problems[0] == problems[1] == problems[2]


def test_an_optimum_past_64_bits_is_refused_not_called_infeasible():
    problem = Problem()
    for name in "xyz":
        problem.add_table([problem.add_variable(name, 2)], [0, 2**62])
        problem.add_table([name], [2**62, 0])
    with pytest.raises(ModelError, match="64 bits"):
        solve(problem)
    problem.add_all_different(["x", "y", "z"])
    assert solve(problem).status == "infeasible"


def test_equality_is_of_meaning():
    sparse = Problem()
    sparse.add_variable("x", ("red", "green"))
    sparse.add_variable("y", [0, 1, 2])
    sparse.add_table(["y"], [0.5, 0, 0], name="gone")
    costs = {("red", 0): 4, ("red", 1): 2, ("red", 2): 5, ("green", 0): 1, ("green", 1): 3}
    sparse.add_table(["x", "y"], costs, default=FORBIDDEN, name="pair")
    sparse.remove("gone")
    assert sparse == small() != small(maximize=True)
    sparse.replace_table(["x", "y"], costs, default=7)
    assert sparse != small()


def test_fixing_replaces_an_earlier_fix_and_survives_a_new_table():
    problem = small()
    problem.fix("y", 2)
    problem.fix("y", 1)
    problem.replace_table(["y"], [0, 10, 0])
    assert solve(problem).objective == 12
    problem.unfix("y")
    assert solve(problem).objective == 1


def test_a_request_joins_an_existing_capacity():
    problem = Problem(maximize=True)
    for name, weight in {"a": 3, "b": 4, "c": 5}.items():
        problem.add_table([problem.add_variable(name, 2)], [0, weight])
    problem.add_linear(["a", "b"], [1, 1], at_most=2, name="recorder")
    problem.extend_linear("recorder", ["c"], [{1: 0.5}])
    assert solve(problem).objective == 9


def test_long_constraints_stay_small():
    problem = Problem()
    variables = [problem.add_variable(name, 60) for name in range(60)]
    problem.add_all_different(variables)
    problem.add_all_different(variables, valuation=1, per="variables")
    problem.add_clause(dict.fromkeys(variables, 0), valuation=2)
    problem.add_clause(dict.fromkeys(variables, 1))
    problem.add_linear(variables, [1] * 60, at_least=100, at_most=2000)
    assert len(lower(expand(problem._model), None).network.tables.costs) < 60**3 + 60**2


def test_an_at_most_one_becomes_conflicts():
    problem = Problem()
    problem.add_linear([problem.add_variable(name, 2) for name in range(9)], [1] * 9, at_most=1)
    network = lower(expand(problem._model), None).network
    assert (network.tables.size, network.capacities, len(network.sizes)) == (36, (), 9)


def test_the_checker_names_what_is_violated_and_what_is_paid():
    problem = small()
    problem.add_linear(["y"], [1], at_most=1)
    problem.add_clause({"x": "red", "y": 1}, valuation=0.5, name="wish")
    assert Verdict(problem._model, [1, 2]).violations() == ["pair", "linear constraint 1 on (y)"]
    verdict = Verdict(problem._model, [1, 0])
    assert (verdict.objective, verdict.costs()) == (1.5, [("pair", 1), ("wish", 0.5)])
    with pytest.raises(ValueError, match="no value of index 3"):
        Verdict(problem._model, [0, 3])


def test_nothing_wraps_where_numpys_default_integer_has_32_bits(monkeypatch):
    narrow(monkeypatch)
    assert np.array([1]).dtype == np.arange(3).dtype == np.int32
    problem = Problem()
    names = problem.add_variables(list("xyz"), 2)
    problem.add_tables(names, np.array([0, 2**30]))
    problem.add_all_different(names, valuation=2**30)
    problem.add_linear(names, np.array([2**30] * 3), at_least=3 * 2**30, penalty=2**10)
    problem.add_regular(names, [(0, 1, 0, 2**30)], start=0)
    problem.add_table([], 0.125)
    assert solve(problem).objective == 9 * 2**30 + 0.125
