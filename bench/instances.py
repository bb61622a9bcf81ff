"""Seeded generators of the benchmark instances, and the public files.

`path(name)` gives the file of any instance in `CATALOGUE`, written on first use. The generators take any
size and seed, so that tuning need not be done on the instances that are reported.
"""

from __future__ import annotations

import csv
import itertools
import math
import os
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path
from random import Random

from bench.problems import Conflict, Costs, Request, Selection, Table

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("RDSOLVE_DATA", ROOT.parent / "shared" / "data"))

DAYS = ["54", "29", "42", "28", "5", "404", "408", "412", "11", "503", "505", "507", "509", "1502"]
CLOSED_DAYS = ["1504", "1506"]
OPEN_DAYS = ["1401", "1403", "1405", "1021"]
RANDOM_CLASSES = [  # n, d, connectivity, tightness, band
    (20, 5, 0.9, 0.9, 16),
    (20, 5, 0.7, 0.5, 10),
    (20, 5, 0.7, 0.9, 10),
    (30, 10, 0.4, 0.9, 8),
    (40, 5, 0.3, 0.9, 8),
    (100, 5, 0.1, 0.8, 6),
    (200, 5, 0.04, 0.7, 5),
]
SEEDS = range(1, 6)
GROWTH_SIZES = [1_000, 10_000, 100_000]
CAMERAS = (1, 2, 3)
STEREO = 13


def day(name: str) -> Selection:
    return Selection.read_spot(DATA / "spot5" / f"{name}.spot")


def shuffled(problem: Selection, seed: int) -> Selection:
    """The same problem with its requests and its conflicts in a random order."""
    rng = Random(seed)
    order = rng.sample(range(len(problem.requests)), len(problem.requests))
    place = {x: k for k, x in enumerate(order)}
    conflicts = [Conflict(tuple(place[x] for x in scope), rows) for scope, rows in problem.conflicts]
    rng.shuffle(conflicts)
    groups = [[place[x] for x in group] for group in problem.groups]
    return Selection([problem.requests[x] for x in order], conflicts, problem.capacity, groups)


def reweighted(problem: Selection, seed: int, most: int = 100) -> Selection:
    """The same conflicts, with weights drawn uniformly from 1 to `most`."""
    rng = Random(seed)
    requests = [Request(rng.randint(1, most), request.loads) for request in problem.requests]
    return Selection(requests, problem.conflicts, problem.capacity, problem.groups)


def long_day(n: int, seed: int, band: int = 12) -> Selection:
    """One connected day of `n` photographs, each in conflict with some of the next `band`."""
    rng = Random(seed)
    ways = [(STEREO,) if rng.random() < 0.4 else CAMERAS for _ in range(n)]
    requests = [Request(rng.randint(1, 100), dict.fromkeys(row, 0)) for row in ways]
    conflicts = []
    for x, y in _pairs_within(n, band):
        if y == x + 1 or rng.random() < 0.6:
            rows = [
                (a, b) for a in ways[x] for b in ways[y] if a == b or (STEREO in (a, b) and 2 not in (a, b))
            ]
            conflicts.append(Conflict((x, y), rows))
    for x in range(0, n - band, 5):
        scope = (x, *rng.sample(range(x + 1, x + band + 1), 2))
        conflicts.append(Conflict(scope, [tuple(rng.choice(ways[y]) for y in scope)]))
    return Selection(requests, conflicts)


def weighted_clique(n: int, density: float, seed: int) -> Selection:
    """A heaviest clique in a uniform random graph, with weights from 1 to 200."""
    rng = Random(seed)
    requests = [Request(rng.randint(1, 200), {1: 0}) for _ in range(n)]
    apart = [pair for pair in itertools.combinations(range(n), 2) if rng.random() >= density]
    return Selection(requests, [Conflict(pair, [(1, 1)]) for pair in apart])


def auction(kind: str, goods: int, bids: int, seed: int) -> Selection:
    """Winner determination, in the manner of the CATS distributions.

    Each bidder bids on a few bundles and wins at most one. A price is the bundle's common value, with a
    private deviation and a premium for size.
    """
    rng = Random(seed)
    bidder = BIDDERS[kind](goods, rng)
    common = [rng.uniform(1, 100) for _ in range(goods)]
    requests: list[Request] = []
    wanted_by: dict[int, list[int]] = defaultdict(list)
    alternatives = []
    while len(requests) < bids:
        first, eagerness = len(requests), rng.uniform(0.75, 1.25)
        for bundle in sorted({tuple(sorted(bundle)) for bundle in bidder()})[: bids - first]:
            value = sum(common[good] * rng.uniform(0.5, 1.5) for good in bundle) + len(bundle) ** 1.2
            for good in bundle:
                wanted_by[good].append(len(requests))
            requests.append(Request(round(10 * eagerness * value), {1: 0}))
        alternatives.append(list(range(first, len(requests))))
    groups = [group for group in (*wanted_by.values(), *alternatives) if len(group) > 1]
    return Selection(requests, [], groups=groups)


Bidder = Callable[[], list[Iterable[int]]]


def _paths(goods: int, rng: Random) -> Bidder:
    """Goods are the tracks of a grid, and a bidder wants any short route between two stations."""
    side = max(2, int(math.sqrt(goods / 2)))

    def route(start: tuple[int, int], end: tuple[int, int]) -> Iterable[int]:
        at = list(start)
        while tuple(at) != end:
            axis = rng.choice([k for k in (0, 1) if at[k] != end[k]])
            before = at[0] * side + at[1]
            at[axis] += 1 if end[axis] > at[axis] else -1
            yield 2 * min(before, at[0] * side + at[1]) + axis

    def bidder() -> list[Iterable[int]]:
        start, end = rng.sample(list(itertools.product(range(side), repeat=2)), 2)
        return [route(start, end) for _ in range(3)]

    return bidder


def _grown(neighbours: list[list[int]], rng: Random) -> Bidder:
    """A bidder wants bundles of one size that grow from one good through `neighbours`."""

    def bidder() -> list[Iterable[int]]:
        size = min(2 + int(rng.expovariate(1 / 5)), len(neighbours) // 4)
        centre = rng.randrange(len(neighbours))
        bundles = [[centre] for _ in range(rng.randint(1, 4))]
        for bundle in bundles:
            while len(bundle) < size:
                bundle.append(rng.choice([b for a in bundle for b in neighbours[a] if b not in bundle]))
        return list(bundles)

    return bidder


def _regions(goods: int, rng: Random) -> Bidder:
    """Goods are plots of land, and bundles are contiguous."""
    side = math.isqrt(goods)
    plots = [divmod(good, side) for good in range(goods)]
    return _grown([[b for b, q in enumerate(plots) if math.dist(p, q) == 1] for p in plots], rng)


def _arbitrary(goods: int, rng: Random) -> Bidder:
    """Each good complements a few others, with no geometry."""
    return _grown([[(good + 1) % goods, *rng.sample(range(goods), 7)] for good in range(goods)], rng)


def _scheduling(goods: int, rng: Random) -> Bidder:
    """Goods are time slots, and a bidder wants a run of them, anywhere in its window."""

    def bidder() -> list[Iterable[int]]:
        length, starts = rng.randint(2, 10), rng.randint(1, 8)
        earliest = rng.randrange(goods - length - starts + 2)
        return [range(start, start + length) for start in range(earliest, earliest + starts)]

    return bidder


def _matching(goods: int, rng: Random) -> Bidder:
    """Goods are slots at four airports, and a bidder wants a take-off with a later landing."""
    slots = goods // 4

    def bidder() -> list[Iterable[int]]:
        origin, destination = rng.sample(range(4), 2)
        flight = 1 + abs(origin - destination)
        start = rng.randrange(slots - flight - 2)
        delays = itertools.combinations_with_replacement(range(3), 2)
        return [(origin * slots + start + a, destination * slots + start + flight + b) for a, b in delays]

    return bidder


BIDDERS = {
    "paths": _paths,
    "regions": _regions,
    "arbitrary": _arbitrary,
    "scheduling": _scheduling,
    "matching": _matching,
}


def _pairs_within(n: int, band: int) -> list[tuple[int, int]]:
    return [(x, y) for x in range(n) for y in range(x + 1, min(n, x + band + 1))]


def banded(n: int, d: int, constraints: int, tightness: float, band: int, seed: int) -> Costs:
    """A Max-CSP whose binary constraints join variables at most `band` apart."""
    rng = Random(seed)
    cells = list(itertools.product(range(d), repeat=2))
    count = int(tightness * d * d + 0.5)
    scopes = sorted(rng.sample(_pairs_within(n, band), constraints))
    tables = [Table(scope, 0, dict.fromkeys(sorted(rng.sample(cells, count)), 1)) for scope in scopes]
    return Costs([d] * n, tables, constraints + 1)


def random_class(n: int, d: int, connectivity: float, tightness: float, band: int, seed: int) -> Costs:
    """The paper's limited-bandwidth model."""
    return banded(n, d, round(connectivity * n * (n - 1) / 2), tightness, band, seed)


def long_tables(n: int, seed: int) -> Costs:
    """The last of the random classes, at any length."""
    return banded(n, 5, 4 * n, 0.7, 5, seed)


def dense_tables(n: int, d: int, constraints: int, seed: int) -> Costs:
    """Full binary tables of varied costs: a large file, for timing the readers."""
    rng = Random(seed)
    cells = list(itertools.product(range(d), repeat=2))
    scopes = sorted(rng.sample(list(itertools.combinations(range(n), 2)), constraints))
    costs = range(1, 10_000)
    tables = [Table(scope, 0, dict(zip(cells, rng.choices(costs, k=d * d), strict=True))) for scope in scopes]
    return Costs([d] * n, tables, 10_000 * constraints)


def class_name(parameters: tuple[int, int, float, float, int]) -> str:
    return "random-" + "-".join(map(str, parameters))


def _varied_day(vary: Callable[[Selection, int], Selection], name: str) -> Selection:
    return vary(day(name), int(name))


CLIQUES = {
    f"clique-{n}-{density}": partial(weighted_clique, n, density, seed)
    for seed, (n, density) in enumerate(
        [(300, 0.3), (200, 0.5), (150, 0.7), (120, 0.8), (100, 0.9), (120, 0.95)]
    )
}
AUCTIONS = {
    f"auction-{kind}-{goods}-{bids}": partial(auction, kind, goods, bids, bids)
    for kind, sizes in {
        "paths": [(72, 170), (128, 400)],
        "regions": [(64, 200), (144, 500)],
        "arbitrary": [(60, 150), (100, 300)],
        "scheduling": [(60, 200), (200, 800)],
        "matching": [(60, 200), (160, 600)],
    }.items()
    for goods, bids in sizes
}
CATALOGUE: dict[str, Callable[[], Selection | Costs]] = {
    **{name: partial(day, name) for name in DAYS + CLOSED_DAYS + OPEN_DAYS},
    **{f"{name}-shuffled": partial(_varied_day, shuffled, name) for name in DAYS},
    **{f"{name}-reweighted": partial(_varied_day, reweighted, name) for name in DAYS},
    **CLIQUES,
    **AUCTIONS,
    **{
        f"{class_name(parameters)}-seed{seed}": partial(random_class, *parameters, seed)
        for parameters in RANDOM_CLASSES
        for seed in SEEDS
    },
    "hard-tables": partial(random_class, 30, 5, 0.9, 0.5, 24, 1),
    "hard-clique": partial(weighted_clique, 250, 0.75, 1),
    "scale-band": partial(random_class, 38, 5, 0.55, 0.6, 23, 1),
    "scale-dense": partial(random_class, 32, 5, 0.9, 0.5, 26, 1),
    "scale-clique": partial(weighted_clique, 300, 0.75, 1),
    "scale-tables": partial(dense_tables, 29, 8, 103, 1),
    **{f"long-day-{n}": partial(long_day, n, 1) for n in GROWTH_SIZES},
    **{f"long-tables-{n}": partial(long_tables, n, 1) for n in GROWTH_SIZES},
    **{f"dense-{m}": partial(dense_tables, 200, 30, m, 1) for m in (400, 4000)},
}


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="rdsolve-bench-")


def scratch() -> Path:
    """A folder that lasts as long as this process."""
    return Path(_folder().name)


def path(name: str, suffix: str | None = None) -> Path:
    """The file of an instance of the catalogue, or of a public one such as ``wcsp/zebra.wcsp``.

    Days are written as .spot and the rest as .wcsp, unless `suffix` says otherwise. They last as long as
    this process.
    """
    if name not in CATALOGUE:
        return DATA / name
    if name.isdigit() and suffix is None:
        return DATA / "spot5" / f"{name}.spot"
    suffix = suffix or ("spot" if name[0].isdigit() or name.startswith("long-day") else "wcsp")
    file = scratch() / f"{name}.{suffix}"
    if not file.exists():
        getattr(CATALOGUE[name](), f"write_{suffix}")(file)
    return file


def expected(file_name: str) -> tuple[float, str] | None:
    """The published objective of a public file, or of a day that is only shuffled, and how it is known."""
    for table in filter(Path.exists, [DATA / "expected.csv", DATA / "families" / "expected.csv"]):
        for row in csv.DictReader(table.read_text().splitlines()):
            if Path(row["file"]).name == file_name.replace("-shuffled", ""):
                return float(row["objective"]), row["basis"]
    return None
