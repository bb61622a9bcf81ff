"""Install rdsolve into clean environments outside the checkout, and run its main job in each."""

import argparse
import sys
import tempfile
from pathlib import Path

from run import ROOT, call, environment, pip


def wheel(folder: Path) -> str:
    pip(sys.executable, "wheel", "--no-build-isolation", "--no-deps", "--wheel-dir", folder, ".")
    return str(next(folder.glob("*.whl")))


def sdist(folder: Path) -> str:
    build = (
        "import sys, setuptools.build_meta as backend; backend.build_sdist(sys.argv[1], {'quiet': 'true'})"
    )
    call(sys.executable, "-c", build, folder)
    return str(next(folder.glob("*.tar.gz")))


def git(folder: Path) -> str:
    return f"git+{ROOT.as_uri()}"


SOURCES = {"wheel": wheel, "sdist": sdist, "git": git}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", help=f"of {', '.join(SOURCES)}; all by default")
    names = parser.parse_args().sources or list(SOURCES)
    if unknown := set(names) - set(SOURCES):
        parser.error(f"cannot install from {unknown.pop()}; the sources are {', '.join(SOURCES)}")
    for name in names:
        print(f"Installing from the {name} source", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            python = environment(folder / "environment")
            pip(python, "install", SOURCES[name](folder))
            call(python, ROOT / "ci" / "smoke.py", cwd=folder)


if __name__ == "__main__":
    main()
