"""Mid-sized random problems of varied shapes: too large for brute force, quick for a peer."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from random import Random

from bench import instances
from bench.problems import Conflict, Costs, Request, Selection, Table

TOP = 10**15


def _costs(rng: Random, sizes: list[int], scopes: Iterable[Iterable[int]], hard: float = 0) -> Costs:
    """Random tables on these scopes and on some variables, which are then renumbered, half the time."""
    most = rng.choice([1, 3, 20, 300, 40_000, 10**10])  # each width of lane is met
    density = rng.choice([0.3, 0.6, 0.9, 1])
    hard = hard or rng.choice([0, 0, 0.05])
    unary = [[x] for x in range(len(sizes))] if rng.random() < 0.6 else []
    place = list(range(len(sizes)))
    if rng.random() < 0.5:
        rng.shuffle(place)
    renumbered = [sizes[place.index(x)] for x in range(len(sizes))]

    def cost() -> int:
        return TOP if rng.random() < hard else rng.randint(1, most) * (rng.random() < density)

    tables = []
    for members in [*scopes, *unary]:
        scope = tuple(place[x] for x in members)
        cells = list(itertools.product(*[range(renumbered[x]) for x in scope]))
        listed = cells if len(cells) <= 150 else rng.sample(cells, rng.randint(1, 150))
        default = 0 if listed is cells else rng.choice([0, rng.randint(0, most), TOP])
        tables.append(Table(scope, default, {cell: cost() for cell in listed}))
    top = rng.choice([TOP, TOP, TOP, rng.randint(1, 1 + most * len(tables) // 2)])
    return Costs(renumbered, tables, top)


def _near(rng: Random, n: int, band: int, arity: int) -> list[int]:
    first = rng.randrange(n - band)
    return rng.sample(range(first, first + band + 1), min(arity, band + 1))


def banded(rng: Random) -> Costs:
    n, band, d = rng.randint(12, 36), rng.randint(2, 6), rng.randint(2, 5)
    sizes = [rng.choice([d, d, rng.randint(1, d + 3)]) for _ in range(n)]
    return _costs(rng, sizes, [_near(rng, n, band, 2) for _ in range(rng.randint(n, 3 * n))])


def wide(rng: Random) -> Costs:
    n = rng.randint(10, 24)
    sizes = [rng.randint(2, rng.choice([3, 3, 6, 6, 20])) for _ in range(n)]
    return _costs(rng, sizes, [rng.sample(range(n), 2) for _ in range(rng.randint(n, 4 * n))])


def quadratic(rng: Random) -> Costs:
    n = rng.randint(15, 45)
    return _costs(rng, [2] * n, [rng.sample(range(n), 2) for _ in range(rng.randint(2 * n, 8 * n))])


def tree(rng: Random) -> Costs:
    """Small clusters, each joined to an earlier one by a few shared variables."""
    clusters, n = [list(range(4))], 4
    for _ in range(rng.randint(3, 9)):
        own = rng.randint(3, 5)
        clusters.append(rng.sample(rng.choice(clusters), rng.randint(0, 3)) + list(range(n, n + own)))
        n += own
    pairs = [
        pair for cluster in clusters for pair in itertools.combinations(cluster, 2) if rng.random() < 0.8
    ]
    return _costs(rng, [rng.randint(2, 4) for _ in range(n)], pairs)


def nary(rng: Random) -> Costs:
    n = rng.randint(10, 22)
    band = rng.choice([4, 6, n - 1])
    scopes = [_near(rng, n, band, rng.choice([2, 2, 3, 3, 4, 6])) for _ in range(rng.randint(n // 2, 2 * n))]
    return _costs(rng, [rng.randint(2, 4) for _ in range(n)], scopes)


def hard(rng: Random) -> Costs:
    """Near the threshold of feasibility, with some variables that are functions of others."""
    n, d = rng.randint(15, 35), rng.randint(3, 7)
    band = rng.choice([5, n - 1])
    scopes = [_near(rng, n, band, rng.choice([2, 2, 2, 3])) for _ in range(rng.randint(n, 3 * n))]
    problem = _costs(rng, [d] * n, scopes, hard=rng.uniform(0.1, 0.4))
    for _ in range(rng.randint(0, 4)):
        image = rng.choice([rng.sample(range(d), d), rng.choices(range(d), k=d)])
        problem.tables.append(Table(tuple(rng.sample(range(n), 2)), TOP, dict.fromkeys(enumerate(image), 0)))
    return problem


def knapsack(rng: Random) -> Costs:
    """General tables under a capacity."""
    n = rng.randint(8, 18)
    sizes = [rng.randint(2, 4) for _ in range(n)]
    problem = _costs(rng, sizes, [_near(rng, n, 4, 2) for _ in range(rng.randint(n, 2 * n))])
    loads = [rng.sample([0, *rng.choices(range(1, 10), k=size - 1)], size) for size in problem.sizes]
    problem.knapsack = loads, rng.randint(0, 4 * n)
    return problem


def _finished(rng: Random, problem: Selection) -> Selection:
    most = rng.choice([1, 5, 100, 10**4, 10**9])
    problem = instances.reweighted(problem, rng.getrandbits(32), most)
    if rng.random() < 0.25:  # priority classes, as on the SPOT5 days
        problem.requests = [
            request._replace(weight=rng.choice([1, 2, 5, 1000, 2000])) for request in problem.requests
        ]
    return instances.shuffled(problem, rng.getrandbits(32)) if rng.random() < 0.5 else problem


def selection(rng: Random, ternary: float = 0) -> Selection:
    n = rng.randint(20, 90)
    band = rng.choice([3, 6, 12, 19])
    ways = [range(1, rng.choice([2, 2, 3, 4])) for _ in range(n)]
    conflicts = []
    for _ in range(rng.randint(n // 2, n * band // 2)):
        scope = tuple(_near(rng, n, band, rng.choice([3, 3, 3, 4]) if rng.random() < ternary else 2))
        cells = list(itertools.product(*[ways[x] for x in scope]))
        conflicts.append(Conflict(scope, rng.sample(cells, rng.randint(1, len(cells)))))
    return _finished(rng, Selection([Request(1, dict.fromkeys(row, 0)) for row in ways], conflicts))


def ternary(rng: Random) -> Selection:
    return selection(rng, rng.choice([0.1, 0.3, 0.8]))


def capacity(rng: Random) -> Selection:
    problem = rng.choice([selection, selection, ternary, cliques])(rng)
    loads = rng.choice([[0, 1, 2, 4], [0, 0, 1], range(1, 30), range(10**6)])
    problem.requests = [
        Request(weight, {way: rng.choice(loads) for way in ways}) for weight, ways in problem.requests
    ]
    problem.requests[0].loads[next(iter(problem.requests[0].loads))] = loads[-1]
    problem.capacity = rng.randint(0, sum(max(request.loads.values()) for request in problem.requests) // 3)
    return problem


def cliques(rng: Random) -> Selection:
    """Conflicts that come in large cliques: auctions, days and dense graphs."""
    seed, kind = rng.getrandbits(32), rng.choice([*instances.BIDDERS, "day", "graph"])
    if kind == "day":
        return _finished(rng, instances.long_day(rng.randint(20, 50), seed, rng.randint(3, 12)))
    if kind == "graph":
        return _finished(rng, instances.weighted_clique(rng.randint(20, 45), rng.uniform(0.3, 0.95), seed))
    problem = instances.auction(kind, rng.randint(32, 64), rng.randint(30, 140), seed)
    return rng.choice([problem, _finished(rng, problem)])


SHAPES: dict[str, Callable[[Random], Costs | Selection]] = {
    shape.__name__: shape
    for shape in (banded, wide, quadratic, tree, nary, hard, knapsack, selection, ternary, capacity, cliques)
}
