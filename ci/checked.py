"""Make a build that checks itself as it runs, and run tests on it. The sanitizers need Linux and gcc.

    python3 ci/run.py debug|threads|address [ARGUMENTS OF PYTEST]
    python3 ci/run.py debug|threads|address python ARGUMENTS

Each build has a folder in build/, and a later run recompiles only what has changed.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from run import ROOT, drop_stale


class Build(NamedTuple):
    flags: str
    preloaded: tuple[str, ...] = ()
    folders: tuple[str, ...] = ("tests",)  # the tests that it runs, unless others are named
    mark: str = ""


BUILDS = {
    "debug": Build("-DRDSOLVE_DEBUG=1 -O1 -g0", folders=("tests/engine", "tests/plan", "tests/solver")),
    "threads": Build("-fsanitize=thread -O1 -g1", ("libtsan.so",), mark="threads"),
    # Python's own -fwrapv would hide signed overflow. The C++ library must be loaded with AddressSanitizer,
    # or C++ modules such as matplotlib's cannot throw.
    "address": Build(
        "-fsanitize=address,undefined -fno-sanitize-recover=all -fno-wrapv -fno-omit-frame-pointer -O1 -g1",
        ("libasan.so", "libstdc++.so"),
    ),
}
ADDRESS_OPTIONS = "detect_leaks=0:allocator_may_return_null=1:hard_rss_limit_mb=4096"


def runtime(library: str) -> str:
    compiler = os.environ.get("CC", "gcc")
    path = subprocess.check_output([*compiler.split(), f"-print-file-name={library}"], text=True).strip()
    if not os.path.isabs(path):
        sys.exit(f"{compiler} has no {library}; install it, or set CC to a gcc that has")
    return path


def compile_into(folder: Path, build: Build) -> None:
    drop_stale(folder / "lib")
    places = ["--build-lib", str(folder / "lib"), "--build-temp", str(folder / "temp")]
    variables = {**os.environ, "CFLAGS": build.flags}
    subprocess.run(
        [sys.executable, "setup.py", "--quiet", "build", *places], cwd=ROOT, env=variables, check=True
    )


def main() -> int:
    name, *arguments = sys.argv[1:]
    build, folder = BUILDS[name], ROOT / "build" / name
    compile_into(folder, build)
    reports = folder / "reports"
    shutil.rmtree(reports, ignore_errors=True)
    reports.mkdir()
    variables = {**os.environ, "PYTHONPATH": os.pathsep.join([str(folder / "lib"), str(ROOT)])}
    if build.preloaded:
        variables |= {
            "LD_PRELOAD": " ".join(map(runtime, build.preloaded)),
            "OPENBLAS_NUM_THREADS": "1",
            "PYTHONMALLOC": "malloc",  # so that small buffers are watched too
            "ASAN_OPTIONS": f"{ADDRESS_OPTIONS}:log_path={reports}/address",
            "TSAN_OPTIONS": f"allocator_may_return_null=1:log_path={reports}/threads",
            "UBSAN_OPTIONS": f"print_stacktrace=1:log_path={reports}/undefined",
        }
    # The checkout has a package of the same name, so the tests run from another folder.
    if arguments[:1] == ["python"]:
        task = [str(Path(word).resolve()) if Path(word).exists() else word for word in arguments[1:]]
    else:
        if not any(word.startswith("tests") for word in arguments):
            arguments += build.folders
        arguments = [str(ROOT / word) if word.startswith("tests") else word for word in arguments]
        # pytest's usual capture of descriptors would swallow a report that ends the process.
        options = ["--capture=sys", "--import-mode=append", "-o", f"pythonpath={folder / 'lib'}"]
        task = ["-m", "pytest", *options, "-m", build.mark, *arguments]
    code = subprocess.call([sys.executable, *task], cwd=folder / "lib", env=variables)
    # Reports go to files, so that one from a child process cannot pass unnoticed.
    texts = [path.read_text(errors="replace") for path in sorted(reports.iterdir())]
    findings = [text for text in texts if "SUMMARY:" in text or "runtime error" in text]
    if build.preloaded:
        print(*findings, f"{len(findings)} sanitizer reports", sep="\n")
    return 1 if code or findings else 0


if __name__ == "__main__":
    sys.exit(main())
