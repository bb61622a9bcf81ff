"""Message passing keeps every cost, reaches a tight relaxation, and leaves an exact search."""

import itertools
import random

import numpy as np
import pytest

from rdsolve.engine import wide
from rdsolve.engine.network import SAFE_TOP, Network
from rdsolve.engine.wide import tuning
from rdsolve.engine.wide.moved_costs import Reparametrisation
from rdsolve.model.tables import TableStore
from tests.engine.networks import (
    assert_solves,
    brute_force,
    cost_of,
    costs_of,
    random_network,
    solve_by_elimination,
)


def image(seed, height, width, labels):
    """A grid whose neighbours pay for their difference. It is submodular, so its relaxation is tight."""
    rng, store = np.random.default_rng(seed), TableStore()
    difference = 300 * abs(np.arange(labels)[:, None] - np.arange(labels)).ravel()
    for v in range(height * width):
        store.add_dense([v], rng.integers(0, 1000, labels))
        for other in [v + 1] * ((v + 1) % width > 0) + [v + width] * (v + width < height * width):
            store.add_dense([v, other], difference)
    return Network(np.full(height * width, labels, np.int32), store.view(), (), 10**7)


def test_every_assignment_keeps_its_cost():
    for seed in range(150):
        rng = random.Random(seed)
        network = random_network(rng, n=5, cost=rng.choice([9, 1000, SAFE_TOP // 16]), capacities=1)
        if len(network.sizes):
            moved, rows = Reparametrisation(network), list(itertools.product(*map(range, network.sizes)))
            moved.kernel.run(rng.choice([1, 100, 3000]))
            assert (costs_of(moved.snapshot(network.top), rows) == costs_of(network, rows)).all()
            assert min(moved.lower, network.top) <= brute_force(network)


def test_it_nears_the_optimum_of_a_submodular_grid():
    network = image(0, 12, 5, 3)
    optimum, moved = cost_of(network, solve_by_elimination(network)), Reparametrisation(network)
    moved.kernel.run(10**6)
    assert 0.999 * optimum <= moved.lower <= optimum


@pytest.fixture
def ascent_alone(monkeypatch):
    rows = {"ASCENT_AFTER": 0, "FIRST_DIVE": 0, "FIRST_SWEEPS": 1, "PRESOLVE": False, "ELIMINATION_MEMORY": 0}
    for name, value in rows.items():
        monkeypatch.setattr(tuning, name, value)
    for share in "plain_share", "tree_share", "neighbourhood_share":
        own = getattr(wide.search.Policy, share)
        monkeypatch.setattr(wide.search.Policy, share, lambda p, own=own: 0 if p.ascent else own(p))


def test_it_closes_a_network_with_no_other_search(ascent_alone):
    for seed in range(8):
        network = image(seed, 6, 4, 3)
        witness = solve_by_elimination(network)
        search = wide.start(network._replace(witness=witness), 2**26)
        assert_solves(search, network, cost_of(network, witness), work=20)


def frustrated(seed, height, width):
    rng, store = np.random.default_rng(seed), TableStore()
    for v in range(height * width):
        for other in [v + 1] * ((v + 1) % width > 0) + [v + width] * (v + width < height * width):
            store.add_dense([v, other], rng.integers(0, 100, 9))
    return Network(np.full(height * width, 3, np.int32), store.view(), (), 10**6)


@pytest.mark.parametrize("network", [image(1, 14, 5, 3), frustrated(1, 14, 5), frustrated(2, 14, 5)])
def test_a_relay_goes_on_from_the_moved_costs_and_their_search(network, ascent_alone, monkeypatch):
    monkeypatch.setattr(tuning, "SAVED_AFTER", 0)
    monkeypatch.setattr(tuning, "ASCENT_SEARCH", 0)
    network = network._replace(witness=solve_by_elimination(network))
    whole, slices = wide.start(network, 2**26), 0
    while not whole.done:
        whole.advance(20)
        slices += 1
    search, sweeps = wide.start(network, 2**26), []
    while not search.done:
        earlier, search = search, wide.start(network, 2**26)
        search.restore(earlier.save())
        earlier.lend(search)
        for _ in range(slices // 2 + 2 * len(sweeps)):  # a leg must outlast its set-up
            search.advance(20)
        sweeps += [own["wide_ascent_state"][2] for own in search.save() if "wide_ascent_state" in own]
        assert len(sweeps) < 30
    assert search.upper == network.witness_cost()
    assert sweeps and sweeps == sorted(sweeps)


def test_moved_costs_that_do_not_fit_are_refused():
    network = image(0, 3, 3, 2)
    state = Reparametrisation(network).state()
    for place, number in (0, network.top + 1), (1, 9), (5, -1), (-1, network.top + 1):
        damaged = state.copy()
        damaged[place] = number
        assert not Reparametrisation(network).resume(damaged)
    assert not Reparametrisation(network).resume(state[:-1]) and Reparametrisation(network).resume(state)
