"""Run every linter and the type checker, and fail if any of them complains."""

import subprocess
import sys
from pathlib import Path

from run import ROOT


def main() -> int:
    sources = [path.relative_to(ROOT) for path in (ROOT / "rdsolve").rglob("*.p[xy][dix]")]
    cython = [path for path in sources if path.suffix != ".pyi"]
    commands = [
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "."],
        ["cython-lint", *cython],
        ["mypy"],
        ["lint-imports", "--no-cache"],
    ]
    tools = Path(sys.executable).parent
    return any([subprocess.call([tools / tool, *arguments], cwd=ROOT) for tool, *arguments in commands])


if __name__ == "__main__":
    sys.exit(main())
