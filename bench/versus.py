"""Time this checkout side by side with another, or with itself under other constants. No peer runs.

A ratio above 1 means that the other side is slower.
"""

from __future__ import annotations

import argparse
import compileall
import contextlib
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from unittest import mock

from bench import agreement, instances
from bench.runs import Run
from bench.solvers.ours import TUNING
from bench.suites import SUITES, Effort, Suite


@contextlib.contextmanager
def side(checkout: Path, settings: list[str]) -> Iterator[None]:
    """Have the processes started meanwhile import that checkout's package, and this one's benchmarks."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "rdsolve").symlink_to(checkout.resolve() / "rdsolve")
        variables = {"PYTHONPATH": folder, TUNING: ";".join(settings)}
        with mock.patch.dict(os.environ, variables), mock.patch.object(sys, "path", [folder, *sys.path]):
            yield


def compare(suite: Suite, name: str, arguments: argparse.Namespace) -> list[float]:
    """The ratio of each of an instance's runs. The sides alternate, and the quickest round counts."""
    effort = Effort(arguments.scale, peers=False)
    sides = [(instances.ROOT, []), (arguments.checkout, arguments.set)]
    rounds: list[list[list[Run]]] = [[], []]
    for _ in range(arguments.rounds):
        for measured, (checkout, settings) in zip(rounds, sides, strict=True):
            with side(checkout, settings):
                measured.append(suite.measure(name, effort))
    ours, theirs = ([min(runs, key=lambda r: r.counted) for runs in zip(*m, strict=False)] for m in rounds)
    ratios = []
    for one, other in zip(ours, theirs, strict=False):
        if faults := list(agreement.faults([one, other])):
            sys.exit(f"{name}: {faults[0]}")
        ratios.append(other.counted / one.counted)
        print(f"  {name:42} {_shown(one)}  {_shown(other)}  {ratios[-1]:5.2f}", flush=True)
    return ratios


def _shown(run: Run) -> str:
    if not run.proven:
        return f"{run.objective} with bound {run.bound}".rjust(31)
    return f"{1000 * run.seconds:10.2f} ms {run.nodes or 0:11,} nodes"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.versus", description=__doc__)
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(SUITES)}; all by default")
    add("--checkout", type=Path, default=instances.ROOT, help="another checkout, built in place")
    add("--set", action="append", default=[], metavar="ENGINE.NAME=VALUE", help="a row of a tuning.py")
    add("--rounds", type=int, default=1, help="of each side")
    add("--scale", type=float, default=1, help="multiplies every cap")
    add("-k", default="", metavar="WORD", help="only the instances with this in their name")
    arguments = parser.parse_args()
    for checkout in (instances.ROOT, arguments.checkout):
        compileall.compile_dir(checkout / "rdsolve", quiet=1)
    for suite in [SUITES[name] for name in arguments.suites or SUITES]:
        names = [name for name in suite.instances if arguments.k in name]
        if ratios := [ratio for name in names for ratio in compare(suite, name, arguments)]:
            print(
                f"{suite.name}: the other side takes {geometric_mean(ratios):.2f} times as long", flush=True
            )


if __name__ == "__main__":
    main()
