"""Feed each reader mutated files, and report any that gives neither a sound problem nor a FormatError.

    python ci/fuzz.py [--seconds S] [--within S] [--seed N] [TARGET ...]

What is accepted is also solved and written out. An input that fails is saved in the temporary folder; one
that crashes or hangs the interpreter is left there as rdsolve-fuzz-last.TARGET.
For AddressSanitizer, run it through `ci/run.py address`.
"""

from __future__ import annotations

import argparse
import contextlib
import faulthandler
import math
import random
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
if str(ROOT) not in sys.path:  # a sanitizer's build stands before it there, and must stay first
    sys.path.insert(0, str(ROOT))

import rdsolve  # noqa: E402
from rdsolve.formats import registry  # noqa: E402
from rdsolve.formats.solutions import SOLUTION_FORMATS  # noqa: E402
from rdsolve.formats.solutions.writer import solution_text  # noqa: E402
from rdsolve.model.valuation import STRUCTURES  # noqa: E402
from tests.formats import cases, keywords, mutation  # noqa: E402
from tests.satellites import mutation as missions  # noqa: E402

TARGETS = [*cases.GENERATORS, "keywords", ".rdsolve", ".evid", "solutions", "tables", "orbits", "missions"]
HANG_SECONDS = 20  # of CPU for one input
FOLDER = Path(tempfile.gettempdir())
FAULTS = cases.FIXTURES.parent / "faults"

Trial = Callable[[bytes], object]


def written(problem: rdsolve.Problem, writer: str) -> bytes:
    return "".join(registry.function(str(registry.FORMATS[writer].writer))(problem._model, [])).encode()


def problem_trial(form: str | None, thorough: bool) -> Trial:
    def trial(data: bytes) -> object:
        problem = mutation.try_problem(data, form)
        if problem is not None and thorough:
            with contextlib.suppress(rdsolve.ModelError):  # totals that do not fit in 64 bits
                rdsolve.solve(problem, time_limit=0.05, threads=1)
            for writer in registry.WRITTEN:
                try:
                    text = written(problem, writer)
                except rdsolve.FormatError:
                    continue
                cases.parse(text, writer)
        return problem

    return trial


def draw(target: str, rng: random.Random) -> tuple[bytes, Trial]:
    """A clean file, and what to do with its mutants."""
    if target == "tables":
        return missions.table(rng)
    if target == "orbits":
        return missions.orbits(rng)
    if target == "missions":
        (folder := FOLDER / "rdsolve-fuzz-case").mkdir(exist_ok=True)
        return missions.mission(rng, folder)
    if target == ".evid":
        return rng.choice([b"2\n0 0\n2 2\n", b"1\n1 1 0\n"]), mutation.try_evidence
    if target == "keywords":
        case = keywords.random_global(rng, rng.choice([".wcsp", ".cfn"]))
        return case.text.encode(), problem_trial(case.suffix, rng.random() < 0.3)
    if target == "solutions":
        if rng.random() < 0.4:
            name = rng.choice(["rooms.cfn", "switches.cnf"])
            given, solutions = rdsolve.read(FAULTS / name), sorted(FAULTS.glob(f"{name[:-4]}-*"))
            return rng.choice(solutions).read_bytes(), lambda data: mutation.try_solution(given, data)
        problem = rdsolve.read(rng.choice(cases.SAMPLES))
        result, texts = rdsolve.solve(problem), []
        for form in SOLUTION_FORMATS:
            with contextlib.suppress(rdsolve.FormatError):
                texts.append(solution_text(result, form))
        return rng.choice(texts).encode(), lambda data: mutation.try_solution(problem, data)
    samples = [path for path in [*cases.SAMPLES, *sorted(FAULTS.iterdir())] if path.suffix == target]
    if rng.random() < 0.3:
        clean = rng.choice(samples).read_bytes()
    elif target == ".rdsolve":
        clean = written(cases.random_problem(rng, rng.choice(STRUCTURES), ["a", 1, 2.5, ()]), "rdsolve")
    else:
        clean = cases.random_case(target, rng.getrandbits(32)).text.encode()
    forms = [target, target, None, *["uai-pgmpy", "uai-pyagrum"] * (target == ".uai")]
    return clean, problem_trial(rng.choice(forms), rng.random() < 0.3)


def fuzz(target: str, seconds: float, deadline: float, rng: random.Random) -> int:
    """Run for so many seconds of CPU or until the `deadline`, and return the number of distinct failures."""
    end, tried, accepted = time.process_time() + seconds, 0, 0
    failures: set[object] = set()
    with open(FOLDER / f"rdsolve-fuzz-last{target}", "wb", buffering=0) as last:
        while time.process_time() < end and time.monotonic() < deadline:
            clean, trial = draw(target, rng)
            for _ in range(50):
                data = mutation.mutate(rng, clean)
                last.seek(0)
                last.truncate(last.write(data))
                tried += 1
                signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)
                try:
                    accepted += trial(data) is not None
                except Exception as error:
                    frame = traceback.extract_tb(error.__traceback__)[-1]
                    if (frame.filename, frame.lineno) not in failures:
                        failures.add((frame.filename, frame.lineno))
                        saved = FOLDER / f"rdsolve-fuzz-{len(failures)}{target}"
                        saved.write_bytes(data)
                        print(f"{saved}:\n{traceback.format_exc()}", flush=True)
    signal.setitimer(signal.ITIMER_PROF, 0)
    spent = time.process_time() - end + seconds
    print(
        f"{target}: {tried:,} files, {accepted:,} accepted, {len(failures)} failures, {spent:.0f} s",
        flush=True,
    )
    return len(failures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"of {' '.join(TARGETS)}; default: all")
    parser.add_argument("--seconds", type=float, default=120, help="of CPU for each target (default: 120)")
    parser.add_argument(
        "--within", type=float, default=math.inf, help="seconds by the clock, for the whole run"
    )
    parser.add_argument("--seed", type=int, default=random.getrandbits(32))
    arguments = parser.parse_args()
    if unknown := set(arguments.targets) - set(TARGETS):
        parser.error(f"unknown target {min(unknown)}")
    faulthandler.enable()
    faulthandler.register(signal.SIGPROF, chain=True)  # shows where it hangs, and then ends the process
    print(f"seed {arguments.seed}, on the build in {Path(rdsolve.__file__).parent}", flush=True)
    targets = arguments.targets or TARGETS
    deadline = time.monotonic() + arguments.within
    failures = [
        fuzz(target, arguments.seconds, deadline, random.Random(f"{target} {arguments.seed}"))
        for target in targets
    ]
    sys.exit(any(failures))


if __name__ == "__main__":
    main()
