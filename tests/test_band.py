"""The band engine against brute force, and each of its ways against the others."""

import random

import pytest
from networks import assert_solves, brute_force, random_network

from rdsolve.engine import band
from rdsolve.engine.band.search import Tuning

WAYS = {
    "default": Tuning(),
    "race": Tuning(short=0),
    "sweep": Tuning(dolls=False, local=False, short=0),
    "dolls": Tuning(sweep=False, local=False, temperature=0, short=0),
    "shifted": Tuning(sweep=False, local=False, short=0),
    "local": Tuning(sweep=False, temperature=0.5),
}
COSTS = [1, 9, 100, 3000, 10**6, 10**12, 2**55]


@pytest.mark.parametrize("way", WAYS)
def test_small_networks_agree_with_brute_force(way):
    for seed in range(200):
        rng = random.Random(f"{way} {seed}")
        network = random_network(rng, n=7, tables=18, cost=rng.choice(COSTS), band=rng.choice([None, 2, 3]))
        search = band.start(network, rng.choice([0, 2**20, 2**20]), WAYS[way]._replace(level=seed % 3))
        assert_solves(search, network, brute_force(network), threads=2 if seed % 10 == 0 else 1)
