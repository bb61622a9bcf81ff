"""The example that ships: invented satellites, requests and stations, in files such as a user would have."""

from __future__ import annotations

import errno
from pathlib import Path
from typing import Any

from rdsolve.core.atomic import write_atomically

HERE = Path(__file__).parent
FILES = {
    "satellites": "orbits.tle",
    "requests": "requests.csv",
    "fleet": "fleet.csv",
    "stations": "stations.csv",
}


def mission(folder: Path | None = None) -> dict[str, Any]:
    """Its arguments for `schedule`."""
    paths = {argument: str((folder or HERE) / name) for argument, name in FILES.items()}
    return {**paths, "start": "2026-06-01T06:00Z", "hours": 12}


def copy_to(folder: Path) -> Path:
    """A file there that differs may hold the user's work, and is never replaced."""
    contents = {folder / name: (HERE / name).read_bytes() for name in FILES.values()}
    for path, content in contents.items():
        if path.exists() and path.read_bytes() != content:
            raise OSError(errno.EEXIST, "the example would replace this file; name another folder", str(path))
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in contents.items():
        write_atomically(path, content)
    return folder
