import itertools
import random

import pytest

import rdsolve
from rdsolve.adapters import proof, tuning

nx = pytest.importorskip("networkx", reason='networkx is not installed; pip install ".[networkx]"')
door = pytest.importorskip("rdsolve.adapters.networkx")
theirs = pytest.importorskip("networkx.algorithms.tests.test_max_weight_clique")


class TestNetworkxsOwnChecks(theirs.TestMaximumWeightClique):
    @pytest.fixture(autouse=True)
    def ours(self, monkeypatch):
        monkeypatch.setattr(nx.algorithms, "max_weight_clique", door.max_weight_clique)


def random_graph(seed, most, kind=None):
    rng = random.Random(seed)
    graph, density = (kind or nx.Graph)(), rng.random()
    nodes = [[n, f"n{n}", (n, 0)][n % 3] for n in rng.sample(range(most), rng.randrange(most))]
    graph.add_nodes_from((node, {"weight": rng.randint(-2, 9)}) for node in nodes)
    for u, v in itertools.product(nodes, repeat=2):
        if rng.random() < density / 2:
            graph.add_edge(u, v, **rng.choice([{}, {"weight": rng.randint(-4, 9)}, {"weight": rng.random()}]))
    return graph


@pytest.mark.parametrize("missing", [-1, 10**6], ids=["by neighbourhoods", "whole"])
def test_cliques_agree_with_networkx(missing, monkeypatch):
    monkeypatch.setattr(tuning, "MISSING_PER_EDGE", missing)
    for seed in range(30):
        graph, weight = random_graph(seed, 25), ["weight", None][seed % 2]
        clique, total = door.max_weight_clique(graph if seed % 3 else graph.subgraph(graph), weight)
        useful = graph.subgraph(n for n, w in graph.nodes(data="weight") if w > 0 or not weight)
        assert total == nx.max_weight_clique(useful, weight)[1]
        assert total == sum(graph.nodes[node].get(weight, 1) for node in clique)
        assert all(graph.has_edge(*pair) for pair in itertools.combinations(clique, 2))


def test_a_large_sparse_graph_needs_no_complement():
    graph = nx.path_graph(20_000)
    graph.add_edges_from(itertools.combinations([5, 900, 7000, 19_000], 2))
    assert sorted(door.max_weight_clique(graph, None)[0]) == [5, 900, 7000, 19_000]


def test_independent_sets_are_the_cliques_of_the_complement():
    for seed in range(30):
        graph = random_graph(seed, 20, nx.MultiGraph)
        apart = nx.Graph(nx.complement(graph.subgraph(n for n, w in graph.nodes(data="weight") if w > 0)))
        for node, data in graph.nodes(data=True):
            data["share"] = data["weight"] / 7
            apart.nodes.get(node, {}).update(data)
        nodes, total = door.max_weight_independent_set(graph, "share")
        assert total == pytest.approx(nx.max_weight_clique(apart)[1] / 7)
        assert not any(graph.has_edge(*pair) for pair in itertools.combinations(nodes, 2))


def test_cuts_agree_with_brute_force():
    for seed in range(30):
        graph, weight = (
            random_graph(seed, 8, [nx.Graph, nx.MultiGraph][seed % 2]),
            ["weight", None][seed % 3 == 0],
        )
        sides = [side for size in range(5) for side in itertools.combinations(graph, size)]
        total, (left, right) = door.max_cut(graph, weight)
        assert total == pytest.approx(max(nx.cut_size(graph, set(side), weight=weight) for side in sides))
        assert total == pytest.approx(nx.cut_size(graph, left, weight=weight))
        assert left | right == set(graph) and not left & right


@pytest.mark.parametrize("name", door.__all__)
def test_an_unproven_answer_is_never_silent(name, monkeypatch):
    graph = nx.gnp_random_graph(300, 0.9 if "clique" in name else 0.1, seed=1)
    with pytest.warns(RuntimeWarning, match="not proven"):
        getattr(door, name)(graph, None, time_limit=0.01)
    stopped = rdsolve.solve(rdsolve.Problem())
    stopped.interrupted = True
    monkeypatch.setattr(proof, "solve", lambda *_, **__: stopped)
    with pytest.raises(KeyboardInterrupt):
        getattr(door, name)(graph, None)


@pytest.mark.parametrize("name", door.__all__)
def test_bad_graphs_are_named(name):
    with pytest.raises(nx.NetworkXNotImplemented):
        getattr(door, name)(nx.DiGraph())
    for bad in ("3", float("nan"), float("inf"), None):
        graph = nx.Graph([("a", "b", {"weight": bad})])
        nx.set_node_attributes(graph, bad, "weight")
        with pytest.raises(rdsolve.ModelError, match=r"the weight of the .*'a'"):
            getattr(door, name)(graph)
