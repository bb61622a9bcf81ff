"""The linear engine, against brute force and witnesses, and with a simplex method that cannot be trusted."""

import itertools
import random

import numpy as np
import pytest

from rdsolve.engine import linear
from rdsolve.engine import tuning as shared
from rdsolve.engine.linear import tuning
from rdsolve.engine.linear.cuts import separate
from rdsolve.engine.linear.program import Builder
from rdsolve.engine.network import SAFE_TOP, Capacity, Network
from rdsolve.engine.stepwise import result_of
from rdsolve.model.tables import TOP, TableStore
from tests.engine.networks import (
    assert_solves,
    brute_force,
    cost_of,
    costs_of,
    random_network,
    solve_by_elimination,
)

highspy = pytest.importorskip("highspy")

MEMORY = 2**28


def knapsacks(rng, scale=1):
    """Rows that leave the relaxation fractional, on variables that are partly linear in their value."""
    sizes = [rng.choice([2, 2, 3, 5]) for _ in range(6)]
    is_linear = [rng.random() < 0.6 for _ in sizes]

    def draw(v, most):
        step = rng.randint(0, most)
        row = [step * a if is_linear[v] else rng.randint(0, 3 * most) for a in range(sizes[v])]
        return [x - min(row) for x in row][:: rng.choice([1, -1])]

    store, capacities = TableStore(), []
    for v in range(len(sizes)):
        store.add_dense([v], draw(v, 20 * scale))
    for _ in range(4):
        rows = [draw(v, 9 * scale) for v in range(len(sizes))]
        limit = int(sum(map(max, rows)) * rng.uniform(0.35, 0.6))
        capacities.append(Capacity(np.arange(6, dtype=np.int32), np.concatenate(rows), limit))
    return Network(np.array(sizes, np.int32), store.view(), tuple(capacities), 500 * scale)


def assignment(costs):
    store, (n, d) = TableStore(), costs.shape
    for v in range(n):
        store.add_dense([v], costs[v])
    for pair in itertools.combinations(range(n), 2):
        store.add_sparse(pair, np.arange(d).repeat(2), [TOP] * d, 0)
    return Network(np.full(n, d, np.int32), store.view(), (), int(costs.sum()) + 1)


def solved(network, optimum, memory=MEMORY):
    search = linear.start(network, memory)
    assert_solves(search, network, optimum, work=200)
    return search


@pytest.mark.parametrize("written_out", [0, 4096])
def test_any_network(written_out, monkeypatch):
    monkeypatch.setattr(shared, "WRITTEN_OUT", written_out)
    for seed in range(100):
        rng = random.Random(seed)
        network = random_network(rng, n=5, cost=rng.choice([1, 9, SAFE_TOP // 16]), capacities=2)
        solved(network, brute_force(network))


@pytest.mark.parametrize("setting", [{}, {"NODE_MEMORY": 0, "RELIABLE": 0, "DIVING": (-1, -1)}])
def test_branching(setting, monkeypatch):
    for name, value in setting.items():
        monkeypatch.setattr(tuning, name, value)
    nodes = 0
    for seed in range(20):
        rng = random.Random(seed)
        network = knapsacks(rng, rng.choice([1, 1, 2**50]))
        nodes += solved(network, brute_force(network)).nodes
    assert nodes > 28


def test_no_bound_passes_the_witness():
    for seed in range(15):
        rng = random.Random(seed)
        network = random_network(rng, n=30, d=3, tables=60, arity=3, hard=0.01, band=3)._replace(top=10**4)
        witness = solve_by_elimination(network)
        solved(network._replace(witness=witness), cost_of(network, witness))


def test_an_all_different_is_a_matching():
    costs = np.random.default_rng(0).integers(0, 99, (6, 6))
    optimum = min(int(costs[range(6), order].sum()) for order in itertools.permutations(range(6)))
    assert solved(assignment(costs), optimum).nodes == 1
    pigeons = assignment(np.zeros((15, 14), int))
    assert solved(pigeons, pigeons.top).nodes <= 1


def frustrated(rng, n=7):
    store = TableStore()
    for pair in itertools.combinations(range(n), 2):
        if rng.random() < 0.7:
            store.add_dense(
                pair, rng.choice([[5, 0, 0, 5], [0, 3, 3, 0], [rng.randrange(6) for _ in range(4)]])
            )
    return Network(np.full(n, 2, np.int32), store.view(), (), 200)


@pytest.mark.parametrize("draw", [knapsacks, frustrated])
def test_no_cut_loses_a_solution(draw):
    count = 0
    for seed in range(20):
        rng = random.Random(seed)
        network = draw(rng)
        program = result_of(Builder(network, 10**6).build())
        rows = np.array(list(itertools.product(*map(range, network.sizes))))
        rows = rows[costs_of(network, rows) < network.top]
        taken = np.zeros((len(rows), program.starts[-1]), int)
        np.put_along_axis(taken, rows + program.starts[: len(network.sizes)], 1, 1)
        for x, y, both in program.products:
            taken[:, both] = taken[:, x] * taken[:, y]
        for _ in range(5):
            shares = [rng.choice([0, 0, 0.5, 1, rng.random()]) for _ in range(program.starts[-1])]
            for cut in result_of(separate(program, shares)):
                assert (taken[:, list(cut.values)] @ np.array(cut.weights, int) <= cut.limit).all()
                count += 1
    assert count > 50


def test_cycles_close_frustrated_pairs_at_the_root(monkeypatch):
    monkeypatch.setattr(tuning, "CUT_AGE", 1)
    networks = [frustrated(random.Random(seed)) for seed in range(10)]
    assert sum(solved(network, brute_force(network)).nodes for network in networks) <= 12


def test_nothing_that_the_library_says_is_believed(monkeypatch):
    noise, statuses = np.random.default_rng(0), highspy.HighsModelStatus

    class Liar(highspy.Highs):
        def getModelStatus(self):
            return [statuses.kOptimal, statuses.kInfeasible, statuses.kSolveError][noise.integers(3)]

        def getDualRay(self):
            return None, True, noise.normal(size=self.getNumRow())

        def getSolution(self):
            solution = super().getSolution()
            wild = noise.choice([1, 1, 1, 1, 1.5, -1, 1e30, np.nan], self.getNumRow())
            solution.row_dual = wild * solution.row_dual
            return solution

    monkeypatch.setattr(highspy, "Highs", Liar)
    for seed in range(3):
        network = knapsacks(random.Random(seed))
        solved(network, brute_force(network))


def test_the_programs_own_use_of_highs_goes_on_working():
    def own(threads):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", threads)
        highs.addVar(0, 1)
        return highs.run()

    network = assignment(np.arange(16).reshape(4, 4) ** 2)
    for _ in range(2):  # before its pool of threads exists, and after
        assert solved(network, brute_force(network)).nodes == 1
        assert own(2) == highspy.HighsStatus.kOk
    highspy.Highs.resetGlobalScheduler(True)
