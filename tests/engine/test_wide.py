"""The wide engine's techniques, alone and together, against brute force and dynamic programming."""

import itertools
import math
import random

import numpy as np
import pytest

from rdsolve.engine import wide
from rdsolve.engine.network import SAFE_TOP, Capacity, Network
from rdsolve.engine.wide.draft import Draft
from rdsolve.engine.wide.portfolio import WideSearch
from rdsolve.engine.wide.prover import Techniques
from rdsolve.engine.wide.simplify import Simplifier
from rdsolve.model.tables import TOP, TableStore
from tests.engine.networks import (
    assert_solves,
    brute_force,
    cost_of,
    costs_of,
    random_capacity,
    random_network,
)

MEMORY = 2**26
NONE = Techniques(
    simplify=False,
    substitution=False,
    dead_ends=False,
    elimination=False,
    full_elimination=False,
    edac=False,
    neighbourhoods=False,
    decomposition=False,
    dolls=False,
    hot_spot_after=None,
    smallest_subtree=1,
    solo_steps=0,
)
EDAC = NONE._replace(edac=True)
TREE = EDAC._replace(plain=False, decomposition=True)
MIXES = {
    "arc consistency": NONE,
    "edac": EDAC,
    "merging": NONE._replace(simplify=True),
    "substitution": NONE._replace(simplify=True, substitution=True),
    "dead ends": NONE._replace(simplify=True, dead_ends=True),
    "elimination": NONE._replace(simplify=True, elimination=True),
    "full elimination": NONE._replace(plain=False, full_elimination=True),
    "neighbourhoods": EDAC._replace(plain=False, neighbourhoods=True),
    "hot spot": EDAC._replace(plain=False, neighbourhoods=True, hot_spot_after=0),
    "records": TREE,
    "dolls": TREE._replace(dolls=True),
    "dolls without edac": TREE._replace(dolls=True, edac=False),
    "everything": Techniques(),
}


def network_of(sizes, store, top, capacities=()):
    return Network(np.array(sizes, np.int32), store.view(), tuple(capacities), top)


def solved(network, techniques=None, memory=MEMORY):
    search = WideSearch(network, memory, techniques)
    while not search.done:
        search.run(10_000)
    assert search.upper == (network.top if search.best is None else cost_of(network, search.best))
    return search


def tangled(rng, n, d=3, band=4, density=2.5, cost=20, hard=0.04, capacities=0):
    """Satisfiable as a rule, and tight enough to need search: dense, sparse and functional tables."""
    sizes, store = [rng.randint(max(2, d - 1), d) for _ in range(n)], TableStore()
    for _ in range(int(density * n)):
        first = rng.randrange(n - 1)
        window = range(first, min(n, first + band + 1))
        scope = rng.sample(window, min(rng.choice([1, 2, 2, 2, 3] if d < 6 else [1, 2, 2]), len(window)))
        shape = [sizes[x] for x in scope]
        costs = [TOP if rng.random() < hard else rng.randint(0, cost) for _ in range(math.prod(shape))]
        kind = rng.random()
        if kind < 0.05 and len(scope) == 2 and hard:
            pairs = [v for a in range(shape[0]) for v in (a, rng.randrange(shape[1]))]
            store.add_sparse(scope, pairs, costs[: shape[0]], TOP)
        elif kind < 0.2 and len(costs) < 200:
            cells = rng.sample(list(itertools.product(*map(range, shape))), len(costs) // 2)
            store.add_sparse(
                scope, [a for cell in cells for a in cell], costs[: len(cells)], rng.randint(0, cost)
            )
        else:
            store.add_dense(scope, costs)
    drawn = []
    for _ in range(capacities):
        first = rng.randrange(n - band)
        if capacity := random_capacity(rng, sizes[first : first + band + 1]):
            drawn.append(capacity._replace(scope=capacity.scope + first, limit=capacity.limit + 2))
    return network_of(sizes, store, min(cost * len(store) + 1, SAFE_TOP), drawn)


SHAPES = {
    "small": lambda rng: random_network(rng, n=7, tables=15, capacities=2),
    "huge costs": lambda rng: tangled(rng, 7, cost=2 ** rng.choice([40, 50, 52, 56, 57]), capacities=2),
    "banded": lambda rng: tangled(rng, 9, band=rng.randint(1, 3), capacities=rng.randint(0, 2)),
    "satisfaction": lambda rng: tangled(rng, 9, cost=0, hard=0.2, capacities=1),
    "large domains": lambda rng: tangled(rng, *rng.choice([(4, 13), (3, 30), (2, 80)]), density=3),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_technique_agrees_with_brute_force(shape):
    rng = random.Random(shape)
    for trial in range(25 if shape == "large domains" else 60):
        network = SHAPES[shape](rng)
        optimum = brute_force(network)
        for name, techniques in MIXES.items():
            print(trial, name)
            assert_solves(WideSearch(network, MEMORY, techniques), network, optimum, rng.choice([1, 99]))


@pytest.mark.parametrize("threads", [1, 3])
def test_techniques_agree_beyond_brute_force(threads):
    rng = random.Random(threads)
    for trial in range(15):
        network = tangled(rng, 26, density=3.5, hard=0.02, capacities=rng.randint(0, 3))
        optimum = solved(network, EDAC).upper
        for name, techniques in MIXES.items():
            print(trial, name)
            if techniques.decomposition or (techniques.edac and techniques.plain):
                assert_solves(WideSearch(network, MEMORY, techniques), network, optimum, 100, threads)


@pytest.mark.parametrize("memory", [0, 30_000])
def test_full_records_and_open_nodes_do_not_change_the_optimum(memory):
    rng = random.Random(memory)
    for _ in range(10):
        network = tangled(rng, 30, density=4, hard=0)
        optimum = solved(network).upper
        assert_solves(WideSearch(network, memory, TREE._replace(dolls=True)), network, optimum, 100)


def test_tables_that_do_not_fit_in_memory_are_read_in_place():
    rng = random.Random(0)
    network = tangled(rng, 3, d=190, density=2)
    assert solved(network, memory=0).upper == solved(network).upper


def test_vector_widths_search_the_same_tree():
    network = tangled(random.Random(1), 9, d=21, band=8, density=6)
    searches = [solved(network, EDAC._replace(lanes=lanes)) for lanes in (1, 4, 8)]
    assert len({(search.upper, search.nodes) for search in searches}) == 1
    assert searches[0].nodes > 10


def test_offers_at_any_moment_never_replace_a_better_solution():
    rng = random.Random(2)
    for _ in range(60):
        network = tangled(rng, 16, density=5, band=15, hard=0)
        optimum = solved(network).upper
        guesses = np.array([[rng.randrange(size) for size in network.sizes] for _ in range(20)], np.int32)
        search = wide.start(network, MEMORY)
        for _ in range(rng.randrange(4)):
            search.run(rng.randint(1, 60))
        costs = costs_of(network, guesses)
        search.offer(guesses[costs.argmin()], int(costs.min()))
        assert_solves(search, network, optimum, rng.choice([1, 300, 5000]))


def variables_left(network, **options):
    draft = Draft(network, MEMORY)
    assert Simplifier(draft, **options).build(2**60)
    return draft.finish().sizes.tolist()


def test_each_simplification_does_its_job():
    off = {"substitution": False, "dead_ends": False, "elimination": False}
    store = TableStore()
    for pair in [(0, 1), (1, 2), (2, 0)]:
        store.add_dense(pair, [1, 0, 0, 0, 1, 0, 0, 0, 1])
    assert variables_left(network_of([3] * 3, store, 99), **off) == [3, 3, 3]
    assert variables_left(network_of([3] * 3, store, 99), **{**off, "elimination": True}) == []
    store.add_dense([0], [0, 1, 9])
    assert variables_left(network_of([3] * 3, store, 99), **{**off, "dead_ends": True})[0] < 3
    store.add_sparse([1, 2], [0, 1, 1, 2, 2, 0], [0, 0, 0], TOP)
    assert len(variables_left(network_of([3] * 3, store, 99), **{**off, "substitution": True})) == 2


@pytest.mark.parametrize(("n", "ways", "scale"), [(40, 2, 1), (25, 5, 1), (400, 2, 1), (20, 3, 2**50)])
def test_knapsacks_agree_with_dynamic_programming(n, ways, scale):
    rng = np.random.default_rng(n)
    for _ in range(5):
        loads = np.sort(rng.integers(1, 50, (n, ways)))
        loads -= loads[:, :1]
        costs, limit, store = (
            np.sort(rng.integers(0, 60, (n, ways)))[:, ::-1],
            int(loads.sum()) // 7,
            TableStore(),
        )
        least = np.zeros(limit + 1)
        for x in range(n):
            store.add_dense([x], costs[x])
            shifted = [np.append(np.full(load, np.inf), least)[: limit + 1] for load in loads[x]]
            least = (np.array(shifted) + costs[x][:, None]).min(axis=0)
        capacity = Capacity(np.arange(n, dtype=np.int32), loads.ravel() * scale, limit * scale)
        search = solved(network_of([ways] * n, store, 10**6, [capacity]))
        assert search.upper == least[limit]


def test_a_chain_too_long_to_scan_at_each_node():
    rng, n, store = np.random.default_rng(3), 9000, TableStore()
    least = np.zeros(3, np.int64)
    for x in range(n - 1):
        costs = rng.integers(0, 9, (3, 3))
        store.add_dense([x, x + 1], costs.ravel())
        least = (least[:, None] + costs).min(axis=0)
    network = network_of([3] * n, store, 10**6)
    for techniques in (EDAC, Techniques()):
        search = WideSearch(network, MEMORY, techniques)
        while search.best is None:
            search.run(10_000)
        assert search.lower <= least.min() <= search.upper == cost_of(network, search.best)
    assert search.done


def test_long_clauses_and_long_tables_are_not_expanded():
    n, store = 3000, TableStore()
    for x in range(n):
        store.add_dense([x], [0, 5 + x % 7])
    store.add_sparse(range(n), [0] * n, [TOP], 0)
    store.add_sparse(range(1, n), [0] * (n - 1) + [1] * (n - 1), [3, 0], TOP)
    assert solved(network_of([2] * n, store, 10**6)).upper == 5 + 3


def test_a_sparse_table_on_huge_domains_is_not_expanded():
    size, store = 200_000, TableStore()
    store.add_sparse([0, 1], [7, 9, size - 1, 3], [4, 2], TOP)
    store.add_sparse([1, 2], [3, 5], [1], 6)
    search = solved(network_of([size] * 3, store, 100))
    assert search.best.tolist() == [size - 1, 3, 5]


@pytest.mark.parametrize(
    ("scopes", "width"),
    [
        ([], 0),
        ([(x, x + 1) for x in range(9)], 1),
        ([(x, (x + 1) % 10) for x in range(10)], 2),
        (list(itertools.combinations(range(6), 2)), 5),
        ([range(200)], 199),
    ],
)
def test_tree_width(scopes, width):
    store = TableStore()
    for scope in scopes:
        store.add_sparse(scope, [0] * len(scope), [1], 0)
    assert wide.tree_width(network_of([2] * 200, store, 99)) == width


def test_only_costs_that_could_overflow_are_refused():
    assert wide.start(network_of([2], TableStore(), SAFE_TOP), MEMORY) is not None
    assert wide.start(network_of([2], TableStore(), SAFE_TOP + 1), MEMORY) is None
