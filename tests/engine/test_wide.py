"""The wide engine's techniques, alone and together, against brute force and dynamic programming."""

import contextlib
import gc
import itertools
import math
import random
import weakref
from functools import cache
from threading import Thread
from unittest import mock

import numpy as np
import pytest

from rdsolve.core.errors import InternalError
from rdsolve.engine import wide
from rdsolve.engine.network import SAFE_TOP, Capacity, Network
from rdsolve.engine.wide import tuning
from rdsolve.engine.wide.best_first import BestFirst
from rdsolve.engine.wide.blackboard import presolved
from rdsolve.engine.wide.presolve import MutableNetwork, Presolve
from rdsolve.model.tables import TOP, TableStore
from tests.engine.networks import (
    assert_solves,
    brute_force,
    cost_of,
    costs_of,
    random_capacity,
    random_network,
    solve_by_elimination,
)

MEMORY = 2**26

# Rows of tuning.py. Most mixes leave one technique to find the optimum alone.
SEARCH = {"ELIMINATION_MEMORY": 0, "SOLO_STEPS": 0}
EDAC = SEARCH | {"PRESOLVE": False, "LNS_SHARE": 0, "TREE_SHARE": 0, "COSTLY_DOLL_SHARE": 0}
MERGING = EDAC | {"PRESOLVE": True, "SUBSTITUTED_CELLS": 0, "DEE_RIVALS": 0, "BUCKET_CELLS": 0}
LNS = EDAC | {"PLAIN_SHARE": 0, "FIRST_DIVE": 0, "LNS_SHARE": 1}
TREE = EDAC | {"PLAIN_SHARE": 0, "FIRST_DIVE": 0, "TREE_SHARE": 1, "SMALLEST_SUBTREE": 1}
CAPS = {"WINDOWED_ABOVE": 4, "WINDOW": 3, "LONG_CAPACITY": 1}
MIXES = {
    "arc consistency": EDAC | {"EDAC": False},
    "edac": EDAC,
    "caps for large networks": EDAC | CAPS | {"EDAC_ARITY": 2, "SPLIT_ABOVE": 2, "LONG_ROW": 8},
    "merging": MERGING,
    "substitution": MERGING | {"SUBSTITUTED_CELLS": tuning.SUBSTITUTED_CELLS},
    "dead ends": MERGING | {"DEE_RIVALS": tuning.DEE_RIVALS},
    "elimination": MERGING | {"BUCKET_CELLS": tuning.BUCKET_CELLS},
    "bucket elimination": MERGING | LNS | {"PRESOLVE": True, "ELIMINATION_MEMORY": 0.5, "BUCKET_BLOCK": 8},
    "neighbourhoods": LNS,
    "costly dolls": LNS | {"COSTLY_DOLL_SHARE": 1, "COSTLY_DOLLS_AFTER": 0},
    "goods": TREE | {"DOLLS": False},
    "dolls": TREE,
    "dolls without edac": TREE | {"EDAC": False},
    "presolved dolls": TREE | {"PRESOLVE": True, "MOST_CHILDREN": 1},
    "all at once": SEARCH | {"PRESOLVE": False, "FIRST_DIVE": 0, "COSTLY_DOLLS_AFTER": 0},
    "defaults": {},
}


def tuned(rows):
    return mock.patch.multiple(tuning, **rows) if rows else contextlib.nullcontext()


def network_of(sizes, store, top, capacities=()):
    return Network(np.array(sizes, np.int32), store.view(), tuple(capacities), top)


def solved(network, rows=None, memory=MEMORY):
    with tuned(rows):
        search = wide.start(network, memory)
        while not search.done:
            search.advance(10_000)
    assert search.upper == (network.top if search.best is None else cost_of(network, search.best))
    return search


def assert_mix_solves(rows, network, optimum, work=100, threads=1, memory=MEMORY):
    with tuned(rows):
        search = wide.start(network, memory)
        assert_solves(search, network, optimum, work, threads)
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
        for name, rows in MIXES.items():
            print(trial, name)
            assert_mix_solves(rows, network, optimum, rng.choice([1, 99]))


@cache
def witnessed(n, seed, band=5):
    """A feasible network with an optimal witness, and the optimum."""
    rng = random.Random(1000 * n + seed)
    while True:
        network = tangled(rng, n, band=band, density=4, hard=0.01)
        network = network._replace(witness=solve_by_elimination(network))
        if network.witness_cost() < network.top:
            return network, network.witness_cost()


@pytest.mark.parametrize("name", MIXES)
def test_no_technique_cuts_off_the_witness(name):
    for seed in range(6):
        assert_mix_solves(MIXES[name], *witnessed(30, seed))


@pytest.mark.parametrize("name", ["goods", "dolls", "presolved dolls", "all at once", "defaults"])
@pytest.mark.parametrize("n", [80, 200])
def test_decomposition_keeps_the_witness(name, n):
    for seed in range(2):
        search = assert_mix_solves(MIXES[name], *witnessed(n, seed))
        if name == "dolls":
            assert len(search.dolls()) > 2


def test_techniques_agree_on_capacities_beyond_brute_force():
    rng = random.Random(1)
    for _ in range(8):
        network = tangled(rng, 30, density=3.5, hard=0.02, capacities=4)
        first = solved(network, EDAC | {"PRICING_ROUNDS": 0})
        for name in ("edac", "caps for large networks", "goods", "dolls", "all at once"):
            assert_mix_solves(MIXES[name], network._replace(witness=first.best), first.upper)


@pytest.mark.threads
@pytest.mark.parametrize(
    ("name", "n"), [("edac", 45), ("neighbourhoods", 30), ("goods", 80), ("dolls", 100), ("all at once", 60)]
)
def test_threads_keep_the_witness(name, n):
    for seed in range(2):
        with mock.patch("threading.Thread.start", autospec=True, side_effect=Thread.start) as start:
            assert_mix_solves(MIXES[name] | {"STRIDE": 500}, *witnessed(n, seed), threads=3)
        assert start.called


@pytest.mark.parametrize("threads", [1, pytest.param(3, marks=pytest.mark.threads)])
@pytest.mark.parametrize("share", [0, 1e-4])
def test_full_goods_start_again_with_smaller_separators(share, threads):
    filled = 0
    for seed in range(3):
        with mock.patch.object(BestFirst, "run", autospec=True, side_effect=BestFirst.run) as run:
            assert_mix_solves(TREE | {"GOOD_MEMORY": share}, *witnessed(45, seed), threads=threads)
        filled += sum(call.args[0].goods.full for call in run.call_args_list)
    assert filled


@pytest.mark.parametrize("threads", [1, pytest.param(3, marks=pytest.mark.threads)])
@pytest.mark.parametrize("share", [0, 3e-5])
def test_full_open_nodes_are_searched_depth_first(share, threads):
    for seed in range(3):
        for rows in (EDAC, TREE):
            assert_mix_solves(rows | {"OPEN_NODE_MEMORY": share}, *witnessed(30, seed), threads=threads)


@pytest.mark.parametrize("n", [80, 200])
def test_bucket_elimination_proves_the_optimum_without_a_search(n):
    rows = MIXES["bucket elimination"] | {"LNS_SHARE": 0}
    assert assert_mix_solves(rows, *witnessed(n, 0)).nodes == 0


def test_no_memory_at_all_does_not_change_the_optimum():
    assert_mix_solves(TREE, *witnessed(30, 0), memory=0)


@pytest.mark.parametrize(
    ("name", "step"), [("edac", "node's bound"), ("dolls", "node's bound"), ("elimination", "elimination")]
)
def test_a_debug_build_names_the_step_with_an_unsound_bound(skew, name, step):
    skew(50)
    with pytest.raises(InternalError, match=step):
        solved(witnessed(30, 0)[0], MIXES[name])


def test_any_build_catches_an_unsound_doll():
    solve = BestFirst.solve

    def overrated(self, cluster, lower, outside):
        yield from solve(self, cluster, lower, outside)
        self.lower += 100

    with mock.patch.object(BestFirst, "solve", overrated), pytest.raises(InternalError):
        solved(witnessed(80, 0)[0], TREE)


def test_a_search_that_is_dropped_frees_its_memory_at_once():
    gc.disable()
    try:
        with tuned(MIXES["all at once"]):
            search = wide.start(witnessed(200, 0)[0], MEMORY)
            for _ in range(10):
                search.advance(2_000)
        assert search.dolls()
        board = weakref.ref(search.board)
        del search
        assert board() is None
    finally:
        gc.enable()


def test_tables_that_do_not_fit_in_memory_are_read_in_place():
    rng = random.Random(0)
    network = tangled(rng, 3, d=190, density=2)
    assert solved(network, memory=0).upper == solved(network).upper


def test_vector_widths_search_the_same_tree():
    network = tangled(random.Random(1), 9, d=21, band=8, density=6)
    searches = [solved(network, EDAC | {"VECTOR_LANES": lanes}) for lanes in (1, 4, 8)]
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
            search.advance(rng.randint(1, 60))
        costs = costs_of(network, guesses)
        search.offer(guesses[costs.argmin()], int(costs.min()))
        assert_solves(search, network, optimum, rng.choice([1, 300, 5000]))


def sizes_left(network, name):
    with tuned(MIXES[name]):
        net = MutableNetwork(network, MEMORY)
        assert Presolve(net).build(2**60)
    return presolved(network, net).sizes.tolist()


def test_each_step_of_presolve_does_its_job():
    store = TableStore()
    for pair in [(0, 1), (1, 2), (2, 0)]:
        store.add_dense(pair, [1, 0, 0, 0, 1, 0, 0, 0, 1])
    assert sizes_left(network_of([3] * 3, store, 99), "merging") == [3, 3, 3]
    assert sizes_left(network_of([3] * 3, store, 99), "elimination") == []
    store.add_dense([0], [0, 1, 9])
    assert sizes_left(network_of([3] * 3, store, 99), "dead ends")[0] < 3
    store.add_sparse([1, 2], [0, 1, 1, 2, 2, 0], [0, 0, 0], TOP)
    assert len(sizes_left(network_of([3] * 3, store, 99), "substitution")) == 2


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
    for rows in (EDAC, {}):
        with tuned(rows):
            search = wide.start(network, MEMORY)
            while search.best is None:
                search.advance(10_000)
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


def test_only_costs_that_could_overflow_are_refused():
    assert wide.start(network_of([2], TableStore(), SAFE_TOP), MEMORY) is not None
    assert wide.start(network_of([2], TableStore(), SAFE_TOP + 1), MEMORY) is None
