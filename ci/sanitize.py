"""Run the tests under AddressSanitizer and UndefinedBehaviorSanitizer (Linux, gcc).

    python ci/sanitize.py [ARGUMENTS OF PYTEST]
    python ci/sanitize.py fuzz [ARGUMENTS OF ci/fuzz.py]

The checkout is copied to a folder outside it, RDSOLVE_SANITIZE_DIR or one in the temporary folder, and
compiled there; a later run recompiles only what has changed. Python needs Cython, setuptools and pytest.
"""

from __future__ import annotations

import filecmp
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

SANITIZERS = "-fsanitize=address,undefined -fno-sanitize-recover=all"
# Python's own flags include -fwrapv, which would hide signed overflow.
COMPILER_FLAGS = f"{SANITIZERS} -fno-wrapv -fstrict-overflow -fno-omit-frame-pointer -O1 -g1"


def mirror(folder: Path) -> None:
    """Make `folder` hold the checkout's files, leaving alone those that are up to date."""
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    names = subprocess.check_output(listing, cwd=ROOT, text=True).split("\0")
    names = [name for name in names if (ROOT / name).is_file()]
    record = folder / "mirrored.txt"
    for stale in set(record.read_text().splitlines() if record.exists() else []) - set(names):
        (folder / stale).unlink(missing_ok=True)
    for name in names:
        if not (folder / name).exists() or not filecmp.cmp(ROOT / name, folder / name, shallow=False):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    record.write_text("\n".join(names))


def build(folder: Path, compiler: str) -> None:
    variables = {**os.environ, "CC": compiler, "CFLAGS": COMPILER_FLAGS, "LDFLAGS": SANITIZERS}
    command = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
    subprocess.run(command, cwd=folder, env=variables, check=True)


def runtime(compiler: str, library: str) -> str:
    path = subprocess.check_output([*compiler.split(), f"-print-file-name={library}"], text=True).strip()
    if not os.path.isabs(path):
        sys.exit(f"{compiler} has no {library}; install it, or set CC to a gcc that has")
    return path


def main() -> None:
    default = Path(tempfile.gettempdir(), "rdsolve-sanitize-" + hashlib.sha256(bytes(ROOT)).hexdigest()[:8])
    folder = Path(os.environ.get("RDSOLVE_SANITIZE_DIR", default)).resolve()
    if folder.is_relative_to(ROOT):
        sys.exit("RDSOLVE_SANITIZE_DIR must be outside the checkout")
    compiler = os.environ.get("CC", "gcc")
    # The C++ library must be loaded with AddressSanitizer, or C++ modules such as matplotlib's cannot throw.
    preload = [runtime(compiler, library) for library in ("libasan.so", "libstdc++.so")]
    mirror(folder)
    build(folder, compiler)

    reports = folder / "reports"
    shutil.rmtree(reports, ignore_errors=True)
    reports.mkdir()
    variables = {
        "RDSOLVE_DATA": str(ROOT.parent / "shared" / "data"),
        **os.environ,
        "PYTHONPATH": str(folder),
        "PYTHONMALLOC": "malloc",  # so that small buffers get guard zones too
        "LD_PRELOAD": " ".join(preload),
        "ASAN_OPTIONS": f"detect_leaks=0:allocator_may_return_null=1:log_path={reports}/address",
        "UBSAN_OPTIONS": f"print_stacktrace=1:log_path={reports}/undefined",
    }
    fuzzing = sys.argv[1:2] == ["fuzz"]
    # pytest's usual capture of descriptors would swallow a report that ends the process.
    task = ["ci/fuzz.py", *sys.argv[2:]] if fuzzing else ["-m", "pytest", "--capture=sys", *sys.argv[1:]]
    code = subprocess.call([sys.executable, *task], cwd=folder, env=variables)
    # Reports go to files as well, so that one from a child process cannot pass unnoticed.
    texts = [path.read_text(errors="replace") for path in sorted(reports.iterdir())]
    findings = [text for text in texts if "ERROR" in text or "runtime error" in text]
    print(*findings, f"{len(findings)} sanitizer reports", sep="\n")
    sys.exit(1 if code or findings else 0)


if __name__ == "__main__":
    main()
