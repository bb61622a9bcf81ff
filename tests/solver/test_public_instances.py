"""Public instances, against their known optima."""

import csv
from decimal import Decimal

import pytest

import rdsolve

QUICK = [
    *[
        f"spot5/{day}.spot"
        for day in (8, 54, 29, 42, 28, 5, 404, 408, 412, 11, 503, 505, 507, 509, 1502, 1504)
    ],
    *[f"spot5/{day}.spot" for day in (1506, 1401, 1403, 1405, 1021)],
    *[
        f"wcsp/{name}.wcsp"
        for name in ("example", "warehouse", "cap131", "zebra", "4queens", "4queens-salldiff")
    ],
    *[
        f"wcsp/{name}.wcsp"
        for name in ("donald", "magic3", "golomb4", "golomb4-salldiff", "sudoku", "oconnell")
    ],
    *[f"wcsp/{name}.wcsp.xz" for name in ("CELAR6-SUB0", "pedigree1", "GEOM40_6", "404")],
    *[
        f"cfn/{name}"
        for name in ("1aho.cfn.gz", "alarm.cfn.gz", "maximization.cfn", "knapsackc.cfn", "salldiff1.cfn")
    ],
    "wcsp/knapsack.wcsp",
    "maxsat/MANN_a9.clq.wcnf.xz",
    "maxsat/ssa0432-003.cnf",
]


@pytest.fixture(scope="module")
def expected(data):
    with open(data / "expected.csv", newline="") as file:
        return {row["file"]: Decimal(row["objective"]) for row in csv.DictReader(file)}


@pytest.mark.parametrize("name", QUICK)
def test_the_optimum_is_proven(data, expected, name):
    result = rdsolve.solve(rdsolve.read(data / name), time_limit=120)
    assert (result.status, Decimal(str(result.objective))) == ("optimal", expected[name])


@pytest.mark.parametrize("name", ["spot5/1401.spot", "spot5/1021.spot", "wcsp/scen06.wcsp.xz"])
def test_a_hard_instance_is_bracketed(data, expected, name):
    problem = rdsolve.read(data / name)
    result = rdsolve.solve(problem, time_limit=0.5)
    low, high = (result.objective, result.bound) if problem.maximize else (result.bound, result.objective)
    assert low <= expected[name] <= high


def test_no_time_at_all_still_gives_a_solution(data):
    assert rdsolve.solve(rdsolve.read(data / "wcsp/scen06.wcsp.xz"), time_limit=0).status == "feasible"


def test_a_day_is_replanned_after_a_change_of_weight(data):
    problem = rdsolve.read(data / "spot5/1502.spot")
    result = rdsolve.solve(problem)
    for photograph in problem.variables[::20]:
        problem.replace_table([photograph], {0: 0}, default=1500)
        result = rdsolve.solve(problem, start=result)
        assert (result.status, result.objective) == ("optimal", rdsolve.solve(problem).objective)
