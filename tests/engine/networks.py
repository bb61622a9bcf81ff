"""Seeded random networks and a brute-force oracle, for testing the searches directly."""

import itertools
import math

import numpy as np

from rdsolve.engine.network import Capacity, Network
from rdsolve.model.tables import DENSE, TOP, TableStore


def random_capacity(rng, sizes):
    """A capacity constraint that binds, or None if the draw gives none."""
    scope = rng.sample(range(len(sizes)), rng.randint(0, len(sizes)))
    rows = [[rng.randint(0, 6) for _ in range(sizes[v])] for v in scope]
    rows = [[load - min(row) for load in row] for row in rows]
    most = sum(map(max, rows))
    if most == 0:
        return None
    loads = np.array([load for row in rows for load in row], np.int64)
    return Capacity(np.array(scope, np.int32), loads, rng.randrange(most))


def random_network(rng, n=6, d=4, tables=10, arity=4, cost=9, hard=0.1, capacities=0, band=None):
    """A network with at most these dimensions; `rng` is a `random.Random`."""
    sizes = [rng.randint(1, d) for _ in range(rng.randint(0, n))]
    store = TableStore()
    hard *= rng.choice([0, 1, 1, 3])

    def draw():
        return TOP if rng.random() < hard else rng.choice([0, rng.randint(0, cost)])

    for _ in range(rng.randint(0, tables)):
        first = rng.randrange(len(sizes)) if band and sizes else 0
        window = range(len(sizes))[first : first + band + 1 if band else None]
        scope = rng.sample(window, min(rng.choice([2, 2, rng.randint(0, arity)]), arity, len(window)))
        cells = list(itertools.product(*[range(sizes[v]) for v in scope]))
        if rng.random() < 0.5:
            store.add_dense(scope, [draw() for _ in cells])
        else:
            listed = rng.sample(cells, rng.randint(0, len(cells)))
            store.add_sparse(scope, [a for cell in listed for a in cell], [draw() for _ in listed], draw())
    drawn = [random_capacity(rng, sizes) for _ in range(rng.randint(0, capacities))]
    top = min(TOP, cost * len(store) + 1)
    top = rng.choice([top, top, top, rng.randint(1, top)])
    return Network(np.array(sizes, np.int32), store.view(), tuple(c for c in drawn if c), top)


def costs_of(network, assignments):
    """The exact cost of each row of `assignments`, or the network's top where it is forbidden."""
    tables, sizes = network.tables, network.sizes.tolist()
    rows = np.asarray(assignments, np.int64)
    totals = np.zeros(len(rows), np.uint64)
    for t in range(tables.size):
        scope, start, listed = tables.scope_of(t).tolist(), tables.cost_start[t], tables.listed[t]
        if listed == DENSE:
            strides = [math.prod(sizes[v] for v in scope[k + 1 :]) for k in range(len(scope))]
            costs = tables.costs[start + rows[:, scope] @ np.array(strides, np.int64)]
        else:
            costs = np.full(len(rows), tables.default[t])
            cells = tables.tuples[tables.tuple_start[t] :][: listed * len(scope)].reshape(listed, len(scope))
            for k, cell in enumerate(cells):
                costs[(rows[:, scope] == cell).all(axis=1)] = tables.costs[start + k]
        totals = np.minimum(totals + costs.astype(np.uint64), np.uint64(network.top))
    for scope, loads, limit in network.capacities:
        starts = np.cumsum(network.sizes[scope]) - network.sizes[scope]
        totals[loads[rows[:, scope] + starts].sum(axis=1) > limit] = network.top
    return totals


def cost_of(network, assignment):
    return int(costs_of(network, [assignment])[0])


def brute_force(network):
    """The optimum, or the network's top if it is infeasible."""
    return int(costs_of(network, list(itertools.product(*map(range, network.sizes)))).min())


def solve_by_elimination(network):
    """An optimal assignment, if any is feasible, of a network of small tree width and with no capacities."""
    assert not network.capacities
    sizes, tables = network.sizes.tolist(), network.tables
    factors = []
    for t in range(tables.size):
        scope = tables.scope_of(t).tolist()
        rows = np.zeros((math.prod(sizes[v] for v in scope), len(sizes)), np.int64)
        rows[:, scope] = list(itertools.product(*[range(sizes[v]) for v in scope]))
        costs = costs_of(network._replace(tables=tables.keeping(np.arange(tables.size) == t)), rows)
        factors.append((sorted(scope), costs.reshape([sizes[v] for v in scope]).transpose(np.argsort(scope))))
    neighbours = {v: {v}.union(*[scope for scope, _ in factors if v in scope]) for v in range(len(sizes))}
    decisions = []
    while neighbours:
        variable = min(neighbours, key=lambda v: len(neighbours[v]))
        scope = sorted(neighbours.pop(variable))
        total = np.zeros([sizes[v] for v in scope], np.uint64)
        for own, costs in [factor for factor in factors if variable in factor[0]]:
            spread = costs.reshape([sizes[v] if v in own else 1 for v in scope])
            total = np.minimum(total + spread, np.uint64(network.top))
        axis, others = scope.index(variable), [v for v in scope if v != variable]
        factors = [factor for factor in factors if variable not in factor[0]] + [(others, total.min(axis))]
        decisions.append((variable, others, total.argmin(axis)))
        for other in others:
            neighbours[other] = neighbours[other].union(others) - {variable}
    assignment = np.zeros(len(sizes), np.int32)
    for variable, others, choice in reversed(decisions):
        assignment[variable] = choice[tuple(assignment[others])]
    return assignment


def assert_solves(search, network, optimum, work=1, threads=1):
    """Run a search in small slices, checking its bounds and its assignment after each."""
    lower, checked, cost = 0, None, network.top
    while True:
        assert lower <= search.lower
        lower = search.lower
        assert min(lower, network.top) <= optimum <= search.upper
        if search.best is not checked:
            checked, cost = search.best, cost_of(network, search.best)
        assert search.upper == cost
        if search.done:
            break
        search.advance(work, threads)
        work += 1 + work // 8
    assert search.upper == optimum
