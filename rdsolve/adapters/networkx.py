"""Cliques, independent sets and cuts of networkx graphs, proven optimal.

The graphs are undirected, and loops are ignored. `time_limit` and `threads` are those of `rdsolve.solve`. If
time runs out, the best answer found comes back with a `RuntimeWarning`.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from numbers import Integral
from time import perf_counter
from typing import Any

import networkx as nx
import numpy as np

from rdsolve.adapters import tuning
from rdsolve.adapters.proof import solved, warn_unproven
from rdsolve.core.errors import ModelError
from rdsolve.model.additive import exact
from rdsolve.model.problem import Problem
from rdsolve.model.valuation import FORBIDDEN
from rdsolve.solver.options import Options

__all__ = ["max_cut", "max_weight_clique", "max_weight_independent_set"]

Weights = dict[Hashable, Any]


def max_weight_clique(
    G: nx.Graph, weight: str | None = "weight", *, time_limit: float | None = None, threads: int | None = None
) -> tuple[list[Hashable], int]:
    """The nodes of a heaviest clique, and its weight, as `networkx.max_weight_clique` gives them.

    `weight` names the attribute that holds each node's weight, an integer. With None each node weighs 1.
    """
    Options(time_limit, threads).validate()
    began, weights = perf_counter(), _positive_weights(G, weight, whole=True)
    best: list[Hashable] = []
    heaviest, proven = 0, True
    for part in _clique_holders(G, weights):
        if heaviest and _colouring_bound(G, part) <= heaviest:
            continue
        left = None if time_limit is None else max(0.0, float(time_limit) - (perf_counter() - began))
        apart = np.ones((len(part), len(part)), bool)
        apart[tuple(_edges(G, part).T)] = False
        clique, proven = _select(part, np.argwhere(np.triu(apart, 1)), left, threads)
        if (total := sum(map(weights.__getitem__, clique))) > heaviest:
            best, heaviest = clique, total
        if not proven or (left == 0 and len(part) < len(weights)):
            warn_unproven("clique")
            break
    return best, heaviest


def max_weight_independent_set(
    G: nx.Graph, weight: str | None = "weight", *, time_limit: float | None = None, threads: int | None = None
) -> tuple[list[Hashable], Any]:
    """The heaviest set of nodes with no edge between them, and its weight.

    `weight` names the attribute that holds each node's weight, any number. With None each node weighs 1.
    """
    weights = _positive_weights(G, weight, whole=False)
    nodes, proven = _select(weights, _edges(G, weights), time_limit, threads)
    if not proven:
        warn_unproven("independent set")
    return nodes, sum(map(weights.__getitem__, nodes))


def max_cut(
    G: nx.Graph, weight: str | None = "weight", *, time_limit: float | None = None, threads: int | None = None
) -> tuple[Any, tuple[set[Hashable], set[Hashable]]]:
    """The weight of a heaviest cut, and its two sides, as `networkx.approximation.one_exchange` gives them.

    `weight` names the attribute that holds each edge's weight, of either sign. An edge without it weighs 1.
    """
    _require_undirected(G)
    numbers = {node: number for number, node in enumerate(G)}
    edges = [(u, v, 1 if weight is None else data.get(weight, 1)) for u, v, data in G.edges(data=True)]
    edges = [(u, v, _number(w, f"the weight of the edge {(u, v)!r}")) for u, v, w in edges if u != v]
    problem = Problem(maximize=True)
    problem.add_variables(range(len(G)), 2)
    problem.add_tables([(numbers[u], numbers[v]) for u, v, _ in edges], [[[0, w], [w, 0]] for *_, w in edges])
    for component in nx.connected_components(G):  # its sides can be swapped
        problem.fix(numbers[max(component, key=lambda node: (len(G[node]), numbers[node]))], 0)
    result = solved(problem, time_limit, threads)
    if result.status != "optimal":
        warn_unproven("cut")
    side = {node for node, number in numbers.items() if result.assignment and result[number]}
    return sum(w for u, v, w in edges if (u in side) != (v in side)), (set(G) - side, side)


def _require_undirected(G: nx.Graph) -> None:
    if not isinstance(G, nx.Graph):
        raise ModelError(f"expected a networkx graph, not {G!r:.200}")
    if G.is_directed():
        raise nx.NetworkXNotImplemented("not implemented for directed type")


def _number(weight: Any, what: str) -> Any:
    if type(weight) is not int:
        exact(weight, what)
    return int(weight) if isinstance(weight, Integral) else weight


def _positive_weights(G: nx.Graph, weight: str | None, whole: bool) -> Weights:
    """The nodes that are worth taking."""
    _require_undirected(G)
    weights = {}
    for node, data in G.nodes(data=True):
        if weight is not None and weight not in data:
            raise KeyError(f"the node {node!r} has no attribute {weight!r}; with weight=None each weighs 1")
        weights[node] = 1 if weight is None else _number(data[weight], f"the weight of the node {node!r}")
        if whole and type(weights[node]) is not int:
            raise ModelError(f"the weight of the node {node!r} must be an integer, not {weights[node]!r}")
    return {node: value for node, value in weights.items() if value > 0}


def _edges(G: nx.Graph, nodes: Iterable[Hashable]) -> Any:
    """The edges among some nodes, as rising pairs of their positions."""
    numbers = {node: number for number, node in enumerate(nodes)}
    ends = [sorted(map(numbers.__getitem__, _among(G, node, numbers))) for node in numbers]
    firsts = np.repeat(np.arange(len(ends)), np.array(list(map(len, ends)), int))
    pairs = np.column_stack([firsts, np.array([end for row in ends for end in row], int)])
    return pairs[pairs[:, 0] < pairs[:, 1]]


def _among(G: nx.Graph, node: Hashable, nodes: Mapping[Hashable, Any]) -> set[Hashable]:
    """A node's neighbours among some nodes, in time for the fewer of the two."""
    neighbours: Mapping[Hashable, Any] = G._adj[node]  # the public view is several times slower
    return nodes.keys() & neighbours.keys()


def _select(
    weights: Weights, conflicts: Any, time_limit: float | None, threads: int | None
) -> tuple[list[Hashable], bool]:
    """The heaviest nodes with no conflict between their positions, and whether that is proven."""
    problem = Problem(maximize=True)
    problem.add_variables(range(len(weights)), 2)
    problem.add_tables(np.arange(len(weights))[:, None], [[0, weight] for weight in weights.values()])
    problem.add_tables(conflicts, [[0, 0], [0, FORBIDDEN]])
    result = solved(problem, time_limit, threads)
    taken = [node for number, node in enumerate(weights) if result.assignment and result[number]]
    return taken, result.status == "optimal"


def _clique_holders(G: nx.Graph, weights: Weights) -> Iterator[Weights]:
    """Sets of nodes such that each clique lies within one.

    A sparse graph's complement is too large to write out. There, each node comes with its neighbours of
    higher degree, of which it has few.
    """
    if len(weights) * (len(weights) - 1) // 2 <= (1 + tuning.MISSING_PER_EDGE) * G.number_of_edges():
        yield weights
        return
    earlier: dict[Hashable, int] = {}
    for node in sorted(weights, key=G.degree, reverse=True):
        members = [*sorted(_among(G, node, earlier), key=earlier.__getitem__), node]
        yield {member: weights[member] for member in members}
        earlier[node] = len(earlier)


def _colouring_bound(G: nx.Graph, weights: Weights) -> int:
    """A clique has at most one node of each colour. The first of a colour is its heaviest."""
    colours: list[set[Hashable]] = []
    bound = 0
    for node in sorted(weights, key=weights.__getitem__, reverse=True):
        neighbours = _among(G, node, weights)
        if colour := next(filter(neighbours.isdisjoint, colours), None):
            colour.add(node)
        else:
            colours.append({node})
            bound += weights[node]
    return bound
