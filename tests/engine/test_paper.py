"""The paper's algorithms on bare networks."""

import itertools
import random

import numpy as np
import pytest

from rdsolve.core.errors import InternalError
from rdsolve.engine import paper
from rdsolve.engine.network import Network
from rdsolve.engine.paper.published import Algorithm, Published
from rdsolve.instances.generator import generate
from rdsolve.model.tables import TOP, TableStore
from rdsolve.plan.expand import expand
from rdsolve.plan.lower import lower
from tests.engine.networks import (
    assert_solves,
    brute_force,
    cost_of,
    costs_of,
    random_network,
    solve_by_elimination,
)

ALGORITHMS = [Algorithm(method, bounding) for method in ("rds", "dfbb") for bounding in (1, 2, 3)]
ALGORITHMS += [Algorithm("dfbb", bounding, order) for bounding in (1, 2) for order in ("domain", "weight")]


def network_of(problem):
    model = problem._model
    return Network(model.sizes.view(), model.tables.view(), (), len(model.tables) + 1)


def shuffled(rng, network, algorithm):
    if algorithm.order != "declared":
        return algorithm
    n = len(network.sizes)
    return algorithm._replace(order=np.array(rng.sample(range(n), n), np.int32))


def finish(search):
    while not search.done:
        search.run(1000)
    return search


@pytest.mark.parametrize("cost", [9, TOP // 3, TOP - 1])
def test_every_algorithm_agrees_with_brute_force(cost):
    rng = random.Random(cost)
    for _ in range(500):
        network = random_network(rng, cost=cost, capacities=2 * rng.randrange(2))
        optimum = brute_force(network)
        assert_solves(paper.start(network, 0), network, optimum)
        for algorithm in rng.sample(ALGORITHMS, 4):
            assert_solves(Published(network, shuffled(rng, network, algorithm)), network, optimum)


def test_long_sparse_tables_are_looked_up():
    rng = random.Random(1)
    for _ in range(25):
        network = random_network(rng, n=7, d=5, tables=6, arity=6, hard=0.02)
        for algorithm in ALGORITHMS:
            assert_solves(Published(network, algorithm), network, brute_force(network), work=1000)


def test_larger_networks_are_interrupted_and_agree():
    rng = random.Random(2)
    for _ in range(40):
        network = random_network(rng, n=18, d=4, tables=50, arity=3, hard=0.02, capacities=1, band=5)
        optimum = finish(Published(network, Algorithm("dfbb", 2, "domain"))).upper
        assert_solves(Published(network, Algorithm()), network, optimum)
        assert_solves(paper.start(network, 0), network, optimum)


def test_initial_bounds():
    rng = random.Random(3)
    for _ in range(400):
        network = random_network(rng)
        optimum = brute_force(network)
        lb_init = rng.choice([None, optimum, rng.randint(0, optimum)])
        ub_init = rng.choice([None, optimum, optimum + 1, rng.randint(0, 2 * optimum)])
        search = finish(Published(network, rng.choice(ALGORITHMS)._replace(lb_init=lb_init, ub_init=ub_init)))
        if optimum < min(network.top, TOP if ub_init is None else ub_init):
            assert search.lower == search.upper == cost_of(network, search.best) == optimum
        else:
            assert search.best is None


def test_an_offered_assignment_leaves_the_optimum():
    rng = random.Random(4)
    for _ in range(300):
        network = random_network(rng, n=9, tables=14, d=3, hard=0.02, capacities=1)
        search = Published(network, rng.choice(ALGORITHMS))
        if rng.random() < 0.5:
            search.run(1)
        rows = np.array(list(itertools.product(*map(range, network.sizes))), np.int32)
        costs = costs_of(network, rows)
        row = rng.choice(np.argsort(costs)[:5])
        search.offer(rows[row], int(costs[row]))
        assert_solves(search, network, int(costs.min()))


def test_each_doll_has_its_subproblem_optimum():
    for seed in range(20):
        network = network_of(generate(n=7, d=3, connectivity=0.9, tightness=0.6, seed=seed))
        search = finish(Published(network, Algorithm()))
        assert sum(doll.nodes for doll in search.dolls()) == search.nodes
        assert [doll.size for doll in search.dolls()] == list(range(1, 8))
        for size, optimum, _ in search.dolls():
            inside = network.tables.scope.reshape(-1, 2).min(axis=1) >= 7 - size
            assert optimum == brute_force(network._replace(tables=network.tables.keeping(inside)))


@pytest.mark.parametrize(("n", "d"), [(2, 2), (5, 3), (7, 2), (6, 4)])
def test_terminal_nodes_of_the_extreme_problems(n, d):
    def terminal_nodes(kind, method, bounding):
        network = network_of(generate(kind, n=n, d=d))
        return finish(Published(network, Algorithm(method, bounding))).terminal_nodes

    assert terminal_nodes("loose", "dfbb", 1) == terminal_nodes("loose", "dfbb", 2) == 1
    assert terminal_nodes("loose", "rds", 3) == n
    assert terminal_nodes("tight", "dfbb", 1) == d**n
    assert terminal_nodes("tight", "dfbb", 2) == d ** (n - 1)
    # The innermost doll has no constraint, as in P_loose, so it takes one node and not the paper's d.
    assert terminal_nodes("tight", "rds", 3) == (n - 1) * d + 1
    worst = terminal_nodes("tight", "rds", 1)
    assert worst == 1 + sum(d**size for size in range(2, n + 1))
    assert worst * (d - 1) < d * d**n


def dense_network(sizes, *tables):
    store = TableStore()
    for scope, costs in tables:
        store.add_dense(scope, np.ravel(costs))
    return Network(np.array(sizes, np.int32), store.view(), (), 1000)


@pytest.mark.parametrize("method", ["rds", "dfbb"])
def test_lb3_counts_a_future_unary_cost_once(method):
    # The dolls prefer y = 0, which leads to 11. The optimum has y = 1 and costs 10, all of it unary: counted
    # in rds and again in LBfc, or again in the test of y = 1, it would seem to be 19 and be cut off.
    network = dense_network([2, 2], ([1], [9, 10]), ([0, 1], [[2, 5], [3, 0]]))
    search = finish(Published(network, Algorithm(method, 3)))
    assert (search.upper, search.best.tolist()) == (10, [1, 1])
    network = dense_network([2, 2, 2], ([2], [9, 10]), ([0, 2], [[2, 5], [3, 0]]), ([0, 1], [[0, 0], [0, 0]]))
    assert finish(Published(network, Algorithm(method, 3))).upper == 10


@pytest.mark.parametrize("method", ["rds", "dfbb"])
def test_lb3_leaves_out_a_table_with_two_unassigned_variables(method):
    # Once x is assigned, charging the ternary table's least cost to both y and z, or its cost at the values
    # that they had before, gives 6 or more under x = 1, where the optimum is 3.
    ternary = np.full((2, 2, 2), 9)
    ternary[0], ternary[1, 1, 1] = 5, 3
    search = finish(Published(dense_network([2, 2, 2], ([0, 1, 2], ternary)), Algorithm(method, 3)))
    assert (search.upper, search.best.tolist()) == (3, [1, 1, 1])
    assert [doll.optimum for doll in search.dolls()] == [0, 0, 3]


def test_saved_dolls_are_not_solved_again():
    network = network_of(generate(n=18, d=4, connectivity=0.5, tightness=0.8, bandwidth=7))
    whole = finish(Published(network, Algorithm()))
    first = Published(network, Algorithm())
    while first.doll_progress()[0] < 14:
        first.run(1)
    second = Published(network, Algorithm())
    second.restore(first.save())
    assert second.lower == first.lower > 0
    assert_solves(second, network, whole.upper)
    assert second.dolls() == whole.dolls()
    assert second.nodes == whole.nodes - sum(doll.nodes for doll in first.dolls())

    third = Published(network, Algorithm())
    third.restore(whole.save())
    assert (finish(third).upper, third.nodes) == (whole.upper, 0)

    other = network_of(generate(n=18, d=4, connectivity=0.5, tightness=0.7, bandwidth=7))
    fresh = Published(other, Algorithm())
    fresh.restore(whole.save())
    assert fresh.doll_progress() == (0, 18)


def test_any_search_resumes_from_any_other():
    rng = random.Random(5)
    for _ in range(150):
        network = random_network(rng, n=14, tables=25, arity=3, hard=0.02, capacities=1, band=3)
        first, second = (Published(network, rng.choice(ALGORITHMS[1:3] + ALGORITHMS[4:])) for _ in range(2))
        first.run(rng.choice([1, 30]))
        second.restore(first.save())
        assert_solves(second, network, finish(first).upper, work=50)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_hard_problem_soon_has_a_solution_and_a_bound(algorithm):
    network = network_of(generate(n=300, d=8, connectivity=0.1, tightness=0.8))
    search = Published(network, algorithm)
    for _ in range(10):
        search.run(1000)
    assert not search.done
    assert search.lower < search.upper == cost_of(network, search.best)


def with_witness(seed, n):
    model = generate(n=n, d=3, connectivity=4 / n, tightness=0.6, bandwidth=4, seed=seed)._model
    network = lower(expand(model), None).network
    return network._replace(witness=solve_by_elimination(network))


@pytest.mark.parametrize(
    ("algorithm", "n"),
    [(Algorithm("rds", 3), 120), (Algorithm("dfbb", 3), 50), (Algorithm("dfbb", 2, "domain"), 30)],
)
def test_no_step_cuts_a_known_optimum_off(algorithm, n):
    for seed in range(4):
        network = with_witness(seed, n)
        assert_solves(Published(network, algorithm), network, network.witness_cost(), work=1000)


def test_an_unsound_bound_is_caught_at_its_step(skew):
    network = with_witness(0, 60)
    skew(1)
    with pytest.raises(InternalError, match="paper: a bound cut the witness off"):
        Published(network, Algorithm("rds", 3)).advance(10**7)
