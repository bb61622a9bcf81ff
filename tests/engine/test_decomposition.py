"""Min-fill orders and their tree decompositions, against the definitions."""

import itertools
import math
import random

import numpy as np
import pytest

from rdsolve.engine.graph.decomposition import decompose, min_fill
from rdsolve.engine.network import Capacity, Network
from rdsolve.model.tables import TableStore


def network_on(scopes, sizes):
    store = TableStore()
    for scope in scopes:
        store.add_sparse(scope, [0] * len(scope), [1], 0)
    return Network(np.array(sizes, np.int32), store.view(), (), 99)


def random_graph(seed):
    rng = random.Random(seed)
    n = rng.randint(8, 40)
    firsts = [rng.randrange(n - 7) for _ in range(rng.randint(0, 2 * n))]
    scopes = [rng.sample(range(first, first + 8), rng.randint(1, 3)) for first in firsts]
    return scopes, [rng.randint(1, 4) for _ in range(n)]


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
    order = min_fill(network_on(scopes, [2] * 200))
    assert order.width == width
    assert sorted(order.order) == list(range(200))


def test_a_capacity_ties_its_variables():
    capacity = Capacity(np.arange(4, dtype=np.int32), np.array([0, 1] * 4, np.int64), 2)
    assert min_fill(network_on([], [2] * 6)._replace(capacities=(capacity,))).width == 3


@pytest.mark.parametrize("seed", range(20))
def test_each_variable_has_the_least_fill_when_it_goes(seed):
    scopes, sizes = random_graph(seed)
    order = min_fill(network_on(scopes, sizes))
    around = {x: {y for scope in scopes if x in scope for y in scope} - {x} for x in range(len(sizes))}

    def fill(x):
        return sum(b not in around[a] for a, b in itertools.combinations(around[x], 2))

    buckets = []
    for x in order.order.tolist():
        assert fill(x) == min(map(fill, around))
        later = around.pop(x)
        buckets.append([sizes[y] for y in (x, *later)])
        for y in later:
            around[y] = (around[y] | later) - {x, y}
    assert order.width == max(map(len, buckets)) - 1
    assert order.cells == sum(map(math.prod, buckets))
    assert order.largest_bucket == max(map(math.prod, buckets))


@pytest.mark.parametrize("seed", range(20))
def test_a_subtree_meets_the_rest_only_in_its_separator(seed):
    scopes, sizes = random_graph(seed)
    bits, smallest = 3 + seed % 5, 1 + seed % 3
    tree = decompose(min_fill(network_on(scopes, sizes)), bits, smallest)
    for cluster in range(1, tree.size):
        inside = {x for x, home in enumerate(tree.cluster) if cluster <= home <= tree.last[cluster]}
        separator = tree.separator[tree.separator_start[cluster] : tree.separator_start[cluster + 1]]
        assert set(separator) == {x for scope in scopes if inside & set(scope) for x in scope} - inside
        assert all(home < cluster <= tree.last[home] for home in tree.cluster[separator])
        assert len(inside) >= smallest
        assert math.prod(sizes[x] for x in separator) <= 2**bits
