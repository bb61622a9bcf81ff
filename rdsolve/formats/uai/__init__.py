"""UAI graphical models, whose entries are probabilities (.uai) or their logarithms (.LG)."""

from __future__ import annotations

import re

from rdsolve.formats.compiled import read_uai
from rdsolve.formats.reading import Options
from rdsolve.formats.source import Text
from rdsolve.formats.uai.evidence import add_evidence
from rdsolve.model import Model


def read(text: Text, options: Options) -> Model:
    unsaid = options.told_by == "content"
    if unsaid and re.search(rb"\s-(?:inf|[0.]*[1-9])", text.data, re.IGNORECASE):
        options = options._replace(format="lg")
    model = read_uai(text, options)
    model.format = options.format
    add_evidence(model, text, options)
    if unsaid:
        model.notes.append(
            "Entries are taken as logarithms, as some are negative."
            if options.format == "lg"
            else "Entries are taken as they are; if they are logarithms, use --format lg."
        )
    return model
