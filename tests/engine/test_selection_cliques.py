"""The colouring search and the tabu search, against a plain recursion and with a witness."""

import functools
import itertools
import random

import numpy as np
import pytest

from rdsolve.core.errors import InternalError
from rdsolve.engine import debug, selection
from rdsolve.engine import tuning as scheduling
from rdsolve.engine.network import Network
from rdsolve.engine.selection import cliques, tuning
from rdsolve.engine.selection.branch_and_cut import BranchAndCut
from rdsolve.engine.selection.colouring import Colouring, TabuSearch, lightest_last
from rdsolve.engine.selection.component import clique_cover_bound
from rdsolve.engine.selection.items import recognise
from rdsolve.engine.selection.orders import for_colouring
from rdsolve.model.tables import TOP, TableStore
from tests.engine.networks import assert_solves, brute_force, cost_of
from tests.engine.test_selection import MEMORY


@functools.cache
def packing(seed, size, density, heaviest):
    """A network of Booleans with random conflicts. Its witness is optimal, by recursion on bitsets."""
    rng, store, rivals = random.Random(seed), TableStore(), [0] * size
    weights = [rng.randint(1, heaviest) for _ in range(size)]
    for v, weight in enumerate(weights):
        store.add_dense([v], [weight, 0])
    for u, v in itertools.combinations(range(size), 2):
        if rng.random() < density:
            store.add_sparse([u, v], [1, 1], [TOP], 0)
            rivals[v] |= 1 << u

    @functools.cache
    def best(left):
        gain, taken = 0, 0
        while left:
            left ^= 1 << (v := left.bit_length() - 1)
            more, others = best(left & ~rivals[v])
            gain, taken = max((gain, taken), (weights[v] + more, others | 1 << v))
        return gain, taken

    taken = best((1 << size) - 1)[1]
    witness = np.array([taken >> v & 1 for v in range(size)], np.int32)
    return Network(np.full(size, 2, np.int32), store.view(), (), sum(weights) + 1, witness)


def networks():
    for seed in range(150):
        rng = random.Random(seed)
        yield packing(seed, rng.randint(1, 30), rng.uniform(0.15, 0.7), rng.choice([1, 1, 3, 100, 2**55]))
    for seed, (size, density) in enumerate([(64, 0.5), (65, 0.5), (130, 0.7), (200, 0.8), (300, 0.85)]):
        yield packing(seed, size, density, 1 + 9 * (seed % 2))


def colouring_optimum(network, order, is_informed=False):
    items = recognise(network)
    items.watch(network.witness, network.witness_cost())
    known = max(items.base - network.witness_cost() - 1, 0) * is_informed
    search = Colouring(items.graph, items.weights, order(items.graph, items.weights))
    while not search.done:
        search.prepare(1, known)
        assert search.probe(1) >= 0
        search.run(0, 1, 20)
    debug.raise_failure()
    assert network.cost_of(items.assignment_of(search.selection())) == items.base - search.gain
    return items.base - search.gain


def test_every_order_finds_the_optimum():
    orders = [lambda *graph, k=k: for_colouring(*graph)[k]() for k in range(5)]
    orders.append(lambda *graph: lightest_last(*graph, False))
    for network, order in itertools.product(networks(), orders):
        # Knowing all but the optimum, it must prune as hard as it ever does, and still find that.
        assert colouring_optimum(network, order, True) == network.witness_cost()
    for network in networks():
        assert colouring_optimum(network, orders[0]) == network.witness_cost()


def test_tabu_search_finds_the_optimum_of_small_problems():
    for network in itertools.islice(networks(), 100):
        items = recognise(network)
        search = TabuSearch(items.graph, items.weights)
        search.run(1000, 0)
        cost = network.cost_of(items.assignment_of(search.selection()))
        assert cost == items.base - search.gain == network.witness_cost()


@pytest.mark.threads
def test_threads_share_the_branches_of_the_root(monkeypatch):
    monkeypatch.setattr(scheduling, "THREADED_TURN", 20)
    monkeypatch.setattr(tuning, "CUT_DELAY", 0)
    monkeypatch.setattr(tuning, "COLOUR_DELAY", -(10**6))
    teams, together = [], cliques.together
    monkeypatch.setattr(cliques, "together", lambda jobs: teams.append(len(jobs)) or together(jobs))
    for network in itertools.islice(networks(), 152, None):
        search, threads = selection.start(network, MEMORY), itertools.cycle([3, 3, 1, 2])
        while not search.done:
            search.advance(100, next(threads))
        assert search.upper == network.witness_cost()
    assert max(teams) > 1


def test_unit_propagation_saves_nodes(monkeypatch):
    items, nodes = recognise(packing(1, 60, 0.25, 10)), []
    for patience in ((0, 0), (8, 8)):
        monkeypatch.setattr(tuning, "ABSORB_PATIENCE", patience)
        search = Colouring(*items[:2], for_colouring(*items[:2])[0]())
        search.prepare(1, 0)
        search.run(0, 1, 10**6)
        nodes.append(search.nodes)
    assert nodes[1] < 0.8 * nodes[0]


def test_soft_conflicts_that_never_pay_are_taken_as_hard():
    taken = refused = 0
    for seed in range(300):
        rng, store = random.Random(seed), TableStore()
        sizes = [rng.randint(2, 3) for _ in range(rng.randint(3, 6))]
        for v, size in enumerate(sizes):
            store.add_dense([v], [rng.choice([4, 6, 6, 6, TOP]), *rng.choices(range(8), k=size - 1)])
        for _ in range(rng.randint(1, 6)):
            scope = rng.sample(range(len(sizes)), rng.choice([2, 2, 3]))
            cell = [rng.randrange(rng.random() < 0.95, sizes[v]) for v in scope]
            store.add_sparse(scope, cell, [rng.choice([1, 3, 5, 6, TOP])], 0)
        network = Network(np.array(sizes, np.int32), store.view(), (), rng.choice([20, 100]))
        if (search := selection.start(network, MEMORY)) is None:
            refused += 1
            continue
        assignment = np.array([size - 1 for size in sizes], np.int32)
        search.offer(assignment, cost_of(network, assignment))
        assert_solves(search, network, brute_force(network), work=100)
        taken += search._items.hardened
    assert taken > 100 and refused > 30


@pytest.mark.skipif(not debug.ENABLED, reason="needs a debug build")
def test_a_debug_build_names_unsound_colour_classes():
    debug.set_skew(200)
    try:
        with pytest.raises(InternalError, match="colour classes"):
            colouring_optimum(packing(1, 65, 0.5, 10), lambda *graph: lightest_last(*graph, True))
    finally:
        debug.set_skew(0)


def side_by_side(first, second):
    store = TableStore.of(first.tables)
    store.extend(second.tables._replace(scope=second.tables.scope + len(first.sizes)))
    sizes, witness = np.append(first.sizes, second.sizes), np.append(first.witness, second.witness)
    return Network(sizes, store.view(), (), first.top + second.top, witness)


@pytest.mark.parametrize("spare", [-40, -1, 0, 1, 2, 30])
def test_a_cutoff_prunes_each_component_and_loses_nothing_below_it(spare, monkeypatch):
    monkeypatch.setattr(tuning, "CUT_DELAY", 0)
    monkeypatch.setattr(tuning, "COLOUR_DELAY", -(10**6))
    one, other = packing(1, 65, 0.5, 10), packing(3, 200, 0.8, 10)
    for network in other, side_by_side(one, other):
        optimum = network.witness_cost()
        network = network._replace(top=optimum + spare)
        assert_solves(selection.start(network, MEMORY), network, min(optimum, network.top), 100)


def test_branch_and_cut_tells_units_apart_in_long_weights():
    """Weights rank several aims. The relaxation of intervals is integral, so it must close at the root."""
    rng, store = random.Random(1), TableStore()
    spans = [(start, start + rng.randint(1, 8)) for start in rng.choices(range(60), k=150)]
    weights = [2**36 + rng.randint(2, 3) * 2**24 + rng.randint(1, 3) for _ in spans]
    for v, weight in enumerate(weights):
        store.add_dense([v], [weight, 0])
    for u, v in itertools.combinations(range(len(spans)), 2):
        if spans[u][0] < spans[v][1] and spans[v][0] < spans[u][1]:
            store.add_sparse([u, v], [1, 1], [TOP], 0)
    best = [0]
    for time in range(1, 70):
        ending = [best[start] + w for (start, end), w in zip(spans, weights, strict=True) if end == time]
        best.append(max([best[-1], *ending]))
    items = recognise(Network(np.full(len(spans), 2, np.int32), store.view(), (), sum(weights) + 1))
    search = BranchAndCut(items.graph, items.weights, [])
    search.run(100_000, 0)
    assert search.ceiling == search.gain == best[-1]
    assert search.nodes < 5


def test_the_covers_of_a_whole_graph_bound_it():
    for network in networks():
        items = recognise(network)
        order = np.arange(items.graph.size, dtype=np.int32)
        cover = Colouring(items.graph, items.weights, order).cover()
        assert (
            min(cover, clique_cover_bound(items.graph, items.weights)) >= items.base - network.witness_cost()
        )


def test_a_cover_takes_cliques_of_any_reach():
    store, size, groups = TableStore(), 300, 100
    for v in range(size):
        store.add_dense([v], [1, 0])
        for u in range(v % groups, v, groups):
            store.add_sparse([u, v], [1, 1], [TOP], 0)
    items = recognise(Network(np.full(size, 2, np.int32), store.view(), (), size + 1))
    assert clique_cover_bound(items.graph, items.weights) == groups
