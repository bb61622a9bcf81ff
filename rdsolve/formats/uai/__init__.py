"""UAI graphical models, whose entries are probabilities (.uai) or their logarithms (.LG)."""

from __future__ import annotations

import re

from rdsolve.formats.compiled import read_uai
from rdsolve.formats.reading import Options
from rdsolve.formats.source import Text
from rdsolve.formats.uai.dialects import settle_order
from rdsolve.formats.uai.evidence import add_evidence
from rdsolve.model import Model


def read(text: Text, options: Options) -> Model:
    form, _, dialect = options.format.partition("-")
    bare = text._replace(data=re.sub(rb"#.*", b"", text.data))
    unsaid = options.told_by == "content"
    if unsaid and re.search(rb"\s-(?:inf|[0.]*[1-9])", bare.data, re.IGNORECASE):
        form = "lg"
    model = read_uai(bare, options._replace(format=form))
    model.format = form
    if form == "uai":
        settle_order(model, text, bare.data.lstrip()[:1] in b"Bb", dialect)
    add_evidence(model, text, options)
    if unsaid:
        model.notes.append(
            "Entries are taken as logarithms, as some are negative."
            if form == "lg"
            else "Entries are taken as they are; if they are logarithms, use --format lg."
        )
    return model
