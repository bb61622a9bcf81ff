"""Which engines challenge a search, through the public interface."""

import random
import signal
import subprocess
import sys

import pytest

import rdsolve


def assignment(n):
    """Its optimum is the anti-diagonal, by the rearrangement inequality."""
    problem = rdsolve.Problem()
    for v in range(n):
        problem.add_table([problem.add_variable(v, n)], [v * value for value in range(n)])
    problem.add_all_different(range(n))
    return problem, sum(v * (n - 1 - v) for v in range(n))


def planted(n):
    """Soft 3-SAT that a hidden assignment and its opposite both satisfy, and two units that clash."""
    rng, problem = random.Random(0), rdsolve.Problem()
    hidden = {problem.add_variable(v, 2): rng.randrange(2) for v in range(n)}
    for _ in range(5 * n):
        flips = zip(rng.sample(list(hidden), 3), (0, 1, rng.randrange(2)), strict=True)
        problem.add_clause({v: hidden[v] ^ flip for v, flip in flips}, valuation=2)
    for value in 0, 1:
        problem.add_clause({0: value}, valuation=1)
    return problem, 1


@pytest.mark.parametrize(
    ("engine", "library", "made"),
    [("linear", "highspy", lambda: assignment(25)), ("cores", "pysolvers", lambda: planted(200))],
)
def test_the_structure_brings_the_engine_in_and_the_solve_repeats(engine, library, made):
    pytest.importorskip(library)
    (problem, optimum), handler = made(), signal.getsignal(signal.SIGINT)
    first, second = (rdsolve.solve(problem, threads=1) for _ in range(2))
    assert (first.status, first.objective) == ("optimal", optimum) and engine in first.method
    assert (first.nodes, first.assignment) == (second.nodes, second.assignment)
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.parametrize("other", ["nothing", "a clause", "a forbidden pair", "a count"])
def test_one_constraint_of_another_kind_leaves_a_cut_its_engine(other):
    rng, problem = random.Random(0), rdsolve.Problem()
    sides = [problem.add_variable(v, 2) for v in range(70)]
    for _ in range(450):
        problem.add_table(rng.sample(sides, 2), [[1, 0], [0, 1]])
    if other == "a clause":
        problem.add_clause({0: 1, 1: 1, 2: 1})
    elif other == "a forbidden pair":
        problem.add_constraint([0, 1], forbidden=[(0, 0)])
    elif other == "a count":
        problem.add_linear(sides, [1] * 70, at_most=45)
    result = rdsolve.solve(problem, threads=1, time_limit=60)
    assert result.status == "optimal" and "semidefinite" in result.method and result.nodes < 500_000


def test_without_the_libraries_the_search_goes_on(monkeypatch):
    for module in "cores.oll", "linear.branch_and_bound":
        monkeypatch.setitem(sys.modules, f"rdsolve.engine.{module}", None)
    problem, optimum = assignment(25)
    result = rdsolve.solve(problem, threads=1, time_limit=0.2)
    assert result.method == "wide" and result.bound <= optimum <= result.objective


def test_a_small_solve_loads_neither_library():
    script = (
        "import sys, rdsolve; p = rdsolve.Problem(); [p.add_variable(v, 5) for v in range(5)];"
        "p.add_all_different(range(5)); rdsolve.solve(p);"
        "assert not {'highspy', 'pysolvers'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
