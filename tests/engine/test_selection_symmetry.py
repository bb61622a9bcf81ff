"""The search for symmetries, and the colouring search that branches on orbits."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest

from rdsolve.engine import debug
from rdsolve.engine.network import Network
from rdsolve.engine.selection import tuning
from rdsolve.engine.selection.colouring import Colouring
from rdsolve.engine.selection.items import recognise
from rdsolve.engine.selection.orders import for_colouring
from rdsolve.engine.selection.symmetry import Symmetries
from rdsolve.engine.stepwise import result_of
from rdsolve.model.tables import TOP, TableStore
from tests.engine.test_selection import solved


def network_of(graph):
    """The edges are conflicts."""
    store = TableStore()
    weights = [graph.nodes[v].get("weight", 1) for v in range(len(graph))]
    for v, weight in enumerate(weights):
        store.add_dense([v], [weight, 0])
    for edge in graph.edges:
        store.add_sparse(edge, [1, 1], [TOP], 0)
    return Network(np.full(len(graph), 2, np.int32), store.view(), (), sum(weights) + 1)


def orbits_of(graph):
    items = recognise(network_of(graph))
    symmetries = Symmetries(items.graph, items.weights)
    result_of(symmetries.search())
    return symmetries.orbits


def rotating(rng, rings, length):
    """Rings that turn together, with their items in a random order."""
    name, graph = rng.sample(range(rings * length), rings * length), nx.Graph()
    for ring in range(rings):
        graph.add_nodes_from(name[ring * length :][:length], weight=rng.randint(1, 3))
    density = rng.uniform(0.1, 0.4)
    for one, other in itertools.combinations_with_replacement(range(rings), 2):
        for step in [step for step in range(one == other, length) if step == 1 or rng.random() < density]:
            graph.add_edges_from(
                (name[one * length + k], name[other * length + (k + step) % length]) for k in range(length)
            )
    return graph


def heaviest(graph):
    complement = nx.complement(graph)
    nx.set_node_attributes(complement, dict(graph.nodes("weight")), "weight")
    return nx.max_weight_clique(complement)[1]


@pytest.mark.parametrize(
    ("graph", "count"),
    [
        (nx.petersen_graph(), 1),
        (nx.convert_node_labels_to_integers(nx.hypercube_graph(5)), 1),
        (nx.path_graph(10), 5),
        (nx.frucht_graph(), 12),  # regular, with no symmetry
        (nx.disjoint_union_all([nx.cycle_graph(6), nx.cycle_graph(3), nx.cycle_graph(3)]), 2),
    ],
)
def test_known_orbits(graph, count):
    assert len(set(orbits_of(graph))) == count


def test_an_orbit_is_never_too_large():
    for seed in range(40):
        rng = random.Random(seed)
        graph = rotating(rng, rng.randint(1, 3), rng.randint(2, 4))
        for v, other in enumerate(orbits_of(graph)):
            one, two = graph.copy(), graph.copy()
            one.nodes[v]["weight"] = two.nodes[other]["weight"] = 0
            assert nx.is_isomorphic(one, two, node_match=dict.__eq__)


def test_a_permutation_that_only_the_hashes_allow_is_refused():
    items = recognise(network_of(nx.path_graph(4)))
    symmetries = Symmetries(items.graph, items.weights)
    assert not symmetries._join(np.arange(4), np.array([1, 0, 2, 3]))
    assert symmetries._join(np.arange(4), np.array([3, 2, 1, 0]))
    assert symmetries.orbits.tolist() == [0, 1, 1, 0]


def test_branching_on_orbits_keeps_the_optimum_and_saves_nodes():
    nodes = [0, 0]
    for seed in range(60):
        rng = random.Random(seed)
        graph = rotating(rng, rng.randint(1, 4), rng.randint(3, 12))
        items, orbits = recognise(network_of(graph)), orbits_of(graph)
        order = rng.choice(for_colouring(items.graph, items.weights))()
        for side, delay in enumerate([rng.choice([0, 0, 2]), 10**9]):
            search = Colouring(items.graph, items.weights, order)
            for turn in itertools.takewhile(lambda _, own=search: not own.done, itertools.count()):
                if turn >= delay:
                    search.set_orbits(orbits)
                search.prepare(1, 0)
                assert search.probe(1) >= 0
                search.run(0, 1, 1)
            debug.raise_failure()
            assert search.gain == heaviest(graph)
            nodes[side] += search.nodes
    assert nodes[0] < nodes[1]


def test_the_engine_finds_and_uses_them(monkeypatch):
    for row, value in ("CUT_DELAY", 0), ("COLOUR_DELAY", 0), ("SMALL_COMPONENT", 1), ("MOST_CUT_ITEMS", 0):
        monkeypatch.setattr(tuning, row, value)
    network, searches = network_of(rotating(random.Random(3), 4, 40)), []
    for share in (0, 10):
        monkeypatch.setattr(tuning, "SYMMETRY_SHARE", share)
        searches.append(solved(network))
    assert searches[1].upper == searches[0].upper == network.cost_of(searches[1].best)
    assert searches[1].nodes < searches[0].nodes
