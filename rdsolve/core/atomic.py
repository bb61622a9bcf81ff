"""Writes a file so that a reader, or a crash, finds either its old content or the new."""

from __future__ import annotations

import contextlib
import errno
import os
import stat
import sys
from collections.abc import Iterable

MOST_LINKS = 40  # as many as Linux follows
READ_ONLY = "Permission denied: the file is read-only"


def descriptor_of(path: str | os.PathLike[str]) -> int | None:
    """The open descriptor that a path such as /dev/stdout or /dev/fd/3 stands for, if it is one."""
    folders = {os.path.realpath(folder) for folder in ("/dev/fd", "/proc/self/fd", "/proc/thread-self/fd")}
    path = os.fsdecode(path)
    for _ in range(MOST_LINKS):
        folder, name = os.path.split(path)
        if name.isdecimal() and os.path.realpath(folder) in folders and os.path.exists(path):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def is_read_only(path: str | os.PathLike[str]) -> bool:
    """Whether a file exists and is protected. One that nobody may write to is so for the superuser too."""
    return os.path.isfile(path) and not (os.stat(path).st_mode & 0o222 and os.access(path, os.W_OK))


def write_atomically(path: str | os.PathLike[str], content: bytes | Iterable[bytes]) -> None:
    """Replace the file at `path` by `content`, keeping its permissions and following symbolic links.

    If anything fails, the iteration over `content` included, the old file stays and nothing else is left.
    A pipe or a device cannot be replaced, and is written to directly. Nor can a descriptor: the content goes
    on from where its file has got to. A read-only file is refused, whatever its folder allows.
    """
    pieces = [content] if isinstance(content, bytes) else content
    try:
        if (descriptor := descriptor_of(path)) is not None:
            for stream in filter(None, (sys.stdout, sys.stderr)):
                stream.flush()
            with open(descriptor, "wb", closefd=False) as file:
                file.writelines(pieces)
        elif is_read_only(path):
            raise PermissionError(errno.EACCES, READ_ONLY)
        else:
            _replace(path, pieces)
    except OSError as error:
        if not error.errno:
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def _replace(path: str | os.PathLike[str], pieces: Iterable[bytes]) -> None:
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
    except BaseException:
        with contextlib.suppress(OSError):
            os.remove(draft)
        raise
