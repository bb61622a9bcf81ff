"""Run benchmark suites, print their tables of ratios, and merge the results into a JSON file."""

import argparse
import sys
from pathlib import Path

import pytest

from bench.suites import SUITES


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m bench",
        description=__doc__,
        epilog="Other options go to pytest, written as --name=value: --scale=F multiplies every cap, "
        "--thorough takes no shortcut with the peers, --results=FILE names the JSON file, and -k=WORD "
        "picks instances.",
    )
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(SUITES)}; all by default")
    arguments, others = parser.parse_known_args()
    names = arguments.suites or list(SUITES)
    if unknown := [name for name in names if name not in SUITES]:
        parser.error(f"no suite is named {unknown[0]}; there are {', '.join(SUITES)}")
    for name in names:
        print(f"{name:10} {len(SUITES[name].instances):3} instances, about {SUITES[name].minutes:g} min")
    print(f"About {sum(SUITES[name].minutes for name in names):.0f} min in all, with the default caps.")
    tests = str(Path(__file__).with_name("test_suites.py"))
    brief = ["-v", "--no-header", "--tb=short", "--benchmark-columns=median", "--benchmark-quiet"]
    return pytest.main([tests, f"--suites={','.join(names)}", *brief, *others])


if __name__ == "__main__":
    sys.exit(main())
