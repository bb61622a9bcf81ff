"""Compile the C that Cython generated with other compilers: clang, and one for a processor other than x86."""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from run import ROOT

COMPILERS = ["clang", "aarch64-linux-gnu-gcc"]
# What newer compilers refuse outright.
STRICT = ["implicit-function-declaration", "incompatible-pointer-types", "int-conversion"]


def compiles(compiler: str, source: Path) -> bool:
    # This machine's Python headers serve for any 64-bit little-endian Linux, as nothing is linked.
    includes = [f"-I{folder}" for folder in (ROOT, source.parent, sysconfig.get_path("include"))]
    generated = ROOT / "build" / "cython" / source.relative_to(ROOT).with_suffix(".c")
    flags = ["-O0", "-c", "-o", os.devnull, *[f"-Werror={warning}" for warning in STRICT]]
    return subprocess.call([*shlex.split(compiler), *flags, *includes, generated]) == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "compilers", nargs="*", default=COMPILERS, help=f"by default {' and '.join(COMPILERS)}"
    )
    compilers = parser.parse_args().compilers
    for compiler in compilers:
        if not shutil.which(shlex.split(compiler)[0]):
            parser.error(
                f"{compiler} is not installed; Debian's packages are clang and gcc-aarch64-linux-gnu"
            )
    sources = sorted((ROOT / "rdsolve").rglob("*.pyx"))
    failed = False
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for compiler in compilers:
            passed = sum(pool.map(partial(compiles, compiler), sources))
            print(f"{compiler}: {passed} of {len(sources)} modules compile", flush=True)
            failed |= passed < len(sources)
    return failed


if __name__ == "__main__":
    sys.exit(main())
