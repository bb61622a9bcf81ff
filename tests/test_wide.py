"""The wide engine's techniques, alone and together, against brute force."""

import random

import pytest
from networks import assert_solves, brute_force, random_network

from rdsolve.engine.wide.portfolio import WideSearch
from rdsolve.engine.wide.prover import Techniques

MEMORY = 2**26
NONE = Techniques(
    simplify=False, substitution=False, dead_ends=False, elimination=False, full_elimination=False, edac=False,
    neighbourhoods=False, decomposition=False, dolls=False, smallest_subtree=1, solo_steps=0,
)  # fmt: skip
TREE = NONE._replace(plain=False, decomposition=True, edac=True)
MIXES = {
    "arc consistency": NONE,
    "edac": NONE._replace(edac=True),
    "merging": NONE._replace(simplify=True),
    "substitution": NONE._replace(simplify=True, substitution=True),
    "dead ends": NONE._replace(simplify=True, dead_ends=True),
    "elimination": NONE._replace(simplify=True, elimination=True),
    "full elimination": NONE._replace(plain=False, full_elimination=True),
    "neighbourhoods": NONE._replace(plain=False, neighbourhoods=True, edac=True),
    "records": TREE,
    "dolls": TREE._replace(dolls=True),
    "dolls without edac": TREE._replace(dolls=True, edac=False),
    "everything": Techniques(),
}


@pytest.mark.parametrize("shape", ["small", "banded", "huge costs"])
def test_each_technique_agrees_with_brute_force(shape):
    rng = random.Random(shape)
    for _ in range(250):
        if shape == "banded":
            network = random_network(rng, n=11, d=3, tables=30, arity=3, band=3, hard=0.03, capacities=1)
        else:
            cost = 9 if shape == "small" else 2 ** rng.choice([40, 50, 52, 56])
            network = random_network(rng, n=7, tables=15, cost=cost, capacities=2)
        optimum = brute_force(network)
        for name, techniques in MIXES.items():
            try:
                assert_solves(
                    WideSearch(network, MEMORY, techniques), network, optimum, work=rng.choice([1, 99])
                )
            except AssertionError as failure:
                raise AssertionError(f"{name}: {network}") from failure
