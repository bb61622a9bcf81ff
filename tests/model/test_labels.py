"""pandas objects are matched by label, and replacing a table loses no rule unnoticed."""

import warnings

import numpy as np
import pytest

import rdsolve
from rdsolve import FORBIDDEN, ModelError, Problem, solve

pd = pytest.importorskip("pandas")

PAIR = pd.DataFrame([[6, 4, 5], [3, 1, 2]], ["green", "red"], [3, 1, 2])


def after(call):
    problem = Problem()
    for name, values in {"x": ["red", "green"], "y": [1, 2, 3], "z": [1, 0]}.items():
        problem.add_variable(name, values)
    call(problem)
    return problem


@pytest.mark.parametrize(
    ("scope", "given", "meant"),
    [
        ("x", pd.Series({"green": 2, "red": 1}), [1, 2]),
        ("x", pd.DataFrame({"cost": {"green": 2, "red": 1}}), [1, 2]),
        ("x", pd.Series([1, 2]), [1, 2]),
        ("z", pd.Series([1, 2]), [2, 1]),
        ("xy", PAIR, [[1, 2, 3], [4, 5, 6]]),
        ("xy", PAIR.stack(), [[1, 2, 3], [4, 5, 6]]),
        ("xy", PAIR.T.rename_axis("y"), [[1, 2, 3], [4, 5, 6]]),
        ("xz", pd.DataFrame({0: [0.5, 1], 1: [2**55 + 1, 3]}, ["red", "green"]), [[2**55 + 1, 0.5], [3, 1]]),
        ("zxy", pd.concat({0: PAIR, 1: 0 * PAIR}), [[[0] * 3] * 2, [[1, 2, 3], [4, 5, 6]]]),
    ],
)
def test_costs_are_matched_by_label(scope, given, meant):
    assert after(lambda p: p.add_table(list(scope), given)) == after(
        lambda p: p.add_table(list(scope), meant)
    )


def test_a_default_fills_in_for_missing_labels():
    given = after(lambda p: p.add_table(["y"], pd.Series({3: 0.5}), default=FORBIDDEN))
    assert given == after(lambda p: p.add_table(["y"], [FORBIDDEN, FORBIDDEN, 0.5]))


ITEMS = pd.DataFrame({"name": ["y", "z"], "weight": [5, 7]}, [8, 2])


@pytest.mark.parametrize(
    ("scope", "given"),
    [
        (["y", "z"], pd.Series({"z": 7, "y": 5})),
        (ITEMS["name"], ITEMS["weight"]),
        (["y", "z"], [5, pd.Series({0: 0, 1: 7})]),
        (["y", "z"], pd.DataFrame({3: [None, 15], 2: [None, 10], 1: [7, 5], 0: [0, None]}, ["z", "y"])),
    ],
)
def test_weights_are_matched_by_label(scope, given):
    meant = after(lambda p: p.add_linear(["y", "z"], [5, 7], at_most=9))
    assert after(lambda p: p.add_linear(scope, given, at_most=9)) == meant


def test_columns_of_tuples_go_to_the_variables_they_name():
    given = after(lambda p: p.add_constraint(["y", "z"], allowed=pd.DataFrame({"z": [1, 0], "y": [2, 1]})))
    assert given == after(lambda p: p.add_constraint(["y", "z"], allowed=[(2, 1), (1, 0)]))


@pytest.mark.parametrize(
    ("message", "call"),
    [
        (
            "'blue' is not among the values of 'x'",
            lambda p: p.add_table("x", pd.Series({"red": 1, "blue": 2})),
        ),
        ("0 is not among the values of 'y'", lambda p: p.add_table("y", pd.Series([1, 2, 3]))),
        ("given twice", lambda p: p.add_table("x", pd.Series([1, 2], ["red", "red"]))),
        ("1 of the 2 tuples", lambda p: p.add_table("x", pd.Series({"red": 1}))),
        ("not among the values of 'x'", lambda p: p.add_table(["x", "y"], PAIR.T)),
        ("a level of labels", lambda p: p.add_table(["x", "y", "z"], PAIR)),
        ("finite", lambda p: p.add_table("x", pd.Series({"red": 1, "green": np.nan}))),
        ("'w' is not among", lambda p: p.add_linear(["y", "z"], pd.Series({"y": 1, "w": 2}), at_most=1)),
        ("no label for 'z'", lambda p: p.add_linear(["y", "z"], pd.Series({"y": 1}), at_most=1)),
        ("table of columns", lambda p: p.add_variable("w", PAIR)),
    ],
)
def test_labels_that_do_not_match_are_refused(message, call):
    with pytest.raises(ModelError, match=message):
        after(call)


def ruled():
    problem = after(lambda p: p.add_table("y", [FORBIDDEN, 5, 7], name="price"))
    problem.add_constraint("y", forbidden=[2], name="safety")
    problem.add_table("y", [1, 1, 1])
    return problem


def test_replacing_a_named_hard_constraint_warns():
    problem = ruled()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(UserWarning):
            problem.replace_table("y", [1, 2, 3])
    assert problem == ruled()
    with pytest.warns(UserWarning, match="constraint 'safety'; pass keep_hard"):
        problem.replace_table("y", [1, 2, 3])
    assert solve(problem).objective == 1


@pytest.mark.filterwarnings("error")
def test_the_costs_alone_can_be_replaced():
    problem = ruled()
    for costs in [9, 9, 9], [1, 2, 3]:
        problem.replace_table("y", costs, keep_hard=True)
    assert solve(problem).objective == 3
    assert rdsolve.explain(problem, force={"y": 2}).conflict[0] == "safety"
    assert rdsolve.explain(problem, force={"y": 1}).conflict[0] == "price"
