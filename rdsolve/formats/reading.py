"""Chooses a file's reader, and runs it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple

from rdsolve.core.errors import FormatError, ModelError
from rdsolve.core.limits import Limits, checked
from rdsolve.formats import registry
from rdsolve.formats.registry import FORMATS, Format
from rdsolve.formats.signatures import Match, first_lines
from rdsolve.formats.source import Source, Text, label_of, load, suffix_of

if TYPE_CHECKING:
    from rdsolve.model import Model
    from rdsolve.model.problem import Problem


class Options(NamedTuple):
    """What a reader is told besides the text."""

    limits: Limits
    evidence: Source | None
    capacity: str
    format: str = ""
    told_by: Literal["caller", "suffix", "content"] = "caller"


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
    format : str, optional
        "spot", "wcsp", "cfn", "uai", "lg", "wcnf", "cnf", "clq", "opb", "wbo", "qpbo", "bif" or "rdsolve".
        By default, the content and the suffix tell. "uai-standard", "uai-pgmpy" and "uai-pyagrum" also settle
        the order of a UAI table's entries.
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

    if format is not None and not registry.named(format):
        raise ModelError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    if capacity not in ("published", "exact"):
        raise ModelError(f"capacity must be 'published' or 'exact', not {capacity!r}")
    options = Options(checked(limits), evidence, capacity)
    try:
        text = load(source, options.limits)
        named = registry.named(format or suffix_of(text.label))
        if (not text.data or text.data.isspace()) and named != [FORMATS["wcnf"]]:
            raise FormatError("found an empty file, expected a problem", text.label, 1)
        model = (
            _recognise(text, options) if format is None else _parse(registry.named(format)[0], text, options)
        )
    except MemoryError:
        raise FormatError("found a problem that needs more memory than there is", label_of(source)) from None
    if evidence is not None and not FORMATS[str(model.format)].takes_evidence:
        raise ModelError(
            f"evidence applies to UAI and BIF networks only, and {text.label} is in {model.format} format"
        )
    return Problem._from_model(model)


def _parse(entry: Format, text: Text, options: Options) -> Model:
    model: Model = registry.function(entry.reader)(text, options._replace(format=entry.name))
    model.format = model.format or entry.name
    return model


def _recognise(text: Text, options: Options) -> Model:
    """Read the format that the content shows, or else the one that the suffix names."""
    named, lines = registry.named(suffix_of(text.label))[:1], first_lines(text.data)
    matches = (
        (e, match) for e in FORMATS.values() if lines and e.signature and (match := e.signature(lines))
    )
    seen, match = next(matches, (None, Match.NO))
    if seen is not None and not (named and named[0].reader == seen.reader):
        try:
            return _parse(seen, text, options._replace(told_by="content"))
        except FormatError:
            if match is Match.SURE or not named:
                raise
    if not named:
        cause = f"found no known format, expected one of {', '.join(FORMATS)}; name it with --format"
        raise FormatError(cause, text.label, 1)
    return _parse(named[0], text, options._replace(told_by="suffix"))
