"""Run every linter, the type checker and the check of the layers, and fail if any of them complains."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from run import ROOT

CYTHON = sorted(
    path.relative_to(ROOT) for path in (ROOT / "rdsolve").rglob("*.p[xy][dix]") if path.suffix != ".pyi"
)
IMPORT = re.compile(r"^\s*(from rdsolve\S* )?c?import (?:\(\s*)?([\w.]+(?:, \w+)*)", re.MULTILINE)


def call(tool: str, *arguments: str | Path, cwd: Path = ROOT) -> int:
    return subprocess.call([Path(sys.executable).parent / tool, *arguments], cwd=cwd)


def check_layers() -> int:
    """import-linter reads only Python, so it gets a copy where each Cython file is reduced to its imports."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copytree(ROOT / "rdsolve", folder / "rdsolve", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
        shutil.copy(ROOT / "pyproject.toml", folder)
        for path in CYTHON:
            found = IMPORT.findall((ROOT / path).read_text("utf-8"))
            with (folder / path.with_suffix(".py")).open("a") as file:
                file.writelines(f"{source}import {names}\n" for source, names in found)
        return call("lint-imports", "--no-cache", "--no-logo", cwd=folder)


def main() -> int:
    commands = [
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "."],
        ["cython-lint", *CYTHON],
        ["mypy"],
    ]
    return any([*[call(*command) for command in commands], check_layers()])


if __name__ == "__main__":
    sys.exit(main())
