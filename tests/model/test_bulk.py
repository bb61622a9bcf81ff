"""Many variables and tables in one call are the same as one at a time."""

import numpy as np
import pytest

from rdsolve import FORBIDDEN, ModelError, Problem

pd = pytest.importorskip("pandas")

PAIRS = [["a", "b"], ["c", "a"], ["b", "c"]]
COSTS = np.arange(12).reshape(3, 2, 2)
LONG = [[[2**55 + 1, 0.5], [FORBIDDEN, 1]]] * 3
BY_TUPLE = pd.DataFrame(
    COSTS.reshape(3, 4), pd.MultiIndex.from_tuples(PAIRS), pd.MultiIndex.from_product([["no", "yes"]] * 2)
)
UNARY = pd.DataFrame({"yes": [6, 2, 4], "no": [5, 1, 3]}, ["c", "a", "b"])


def problem_of(*arguments, **options):
    problem = Problem(*arguments, **options)
    problem.add_variables(np.array(["a", "b", "c"]), ["no", "yes"])
    problem.add_variable("d", 2)
    problem.add_variable("e", 3)
    problem.add_table(["d"], [0, 1])
    return problem


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(
    ("scopes", "costs", "meant_scopes", "meant"),
    [
        (PAIRS, COSTS, PAIRS, COSTS),
        (np.array(PAIRS), (COSTS / 10).astype(np.float32), PAIRS, COSTS / 10),
        (pd.DataFrame(PAIRS), COSTS[1], PAIRS, [COSTS[1]] * 3),
        (problem_of().variables[:3], COSTS[:, 0].astype(np.uint8), "abc", COSTS[:, 0]),
        (PAIRS, LONG, PAIRS, LONG),
        (PAIRS, lambda x, y: x == y, PAIRS, [np.eye(2)] * 3),
        (PAIRS, BY_TUPLE.iloc[::-1, ::-1], PAIRS, COSTS),
        (PAIRS, pd.DataFrame([[3, 2], [1, 0]], ["yes", "no"], ["yes", "no"]), PAIRS, [COSTS[0]] * 3),
        (list("abc"), UNARY, "abc", [[1, 2], [3, 4], [5, 6]]),
        (UNARY.index, UNARY.loc["a"], "cab", [[1, 2]] * 3),
        ([], [], [], []),
    ],
)
def test_tables(scopes, costs, meant_scopes, meant, maximize):
    bulk, single = problem_of(maximize=maximize), problem_of(maximize=maximize)
    bulk.add_tables(scopes, costs, name="all")
    for scope, table in zip(meant_scopes, meant, strict=True):
        single.add_table(scope, table, name="all")
    assert bulk == single


def test_tables_of_another_structure():
    bulk, single = problem_of("possibilistic"), problem_of("possibilistic")
    bulk.add_tables(PAIRS, COSTS / 16)
    for scope, table in zip(PAIRS, COSTS / 16, strict=True):
        single.add_table(scope, table)
    assert bulk == single


@pytest.mark.parametrize("kind", [np.int64, str])
def test_names_that_hash_alike_are_told_apart(kind):
    rng, problem = np.random.default_rng(0), Problem()
    names = np.unique(rng.integers(-(2**40), 2**40, 2000)).astype(kind)
    variables = np.array(problem.add_variables(names, 2), object)
    pairs = np.column_stack([rng.integers(0, 900, 5000), rng.integers(900, len(names), 5000)])
    problem.add_tables(names[pairs], COSTS[0])
    problem.add_tables(variables[pairs], COSTS[0])
    problem.add_tables(variables[pairs].tolist(), COSTS[0])
    assert np.array_equal(problem._model.tables.view().scope, np.tile(pairs.ravel(), 3))


def test_variables_may_be_named_by_tuples():
    problem = Problem()
    made = problem.add_variables(pd.MultiIndex.from_product([["ann"], range(2)]), 2)
    assert made == [problem["ann", 0], problem["ann", 1]] == list(problem.variables)
    problem.add_tables([("ann", 0), ("ann", 1)], [0, 1])
    problem.add_tables([[("ann", 0), ("ann", 1)]], COSTS[0])
    assert problem._model.tables.view().scope_start.tolist() == [0, 1, 2, 4]


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("already a variable named 'a'", lambda p: p.add_variables(["z", "a"], 2)),
        ("'z' is listed twice", lambda p: p.add_variables(["z", "z"], 2)),
        ("hashable", lambda p: p.add_variables([["z"]], 2)),
        ("must be a list", lambda p: p.add_variables("xyz", 2)),
        ("at least one value", lambda p: p.add_variables(["z"], 0)),
        ("no variable named 'z'", lambda p: p.add_tables([["a", "z"]], COSTS[0])),
        ("scope 1, .* twice", lambda p: p.add_tables([["a", "b"], ["a", "a"]], COSTS[0] / 2)),
        ("scope 1, .* other domain sizes", lambda p: p.add_tables(["a", "e"], [0, 1])),
        ("scope 1, .* other values", lambda p: p.add_tables(["a", "d"], UNARY.loc["a"])),
        ("list of 2 variables", lambda p: p.add_tables([["a", "b"], ["c"]], COSTS[0])),
        (r"shape \(3, 2, 2\)", lambda p: p.add_tables(PAIRS, COSTS[:2])),
        ("no scopes", lambda p: p.add_tables(np.empty((0, 2)), COSTS)),
        ("finite", lambda p: p.add_tables(PAIRS, np.where(COSTS == 7, np.nan, COSTS / 2))),
        ("'c' is not among", lambda p: p.add_tables(["a", "b"], UNARY)),
    ],
)
def test_a_bad_call_says_why_and_changes_nothing(message, call):
    problem = problem_of()
    with pytest.raises(ModelError, match=message):
        call(problem)
    assert problem == problem_of()
