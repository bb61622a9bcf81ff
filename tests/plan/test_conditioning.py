"""A few tables of another kind leave a selection problem its engine."""

import random
from functools import partial

import numpy as np
import pytest

from rdsolve.model.tables import TOP, TableStore
from rdsolve.plan import auto
from rdsolve.plan.conditioning import Conditioning, odd_tables
from tests.engine.networks import assert_solves, brute_force, random_network
from tests.engine.test_selection_cliques import packing

MEMORY = 2**26


def test_any_tables_may_be_the_odd_ones():
    for seed in range(150):
        rng = random.Random(seed)
        network = random_network(rng, n=5, d=3, hard=0.05, capacities=1)
        odd = np.array([rng.random() < 0.5 for _ in range(network.tables.size)], bool)
        search = Conditioning(network, odd, partial(auto.start, memory=MEMORY))
        assert_solves(search, network, brute_force(network), 500)


@pytest.mark.parametrize(
    "costs", [[0, 0, 0, 3], [5, 0, 0, 5], [TOP, 0, 0, 0, 0, 0, 0, 0], [0, 4, 1, 2, 9, 0, 3, 1]]
)
def test_a_clique_with_an_odd_table_is_a_selection_problem(costs):
    plain = packing(1, 14, 0.4, 10)
    scope = plain.witness.argsort()[-(len(costs).bit_length() - 1) :]
    store = TableStore.of(plain.tables)
    store.add_dense(scope, costs)
    network = plain._replace(tables=store.view(), top=plain.top + 9, witness=None)
    assert odd_tables(plain) is None
    assert odd_tables(network).nonzero()[0].tolist() == [plain.tables.size]
    search = auto.start(network, MEMORY)
    assert_solves(search, network, brute_force(network), 500)
    assert search.name.startswith("selection")
