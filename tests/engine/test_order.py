"""Narrow orders: they are permutations, their shapes are as defined, and hidden bands are found."""

import itertools
import random

import numpy as np
import pytest

from rdsolve.engine.graph import tuning
from rdsolve.engine.graph.order import graph_of, measure, narrow
from rdsolve.engine.network import Network
from rdsolve.model.tables import TableStore
from tests.engine.networks import random_network


def graph(n, edges):
    rows = [set() for _ in range(n)]
    for u, v in edges:
        rows[u].add(v)
        rows[v].add(u)
    start = np.cumsum([0, *map(len, rows)], dtype=np.int64)
    return start, np.array([u for row in rows for u in sorted(row)], np.int32)


def shape_by_definition(edges, order, weights):
    place = {v: p for p, v in enumerate(order)}
    edges = [sorted(edge, key=place.get) for edge in edges]
    cuts = [[(u, v) for u, v in edges if place[u] < cut <= place[v]] for cut in range(len(order) + 1)]
    past, future = [[sum(int(weights[v]) for v in {e[end] for e in cut}) for cut in cuts] for end in (0, 1)]
    band = max((place[v] - place[u] for u, v in edges), default=0)
    return band, max(past), max(future), sum(size**2 for size in past + future)


@pytest.mark.parametrize("fixed", [True, False])
@pytest.mark.parametrize("longest", [2, 64])
def test_the_graph_of_a_network(fixed, longest, monkeypatch):
    monkeypatch.setattr(tuning, "LONGEST_CLIQUE", longest)
    for seed in range(100):
        network, edges = random_network(random.Random(seed), n=12, d=3), []
        for scope in map(network.tables.scope_of, range(network.tables.size)):
            pairs = itertools.combinations(scope.tolist(), 2)
            edges += [pair for pair in pairs if len(scope) <= longest or pair[0] == scope[0]]
        edges = [edge for edge in edges if fixed or network.sizes[list(edge)].min() > 1]
        assert all(map(np.array_equal, graph_of(network, fixed), graph(len(network.sizes), edges)))


def test_a_local_graph_joins_what_is_near_in_a_scope(monkeypatch):
    monkeypatch.setattr(tuning, "NEIGHBOURS_IN_SCOPE", 2)
    for seed in range(100):
        network = random_network(random.Random(seed), n=12, d=2, arity=6)
        scopes = [network.tables.scope_of(t).tolist() for t in range(network.tables.size)]
        edges = [(u, v) for scope in scopes for k, u in enumerate(scope) for v in scope[k + 1 : k + 3]]
        assert all(map(np.array_equal, graph_of(network, local=True), graph(len(network.sizes), edges)))


def test_the_graph_of_a_long_scope_is_linear():
    n, store = 200_000, TableStore()
    store.add_sparse(range(n), [0] * n, [1], 0)
    assert len(graph_of(Network(np.full(n, 2, np.int32), store.view(), (), 2))[1]) == 2 * (n - 1)


def test_orders_of_random_graphs():
    for seed in range(150):
        rng = random.Random(seed)
        n = rng.choice([rng.randint(0, 12), 60])
        density = rng.choice([0.02, 0.05, 0.3])
        edges = [edge for edge in itertools.combinations(range(n), 2) if rng.random() < density]
        weights = np.array([rng.randint(0, 5) for _ in range(n)], np.int32)
        rows = graph(n, edges)
        costs = []
        for effort in (0, 1, 5):
            order, starts = narrow(*rows, weights, effort)
            assert sorted(order) == list(range(n))
            shape = measure(*rows, order, weights)
            assert shape == shape_by_definition(edges, order.tolist(), weights)
            costs.append(shape[3])
        assert measure(*rows, np.arange(n, dtype=np.int32), weights)[3] >= costs[0] >= costs[1] >= costs[2]
        label = list(range(n))
        for u, v in edges:
            low, high = sorted((label[u], label[v]))
            label = [low if x == high else x for x in label]
        components = [[v for v in range(n) if label[v] == x] for x in sorted(set(label))]
        assert [sorted(order[a:b]) for a, b in itertools.pairwise(starts)] == components


@pytest.mark.parametrize(("n", "band"), [(50, 1), (300, 5), (2000, 12)])
def test_a_shuffled_band_is_found(n, band):
    rng = random.Random(n)
    names = rng.sample(range(n), n)
    pairs = [(u, v) for u in range(n) for v in range(u + 1, min(n, u + band + 1))]
    rows = graph(n, [(names[u], names[v]) for u, v in pairs if v == u + 1 or rng.random() < 0.7])
    assert measure(*rows, narrow(*rows)[0])[3] <= 1.02 * measure(*rows, np.array(names, np.int32))[3]
