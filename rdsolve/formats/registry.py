"""Every format of problem files. Reading, writing, recognition and the command's help go by this table."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from rdsolve.formats import signatures
from rdsolve.formats.signatures import Match


class Format(NamedTuple):
    """A reader and a writer are named as ``module.function`` in this package, and imported when needed.

    Attributes
    ----------
    name : str
        Also its suffix.
    reader : str
        Takes a `source.Text` and `reading.Options`, and returns a `Model`.
    signature : callable or None
        Tells from the first lines whether a file is in this format, or in another with the same reader.
    solution : str or None
        The form in which its users write solutions.
    writer : str or None
        Takes a `Model` and a list to add notes to, and yields text.
    """

    name: str
    reader: str
    signature: Callable[[list[bytes]], Match] | None = None
    solution: str | None = None
    writer: str | None = None
    takes_evidence: bool = False


# A file is taken for the first whose signature it matches.
FORMATS = {
    entry.name: entry
    for entry in [
        Format("rdsolve", "saved.read", signatures.saved, writer="saved.write"),
        Format("cfn", "compiled.read_cfn", signatures.cfn, "sol", "cfn.writer.write"),
        Format("bif", "bif.read", signatures.bif, takes_evidence=True),
        Format("opb", "opb.read", signatures.opb),
        Format("wbo", "opb.read"),
        Format("spot", "compiled.read_spot", signatures.spot, "spot"),
        Format("wcnf", "compiled.read_maxsat", signatures.maxsat, "maxsat", "maxsat.writer.write"),
        Format("cnf", "compiled.read_maxsat", solution="maxsat"),
        Format("clq", "compiled.read_clique", signatures.graph, "clq"),
        Format("uai", "uai.read", signatures.uai, "mpe", "uai.writer.write_entries", takes_evidence=True),
        Format("lg", "uai.read", solution="mpe", writer="uai.writer.write_logarithms", takes_evidence=True),
        *[Format(f"uai-{dialect}", "uai.read") for dialect in ("standard", "pgmpy", "pyagrum")],
        Format("qpbo", "compiled.read_qpbo", signatures.qpbo),
        Format("wcsp", "compiled.read_wcsp", signatures.wcsp, "sol", "wcsp.writer.write"),
    ]
}

ALIASES = {"json": ("cfn", "rdsolve")}
"""Other suffixes. One is read as its first format, and written as the first that can hold the problem."""

WRITTEN = [name for name, entry in FORMATS.items() if entry.writer]


def named(word: object) -> list[Format]:
    """The formats that a suffix or an argument stands for: none, if it is unknown."""
    name = str(word).lower().removeprefix(".")
    return [FORMATS[each] for each in ALIASES.get(name, [name]) if each in FORMATS]


def function(path: str) -> Any:
    module, _, name = path.rpartition(".")
    return getattr(import_module(f"rdsolve.formats.{module}"), name)
