"""Writes a file so that a reader, or a crash, finds either its old content or the new."""

from __future__ import annotations

import contextlib
import os
import stat
from collections.abc import Iterable


def write_atomically(path: str | os.PathLike[str], content: bytes | Iterable[bytes]) -> None:
    """Replace the file at `path` by `content`, keeping its permissions and following symbolic links.

    If anything fails, the iteration over `content` included, the old file stays and nothing else is left.
    A pipe or a device cannot be replaced, and is written to directly.
    """
    pieces = [content] if isinstance(content, bytes) else content
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        mode = None
    if mode is not None and not stat.S_ISREG(mode):
        with open(path, "wb") as file:
            file.writelines(pieces)
        return
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".rdsolve-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            if mode is not None:
                os.chmod(draft, stat.S_IMODE(mode))
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except BaseException as error:
        with contextlib.suppress(OSError):
            os.remove(draft)
        if isinstance(error, OSError) and error.errno:
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
