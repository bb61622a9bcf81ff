"""Chooses a file's reader, and runs it."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, NamedTuple

from rdsolve.errors import FormatError, ModelError
from rdsolve.formats.limits import Limits, checked
from rdsolve.formats.source import Source, Text, load, suffix_of

if TYPE_CHECKING:
    from rdsolve.model import Model
    from rdsolve.problem import Problem

_MODULES = {
    "spot": "spot",
    "wcsp": "wcsp",
    "cfn": "cfn",
    "uai": "uai",
    "lg": "uai",
    "wcnf": "maxsat",
    "cnf": "maxsat",
    "clq": "clique",
    "rdsolve": "saved",
}
FORMATS = tuple(_MODULES)


class Options(NamedTuple):
    """What a reader is told besides the text."""

    format: str
    limits: Limits
    evidence: Source | None
    capacity: str


def format_named(name: str) -> str:
    """The format that a suffix or an argument stands for, known or not."""
    name = str(name).lower().removeprefix(".")
    return "cfn" if name == "json" else name


def read(
    source: Source,
    *,
    format: str | None = None,
    evidence: Source | None = None,
    capacity: str = "published",
    limits: Limits | None = None,
) -> Problem:
    """Read a problem from a file, which may be compressed.

    Parameters
    ----------
    source : path, open file or "-"
        ``"-"`` is standard input.
    format : {"spot", "wcsp", "cfn", "uai", "lg", "wcnf", "cnf", "clq", "rdsolve"}, optional
        By default, the content and the suffix tell.
    evidence : path or open file, optional
        Observed values for a UAI network. By default ``FILE.evid``, if it exists.
    capacity : {"published", "exact"}
        Whether a SPOT5 recorder is counted in the units of the published results, or in the file's decimals.
    limits : Limits, optional
        The largest input to accept.

    Raises
    ------
    FormatError
        If the content is malformed or too large. It names the file, the line and the cause.
    OSError
        If the file cannot be opened.
    """
    from rdsolve.problem import Problem

    if format is not None and format_named(format) not in FORMATS:
        raise ModelError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    if capacity not in ("published", "exact"):
        raise ModelError(f"capacity must be 'published' or 'exact', not {capacity!r}")
    options = Options(format_named(format or ""), checked(limits), evidence, capacity)
    return Problem._from_model(_parse(load(source, options.limits), options))


def _parse(text: Text, options: Options) -> Model:
    options = options._replace(format=options.format or format_named(suffix_of(text.label)))
    if options.format not in FORMATS:
        raise FormatError("unknown format", text.label)
    model: Model = importlib.import_module(f"rdsolve.formats.{_MODULES[options.format]}").read(text, options)
    model.format = model.format or options.format
    return model
