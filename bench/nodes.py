"""Count the nodes of one-thread solves, which are deterministic, and compare them with those on record.

A change that only moves code leaves every count as it is.
"""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path

import rdsolve
from bench import instances
from bench.suites import SUITES

RECORD = Path(__file__).with_name("nodes.json")
COUNTED = ["days", "capacity", "classes", "wide", "variants", "families", "threads", "open"]
OTHERS = ["long-day-10000", "long-tables-10000", "uai/pedigree9.uai.xz"]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.nodes", description=__doc__)
    parser.add_argument("words", nargs="*", help="only the instances with one of these in their name")
    parser.add_argument("--record", action="store_true", help=f"write the counts to {RECORD.name}")
    arguments = parser.parse_args()
    recorded = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    names = dict.fromkeys([*[name for suite in COUNTED for name in SUITES[suite].instances], *OTHERS])
    counts = {
        name: rdsolve.solve(rdsolve.read(instances.path(name)), threads=1).nodes
        for name in names
        if not arguments.words or any(word in name for word in arguments.words)
    }
    changed = [name for name, nodes in counts.items() if nodes != recorded.get(name)]
    for name in changed:
        print(f"{name}: {counts[name]} nodes, and {recorded.get(name)} on record")
    print(f"{len(counts) - len(changed)} of {len(counts)} counts are as recorded")
    if arguments.record:
        RECORD.write_text(json.dumps(recorded | counts, indent=0) + "\n")
    return int(bool(changed) and not arguments.record)


if __name__ == "__main__":
    sys.exit(main())
