"""A bound that passes a solution is an internal error wherever it arises, and never an "optimal"."""

import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import rdsolve
from rdsolve.cli import main
from rdsolve.core.errors import InternalError
from rdsolve.engine.race import Race, Rival
from rdsolve.engine.search import Search
from rdsolve.plan import auto
from rdsolve.plan.expand import expand
from rdsolve.solver.checkpoint import Checkpoint, Progress, fingerprint
from rdsolve.solver.options import Options
from rdsolve.solver.solve import run
from tests.engine.networks import solve_by_elimination
from tests.problems import banded, joined


class Unsound(Search):
    """Finds a solution, and then sets a bound just past it behind the back of `prove`."""

    def __init__(self, network):
        super().__init__(network.top)
        self.network = network

    def run(self, work, threads=1):
        self.best = np.zeros(len(self.network.sizes), np.int32)
        self.upper = self.network.cost_of(self.best)
        self.lower = self.upper + 1


class Overclaiming(Search):
    """Finds nothing, and proves a given bound."""

    def __init__(self, top, bound, witness_cost=None):
        super().__init__(top, witness_cost)
        self.bound = bound

    def run(self, work, threads=1):
        self.prove(self.bound)


def three_values(valuation="additive", costs=(3, 5, 9)):
    problem = rdsolve.Problem(valuation)
    problem.add_table([problem.add_variable("x", 3)], list(costs))
    return problem


def test_a_search_refuses_bounds_that_cross_in_either_order():
    first, second, assignment = Search(10), Search(10), np.zeros(1, np.int32)
    first.keep(assignment, 4)
    second.prove(5)
    with pytest.raises(InternalError, match="proved 5, past a solution of 4"):
        first.prove(5)
    with pytest.raises(InternalError, match="proved 5, past a solution of 4"):
        second.keep(assignment, 4)


def test_a_bound_past_the_top_only_proves_infeasibility():
    search = Search(10)
    search.prove(99)
    assert (search.lower, search.done, search.best) == (10, True, None)


@pytest.mark.parametrize(
    "problem",
    [
        three_values(),
        three_values("probabilistic", (0.1, 0.2, 0.5)),
        three_values("lexicographic", (1, 2, 3)),
        three_values(costs=(3, 2**62, 1)),
        joined(banded(0), banded(1)),
    ],
    ids=["additive", "probabilistic", "lexicographic", "huge", "components"],
)
@pytest.mark.parametrize("remote", [False, True])
def test_an_unsound_search_is_caught(problem, remote, monkeypatch):
    monkeypatch.setattr(auto, "_selection", lambda *_: None)
    monkeypatch.setattr(auto, "_general", lambda network, _: Unsound(network))
    with ThreadPoolExecutor(1) as executor, pytest.raises(InternalError, match="past a"):
        rdsolve.solve(problem, executor=executor if remote else None)


def test_a_rival_may_not_pass_the_solution_of_another(monkeypatch):
    race = Race(10, [Rival("prover", lambda: Overclaiming(10, 6))])
    monkeypatch.setattr(auto, "start", lambda *_, **__: race)
    with pytest.raises(InternalError, match="proved 6, past a solution of 5"):
        rdsolve.solve(three_values(), start={"x": 1})


def test_the_driver_holds_a_bound_against_the_checked_value_and_not_the_claimed(monkeypatch):
    search = Search(10)
    search.lower, search.upper, search.best = 4, 4, np.zeros(1, np.int32)
    monkeypatch.setattr(auto, "start", lambda *_, **__: search)
    with pytest.raises(InternalError, match="bound 4, past a checked solution of 3"):
        rdsolve.solve(three_values())


def test_a_checkpoint_may_not_claim_more_than_its_solution(tmp_path):
    problem = three_values()
    Checkpoint(tmp_path / "run", fingerprint(problem._model)).write(Progress(np.zeros(1, np.int32), 4))
    with pytest.raises(InternalError):
        rdsolve.solve(problem, checkpoint=tmp_path / "run")


def test_a_wrong_initial_bound_is_no_fault_of_ours():
    for seed in range(30):
        problem = banded(seed, n=12, bandwidth=6)
        optimum = rdsolve.solve(problem).objective
        result = rdsolve.solve(problem, method=["rds", "dfbb"][seed % 2], lb_init=optimum + seed % 5)
        assert result.bound == result.objective >= optimum


@pytest.mark.parametrize("traceback", ["", "1"])
def test_the_command_exits_with_70_when_a_witness_is_cut_off(tmp_path, monkeypatch, capsys, traceback):
    rdsolve.write(three_values(), tmp_path / "problem.cfn")
    (tmp_path / "witness.sol").write_text("0\n")
    monkeypatch.setenv("RDSOLVE_WITNESS", str(tmp_path / "witness.sol"))
    monkeypatch.setenv("RDSOLVE_TRACEBACK", traceback)
    assert main(["solve", str(tmp_path / "problem.cfn")]) == 0
    monkeypatch.setattr(auto, "start", lambda network, **_: Overclaiming(10, 4, network.witness_cost()))
    capsys.readouterr()
    assert main(["solve", str(tmp_path / "problem.cfn")]) == 70
    printed = capsys.readouterr()
    assert ("past a witness of 3" in printed.err, printed.out) == (True, "")
    assert ("Traceback" in printed.err) == bool(traceback)


def test_a_witness_must_be_a_solution():
    with pytest.raises(rdsolve.ModelError, match="a witness must be a solution"):
        run(three_values(costs=(1, 2, rdsolve.FORBIDDEN)), Options(witness={"x": 2}))


def mid_sized(rng):
    """Two to four bands of tables and conflicts, with soft clauses that need auxiliary variables."""
    problem = rdsolve.Problem()
    for part in range(rng.randint(2, 4)):
        variables = [problem.add_variable((part, v), rng.randint(2, 4)) for v in range(rng.randint(15, 50))]
        packing = rng.random() < 0.3
        for first, x in enumerate(variables):
            problem.add_table(
                [x], [rng.randint(1, 20), *[rng.randint(0, 9) * (not packing) for _ in x.values[1:]]]
            )
            for y in [y for y in variables[first + 1 : first + 6] if rng.random() < 0.6]:
                if packing:
                    problem.add_constraint([x, y], forbidden=[(1, 1)])
                else:
                    problem.add_table([x, y], [[rng.randint(0, 9) for _ in y.values] for _ in x.values])
            if not packing and rng.random() < 0.1:
                scope = variables[first : first + 5]
                problem.add_clause({y: rng.choice(y.values) for y in scope}, valuation=rng.randint(1, 9))
    return problem


@pytest.mark.threads
@pytest.mark.parametrize("seed", range(12))
def test_no_step_of_a_whole_solve_cuts_a_known_optimum_off(seed):
    rng = random.Random(seed)
    problem = mid_sized(rng)
    network = expand(problem._model)
    optimal = solve_by_elimination(network)
    witness = dict(zip(problem._model.names, optimal.tolist(), strict=False))
    options = Options(threads=rng.choice([1, 3]), memory_limit=rng.choice([2**16, 2**30]), witness=witness)
    result = run(problem, options)
    assert (result.status, result.objective) == ("optimal", network.cost_of(optimal))
