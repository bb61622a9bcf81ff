"""Set up rdsolve in .venv, building only what has changed, and run one task there.

    python3 ci/run.py TASK [ARGUMENTS]

It needs only Python and a C compiler. The arguments go to the task.
"""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# The extras that each task needs, the arguments of Python that run it, and what it does.
TASKS = {
    "schedule": ("satellites,plot", ["-m", "rdsolve", "schedule"], "schedule a constellation; try --example"),
    "demo": ("", ["-m", "rdsolve", "demo"], "generate and solve a satellite day"),
    "test": ("test", ["-m", "pytest"], "run the tests"),
    "debug": ("test", ["ci/checked.py", "debug"], "test a build that asserts the engines' invariants"),
    "threads": ("test", ["ci/checked.py", "threads"], "run the threaded tests under ThreadSanitizer"),
    "address": ("test", ["ci/checked.py", "address"], "run the tests under AddressSanitizer and UBSan"),
    "lint": ("lint", ["ci/lint.py"], "run ruff, cython-lint, mypy and import-linter"),
    "docs": ("docs", ["-m", "mkdocs", "build", "--strict"], "build the manual as a site, in build/site"),
    "install": ("", ["ci/install.py"], "try the wheel, the sdist and the git URL in clean environments"),
    "release": ("release", ["ci/release.py"], "build the sdist and a wheel for each Python, and test them"),
    "portability": ("", ["ci/portability.py"], "compile with clang, and for a processor other than x86"),
    "bench": ("bench", ["-m", "bench"], "run the benchmarks beside CP-SAT and toulbar2"),
    "adapters": ("bench,all", ["-m", "bench.adapters"], "time the adapters beside their libraries' solvers"),
    "report": ("bench", ["-m", "bench.report"], "write their results into docs/benchmarks.md"),
    "versus": ("bench", ["-m", "bench.versus"], "time this checkout beside another, or other constants"),
    "nodes": ("bench", ["-m", "bench.nodes"], "compare one-thread node counts with those on record"),
    "compare": ("bench", ["-m", "bench.compare"], "compare answers with the peers' on random problems"),
}


def call(*command: str | Path, cwd: Path = ROOT) -> None:
    """Run a command, and exit with its code if it fails."""
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    if os.path.isabs(command[0]):
        # As if its environment were activated: cython-lint looks for pycodestyle on the path.
        variables["PATH"] = os.pathsep.join([os.path.dirname(command[0]), *os.get_exec_path()])
    if code := subprocess.call(command, cwd=cwd, env=variables):
        sys.exit(code)


def pip(python: str | Path, *arguments: str | Path) -> None:
    call(python, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments)


def environment(folder: Path) -> Path:
    """The interpreter of a virtual environment, which is made if there is none."""
    scripts = folder / ("Scripts" if os.name == "nt" else "bin")
    suffix = sysconfig.get_config_var("EXE")
    if not (scripts / f"pip{suffix}").exists():
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
    return scripts / f"python{suffix}"


def drop_stale(folder: Path) -> None:
    """Delete each built module whose source has gone, as it could hide its successor."""
    for built in [
        path for kind in ("py", "pyi", "so", "pyd") for path in folder.glob(f"rdsolve/**/*.{kind}")
    ]:
        source = ROOT / built.relative_to(folder)
        if built.suffix in (".so", ".pyd"):
            source = source.with_name(built.name.partition(".")[0] + ".pyx")
        if not source.exists() and source.stem != "_cython":
            built.unlink()


def set_up(extra: str) -> Path:
    python = environment(ROOT / ".venv")
    tools = re.findall(r"^requires = (.*)$", (ROOT / "pyproject.toml").read_text(), re.MULTILINE)[0]
    print("Building rdsolve in .venv; the first time takes a few minutes.", file=sys.stderr, flush=True)
    pip(python, "install", *json.loads(tools))
    for folder in (ROOT, *ROOT.glob("build/lib*")):
        drop_stale(folder)
    # The checkout and the installed copy share one compilation, in build/. An editable install would
    # compile everything again on every run.
    call(python, "setup.py", "--quiet", "build_ext", "--inplace")
    pip(python, "install", "--no-build-isolation", f".[{extra}]" if extra else ".")
    return python


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1] not in TASKS:
        print(__doc__, *[f"    {name:12} {task[2]}" for name, task in TASKS.items()], sep="\n")
        sys.exit(0 if sys.argv[1:] in (["-h"], ["--help"]) else 2)
    extra, arguments, _ = TASKS[sys.argv[1]]
    call(set_up(extra), *arguments, *sys.argv[2:])


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
