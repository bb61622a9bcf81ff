"""Chooses a writer, and sends its text to a file, compressed as the suffix says."""

from __future__ import annotations

import importlib
import os
import sys
from typing import TYPE_CHECKING

from rdsolve.core.atomic import write_atomically
from rdsolve.core.errors import FormatError, ModelError
from rdsolve.formats import registry
from rdsolve.formats.source import Path, suffix_of

if TYPE_CHECKING:
    from rdsolve.model import Model
    from rdsolve.model.problem import Problem

_COMPRESSORS = {".gz": "gzip", ".xz": "lzma", ".bz2": "bz2"}


def write(problem: Problem, path: Path, *, format: str | None = None) -> list[str]:
    """Save a problem. The file is replaced at once, or not at all.

    Parameters
    ----------
    path : path or "-"
        A last suffix of ``.gz``, ``.xz`` or ``.bz2`` compresses. ``"-"`` is standard output.
    format : {"rdsolve", "cfn", "json", "wcsp", "wcnf", "uai", "lg"}, optional
        By default, the suffix tells. "rdsolve" holds any problem, and reads back equal. toulbar2 reads "cfn"
        and "wcsp". "json" is CFN where that can hold the problem, and "rdsolve" otherwise.

    Returns
    -------
    list of str
        What the user should know about the file, such as that it has numbers in place of names.

    Raises
    ------
    FormatError
        If the format cannot hold the problem.
    """
    model, label = model_of(problem), name_of(path)
    form = str(format or suffix_of(label))
    entries = [entry for entry in registry.named(form) if entry.writer]
    if not entries:
        found = form.lower().removeprefix(".") or "no suffix"
        expected = ", ".join(f".{name}" for name in [*registry.WRITTEN, *registry.ALIASES])
        raise FormatError(f"found {found!r}, expected a format to write: {expected}", label)
    notes: list[str] = []
    for entry in entries:
        try:
            text = "".join(registry.function(str(entry.writer))(model, notes))
            break
        except FormatError as error:
            if entry is entries[-1]:
                raise FormatError(error.cause, label) from None
            notes = [
                f"{entry.name.upper()} cannot hold this problem, so the file is in rdsolve's own format."
            ]
    send(text, path)
    return notes


def model_of(problem: Problem) -> Model:
    from rdsolve.model.problem import Problem

    if not isinstance(problem, Problem):
        raise ModelError(f"expected a Problem, not {type(problem).__name__}")
    return problem._model


def name_of(path: Path) -> str:
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"expected a path, not {type(path).__name__}")
    return os.fsdecode(path)


def send(text: str, path: Path) -> None:
    """Write UTF-8 to a file atomically, or to standard output for ``"-"``."""
    data = text.encode()
    if path == "-":
        sys.stdout.flush()
        if hasattr(sys.stdout, "buffer"):
            sys.stdout.buffer.write(data)
        else:
            sys.stdout.write(text)
        return
    if compressor := _COMPRESSORS.get(os.path.splitext(path)[1].lower()):
        data = importlib.import_module(compressor).compress(data)
    write_atomically(path, data)
