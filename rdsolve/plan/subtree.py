"""A part of a network's search tree, and its search as a job that any process can run."""

from __future__ import annotations

import math
import platform
import time
import zlib
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

from rdsolve.core.arrays import Int32s, realigned
from rdsolve.engine.network import Network
from rdsolve.engine.search import Doll, Record, Search
from rdsolve.plan import auto, tuning
from rdsolve.plan.restriction import restricted

Choices = dict[int, range]
"""The values left to each variable that has been branched on."""


class Job(NamedTuple):
    """Seek an assignment below the network's top, within `choices`, for about `seconds`.

    However long it has waited for a worker, it ends by `until`, on the clock of `time.time`.
    After `patience` seconds in the last doll of a band, it ends so that that can be divided. A part of that
    doll has the band's `order`, and the `upper` to beat: its network keeps the top that the dolls had.
    """

    network: Network
    choices: Choices
    records: Sequence[Record]
    seconds: float
    memory: int
    until: float = math.inf
    version: str | None = None
    patience: float = math.inf
    order: Int32s | None = None
    upper: int = 0


class Outcome(NamedTuple):
    lower: int
    upper: int
    best: Int32s | None
    nodes: int
    name: str
    records: Sequence[Record]
    dolls: list[Doll]
    divisors: Int32s | None
    host: str
    clock: float


class VersionError(RuntimeError):
    """Networks and records mean the same only to the same code."""


@cache
def version() -> str:
    """rdsolve's, with a digest of its searches that tells two unreleased states apart."""
    root = Path(__file__).parents[1]
    files = sorted([*root.glob("engine/**/*.py"), *root.glob("plan/**/*.py")], key=lambda path: path.parts)
    digest = zlib.crc32(b"".join([file.read_bytes() for file in files]).replace(b"\r", b""))
    return f"{import_module('rdsolve').__version__} ({digest:08x})"


def search_subtree(job: Job) -> Outcome:
    if job.version not in (None, own := version()):
        raise VersionError(f"a worker has rdsolve {own}, and this process has {job.version}")
    job, seconds = realigned(job), min(job.seconds, job.until - time.time())
    deadline = perf_counter() + seconds
    search = _start(job)
    if job.records:
        search.restore(job.records)
    patience = job.patience
    while not search.done and seconds > 0:
        search.advance(tuning.ROUND_SLICE)
        if patience < math.inf and (divisors := search.divisors()) is not None and len(divisors):
            deadline, patience = min(deadline, perf_counter() + patience), math.inf
        seconds = deadline - perf_counter()
    dolls = [] if job.choices else list(search.dolls())
    records = () if search.done and job.choices else search.save()
    found = search.lower, search.upper, search.best, search.nodes, search.name
    return Outcome(*found, records, dolls, search.divisors(), platform.node(), time.time())


def _start(job: Job) -> Search:
    network = job.network
    if job.order is not None:
        from rdsolve.engine.band.last_doll import LastDoll

        return LastDoll(auto.tabulated(network), job.order, job.choices, job.upper, job.memory)
    for variable, values in job.choices.items():
        network = restricted(network, variable, values)
    return auto.start(network, job.memory)
