"""The band engine against brute force, and each of its ways against the others."""

import gc
import itertools
import math
import random
import weakref
from unittest import mock

import numpy as np
import pytest

from rdsolve.core.errors import InternalError
from rdsolve.engine import band, debug
from rdsolve.engine.band import tuning
from rdsolve.engine.band.methods import BucketElimination
from rdsolve.engine.band.ordered import OrderedNetwork
from rdsolve.engine.network import SAFE_TOP, Capacity, Network
from rdsolve.model.tables import TOP, TableStore
from tests.engine.networks import assert_solves, brute_force, cost_of, random_network, solve_by_elimination

RACE = {"SHORT_WORK": 0, "DOLL_CELLS_PER_MICROSECOND": math.inf}
ELIMINATION = {"SHORT_WORK": 0, "FIRST_LOOK": 0, "ANNEALING_SHARE": 0}
PLAIN = {"SHORT_WORK": 0, "MOST_STATES": 0, "ANNEALING_SHARE": 0, "SHIFT_TEMPERATURES": (0,)}
SHIFTED = PLAIN | {"SHIFT_TEMPERATURES": (5,)}
WAYS = {
    "default": {},
    "race": RACE,
    "elimination": ELIMINATION,
    "plain": PLAIN,
    "shifted": SHIFTED,
    "rivals": {"SHORT_WORK": 0, "MOST_STATES": 0, "SHIFT_TEMPERATURES": (0.5, 0)},
}
# Small networks are then shared among threads as large ones are.
FINE = {
    "THREADED_STATES": 1,
    "TICKET_BYTES": 64,
    "PREFIX_NODES": 1,
    "LEAST_PREFIX_NODES": 4,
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


def witnessed(network):
    return network._replace(witness=solve_by_elimination(network))


def tuned(way, **more):
    return mock.patch.multiple(tuning, **{"AVX2": True, **way, **more})


def solved(network, way, memory=MEMORY, threads=(1,), records=()):
    with tuned(way):
        search = band.start(network, memory)
        search.restore(records)
        for count in itertools.cycle(threads):
            search.advance(300, count)
            if search.done:
                break
    assert search.upper == (network.top if search.best is None else cost_of(network, search.best))
    assert network.witness is None or search.upper == cost_of(network, network.witness)
    return search


def mid_sized(seed):
    rng = random.Random(seed)
    largest, width = rng.choice([(2, 12), (3, 8), (5, 5), (6, 4), (12, 3), (70, 1)])
    n = rng.randint(30, 200 if seed % 4 == 0 else 50)
    sizes = [rng.choice([largest, largest, rng.randint(1, largest)]) for _ in range(n)]
    shape = {"hard": rng.choice([0, 0, 0.02, 0.1]), "wide": rng.choice([0, 8]) * (width > 2)}
    tables = banded_tables(seed, sizes, width, rng.choice(COSTS[:6]), rng.choice([0.3, 0.9]), **shape)
    return witnessed(network_of(sizes, tables))


@pytest.mark.parametrize("way", WAYS)
def test_small_networks_agree_with_brute_force(way):
    for seed in range(200):
        rng = random.Random(f"{way} {seed}")
        network = random_network(rng, n=7, tables=18, cost=rng.choice(COSTS), band=rng.choice([None, 2, 3]))
        with tuned(WAYS[way], AVX2=seed % 2):
            search = band.start(network, rng.choice([0, MEMORY, MEMORY]))
            assert_solves(search, network, brute_force(network), threads=2 if seed % 20 == 0 else 1)


@pytest.mark.parametrize("seed", range(30))
def test_no_step_cuts_the_optimum_off(seed):
    network, rng = mid_sized(seed), random.Random(seed)
    for way in WAYS.values():
        with tuned(way, AVX2=seed % 3):
            search = band.start(network, rng.choice([20_000, MEMORY]))
            assert_solves(search, network, network.witness_cost(), work=40)


@pytest.mark.threads
@pytest.mark.parametrize("seed", range(8))
def test_no_step_on_threads_cuts_the_optimum_off(seed):
    network = mid_sized(seed)
    for way, memory in [(ELIMINATION, MEMORY), (RACE, MEMORY), (SHIFTED, MEMORY), (PLAIN, 20_000)]:
        assert solved(network, way | FINE, memory, threads=(3, 2, 1)).lower == network.witness_cost()


@pytest.mark.skipif(not debug.ENABLED, reason="needs a debug build")
@pytest.mark.parametrize(("way", "step"), [(ELIMINATION, "eliminating a bucket"), (SHIFTED, "a doll")])
def test_an_unsound_step_is_named(way, step):
    network = witnessed(banded(0, 40, 4, 4))
    debug.set_skew(1)
    try:
        with pytest.raises(InternalError, match=f"band: {step} cut off the witness"):
            solved(network, way)
    finally:
        debug.set_skew(0)


def test_an_unsound_doll_is_caught_in_any_build():
    network = witnessed(banded(0, 40, 4, 4))
    [record] = solved(network, PLAIN).save()
    with pytest.raises(InternalError, match="witness"):
        solved(network, PLAIN, records=[record | {"bounds": record["bounds"] + 50}])


@pytest.mark.parametrize("cost", [1, 100, 10**6, 10**12])
@pytest.mark.parametrize(("n", "d", "width"), [(25, 5, 5), (22, 3, 9), (24, 2, 20), (90, 2, 80)])
def test_every_instruction_set_takes_the_same_steps(cost, n, d, width):
    network = banded(n, n, d, width, cost=cost, density=min(0.8, 8 / width), hard=0.01, wide=3)
    for way in (ELIMINATION, SHIFTED):
        outcomes = []
        for avx2 in (False, True):
            with tuned(way, AVX2=avx2):
                search = band.start(network, MEMORY)
                search.advance(3000)
            outcomes.append((search.lower, search.upper, search.nodes, list(search.dolls())))
        assert outcomes[0][2] > 0
        assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("gap", [1, 2, 5, 13, 100])
@pytest.mark.parametrize("width", [1, 2, 4, 8])
def test_elimination_traces_its_optimum_whatever_the_gap(gap, width):
    network = witnessed(banded(gap, 30, 4, 5, wide=5, hard=0.02))
    net = OrderedNetwork(network, np.arange(30, dtype=np.int32))
    net.prepare(10**9)
    elimination = BucketElimination(net, width, gap)
    elimination.work(0, 10**7)
    debug.raise_failure()
    assignment, cost = elimination.solution()
    assert elimination.bound == cost == cost_of(network, assignment) == network.witness_cost()


def test_elimination_widens_lanes_that_saturate():
    # Equality carries the first variable to the last, so differences add up along the whole chain.
    equal, n = np.array([0, TOP, TOP, 0]), 3000
    tables = [([v, v + 1], equal) for v in range(n - 1)] + [([v], np.array([0, 30])) for v in range(1, n)]
    network = network_of([2] * n, [*tables, ([0], np.array([TOP, 0]))])
    assert solved(network, ELIMINATION).upper == 30 * (n - 1)


@pytest.mark.threads
@pytest.mark.parametrize("threads", [(2,), (3,), (2, 1, 4, 1, 1)])
def test_the_optimum_does_not_depend_on_threads(threads):
    for network in (banded(1, 17, 5, 16), banded(2, 40, 5, 7, cost=50, hard=0.03)):
        optimum = solved(network, {}).upper
        assert solved(network, RACE, threads=threads).upper == optimum
        assert solved(network, SHIFTED, 50_000, threads).upper == optimum


def test_the_cache_keeps_the_nodes_linear():
    short, long = (solved(banded(0, n, 4, 4), SHIFTED).nodes for n in (80, 480))
    assert long < 10 * short


def test_shifts_save_most_nodes_on_a_dense_tight_network():
    rng = np.random.default_rng(0)
    pairs = itertools.combinations(range(19), 2)
    network = network_of([5] * 19, [(pair, rng.permutation([0] * 3 + [1] * 22)) for pair in pairs])
    plain, shifted = (solved(network, way | {"ANNEALING_SHARE": 0.05}) for way in (PLAIN, SHIFTED))
    assert plain.upper == shifted.upper
    assert shifted.nodes < plain.nodes / 2


def test_a_full_cache_evicts_and_stays_correct():
    network = witnessed(banded(3, 40, 5, 6))
    roomy, cramped = solved(network, SHIFTED), solved(network, SHIFTED, 8000)
    assert cramped.upper == roomy.upper
    assert cramped.nodes > roomy.nodes


def test_a_shuffled_band_is_found():
    names = np.random.default_rng(0).permutation(60)
    tables = banded_tables(0, [5] * 60, 4)
    network = network_of([5] * 60, [(names[scope], costs) for scope, costs in tables])
    search = solved(witnessed(network), {})
    assert search.log_states < 12


def test_a_hard_network_has_an_assignment_and_a_bound_at_once():
    network = banded(0, 60, 8, 20)
    search = band.start(network, MEMORY)
    search.run(20_000)
    assert not search.done
    assert 0 < search.lower < search.upper == cost_of(network, search.best)
    assert 0 < search.doll_progress()[0] == len(list(search.dolls())) < 60


@pytest.mark.parametrize("way", [PLAIN, SHIFTED])
def test_a_search_resumes_from_its_dolls(way):
    network = witnessed(banded(4, 120, 5, 5, wide=10))
    with tuned(way):
        whole, stopped = solved(network, way), band.start(network, MEMORY)
        while stopped.doll_progress()[0] < 100:
            stopped.advance(100)
    records = [{name: array.copy() for name, array in record.items()} for record in stopped.save()]
    resumed = solved(network, way, records=[{"other": np.zeros(1)}, *records])
    assert resumed.upper == whole.upper
    assert resumed.nodes < whole.nodes / 2


@pytest.mark.parametrize("way", [PLAIN, SHIFTED])
def test_dolls_are_reused_only_where_nothing_changed(way):
    sizes, saved = [3] * 40, 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        tables = banded_tables(seed, sizes, 4, cost=5, hard=0.02, wide=10)
        records = solved(network_of(sizes, tables), way).save()
        for k in rng.integers(len(tables), size=2):
            tables[k] = (tables[k][0], tables[k][1] * 0)
        added = seed % 2
        tables = [(scope + added, costs) for scope, costs in tables] + [([0, 2], rng.integers(0, 5, 9))]
        network = witnessed(network_of([3] * added + sizes, tables))
        again = solved(network, way, records=records)
        saved += again.nodes < solved(network, way).nodes
    assert saved > 2


def test_each_of_two_records_serves_its_own_search():
    network, way = witnessed(banded(4, 60, 5, 5)), WAYS["rivals"]
    records = [solved(network, way | {"SHIFT_TEMPERATURES": (heat,)}).save()[0] for heat in (0.5, 0)]
    for heat, order in itertools.product((0.5, 0), (1, -1)):
        alone = way | {"SHIFT_TEMPERATURES": (heat,)}
        assert solved(network, alone, records=records[::order]).nodes < solved(network, alone).nodes / 2


def test_a_cheaper_table_is_not_mistaken_for_more_headroom():
    # The last variable's doll rides on the table, cut to the headroom, and the two add up to the same lanes.
    def network(cost):
        tables = [([0, 1], [0, 0, 0, 0]), ([1, 2], [0, cost, TOP, 0, cost, TOP]), ([2], [0, 1000, 0])]
        return network_of([2, 2, 3], [(scope, np.array(costs)) for scope, costs in tables])

    records = solved(network(100), PLAIN).save()
    for cost, adopted in [(100, 2), (60, 1)]:
        with tuned(PLAIN):
            search = band.start(network(cost), MEMORY)
            search.restore(records)
            while not search.doll_progress()[0]:
                search.advance(1)
        assert search.doll_progress()[0] == adopted


def test_a_huge_constant_or_cost_does_not_overflow_the_shifts():
    tables = banded_tables(0, [3] * 40, 4, hard=0.02)
    optimum = witnessed(network_of([3] * 40, tables)).witness_cost()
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
        schedule = weakref.ref(solved(banded(0, 20, 3, 4), WAYS["rivals"]).schedule)
        assert schedule() is None
    finally:
        gc.enable()
