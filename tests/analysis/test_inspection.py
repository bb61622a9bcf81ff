import random

import pytest

import rdsolve
from rdsolve import ModelError, check
from tests.problems import Sample, banded, exact, joined


def test_check_values_any_assignment_as_the_definitions_do():
    for seed in range(80):
        rng = random.Random(seed)
        sample = Sample(rng)
        assignment = {name: rng.choice(values) for name, values in sample.domains.items()}
        found, value = check(sample.problem, dict(reversed(assignment.items()))), sample.value(assignment)
        broken = {name for name, (*_, rule) in sample.rules.items() if rule(assignment) == rdsolve.FORBIDDEN}
        assert (bool(found), found.valid, set(found.violations)) == (not broken, not broken, broken)
        assert found.objective is None if broken else exact(found.objective) == value
        assert check(sample.problem, list(assignment.values())) == found


@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        ({"x0": 0}, "no value for 'x1'"),
        ({"x0": 0, "x1": 7}, "7 is not a value of 'x1'"),
        ({"x0": 0, "x1": 0, "y": 0}, "no variable named 'y'"),
        ([0], "expected 2 values"),
        ("best.sol", "read_solution"),
    ],
)
def test_check_refuses_what_is_no_assignment(assignment, cause):
    with pytest.raises(ModelError, match=cause):
        check(rdsolve.generate("loose", n=2, d=2), assignment)


def test_info_and_check_of_a_result():
    problem = joined(banded(0, n=14), rdsolve.generate("tight", n=3, d=6))
    info, result = rdsolve.info(problem), rdsolve.solve(problem)
    assert (info.variables, info.largest_domain, info.components) == (17, 6, 2)
    assert [part.variables for part in info.largest_components] == [14, 3]
    assert str(info).startswith("17 variables") and rdsolve.info(rdsolve.Problem()).variables == 0
    assert check(problem, result).objective == result.objective
