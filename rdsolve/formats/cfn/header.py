"""The head of a CFN file: the problem's direction, bound and precision, and our comment that keeps names."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TYPE_CHECKING

from rdsolve.model import Model
from rdsolve.model.tables import TOP

if TYPE_CHECKING:
    from rdsolve.formats.compiled import Tokens

NAMES_COMMENT = "# rdsolve names"
NAMES_VERSION = 1

MOST_DECIMALS = 18
_MUSTBE = r"([<>])\s*([+-]?(?=\.?[0-9])[0-9]{0,99}(?:\.([0-9]{0,99}))?)(?:[eE]([+-]?[0-9]{1,2}))?\s*"


def read_problem(tokens: Tokens, model: Model) -> None:
    """Read the field "problem" into `model`, and have `tokens` read costs accordingly."""
    if not tokens.at_bracket() and not tokens.accept(b"problem"):
        tokens.refuse_next("'problem', then 'variables' and 'functions' in this order")
    tokens.open("'problem'")
    tokens.accept(b"name")
    model.name = tokens.word("the problem's name")
    tokens.accept(b"mustbe")
    expected = "'mustbe', with a direction and a bound such as <100.00 or >-5"
    match = re.fullmatch(_MUSTBE, tokens.word(expected))
    if match is None:
        tokens.fail(expected)
    direction, digits, fraction, exponent = match.groups("")
    shift = int(exponent or 0) - len(fraction)
    model.maximize = direction == ">"
    model.decimals = max(0, -shift)
    if model.decimals > MOST_DECIMALS:
        tokens.fail(f"a bound with at most {MOST_DECIMALS} decimals")
    cutoff = int(digits.replace(".", "")) * 10 ** max(0, shift) * (-1 if model.maximize else 1)
    if cutoff <= -TOP:
        tokens.fail("a bound that fits in 64 bits")
    model.cutoff = cutoff if cutoff < TOP else None
    tokens.use_decimals(model.decimals, model.maximize)
    tokens.close("'problem'")


def restore_names(tokens: Tokens, model: Model) -> None:
    """Put back the names and the bound that the writer replaced, from a comment before the first bracket."""
    pattern = NAMES_COMMENT.replace(" ", r"\s+").encode() + rb"\s+([0-9]{1,9})\s(.*)"
    match = re.search(pattern, tokens.data[: tokens.data.find(b"\n", tokens.data.find(b"{")) + 1 or None])
    if match is None:
        return
    from rdsolve.formats import labels

    try:
        if int(match[1]) > NAMES_VERSION:
            raise ValueError(f"it has version {int(match[1])}, from a later release of rdsolve")
        record = labels.parse_json(match[2], tokens.limits)
        names, domains = labels.decode_variables(record["variables"], tokens.limits)
        if [len(domain) for domain in domains] != model.sizes.view().tolist():
            raise ValueError("its variables are not those of the file")
        model.names[:], model.domains[:] = names, domains
        if "cutoff" in record:
            if type(record["cutoff"]) is not int or abs(record["cutoff"]) >= TOP:
                raise ValueError("its cutoff is not a whole number that fits in 64 bits")
            if model.cutoff in (0, 10**model.decimals):  # or else 'mustbe' has been edited since
                model.cutoff = record["cutoff"]
        renamed = {title: labels.optional_text(name) for title, name in dict(record["functions"]).items()}
    except labels.DAMAGE as error:
        cause = (
            f"found a comment of names that cannot be used ({labels.describe(error)}); correct or delete it"
        )
        raise tokens.error(cause, match.start()) from None
    titles = [(table, renamed.get(name, name)) for table, name in model.table_names.items()]
    model.table_names = {table: name for table, name in titles if name is not None}
    model.globals = [replace(c, name=renamed.get(c.name or "", c.name)) for c in model.globals]
