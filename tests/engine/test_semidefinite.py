"""The semidefinite engine, against brute force and witnesses, and with numerics that cannot be trusted."""

import itertools
import random
from unittest import mock

import numpy as np
import pytest

from rdsolve.engine import semidefinite
from rdsolve.engine.network import SAFE_TOP, Network
from rdsolve.engine.semidefinite import tuning
from rdsolve.engine.semidefinite.kernel import Node
from rdsolve.engine.semidefinite.spins import spins_of
from rdsolve.model.tables import TableStore
from tests.engine.networks import (
    assert_solves,
    brute_force,
    cost_of,
    costs_of,
    random_network,
    solve_by_elimination,
)

MEMORY = 2**26
QUICK = {"POLISHES": (5, 20), "SETTLING": 10}
BLIND = QUICK | {"ROUNDING_ERROR": -1e30}  # only leaves and listings give solutions
MIXES = {
    "defaults": {"LANES": 8},
    "plain loops": QUICK | {"LANES": 1},
    "listing alone": BLIND | {"LISTED_GAP": 1e30, "LISTING": 10**6},
    "branching alone": BLIND | {"LISTED_GAP": -1},
    "no cuts": QUICK | {"SEPARATIONS": 0, "LISTING": 0},
    "little room for cuts": QUICK | {"CUTS_PER_SPIN": 1},
    "short calls": QUICK | {"LONGEST_CALL": 300},
    "oscillation": QUICK
    | {"PENALTY": 30, "INERTIA": 0.01, "CROWDING": 0, "CALM": (0.99, 1.9), "SETTLING": 0},
    "overflow": QUICK | {"PENALTY": 1e30, "CALM": (50, 50)},
}


def tuned(name):
    return mock.patch.multiple(tuning, **MIXES[name])


def frustrated(rng, n, band=99, density=0.7, heaviest=9):
    """A cut, a formula or a QUBO, or all three."""
    store, kinds = TableStore(), rng.choice([[0], [1], [2], [0, 1, 2]])
    for x, y in itertools.combinations(range(n), 2):
        if y - x <= band and rng.random() < density:
            weight = rng.randint(1, heaviest)
            shapes = [weight, 0, 0, weight], rng.sample([weight, 0, 0, 0], 4), [weight] * 3 + [2 * weight % 7]
            store.add_dense([x, y], shapes[rng.choice(kinds)])
    return Network(np.full(n, 2, np.int32), store.view(), (), min((heaviest + 7) * len(store) + 1, SAFE_TOP))


def witnessed(seed, n=45):
    network = frustrated(random.Random(seed), n, band=11)
    network = network._replace(witness=solve_by_elimination(network))
    return network, network.witness_cost()


def every_state(network):
    rows = np.array(list(itertools.product(*map(range, network.sizes))), np.int64)
    return rows, 1 - 2 * np.hstack([np.zeros((len(rows), 1), np.int64), rows])


def energies(spins, states):
    return (states[:, spins.ends[:, 0]] * states[:, spins.ends[:, 1]]) @ spins.weights


def any_network(seed):
    rng = random.Random(seed)
    cost = rng.choice([1, 9, 2**45, SAFE_TOP // 32])
    return random_network(
        rng, n=8, d=2, tables=25, arity=rng.choice([2, 2, 3]), cost=cost, capacities=seed % 2
    )


def test_the_energy_bounds_each_cost_and_wants_each_better_state():
    for seed in range(200):
        network = any_network(seed)
        spins, (rows, states) = spins_of(network), every_state(network)
        for energy, cost in zip(
            energies(spins, states).tolist(), costs_of(network, rows).tolist(), strict=True
        ):
            if cost < network.top:
                assert spins.least_cost(energy) <= cost
                assert energy <= spins.most_energy(cost + 1)


def test_any_network_of_booleans():
    with tuned("plain loops"):
        for seed in range(150):
            network = any_network(seed)
            assert_solves(semidefinite.start(network, MEMORY), network, brute_force(network), 100)


@pytest.mark.parametrize("name", MIXES)
def test_each_technique_agrees_with_brute_force(name):
    for seed in range(12):
        rng = random.Random(seed)
        network = frustrated(rng, 7 if name == "overflow" else 11, heaviest=rng.choice([1, 9, 2**52]))
        with tuned(name):
            assert_solves(semidefinite.start(network, MEMORY), network, brute_force(network), 100)


@pytest.mark.parametrize("name", ["defaults", "plain loops", "branching alone", "no cuts"])
def test_no_bound_passes_the_witness(name):
    for seed in range(3):
        network, optimum = witnessed(seed, 30 if name == "no cuts" else 45)
        with tuned(name):
            assert_solves(semidefinite.start(network, MEMORY), network, optimum, 100)


def test_a_listing_misses_no_state_and_the_bound_is_close():
    for seed in range(10):
        network = frustrated(random.Random(seed), 11)
        spins, (rows, states) = spins_of(network), every_state(network)
        node, energy = Node(spins, seed), energies(spins, states)
        node.load(spins.literals, None)
        node.begin()
        for sweeps in [10] * 10 + [200]:
            node.separate(10**9, 30)
            node.begin_mixing(sweeps, *tuning.CALM)
            node.mix(10**9)
        node.price(200)
        node.settle(10**9)
        node.aim(0.1 * node.unit)
        assert node.factorise(10**9)
        assert energy.min() - node.unit < node.bound() <= energy.min()
        node.begin_listing()
        most, listed = int(np.sort(energy)[40]), set()
        while node.list_next(most, 10**9):
            listed.add(tuple(node.solution()[1:]))
        assert set(map(tuple, rows[energy <= most])) <= listed
        assert len(listed) < 100


@pytest.mark.threads
def test_threads_share_one_tree():
    network, optimum = witnessed(0, 30)
    with tuned("no cuts"):
        search = semidefinite.start(network, MEMORY)
        assert_solves(search, network, optimum, 2000, threads=3)
    assert search.nodes > 10


def test_nodes_that_do_not_fit_are_taken_depth_first():
    network, optimum = witnessed(0, 30)
    with tuned("no cuts"):
        search = semidefinite.start(network, MEMORY)
        search._tree._room = 20_000
        assert_solves(search, network, optimum, 100)
    assert search.nodes > 10


def test_a_relay_of_searches_shares_one_tree():
    (network, optimum), (other, other_optimum) = witnessed(0, 30), witnessed(1, 30)
    records, legs = [], 0
    with tuned("no cuts"):
        while records or not legs:
            search, legs = semidefinite.start(network, MEMORY), legs + 1
            search.restore(records)
            while not search.done and search.nodes < 5:
                search.advance(100)
            last, records = records, search.save()
        assert (search.upper, cost_of(network, search.best)) == (optimum, optimum)
        assert 2 < legs < 200
        stranger = semidefinite.start(other, MEMORY)
        stranger.restore(last)
        assert_solves(stranger, other, other_optimum, 100)


def test_it_takes_only_booleans_that_fit():
    network = frustrated(random.Random(0), 20)
    assert semidefinite.start(network, 2**12) is None
    assert semidefinite.start(network._replace(sizes=np.append(network.sizes, np.int32(3))), MEMORY) is None
