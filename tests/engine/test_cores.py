"""The core-guided engine, against brute force and witnesses."""

import itertools
import random

import numpy as np
import pytest

from rdsolve.engine import cores
from rdsolve.engine import tuning as shared
from rdsolve.engine.cores import tuning
from rdsolve.engine.network import SAFE_TOP, Capacity, Network
from rdsolve.model.tables import TOP, TableStore
from tests.engine.networks import assert_solves, brute_force, cost_of, random_network, solve_by_elimination

pytest.importorskip("pysolvers")

MEMORY = 2**28


def clauses(rng, n, count, weight):
    """Weighted partial MaxSAT, dense enough for cores to overlap."""
    store, total = TableStore(), 0
    for _ in range(count):
        scope = rng.sample(range(n), rng.choice([1, 2, 2, 3]))
        cost = TOP if len(scope) > 1 and rng.random() < 0.1 else rng.randint(1, weight)
        store.add_sparse(scope, [rng.randrange(2) for _ in scope], [cost], 0)
        total += cost * (cost < TOP)
    return Network(np.full(n, 2, np.int32), store.view(), (), total + 1)


def pigeons(holes):
    store = TableStore()
    for pair in itertools.combinations(range(holes + 1), 2):
        store.add_sparse(pair, np.arange(holes).repeat(2), [TOP] * holes, 0)
    return Network(np.full(holes + 1, holes, np.int32), store.view(), (), 1)


@pytest.mark.parametrize("plain", [False, True])
def test_any_network(plain, monkeypatch):
    if plain:
        monkeypatch.setattr(shared, "WRITTEN_OUT", 0)
        monkeypatch.setattr(tuning, "PAIRWISE", 2)
    for seed in range(120):
        rng = random.Random(seed)
        network = random_network(rng, n=5, cost=rng.choice([1, 9, SAFE_TOP // 16]), capacities=2)
        assert_solves(cores.start(network, MEMORY), network, brute_force(network), work=50)


@pytest.mark.parametrize("conflicts", [0, 100])
def test_overlapping_cores(conflicts, monkeypatch):
    monkeypatch.setattr(tuning, "MINIMISING_CONFLICTS", conflicts)
    monkeypatch.setattr(tuning, "EXHAUSTING_CONFLICTS", conflicts)
    for seed in range(15):
        rng = random.Random(seed)
        network = clauses(rng, 9, 60, rng.choice([1, 3, 1000]))
        assert_solves(cores.start(network, MEMORY), network, brute_force(network), work=500)


def test_hardening_against_an_offered_solution_keeps_the_witness():
    for seed in range(20):
        rng = random.Random(seed)
        network = random_network(rng, n=30, d=3, tables=50, arity=3, hard=0.01, band=3)._replace(top=10**4)
        witness = solve_by_elimination(network)
        near = witness.copy()
        near[:1] = 0
        search = cores.start(network._replace(witness=witness), MEMORY)
        search.offer(near, cost_of(network, near))
        assert_solves(search, network, cost_of(network, witness), work=500)


def test_slices_are_kept_and_do_not_change_the_search():
    states = []
    for slices in 1, 30:
        search = cores.start(pigeons(12), MEMORY)
        for _ in range(slices):
            search.advance(30_000 // slices)
        states.append((search.done, search.lower, search.nodes))
    assert states[0] == states[1] and not states[0][0]


def test_it_withdraws_from_what_does_not_fit():
    assert cores.start(pigeons(12), 1000) is None
    rng = random.Random(0)
    loads = np.array([load for _ in range(40) for load in (0, rng.randrange(2**40))])
    knapsack = Capacity(np.arange(40, dtype=np.int32), loads, 2**43)
    search = cores.start(Network(np.full(40, 2, np.int32), TableStore().view(), (knapsack,), 1), MEMORY)
    with pytest.raises(MemoryError, match="too many different sums"):
        search.advance(10**7)
