"""The JSON file of results. A new run of an instance replaces the old one, and leaves the others."""

from __future__ import annotations

import json
import os
import platform
import re
import subprocess
from dataclasses import asdict, dataclass
from datetime import date
from functools import cache
from importlib import metadata
from pathlib import Path

from bench.instances import ROOT
from bench.runs import Run

DEFAULT = ROOT / "bench" / "results.json"


@dataclass
class Row:
    """The runs of one instance in one suite; rdsolve's come first."""

    suite: str
    instance: str
    runs: list[Run]
    faults: list[str]
    conditions: str

    @property
    def ours(self) -> Run:
        return self.runs[0]

    def best(self, *solvers: str) -> Run | None:
        """The quickest run of these solvers. One that failed has no time."""
        runs = [run for run in self.runs if run.solver in solvers and run.status != "failed"]
        return min(runs, key=lambda run: (run.counted, not run.proven), default=None)


def load(path: Path) -> list[Row]:
    rows = json.loads(path.read_text()) if path.exists() else []
    return [Row(**{**row, "runs": [Run(**run) for run in row["runs"]]}) for row in rows]


def merge(path: Path, row: Row) -> None:
    rows = {(old.suite, old.instance): old for old in [*load(path), row]}
    draft = path.with_name(path.name + ".new")
    draft.write_text("[\n" + ",\n".join(json.dumps(asdict(row)) for row in rows.values()) + "\n]\n")
    draft.replace(path)


@cache
def conditions() -> str:
    """The day, the commit, the machine and the peers' versions."""
    cpuinfo = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else []
    processor = names[0] if names else platform.machine()
    try:
        commit = subprocess.check_output(["git", "rev-parse", "--short", "HEAD"], cwd=ROOT, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        commit = "unknown"
    peers = ", ".join(f"{name} {metadata.version(name)}" for name in ("ortools", "pytoulbar2", "hermax"))
    machine = f"{os.cpu_count()} cores of {processor}, {platform.system()}"
    return f"{date.today()}, commit {commit}; {machine}; Python {platform.python_version()}, {peers}"
