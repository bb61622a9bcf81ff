"""Reads the observed values of a UAI network, and forbids the others."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from rdsolve.formats.compiled import Tokens
from rdsolve.formats.source import COMPRESSIONS, Text, load
from rdsolve.model import Model
from rdsolve.model.tables import TOP

if TYPE_CHECKING:
    from rdsolve.formats.reading import Options


def add_evidence(model: Model, network: Text, options: Options) -> None:
    """Apply the evidence that `options` names, or else the one that lies beside the network's file."""
    source = options.evidence if options.evidence is not None else _beside(network.path)
    if source is None:
        return
    text = load(source, options.limits)
    observed = _read(Tokens(text, options.limits), model)
    for variable, value in observed.items():
        table = model.tables.add_sparse([variable], [value], [0], TOP)
        model.table_names[table] = f"evidence on variable {model.names[variable]}"
    model.notes.append(f"Evidence is read from {text.label}: {len(observed)} observed variables.")


def _beside(path: str | None) -> str | None:
    if path is None:
        return None
    stem, suffix = os.path.splitext(path)
    stems = [path, stem] if suffix.lower() in COMPRESSIONS else [path]
    candidates = (
        stem + evid + end for stem in stems for evid in (".evid", ".EVID") for end in ("", *COMPRESSIONS)
    )
    return next(filter(os.path.isfile, candidates), None)


def _read(tokens: Tokens, model: Model) -> dict[int, int]:
    words = 0
    while tokens.advance():
        words += 1
    tokens.position = 0
    if not words:
        return {}
    count = tokens.count("the number of observed variables")
    if count == 1 and words % 2 == 0:  # the older form begins with the number of samples
        count = tokens.count("the number of observed variables")
    observed: dict[int, int] = {}
    for _ in range(count):
        variable = tokens.integer("an observed variable", 0, len(model.names) - 1)
        value = tokens.integer("its value", 0, len(model.domains[variable]) - 1)
        if observed.setdefault(variable, value) != value:
            tokens.fail(f"{observed[variable]}, the value already observed for variable {variable}")
    tokens.finish(f"{count} observations (one sample)")
    return observed
