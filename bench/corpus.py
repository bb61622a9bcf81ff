"""The public families and their generated kin: the files, and the peers of each."""

from __future__ import annotations

import csv
from pathlib import Path
from random import Random

from bench import instances, kindred
from bench.formulas import Formula, Graph
from bench.problems import Costs
from bench.runs import Peer
from bench.solvers import cliques, cpsat, maxsat, toulbar2

CAP = 10  # seconds
PUBLIC = instances.DATA / "families"

_TOULBAR2: list[Peer] = [("toulbar2", toulbar2.solve, way) for way in ({}, {"vac": True}, {"B": 1})]
_UWRMAXSAT: Peer = ("UWrMaxSat", maxsat.uwrmaxsat, {})
_CLAUSES: Peer = ("CP-SAT", maxsat.cpsat, {"workers": 1})
_PEERS: dict[str, list[Peer]] = {
    "clique": [("colouring", cliques.colouring, {}), ("cliquer", cliques.cliquer, {}), _UWRMAXSAT, _CLAUSES],
    "maxsat": [_UWRMAXSAT, ("EvalMaxSAT", maxsat.evalmaxsat, {}), _TOULBAR2[0], _CLAUSES],
    "tables": _TOULBAR2,
    "linear": [("CP-SAT", cpsat.solve, {"workers": 1})],
}


def _listed() -> dict[str, str]:
    """Each public file, with the peer that its makers found quickest."""
    table = PUBLIC / "expected.csv"
    rows = csv.DictReader(table.read_text().splitlines() if table.exists() else [])
    return {row["file"]: row["peer"] for row in rows}


FILES = _listed()


def family(name: str) -> str:
    return name.partition("/")[0]


def kind(name: str) -> str:
    first = family(name).partition("-")[0]
    return first if first in _PEERS else "tables"


def path(name: str) -> Path:
    if name in FILES:
        return PUBLIC / name
    file = instances.scratch() / Path(name).name
    if not file.exists():
        made = kindred.GENERATORS[name](Random(name))
        if isinstance(made, Costs):
            made.write_wcsp(file)
        elif isinstance(made, Graph | Formula):
            made.write(file)
        else:
            import rdsolve

            rdsolve.write(made, file)
    return file


def peers(name: str) -> list[Peer]:
    """On one thread. The likely winner is first, so that the others can be stopped early."""
    likely = FILES.get(name, "")

    def is_likely(peer: Peer) -> bool:
        way = "-vac" * ("vac" in peer[2]) + "-btd" * ("B" in peer[2])
        return peer[0].lower().replace("-", "") + way == likely

    return sorted(_PEERS[kind(name)], key=is_likely, reverse=True)


def parallel_peers(name: str) -> list[Peer]:
    """Only CP-SAT can use a second core."""
    return [(solver, job, {"workers": 8}) for solver, job, options in peers(name) if "workers" in options]
