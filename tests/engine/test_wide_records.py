"""A wide search that is saved and taken up again loses no solution, and little work."""

import random

import numpy as np
import pytest

from rdsolve.engine import wide
from rdsolve.engine.race import Race, Rival
from tests.engine.networks import assert_solves, cost_of
from tests.engine.test_wide import MEMORY, MIXES, solved, tangled, tuned, witnessed

SAVING = {"SAVED_AFTER": 0}


def resumed(network, records):
    search = wide.start(network, MEMORY)
    search.restore(records)
    return search


def relay(network, work, threads=1):
    """Each leg is a new search, which knows only the last one's records. Returns the last, and all nodes."""
    records, nodes = [], []
    while True:
        search = resumed(network, records)
        while not search.done and search.nodes < work + len(nodes):
            search.advance(100, threads)
        nodes.append(search.nodes)
        if search.done:
            return search, nodes
        records = search.save()


@pytest.mark.parametrize("threads", [1, pytest.param(3, marks=pytest.mark.threads)])
@pytest.mark.parametrize(
    ("name", "n"),
    [("edac", 40), ("goods", 60), ("dolls", 80), ("presolved dolls", 100), ("all at once", 60)],
)
def test_a_relay_keeps_the_witness(name, n, threads):
    legs = 0
    for seed in range(2):
        network, optimum = witnessed(n, seed)
        with tuned(MIXES[name] | SAVING):
            search, nodes = relay(network, 60, threads)
        assert search.upper == optimum == cost_of(network, search.best)
        legs += len(nodes)
    assert legs > 2


@pytest.mark.parametrize(("name", "n", "band"), [("edac", 36, 36), ("dolls", 90, 6)])
def test_a_relay_repeats_little(name, n, band):
    network = tangled(random.Random(0), n, band=band, density=7, hard=0)
    whole = solved(network, MIXES[name])
    with tuned(MIXES[name] | SAVING):
        search, nodes = relay(network, whole.nodes // 10)
    assert search.upper == whole.upper
    assert len(nodes) > 5
    assert sum(nodes) < 1.6 * whole.nodes


def halfway(network):
    search = wide.start(network, MEMORY)
    while search.nodes < 150:
        search.advance(100)
    assert not search.done
    return search.save()


def test_records_of_another_network_are_left_alone():
    with tuned(MIXES["goods"] | SAVING):
        network, optimum = witnessed(60, 0)
        records = halfway(
            network._replace(witness=None, tables=network.tables._replace(costs=network.tables.costs | 1))
        )
        assert_solves(resumed(network, records), network, optimum, 100)


def test_numbers_that_point_outside_an_array_are_not_followed():
    pointers = {"steps": [0, 2, 3], "nodes": [1], "goods": [0, 3], "values": [], "best": [], "recipe": []}
    with tuned(MIXES["goods"] | SAVING):
        network, optimum = witnessed(60, 0)
        (record,) = halfway(network)
        for name, columns in pointers.items():
            for column in columns or [...]:
                for wild in (-5, 2**30):
                    array = record[f"wide_{name}"].copy()
                    array.T[column] = wild
                    assert_solves(resumed(network, [record | {f"wide_{name}": array}]), network, optimum, 999)
        for name, array in record.items():
            for wrong in (array.astype(float), array[None]):
                assert_solves(resumed(network, [record | {name: wrong}]), network, optimum, 999)


def test_records_outlive_a_search_that_has_not_taken_them_up():
    with tuned(MIXES["goods"] | SAVING):
        network, _ = witnessed(60, 0)
        records = halfway(network)
        late = Rival("wide", lambda: wide.start(network, MEMORY), after=10**6)
        race = Race(
            network.top,
            [Rival("first", lambda: wide.start(network._replace(top=network.top - 1), MEMORY)), late],
        )
        race.restore(records)
        race.advance(1)
        for search in (race, resumed(network, records)):
            assert np.array_equal(search.save()[-1]["wide_goods"], records[0]["wide_goods"])
