"""Seeded generators of more problems of each public family, so that nothing is tuned to a few files."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from functools import partial
from random import Random
from typing import TYPE_CHECKING

from bench.formulas import Clause, Formula, Graph
from bench.problems import Costs, Table

if TYPE_CHECKING:
    from rdsolve import Problem

Edge = tuple[int, int]


def _pairs(n: int) -> list[Edge]:
    return list(itertools.combinations(range(1, n + 1), 2))


def uniform_graph(n: int, density: float, heaviest: int, rng: Random) -> Graph:
    return Graph(
        [rng.randint(1, heaviest) for _ in range(n)], {e for e in _pairs(n) if rng.random() < density}
    )


def spread_graph(n: int, least: float, rng: Random) -> Graph:
    """Degrees vary widely, as in DIMACS's p_hat graphs."""
    chance = [rng.uniform(least, 1) for _ in range(n + 1)]
    return Graph([1] * n, {(u, v) for u, v in _pairs(n) if 2 * rng.random() < chance[u] + chance[v]})


def code_graph(length: int, ones: int, distance: int, heaviest: int, rng: Random) -> Graph:
    """Weighted words of one length and number of ones, joined if they are far enough apart."""
    words = [set(word) for word in itertools.combinations(range(length), ones)]
    edges = {(u, v) for u, v in _pairs(len(words)) if len(words[u - 1] ^ words[v - 1]) >= distance}
    return Graph([rng.randint(1, heaviest) for _ in words], edges)


def _disjoint(sets: list[set[int]]) -> set[Edge]:
    return {(u, v) for u, v in _pairs(len(sets)) if not sets[u - 1] & sets[v - 1]}


def exchange_graph(patients: int, chance: float, rng: Random) -> Graph:
    """Cycles of two or three donations. A weight ranks the number of transplants, and then the spare arcs."""
    pairs = itertools.permutations(range(patients), 2)
    arcs = {(a, b) for a, b in pairs if rng.random() < chance * (0.6 if b % 3 else 1.8)}
    cycles = [
        cycle
        for length in (2, 3)
        for cycle in itertools.permutations(range(patients), length)
        if cycle[0] == min(cycle) and all((cycle[k - 1], cycle[k]) in arcs for k in range(length))
    ]
    spare = [sum((cycle[k], cycle[k - 1]) in arcs for k in range(len(cycle))) for cycle in cycles]
    weights = [2**32 * len(cycle) + own for cycle, own in zip(cycles, spare, strict=True)]
    return Graph(weights, _disjoint(list(map(set, cycles))))


def assessment_graph(authors: int, papers: int, rng: Random) -> Graph:
    """Each author submits four of their papers, and a shared paper counts once."""
    worth = [rng.randint(1, 10) for _ in range(papers)]
    written = [rng.sample(range(papers), rng.randint(5, 7)) for _ in range(authors)]
    choices = [(a, four) for a, own in enumerate(written) for four in itertools.combinations(own, 4)]
    weights = [sum(worth[paper] for paper in four) for _, four in choices]
    return Graph(weights, _disjoint([{papers + author, *four} for author, four in choices]))


def hidden_packing(groups: int, size: int, rng: Random) -> Formula:
    """An independent set with every clause soft, from Xu's model RB with a planted solution."""
    members = [range(g * size + 1, (g + 1) * size + 1) for g in range(groups)]
    planted = {rng.choice(group) for group in members}
    edges = {pair for group in members for pair in itertools.combinations(group, 2)}
    for _ in range(round(2.78 * groups * math.log(groups))):
        first, second = sorted(rng.sample(range(groups), 2))
        pairs = [pair for pair in itertools.product(members[first], members[second]) if set(pair) - planted]
        edges.update(rng.sample(pairs, size * size // 4))
    n = groups * size
    return Formula(n, [], [((v,), 1) for v in range(1, n + 1)] + [((-u, -v), n) for u, v in sorted(edges)])


def random_formula(n: int, clauses: int, length: int, heaviest: int, rng: Random) -> Formula:
    def clause() -> Clause:
        return tuple(v * rng.choice((1, -1)) for v in rng.sample(range(1, n + 1), length))

    return Formula(n, [], [(clause(), rng.randint(1, heaviest)) for _ in range(clauses)])


def _cut(n: int, edges: dict[Edge, int]) -> Formula:
    """An edge of positive weight costs unless it is cut, and one of negative weight if it is."""
    signed = [(u, v if weight > 0 else -v, abs(weight)) for (u, v), weight in edges.items()]
    return Formula(n, [], [((side * u, side * v), weight) for u, v, weight in signed for side in (1, -1)])


def random_cut(n: int, edges: int, across: float, rng: Random) -> Formula:
    """So many of the edges run `across` a hidden partition."""
    crossing = [(u, v) for u, v in _pairs(n) if (u + v) % 2]
    within = [(u, v) for u, v in _pairs(n) if (u + v) % 2 == 0]
    count, name = round(across * edges), [0, *rng.sample(range(1, n + 1), n)]
    chosen = rng.sample(crossing, count) + rng.sample(within, edges - count)
    return _cut(n, {(name[u], name[v]): 1 for u, v in chosen})


def spin_glass(side: int, dimensions: int, heaviest: int, rng: Random) -> Formula:
    """On a torus."""
    number = {cell: v for v, cell in enumerate(itertools.product(range(side), repeat=dimensions), 1)}
    steps = [
        (v, number[(*cell[:axis], (cell[axis] + 1) % side, *cell[axis + 1 :])])
        for cell, v in number.items()
        for axis in range(dimensions)
    ]
    return _cut(len(number), {edge: rng.choice((1, -1)) * rng.randint(1, heaviest) for edge in steps})


def diagnosis(inputs: int, gates: int, faults: int, tests: int, rng: Random) -> Formula:
    """The fewest NAND gates of a circuit whose failure explains its outputs on every test."""
    wires = [rng.sample(range(max(0, g - 4 * inputs), g), 2) for g in range(inputs, inputs + gates)]
    read = {wire for pair in wires for wire in pair}
    broken, hard = set(rng.sample(range(gates), faults)), []
    for test in range(tests):
        base = gates + 1 + test * (inputs + gates)
        levels = [rng.random() < 0.5 for _ in range(inputs)]
        for gate, (a, b) in enumerate(wires):
            levels.append((levels[a] and levels[b]) == (gate in broken))
            out = base + inputs + gate
            hard += [
                (gate + 1, *rest) for rest in [(base + a, out), (base + b, out), (-base - a, -base - b, -out)]
            ]
        seen = [wire for wire in range(len(levels)) if wire < inputs or wire not in read]
        hard += [((base + wire) * (1 if levels[wire] else -1),) for wire in seen]
    return Formula(gates + tests * (inputs + gates), hard, [((-g,), 1) for g in range(1, gates + 1)])


def _costs(sizes: list[int], tables: list[Table]) -> Costs:
    return Costs(sizes, tables, 1 + sum(max([t.default, *t.costs.values()]) for t in tables))


def _unary(sizes: list[int], most: int, rng: Random) -> list[Table]:
    return [Table((x,), 0, {(a,): rng.randint(0, most) for a in range(size)}) for x, size in enumerate(sizes)]


def potts_grid(side: int, labels: int, rng: Random) -> Costs:
    sizes, same = [labels] * side**2, {(a, a): 0 for a in range(labels)}
    scopes = [(x, x + 1) for x in range(side**2) if (x + 1) % side]
    scopes += [(x, x + side) for x in range(side**2 - side)]
    return _costs(sizes, _unary(sizes, 100, rng) + [Table(s, rng.randint(10, 40), same) for s in scopes])


def side_chains(n: int, rng: Random) -> Costs:
    """Residues in a cube, with up to 81 rotamers; neighbours mostly pay little, and sometimes clash."""
    sizes = [rng.choice([3, 3, 9, 9, 27, 81]) for _ in range(n)]
    places = [[rng.uniform(0, n ** (1 / 3)) for _ in range(3)] for _ in range(n)]
    tables = _unary(sizes, 300, rng)
    for x, y in itertools.combinations(range(n), 2):
        if math.dist(places[x], places[y]) < 1.25:
            cells = itertools.product(range(sizes[x]), range(sizes[y]))
            costs = {cell: rng.randint(0, 2000 if rng.random() < 0.2 else 60) for cell in cells}
            tables.append(Table((x, y), 0, costs))
    return _costs(sizes, tables)


def frequencies(n: int, channels: int, reach: float, rng: Random) -> Costs:
    """Links in a square pay for channels that are too close to a neighbour's."""
    places = [(rng.random(), rng.random()) for _ in range(n)]
    tables = []
    for x, y in itertools.combinations(range(n), 2):
        if math.dist(places[x], places[y]) < reach:
            gap, cost = rng.randint(1, channels // 3), rng.choice([1, 10, 100, 1000])
            close = [(a, b) for a in range(channels) for b in range(channels) if abs(a - b) <= gap]
            tables.append(Table((x, y), 0, dict.fromkeys(close, cost)))
    return _costs([channels] * n, tables)


def quadratic(n: int, density: float, rng: Random) -> Costs:
    """A QUBO with coefficients from -100 to 100, as in the OR-Library."""
    scopes = [(x,) for x in range(n)] + [(u - 1, v - 1) for u, v in _pairs(n) if rng.random() < density]
    return _costs([2] * n, [Table(s, 100, {(1,) * len(s): rng.randint(0, 200)}) for s in scopes])


def _priced(n: int, values: int, rng: Random) -> Problem:
    import rdsolve

    problem = rdsolve.Problem()
    for x in range(n):
        problem.add_table([problem.add_variable(x, values)], [rng.randint(1, 100) for _ in range(values)])
    return problem


def assignment(n: int, rng: Random) -> Problem:
    problem = _priced(n, n, rng)
    problem.add_all_different(problem.variables)
    return problem


def generalised_assignment(jobs: int, agents: int, rng: Random) -> Problem:
    problem = _priced(jobs, agents, rng)
    for agent in range(agents):
        loads = [rng.randint(5, 25) for _ in range(jobs)]
        limit = round(0.8 * sum(loads) / agents)
        problem.add_linear(problem.variables, [{agent: load} for load in loads], at_most=limit)
    return problem


def roster(nurses: int, days: int, rng: Random) -> Problem:
    """Value 0 is a day off, and a night, 3, is not followed by a morning, 1."""
    problem = _priced(nurses * days, 4, rng)
    for nurse in range(nurses):
        own = problem.variables[nurse::nurses]
        problem.add_linear(own, [[0, 1, 1, 1]] * days, at_least=days // 2, at_most=3 * days // 4)
        for pair in itertools.pairwise(own):
            problem.add_constraint(pair, forbidden=[(3, 1)])
    for day, shift in itertools.product(range(days), (1, 2, 3)):
        staff = problem.variables[day * nurses : (day + 1) * nurses]
        problem.add_linear(staff, [{shift: 1}] * nurses, at_least=nurses // 5)
    return problem


GENERATORS: dict[str, Callable[[Random], Graph | Formula | Costs | Problem]] = {
    "clique/uniform-160-0.9.clq": partial(uniform_graph, 160, 0.9, 1),
    "clique/weighted-400-0.6.clq": partial(uniform_graph, 400, 0.6, 200),
    "clique/spread-300.clq": partial(spread_graph, 300, 0.4),
    "clique/code-10-3-4.clq": partial(code_graph, 10, 3, 4, 10),
    "clique/johnson-10-3-4.clq": partial(code_graph, 10, 3, 4, 1),
    "clique/exchange-40.clq": partial(exchange_graph, 40, 0.3),
    "clique/assessment-30.clq": partial(assessment_graph, 30, 150),
    "maxsat-crafted/2sat-100-900.wcnf": partial(random_formula, 100, 900, 2, 1),
    "maxsat-crafted/weighted-2sat-120-900.wcnf": partial(random_formula, 120, 900, 2, 10),
    "maxsat-crafted/3sat-50-450.wcnf": partial(random_formula, 50, 450, 3, 1),
    "maxsat-crafted/cut-100-400.wcnf": partial(random_cut, 100, 400, 0.7),
    "maxsat-crafted/spins-5-3.wcnf": partial(spin_glass, 5, 3, 1000),
    "maxsat-industrial/diagnosis-800.wcnf": partial(diagnosis, 30, 800, 8, 10),
    "maxsat-packing/hidden-18-10.wcnf": partial(hidden_packing, 18, 10),
    "tables/potts-30-5.wcsp": partial(potts_grid, 30, 5),
    "tables/side-chains-150.wcsp": partial(side_chains, 150),
    "tables/frequencies-22-20.wcsp": partial(frequencies, 22, 20, 0.45),
    "tables/qubo-120-0.1.wcsp": partial(quadratic, 120, 0.1),
    "linear/assignment-40.rdsolve": partial(assignment, 40),
    "linear/agents-40-5.rdsolve": partial(generalised_assignment, 40, 5),
    "linear/roster-10-21.rdsolve": partial(roster, 10, 21),
}
