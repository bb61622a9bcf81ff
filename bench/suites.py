"""What each suite runs, most important first."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from bench import corpus, instances, kindred, missions, standings, tables
from bench.instances import path
from bench.results import Row
from bench.runs import REPEAT_SECONDS, REPEATS, Job, Peer, Run, isolated
from bench.solvers import constellations, cpsat, ours, toulbar2, workers

CPSAT_2: Peer = ("CP-SAT", cpsat.solve, {"workers": 2})
CPSAT_8: Peer = ("CP-SAT", cpsat.solve, {"workers": 8})
CPSAT = [CPSAT_2, CPSAT_8]
TOULBAR2: Peer = ("toulbar2", toulbar2.solve, {})
TOULBAR2_TREES: list[Peer] = [("toulbar2", toulbar2.solve, {"B": mode}) for mode in (2, 1)]

WIDE = [
    "wcsp/example.wcsp",
    "wcsp/warehouse.wcsp",
    "wcsp/cap131.wcsp",
    "wcsp/CELAR6-SUB0.wcsp.xz",
    "wcsp/CELAR6-SUB1.wcsp.xz",
    "wcsp/pedigree1.wcsp.xz",
    "wcsp/GEOM40_6.wcsp.xz",
    "wcsp/cat_paths_60_170_0005_clq.wcsp",
    "cfn/1aho.cfn.gz",
    "cfn/alarm.cfn.gz",
    "uai/water.uai",
    "maxsat/MANN_a9.clq.wcnf.xz",
    "maxsat/ssa0432-003.cnf",
    "wcsp/sudoku.wcsp",
    "wcsp/zebra.wcsp",
    "wcsp/donald.wcsp",
    "wcsp/golomb4.wcsp",
]
BROCK = "maxsat/brock200_4.clq.wcnf.xz"


class Effort(NamedTuple):
    """`scale` multiplies every cap. A `thorough` run gives each configuration of each peer its whole cap."""

    scale: float = 1
    thorough: bool = False
    peers: bool = True


class Suite(NamedTuple):
    name: str
    minutes: float  # an estimate, for the default caps on two cores
    instances: Sequence[str]
    measure: Callable[[str, Effort], list[Run]]
    table: Callable[[list[Row]], str]


def rdsolve(file: Path, cap: float, job: Job = ours.solve, **options: Any) -> Run:
    return isolated("rdsolve", job, file, cap, **options)


def peers(
    file: Path, cap: float, entrants: Sequence[Peer], effort: Effort, repeats: int = REPEATS
) -> list[Run]:
    """Run each in turn. Only the best counts, so each is stopped once it can no longer be the best."""
    runs = []
    for solver, job, options in entrants if effort.peers else ():
        runs.append(isolated(solver, job, file, cap, repeats, **options))
        if runs[-1].proven and not effort.thorough:
            # A shorter solve is repeated, and its median might still win.
            cap = min(cap, max(runs[-1].seconds, REPEAT_SECONDS))
    return runs


def race(cap: float, entrants: Sequence[Peer], name: str, effort: Effort) -> list[Run]:
    file = path(name)
    return [rdsolve(file, max(cap, 20) * effort.scale), *peers(file, cap * effort.scale, entrants, effort)]


def strongest(name: str, effort: Effort) -> list[Run]:
    """The first call in a process counts, on one thread and then with the whole machine."""
    file, cap = corpus.path(name), corpus.CAP * effort.scale
    runs = [rdsolve(file, cap, repeats=1, threads=1), rdsolve(file, cap, repeats=1)]
    return runs + peers(file, cap, corpus.peers(name) + corpus.parallel_peers(name), effort, repeats=1)


def process(name: str, effort: Effort) -> list[Run]:
    return [rdsolve(path(name), 20, ours.command), *peers(path(name), 20 * effort.scale, CPSAT, effort)]


def forms(name: str, effort: Effort) -> list[Run]:
    cap = 20 * effort.scale
    runs = [rdsolve(path(name), cap), rdsolve(path(name), cap, built=True)]
    public = path(f"wcsp/{name}.wcsp.xz")
    return [*runs, rdsolve(public if public.exists() else path(name, "wcsp"), cap)]


def capacity(name: str, effort: Effort) -> list[Run]:
    file, cap = path(name), {"1504": 60, "1506": 15}[name] * effort.scale
    return [rdsolve(file, 60 * effort.scale, verify=True), *peers(file, cap, CPSAT[::-1], effort)]


def open_day(name: str, effort: Effort) -> list[Run]:
    file = path(name)
    runs = [rdsolve(file, 10 * effort.scale, verify=True)]
    if not runs[0].proven:
        runs.append(rdsolve(file, 60 * effort.scale, verify=True))
    return runs + peers(file, 60 * effort.scale, CPSAT if effort.thorough else [CPSAT_8], effort)


def family(name: str, effort: Effort) -> list[Run]:
    entrants = [*CPSAT, TOULBAR2] if name in instances.AUCTIONS else [TOULBAR2, *CPSAT]
    return race(4, entrants, name, effort)


def wide(name: str, effort: Effort) -> list[Run]:
    file, cap = path(name), 60 * effort.scale
    runs = [rdsolve(file, cap), *peers(file, cap, [TOULBAR2], effort)]
    # The ratio is to toulbar2, so CP-SAT's cap changes only its own column.
    return runs + peers(file, cap if effort.thorough else 1.5 * effort.scale, CPSAT, effort)


def hard(name: str, effort: Effort) -> list[Run]:
    file, cap = path(name), math.ceil(60 * effort.scale)
    runs = [rdsolve(file, cap)]
    if runs[0].proven and not effort.thorough:  # only the time is compared, and a lower cap lowers the ratio
        cap = math.ceil(cap / 3)
    return runs + peers(file, cap, [TOULBAR2, *CPSAT] if effort.thorough else [TOULBAR2], effort)


def threads(name: str, effort: Effort) -> list[Run]:
    return [rdsolve(path(name), 30 * effort.scale, threads=count) for count in (1, 2)]


def scale(name: str, effort: Effort) -> list[Run]:
    file, cap = path(name), 60 * effort.scale
    runs = [rdsolve(file, cap, threads=count) for count in (1, 2)]
    return [
        *runs,
        rdsolve(file, cap, workers.dask, workers=2),
        rdsolve(file, 2 * cap, workers.replay, workers=64),
    ]


def alone(job: Job, cap: float, name: str, effort: Effort) -> list[Run]:
    return [rdsolve(path(name), cap * effort.scale, job)]


def reading(name: str, effort: Effort) -> list[Run]:
    file = path(name) if "/" in name else path(*name.split("."))
    return [rdsolve(file, 60, ours.read), *peers(file, 60, [("toulbar2", toulbar2.read, {})], effort)]


def constellation(name: str, effort: Effort) -> list[Run]:
    case = missions.path(name)
    cap, gap = (
        (60, 0.0) if name in missions.ORDINARY else (60, 0.005) if name in missions.HARD else (120, 0.02)
    )
    cap *= effort.scale
    is_brief = name in missions.SMALLER and not effort.thorough
    runs = [rdsolve(case, cap, constellations.command, gap=gap * is_brief)]
    runs.append(rdsolve(case, cap, constellations.search, gap=gap))
    if is_brief:
        return runs
    models = [None] if name in missions.ORDINARY else ["least", "mean"]
    entrants = [
        ("CP-SAT", constellations.cpsat, {"workers": count, "slews": slews})
        for count in ((8, 2) if effort.thorough or name in missions.ORDINARY else (8,))
        for slews in models
    ]
    return runs + peers(case, cap, entrants, effort) + missions.expected(name) * effort.peers


def _named(*prefixes: str) -> list[str]:
    return [name for name in instances.CATALOGUE if name.startswith(prefixes)]


_VARIANTS = [f"{name}-{kind}" for kind in ("shuffled", "reweighted") for name in instances.DAYS]
_CLASSES = [TOULBAR2_TREES[0], TOULBAR2, TOULBAR2_TREES[1], *CPSAT]
_THREADED = ["404", "509", "random-20-5-0.7-0.5-10-seed1", *_named("hard-"), "wcsp/CELAR6-SUB1.wcsp.xz"]
_READ = ["wcsp/scen06.wcsp.xz", "cfn/1aho.cfn.gz"] + [
    f"{n}.{s}" for s in ("wcsp", "cfn") for n in _named("dense-")
]

SUITES = {
    suite.name: suite
    for suite in [
        Suite("days", 1, instances.DAYS, partial(race, 20, CPSAT), tables.days),
        Suite("corpus", 14, list(corpus.FILES), strongest, standings.table),
        Suite("kindred", 5, list(kindred.GENERATORS), strongest, standings.table),
        Suite("constellations", 12, missions.ALL, constellation, tables.constellations),
        Suite("process", 0.2, ["509"], process, tables.process),
        Suite("forms", 0.1, ["404", "509"], forms, tables.forms),
        Suite("capacity", 1.2, instances.CLOSED_DAYS, capacity, tables.capacity),
        Suite("classes", 6, _named("random-"), partial(race, 2, _CLASSES), tables.classes),
        Suite("wide", 1.5, WIDE, wide, tables.wide),
        Suite("variants", 2.5, _VARIANTS, partial(race, 5, CPSAT), tables.variants),
        Suite("families", 2, [BROCK, *instances.CLIQUES, *instances.AUCTIONS], family, tables.families),
        Suite("growth", 1.5, _named("long-"), partial(alone, ours.solve_often, 60), tables.growth),
        Suite("reading", 0.7, _READ, reading, tables.reading),
        Suite(
            "replan",
            0.3,
            ["1504", "1506", "1502", "412", "509"],
            partial(alone, ours.replan, 10),
            tables.replan,
        ),
        Suite("threads", 0.7, _THREADED, threads, tables.threads),
        Suite("scale", 4, _named("scale-"), scale, tables.scale),
        Suite("open", 4.5, instances.OPEN_DAYS, open_day, tables.anytime),
        Suite("hard", 3, ["uai/pedigree9.uai.xz", "wcsp/scen06.wcsp.xz"], hard, tables.anytime),
    ]
}
