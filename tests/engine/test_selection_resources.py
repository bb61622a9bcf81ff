"""Selection problems with many capacities and reservoirs: relax and cut, and the heuristics beside it."""

import random

import numpy as np
import pytest

from rdsolve.core.errors import InternalError
from rdsolve.engine import debug, selection
from rdsolve.engine.network import Capacity, Reservoir
from rdsolve.engine.selection import tuning
from rdsolve.engine.selection.graph import LocalSearch, RelaxAndCut
from rdsolve.engine.selection.items import recognise
from rdsolve.plan.reservoirs import as_capacities
from tests.engine.networks import assert_solves, brute_force, cost_of
from tests.engine.test_selection import MEMORY, Draft, small, witnessed


def with_resources(rng, network, count, length):
    capacities, reservoirs, unit = [], [], rng.choice([1, 1, 10**15])
    for _ in range(count):
        scope = np.array(rng.sample(range(len(network.sizes)), min(length, len(network.sizes))), np.int32)
        rows = [[0, *[rng.randint(0, 9 * unit) for _ in range(size - 1)]] for size in network.sizes[scope]]
        loads, limit = np.array([load for row in rows for load in row], np.int64), rng.randint(5, 20) * unit
        if rng.random() < 0.5 or not len(scope):
            capacities.append(Capacity(scope, loads, limit))
            continue
        refills = np.array([rng.randint(-unit, 4 * unit) for _ in scope], np.int64)
        if not (own := Reservoir(scope, loads, limit, refills, rng.randint(0, limit))).is_overdrawn(-refills):
            reservoirs.append(own)
    return network._replace(capacities=tuple(capacities), reservoirs=tuple(reservoirs))


def tiny(seed):
    rng = random.Random(seed)
    return with_resources(rng, small(rng, False).network(rng), rng.randint(0, 4), rng.randint(3, 7))


def medium(seed):
    rng = random.Random(seed)
    network = with_resources(rng, Draft(rng, 26, 3, 8, 0.3, 10, 40).network(), 5, rng.choice([6, 12]))
    return network._replace(witness=witnessed(as_capacities(network)).witness)


def relaxed_optimum(network):
    """The least cost by relax and cut alone, with its ceiling checked after every slice."""
    items = recognise(network)
    if network.witness is not None:
        items.watch(network.witness, network.witness_cost())
    search = RelaxAndCut(*items.among(np.arange(items.graph.size, dtype=np.int32)))
    ceilings = [search.ceiling]
    while search.gain < search.ceiling:
        search.run(len(ceilings), 0)
        ceilings.append(search.ceiling)
    debug.raise_failure()
    assert min(ceilings) == search.gain
    assert network.cost_of(items.assignment_of(search.selection())) == items.base - search.gain
    return items.base - search.gain


@pytest.mark.parametrize("hasty", [False, True])
def test_relax_and_cut_agrees_with_brute_force(hasty, monkeypatch):
    """When hasty, it merges nearly all labels and branches at once, so that its tree does the work."""
    for name, value in {"FIRST_WIDTH": 2, "MOST_LABELS": 0, "ROUND": 2, "STALLS": 0}.items() if hasty else ():
        monkeypatch.setattr(tuning, name, value)
    for network in map(tiny, range(250)):
        assert relaxed_optimum(network) == brute_force(as_capacities(network))
    for network in map(medium, range(8)):
        assert relaxed_optimum(network) == network.witness_cost()


@pytest.mark.parametrize("threads", [1, pytest.param(2, marks=pytest.mark.threads)])
def test_the_portfolio_keeps_the_witness(threads, monkeypatch):
    monkeypatch.setattr(tuning, "MOST_CUT_ITEMS", 0)
    monkeypatch.setattr(tuning, "LOCAL_SEARCH_DELAY", 0)
    monkeypatch.setattr(tuning, "STALLS", 0)
    for network in map(medium, range(8, 14)):
        search = selection.start(network, MEMORY)
        while not search.done:
            search.advance(300 * threads**4, threads)
            assert network.cost_of(search.best) == search.upper
        assert search.upper == network.witness_cost()


def test_relax_and_cut_joins_dolls_that_have_no_branch_and_cut(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_CUT_ITEMS", 0)
    monkeypatch.setattr(tuning, "CAPACITY_CUT_DELAY", 0)
    monkeypatch.setattr(tuning, "RELAX_DELAY", 0)
    for seed in range(8):
        network = witnessed(Draft(random.Random(seed), 30, 2, 30, 0.3, 10, 50, seed % 2).network())
        search = selection.start(network, MEMORY)
        assert_solves(search, network, network.witness_cost(), work=20)
        assert search._strategy._relax.spent


def test_the_local_search_stays_within_the_resources():
    for network in map(tiny, range(200)):
        items = recognise(network)
        search = LocalSearch(*items[:3])
        search.run(30)
        cost = cost_of(as_capacities(network), items.assignment_of(search.selection()))
        assert cost == items.base - search.best_gain


def test_a_large_day_with_budgets_is_soon_near_its_bound():
    rng = random.Random(0)
    network = Draft(rng, 1500, 6, 3, 0.5, 0, 10).network()
    starts, budgets = np.cumsum(network.sizes) - network.sizes, rng.choices(range(120), k=network.sizes.sum())
    capacities = []
    for budget in range(120):
        loads = np.where(np.equal(budgets, budget), rng.choices(range(10, 60), k=len(budgets)), 0)
        loads[starts] = 0
        capacities.append(Capacity(np.arange(1500, dtype=np.int32), loads, 100))
    network = network._replace(capacities=tuple(capacities))
    search, total = selection.start(network, MEMORY), network.top - 1
    assert search._items.graph.size > tuning.MOST_CUT_ITEMS
    for _ in range(25):
        search.advance(20_000)
    assert network.cost_of(search.best) == search.upper
    assert total - search.upper > 0.96 * (total - search.lower)


@pytest.mark.skipif(not debug.ENABLED, reason="needs a debug build")
def test_a_debug_build_names_an_unsound_lagrangian_bound():
    network = medium(0)
    debug.set_skew(200)
    try:
        with pytest.raises(InternalError, match="Lagrangian bound"):
            relaxed_optimum(network)
    finally:
        debug.set_skew(0)
