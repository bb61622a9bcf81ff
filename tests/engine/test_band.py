"""The band engine against brute force, and each of its ways against the others."""

import gc
import itertools
import math
import random
import weakref

import numpy as np
import pytest

from rdsolve.engine import band
from rdsolve.engine.band.chain import Chain, choose_order
from rdsolve.engine.band.lanes import LEVELS
from rdsolve.engine.band.schedule import Tuning
from rdsolve.engine.band.sweep import Sweep
from rdsolve.engine.network import SAFE_TOP, Capacity, Network
from rdsolve.model.tables import TOP, TableStore
from tests.engine.networks import assert_solves, brute_force, cost_of, random_network

SWEEP = Tuning(dolls=False, local=False, short=0)
PLAIN = Tuning(sweep=False, local=False, temperatures=(0,), short=0)
SHIFTED = PLAIN._replace(temperatures=(5,))
WAYS = {
    "default": Tuning(),
    "race": Tuning(short=0),
    "sweep": SWEEP,
    "plain": PLAIN,
    "shifted": SHIFTED,
    "rivals": Tuning(sweep=False, temperatures=(0.5, 0), short=0),
}
COSTS = [1, 9, 100, 3000, 10**6, 10**12, 2**55]
MEMORY = 2**28


def network_of(sizes, tables):
    store = TableStore()
    for scope, costs in tables:
        store.add_dense(scope, costs)
    top = 1 + sum(int(costs[costs < TOP].max(initial=0)) for _, costs in tables)
    return Network(np.array(sizes, np.int32), store.view(), (), top)


def banded_tables(seed, sizes, width, cost=1, density=0.8, hard=0.0, wide=0):
    rng, n = np.random.default_rng(seed), len(sizes)
    scopes = [[v] for v in range(0, n, 3)]
    scopes += [
        [u, v] for u in range(n) for v in range(u + 1, min(n, u + width + 1)) if rng.random() < density
    ]
    scopes += [
        rng.integers(n - width) + rng.permutation(width + 1)[: rng.integers(3, 5)] for _ in range(wide)
    ]
    tables = []
    for scope in scopes:
        cells = math.prod(sizes[v] for v in scope)
        costs = rng.integers(1, cost + 1, cells) * (rng.random(cells) < 0.7)
        tables.append((rng.permutation(scope), np.where(rng.random(cells) < hard, TOP, costs)))
    return tables


def banded(seed, n, d, width, **shape):
    return network_of([d] * n, banded_tables(seed, [d] * n, width, **shape))


def eliminated(sizes, tables):
    """The optimum by variable elimination, in floats that hold it exactly; infinite if there is none."""
    buckets = [[] for _ in sizes]
    for scope, costs in tables:
        table = np.where(costs == TOP, np.inf, costs).reshape([sizes[v] for v in scope])
        buckets[max(scope)].append((sorted(scope), table.transpose(np.argsort(scope))))
    total = 0.0
    for bucket in filter(None, reversed(buckets)):
        union = sorted({v for scope, _ in bucket for v in scope})
        least = sum(t.reshape([sizes[v] if v in scope else 1 for v in union]) for scope, t in bucket).min(-1)
        if len(union) > 1:
            buckets[union[-2]].append((union[:-1], least))
        else:
            total += least
    return total


def solved(network, tuning, memory=MEMORY, threads=(1,), records=()):
    search = band.start(network, memory, tuning)
    search.restore(records)
    for count in itertools.cycle(threads):
        search.run(300, count)
        if search.done:
            assert search.upper == (network.top if search.best is None else cost_of(network, search.best))
            return search


@pytest.mark.parametrize("way", WAYS)
def test_small_networks_agree_with_brute_force(way):
    for seed in range(200):
        rng = random.Random(f"{way} {seed}")
        network = random_network(rng, n=7, tables=18, cost=rng.choice(COSTS), band=rng.choice([None, 2, 3]))
        search = band.start(network, rng.choice([0, MEMORY, MEMORY]), WAYS[way]._replace(level=seed % 3))
        assert_solves(search, network, brute_force(network), threads=2 if seed % 20 == 0 else 1)


@pytest.mark.parametrize("seed", range(40))
def test_longer_chains_agree_with_elimination(seed):
    rng = random.Random(seed)
    largest, width = rng.choice([(2, 12), (3, 8), (5, 5), (6, 4), (12, 3), (70, 1)])
    sizes = [rng.choice([largest, largest, rng.randint(1, largest)]) for _ in range(rng.randint(14, 40))]
    shape = {"hard": rng.choice([0, 0, 0.02, 0.1]), "wide": rng.choice([0, 8]) * (width > 2)}
    tables = banded_tables(seed, sizes, width, rng.choice(COSTS[:6]), rng.choice([0.3, 0.9]), **shape)
    network = network_of(sizes, tables)
    optimum = min(network.top, eliminated(sizes, tables))
    for tuning in WAYS.values():
        search = band.start(network, rng.choice([20_000, MEMORY]), tuning._replace(level=seed % 3))
        search.run(40)
        assert search.lower <= optimum <= search.upper
        search.run(10**7)
        assert search.lower == search.upper == optimum
        assert search.best is None or cost_of(network, search.best) == optimum


@pytest.mark.parametrize("cost", [1, 100, 10**6, 10**12])
@pytest.mark.parametrize(("n", "d", "width"), [(25, 5, 5), (22, 3, 9), (24, 2, 20), (90, 2, 80)])
def test_every_instruction_set_takes_the_same_steps(cost, n, d, width):
    network = banded(n, n, d, width, cost=cost, density=min(0.8, 8 / width), hard=0.01, wide=3)
    for tuning in (SWEEP, SHIFTED):
        outcomes = []
        for level in range(len(LEVELS)):
            search = band.start(network, MEMORY, tuning._replace(level=level))
            search.run(3000)
            outcomes.append((search.lower, search.upper, search.nodes, list(search.dolls())))
        assert outcomes[0][2] > 0
        assert all(outcome == outcomes[0] for outcome in outcomes)


@pytest.mark.parametrize("gap", [1, 2, 5, 13, 100])
@pytest.mark.parametrize("width", [1, 2, 4, 8])
def test_a_sweep_traces_its_optimum_whatever_the_gap(gap, width):
    tables = banded_tables(gap, [4] * 30, 5, wide=5, hard=0.02)
    network = network_of([4] * 30, tables)
    chain = Chain(network, np.arange(30, dtype=np.int32))
    list(chain.scan())
    sweep = Sweep(chain, width, gap, 2)
    sweep.work(0, 10**7)
    assignment, cost = sweep.solution()
    assert sweep.bound == cost == cost_of(network, assignment) == eliminated([4] * 30, tables)


def test_a_sweep_widens_lanes_that_saturate():
    # Equality carries the first variable to the last, so differences add up along the whole chain.
    equal, n = np.array([0, TOP, TOP, 0]), 3000
    tables = [([v, v + 1], equal) for v in range(n - 1)] + [([v], np.array([0, 30])) for v in range(1, n)]
    network = network_of([2] * n, [*tables, ([0], np.array([TOP, 0]))])
    assert solved(network, SWEEP).upper == 30 * (n - 1)


@pytest.mark.parametrize("threads", [(2,), (3,), (2, 1, 4, 1, 1)])
def test_the_optimum_does_not_depend_on_threads(threads):
    for network in (banded(1, 17, 5, 16), banded(2, 40, 5, 7, cost=50, hard=0.03)):
        optimum = solved(network, Tuning()).upper
        assert solved(network, Tuning(short=0), threads=threads).upper == optimum
        assert solved(network, SHIFTED, 50_000, threads).upper == optimum


def test_the_cache_keeps_the_nodes_linear():
    short, long = (solved(banded(0, n, 4, 4), SHIFTED).nodes for n in (80, 480))
    assert long < 10 * short


def test_shifts_save_most_nodes_on_a_dense_tight_network():
    rng = np.random.default_rng(0)
    pairs = itertools.combinations(range(19), 2)
    network = network_of([5] * 19, [(pair, rng.permutation([0] * 3 + [1] * 22)) for pair in pairs])
    plain, shifted = (solved(network, way._replace(local=True)) for way in (PLAIN, SHIFTED))
    assert plain.upper == shifted.upper
    assert shifted.nodes < plain.nodes / 2


def test_a_full_cache_evicts_and_stays_correct():
    network = banded(3, 40, 5, 6)
    roomy, cramped = solved(network, SHIFTED), solved(network, SHIFTED, 8000)
    assert cramped.upper == roomy.upper
    assert cramped.nodes > roomy.nodes


def test_a_shuffled_band_is_found():
    names = np.random.default_rng(0).permutation(60)
    tables = banded_tables(0, [5] * 60, 4)
    network = network_of([5] * 60, [(names[scope], costs) for scope, costs in tables])
    assert Chain(network, choose_order(network)).log_states < 12
    assert solved(network, Tuning()).upper == eliminated([5] * 60, tables)


def test_a_hard_network_has_an_assignment_and_a_bound_at_once():
    network = banded(0, 60, 8, 20)
    search = band.start(network, MEMORY)
    search.run(20_000)
    assert not search.done
    assert 0 < search.lower < search.upper == cost_of(network, search.best)
    assert 0 < search.doll_progress()[0] == len(list(search.dolls())) < 60


@pytest.mark.parametrize("tuning", [PLAIN, SHIFTED])
def test_a_search_resumes_from_its_dolls(tuning):
    network = banded(4, 120, 5, 5, wide=10)
    whole, stopped = solved(network, tuning), band.start(network, MEMORY, tuning)
    while stopped.doll_progress()[0] < 100:
        stopped.run(100)
    records = [{name: array.copy() for name, array in record.items()} for record in stopped.save()]
    resumed = solved(network, tuning, records=[{"other": np.zeros(1)}, *records])
    assert resumed.upper == whole.upper
    assert resumed.nodes < whole.nodes / 2


@pytest.mark.parametrize("tuning", [PLAIN, SHIFTED])
def test_dolls_are_reused_only_where_nothing_changed(tuning):
    sizes, saved = [3] * 40, 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        tables = banded_tables(seed, sizes, 4, cost=5, hard=0.02, wide=10)
        records = solved(network_of(sizes, tables), tuning).save()
        for k in rng.integers(len(tables), size=2):
            tables[k] = (tables[k][0], tables[k][1] * 0)
        added = seed % 2
        tables = [(scope + added, costs) for scope, costs in tables] + [([0, 2], rng.integers(0, 5, 9))]
        network = network_of([3] * added + sizes, tables)
        again = solved(network, tuning, records=records)
        assert again.upper == min(network.top, eliminated([3] * added + sizes, tables))
        saved += again.nodes < solved(network, tuning).nodes
    assert saved > 2


def test_a_huge_constant_or_cost_does_not_overflow_the_shifts():
    tables = banded_tables(0, [3] * 40, 4, hard=0.02)
    optimum = int(eliminated([3] * 40, tables))
    assert solved(network_of([3] * 40, [*tables, ([0], np.full(3, 2**59))]), SHIFTED).upper == optimum + 2**59
    differ = [([u, v], np.eye(4, dtype=np.int64).ravel() * TOP) for u in range(600) for v in (u + 1, u + 2)]
    network = network_of([4] * 602, [*differ, ([0], np.array([2**47, 2**47, 2**47, 7]))])
    assert solved(network, SHIFTED).upper == 7


def test_what_does_not_fit_is_refused():
    network = banded(0, 30, 2, 3)
    capacity = Capacity(np.array([0], np.int32), np.array([0, 1]), 0)
    assert band.start(network._replace(capacities=(capacity,)), MEMORY) is None
    assert band.start(network._replace(top=SAFE_TOP + 1), MEMORY) is None
    store = TableStore()
    store.add_sparse(range(30), [0] * 30, [1], 0)
    assert band.start(network._replace(tables=store.view()), MEMORY) is None
    heavy = network_of([2] * 4, [([v], np.array([0, SAFE_TOP - 1])) for v in range(4)])
    assert band.start(heavy._replace(top=SAFE_TOP), MEMORY) is None


def test_memory_is_freed_without_the_collector():
    gc.disable()
    try:
        schedule = weakref.ref(solved(banded(0, 20, 3, 4), WAYS["rivals"])._schedule)
        assert schedule() is None
    finally:
        gc.enable()
