"""A few tables of another kind leave a selection problem its engine."""

import itertools
import random
from functools import partial

import numpy as np
import pytest

import rdsolve
from rdsolve.model.tables import TOP, TableStore
from rdsolve.plan import auto, tuning
from rdsolve.plan.conditioning import Conditioning, beyond_spins, beyond_unary, odd_tables
from tests.engine.networks import assert_solves, brute_force, random_network
from tests.engine.test_selection_cliques import packing

MEMORY = 2**26


def test_any_tables_may_be_the_odd_ones():
    for seed in range(150):
        rng = random.Random(seed)
        network = random_network(rng, n=5, d=3, hard=0.05, capacities=1)
        odd = np.array([rng.random() < 0.5 for _ in range(network.tables.size)], bool)
        search = Conditioning(
            network, odd, partial(auto.start, memory=MEMORY), rng.choice([beyond_unary, beyond_spins])
        )
        assert_solves(search, network, brute_force(network), 500)


@pytest.mark.parametrize(
    "costs", [[0, 0, 0, 3], [5, 0, 0, 5], [TOP, 0, 0, 0, 0, 0, 0, 0], [0, 4, 1, 2, 9, 0, 3, 1]]
)
def test_a_clique_with_an_odd_table_is_a_selection_problem(costs, monkeypatch):
    monkeypatch.setattr(tuning, "LEAST_CONDITIONED", 0)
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


def test_a_cut_with_a_larger_variable_keeps_the_semidefinite_engine():
    rng, problem = random.Random(0), rdsolve.Problem()
    spins = [problem.add_variable(k, 2) for k in range(70)]
    for pair in rng.sample(list(itertools.combinations(spins, 2)), 700):
        problem.add_table(pair, [[1, 0], [0, 1]])
    tables = [[[rng.randint(0, 4) for _ in range(3)] for _ in range(2)] for _ in range(3)]
    optima = []
    for value in range(3):
        fixed = problem.copy()
        for spin, table in zip(fixed.variables, tables, strict=False):
            fixed.add_table([spin], [row[value] for row in table])
        optima.append(rdsolve.solve(fixed, threads=1).objective)
    mode = problem.add_variable("mode", 3)
    for spin, table in zip(spins, tables, strict=False):
        problem.add_table([spin, mode], table)
    result = rdsolve.solve(problem, threads=1, time_limit=60)
    assert (result.status, result.objective) == ("optimal", min(optima)) and "semidefinite" in result.method
