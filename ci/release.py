"""Build the sdist, and from it a wheel for each Python, into dist/. Test each wheel, installed.

The first Python is tested twice: with the newest NumPy that it can have, and with the oldest declared.
"""

from __future__ import annotations

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from run import ROOT, call, pip

VERSIONS = ["3.10", "3.11", "3.12", "3.13"]
DIST = ROOT / "dist"


def interpreter(version: str) -> str:
    """One from the path, or from pyenv or uv. A name on the path may be a shim that does not run."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"), "versions")
    uv = Path(os.environ.get("UV_PYTHON_INSTALL_DIR", Path.home() / ".local/share/uv/python"))
    installed = [*pyenv.glob(f"{version}.*/bin/python"), *uv.glob(f"cpython-{version}.*/bin/python")]
    for path in filter(None, [shutil.which(f"python{version}"), *sorted(installed, reverse=True)]):
        if subprocess.run([path, "-c", "import ensurepip"], capture_output=True).returncode == 0:
            return str(path)
    sys.exit(f"found no Python {version} on the path, in pyenv or in uv; install it, or name other versions")


def test_installed(python: Path, sources: Path, *requirements: str) -> None:
    pip(python, "install", *requirements)
    call(
        python, "-c", "import sys, numpy; print('Python', sys.version.split()[0], 'NumPy', numpy.__version__)"
    )
    call(python, sources / "ci" / "smoke.py", cwd=sources)
    call(python, "-m", "pytest", "-q", "-rfE", "-n", "auto", cwd=sources)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("versions", nargs="*", default=VERSIONS, help=f"by default {', '.join(VERSIONS)}")
    pythons = {version: interpreter(version) for version in parser.parse_args().versions}
    oldest = re.findall(r'"numpy>=([\d.]+)"', (ROOT / "pyproject.toml").read_text())[0]
    os.environ.setdefault("RDSOLVE_DATA", str(ROOT.parent / "shared" / "data"))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        call(sys.executable, "-m", "build", "--quiet", "--sdist", "--outdir", folder)
        sdist = next(folder.glob("*.tar.gz"))
        shutil.unpack_archive(sdist, folder)
        # The sdist's own tests run, with its package gone so that they can only import the wheel's.
        sources = folder / sdist.name.removesuffix(".tar.gz")
        shutil.rmtree(sources / "rdsolve")
        built = [sdist]
        for version, base in pythons.items():
            call(base, "-m", "venv", folder / version)
            python = folder / version / ("Scripts" if os.name == "nt" else "bin") / "python"
            pip(python, "wheel", "--no-deps", "--no-cache-dir", "--wheel-dir", folder / version, sdist)
            built += (folder / version).glob("*.whl")
            test_installed(python, sources, f"{built[-1]}[test]")
            if version == VERSIONS[0]:
                test_installed(python, sources, f"{built[-1]}[test]", f"numpy=={oldest}")
        DIST.mkdir(exist_ok=True)
        for path in built:
            print("Built and tested", shutil.copy(path, DIST))


if __name__ == "__main__":
    main()
