"""The files that a command names."""

from __future__ import annotations

import errno
import os
import sys
from argparse import Namespace
from collections.abc import Iterable
from typing import TYPE_CHECKING

from rdsolve.cli.arguments import UsageError
from rdsolve.cli.terminal import plain, say, tell
from rdsolve.core.atomic import READ_ONLY, descriptor_of, is_read_only

if TYPE_CHECKING:
    from rdsolve.model.problem import Problem
    from rdsolve.satellites.answer import Schedule
    from rdsolve.solver.result import Result


def label_of(path: str) -> str:
    return "standard input" if path == "-" else plain(path)


def load(path: str, arguments: Namespace) -> Problem:
    """Read a problem, as the reading options say."""
    from rdsolve.core.limits import Limits
    from rdsolve.formats import read

    limits = dict(arguments.limit)
    for name in limits.keys() - set(Limits._fields):
        raise UsageError(f"--limit: expected one of {', '.join(Limits._fields)}, found {name!r}")
    if path == "-" and sys.stdin.isatty():
        tell("rdsolve: reading the problem from the terminal; end it with Ctrl-D")
    return read(
        path,
        format=arguments.format,
        evidence=arguments.evidence,
        capacity=arguments.capacity,
        limits=Limits(**limits),
    )


def save(problem: Problem, path: str, format: str | None = None) -> None:
    from rdsolve.formats import write

    tell_notes(write(problem, path, format=format or ("wcsp" if path == "-" else None)))
    say("", end="")


def tell_notes(notes: Iterable[str], label: str | None = None) -> None:
    for note in notes:
        tell(f"note on {label}: {plain(note)}" if label else f"note: {plain(note)}")


def one_standard_input(*paths: str | None) -> None:
    if paths.count("-") > 1:
        raise UsageError("standard input (-) can stand for only one file")


def require_writable(path: str | None, used: set[str]) -> None:
    """Fail before a long solve rather than after it. `used` gathers the real paths that are taken."""
    if path is None or path == "-" or descriptor_of(path) is not None:
        return
    if is_read_only(path):
        raise PermissionError(errno.EACCES, READ_ONLY, path)
    real, fault = os.path.realpath(path), None
    if os.path.isdir(path) or path.endswith(os.sep):
        fault = errno.EISDIR
    elif os.path.exists(path) and not os.path.isfile(path):
        return
    elif not path or not os.path.isdir(os.path.dirname(real)):
        fault = errno.ENOENT
    elif not os.access(os.path.dirname(real), os.W_OK):
        fault = errno.EACCES
    if fault is not None:
        raise OSError(fault, os.strerror(fault), path)
    if real in used:
        raise UsageError(f"{path} is named twice; writing there would replace the other file")
    used.add(real)


def require_drawable(path: str) -> None:
    from rdsolve.plots import picture_format

    try:
        picture_format(path)
    except ImportError as error:
        raise UsageError(str(error)) from None


def draw(subject: Result | Problem | Schedule, path: str) -> None:
    from rdsolve.plots import plot

    plot(subject, path)


def stem_of(path: str) -> str:
    """A file's name without its folder, its compression and its format."""
    stem, suffix = os.path.splitext(os.path.basename(path))
    return os.path.splitext(stem)[0] if suffix.lower() in (".gz", ".xz", ".bz2") else stem
