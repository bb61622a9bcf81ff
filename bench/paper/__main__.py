"""Reruns the paper's Figures 2 to 5, and draws them.

Each finished problem is appended to a CSV file, so an interrupted run goes on from where it stopped.
"""

import argparse
import csv
import json
import math
import platform
import re
import sys
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bench.instances import DATA, ROOT
from bench.paper import trials
from bench.paper.published import FIGURE_5, POINTS


class Sizes(NamedTuple):
    cell: int  # problems, in Figure 2
    point: int  # problems, in Figures 3 and 4
    cap: float  # CPU seconds for each algorithm, in Figures 3 and 4
    bb_cap: float  # for a satellite day


QUICK, FULL = Sizes(5, 10, 0.3, 1.0), Sizes(20, 100, 0.3, 2.0)
LONG_CAP = 60  # for the winner of a race, and for rds on a satellite day


def machine():
    cpuinfo = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return f"{found[1] if found else platform.machine()}, {platform.system()}"


def rows_of(path):
    if not path.exists():
        return []
    with path.open(newline="") as file:
        return [{key: float(text or "nan") for key, text in row.items()} for row in csv.DictReader(file)]


def trials_of(figure, sizes):
    """Each trial's parameters, and how to run it. Seeds vary slowest, so a drift in speed hits all points."""
    if figure == 5:
        for number, day in FIGURE_5.items():
            yield (
                {"day": number},
                partial(trials.day_trial, DATA / "spot5" / day.file, LONG_CAP, sizes.bb_cap),
            )
        return
    count, cap = (sizes.cell, LONG_CAP) if figure == 2 else (sizes.point, sizes.cap)
    for seed in range(count):
        for c, t, b in POINTS[figure]:
            yield (
                {"c": c, "t": t, "b": b, "seed": seed},
                partial(trials.random_trial, c, t, b, seed, cap, figure == 2),
            )


def measure(figure, sizes, path, deadline):
    """Run the trials that `path` lacks. Returns False if the deadline comes first."""
    finished = len(rows_of(path))
    for number, (parameters, trial) in enumerate(trials_of(figure, sizes)):
        if number < finished:
            continue
        if time.monotonic() > deadline:
            print(
                f"Figure {figure}: paused after {number} problems; the same command goes on", file=sys.stderr
            )
            return False
        row = parameters | trial()
        with path.open("a", newline="") as file:
            writer = csv.DictWriter(file, row, lineterminator="\n")
            if number == 0:
                writer.writeheader()
            writer.writerow(row)
    return True


def main():
    parser = argparse.ArgumentParser(prog="python -m bench.paper", description=__doc__)
    parser.add_argument(
        "--full", action="store_true", help="the paper's sample sizes; by default, small ones"
    )
    parser.add_argument("--figures", type=int, nargs="+", choices=[2, 3, 4, 5], default=[2, 3, 4, 5])
    parser.add_argument("--cap", type=float, help="CPU seconds for each problem of Figures 3 and 4")
    parser.add_argument("--bb-cap", type=float, help="CPU seconds for bb on each day of Figure 5")
    parser.add_argument("--pause-after", type=float, default=math.inf, metavar="SECONDS")
    parser.add_argument("--again", action="store_true", help="discard these figures' earlier measurements")
    parser.add_argument(
        "--record", action="store_true", help="a full run, into docs/paper.md and docs/paper/"
    )
    arguments = parser.parse_args()

    full = arguments.full or arguments.record
    sizes = FULL if full else QUICK
    sizes = sizes._replace(cap=arguments.cap or sizes.cap, bb_cap=arguments.bb_cap or sizes.bb_cap)
    folder = (
        ROOT / "docs" / "paper" if arguments.record else Path("build", "paper", "full" if full else "quick")
    )
    folder.mkdir(parents=True, exist_ok=True)
    if arguments.again:
        for figure in arguments.figures:
            (folder / f"figure{figure}.csv").unlink(missing_ok=True)
    settings = folder / "settings.json"
    if not any(folder.glob("figure*.csv")):
        settings.write_text(json.dumps(sizes._asdict() | {"machine": machine()}, indent=2) + "\n")
    saved = json.loads(settings.read_text())
    if any(saved[key] != value for key, value in sizes._asdict().items()):
        parser.error(f"{folder} holds a run with other caps; rerun all its figures with --again")

    deadline = time.monotonic() + arguments.pause_after
    figures = {}
    for figure in arguments.figures:
        path = folder / f"figure{figure}.csv"
        if figure == 5 and not path.exists() and not (DATA / "spot5").is_dir():
            print(f"Figure 5 is skipped: the SPOT5 days are not in {DATA}; set RDSOLVE_DATA", file=sys.stderr)
        elif measure(figure, sizes, path, deadline):
            figures[figure] = rows_of(path)
        else:
            return

    from bench.paper import pictures, summaries

    sections = {"settings": summaries.settings(saved)}
    for figure, rows in figures.items():
        pictures.DRAW[figure](rows, sizes).savefig(folder / f"figure{figure}.png", dpi=110)
        sections[f"figure {figure}"] = summaries.TABLES[figure](rows, sizes)
    print(*[f"{name.capitalize()}\n\n{text}\n" for name, text in sections.items()], sep="\n")
    print(f"The data and the pictures are in {folder}")
    if arguments.record:
        summaries.update(ROOT / "docs" / "paper.md", sections)


if __name__ == "__main__":
    main()
