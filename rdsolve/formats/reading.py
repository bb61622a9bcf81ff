"""Chooses a file's reader, and runs it."""

from __future__ import annotations

import importlib
import re
from typing import TYPE_CHECKING, NamedTuple

from rdsolve.core.errors import FormatError, ModelError
from rdsolve.core.limits import Limits, checked
from rdsolve.formats.detect import guess
from rdsolve.formats.source import Source, Text, label_of, load, suffix_of

if TYPE_CHECKING:
    from rdsolve.model import Model
    from rdsolve.model.problem import Problem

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
    from rdsolve.model.problem import Problem

    if format is not None and format_named(format) not in FORMATS:
        raise ModelError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    if capacity not in ("published", "exact"):
        raise ModelError(f"capacity must be 'published' or 'exact', not {capacity!r}")
    options = Options(format_named(format or ""), checked(limits), evidence, capacity)
    try:
        text = load(source, options.limits)
        if not text.data or text.data.isspace():
            raise FormatError("found an empty file, expected a problem", text.label, 1)
        model = _parse(text, options) if options.format else _recognise(text, options)
    except MemoryError:
        raise FormatError("found a problem that needs more memory than there is", label_of(source)) from None
    if evidence is not None and model.format not in ("uai", "lg"):
        raise ModelError(
            f"evidence applies to UAI networks only, and {text.label} is in {model.format} format"
        )
    return Problem._from_model(model)


def _parse(text: Text, options: Options) -> Model:
    model: Model = importlib.import_module(f"rdsolve.formats.{_MODULES[options.format]}").read(text, options)
    model.format = model.format or options.format
    return model


def _recognise(text: Text, options: Options) -> Model:
    """Read the format that the content shows, or else the one that the suffix names."""
    named = format_named(suffix_of(text.label))
    seen = guess(text.data)
    if named not in FORMATS and seen is None:
        cause = f"found no known format, expected one of {', '.join(FORMATS)}; name it with --format"
        raise FormatError(cause, text.label, 1)
    if seen is None or (named in FORMATS and _MODULES[named] == _MODULES[seen.format]):
        # A .cnf may turn out to be weighted, but only its own p line can say that it is not.
        hard_marks = named == "cnf" and seen is not None and not seen.sure and b"\nh" in b"\n" + text.data
        return _parse(text, options._replace(format="wcnf" if hard_marks else named))
    try:
        if seen.format == "uai":
            return _parse_network(text, options)
        return _parse(text, options._replace(format=seen.format))
    except FormatError:
        if seen.sure or named not in FORMATS:
            raise
    return _parse(text, options._replace(format=named))


def _parse_network(text: Text, options: Options) -> Model:
    """Read a UAI network whose suffix does not say whether its entries are logarithms."""
    logarithms = re.search(rb"\s-(?:inf|[0.]*[1-9])", text.data, re.IGNORECASE) is not None
    model = _parse(text, options._replace(format="lg" if logarithms else "uai"))
    model.notes.append(
        "Entries are taken as logarithms, as some are negative."
        if logarithms
        else "Entries are taken as they are; if they are logarithms, use --format lg."
    )
    return model
