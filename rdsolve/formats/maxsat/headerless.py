"""Tells whether the lines of a formula without a ``p`` line begin with a weight or with a literal."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rdsolve.formats.compiled import Tokens
    from rdsolve.formats.reading import Options

# No literal is an h, or has a fraction.
_WEIGHT = rb"(?m)^[ \t]*(?:h\s|[+-]?\d*\.\d*[1-9]|[+-]?[\d.]+[eE]-)"
_AS_CNF = "If they are literals, use --format cnf."


def is_weighted(tokens: Tokens, options: Options, notes: list[str]) -> bool:
    if options.told_by == "caller":
        return options.format == "wcnf"
    if b"\nh " in tokens.data or re.search(_WEIGHT, tokens.data):
        return True
    if options.told_by == "content":
        if not _only_weights_make_sense(tokens):
            raise tokens.error(
                "found clauses without a p line, whose first numbers may be literals or weights; "
                "say which with --format cnf or --format wcnf"
            )
        notes.append(
            f"There is no p line, and the first number of each clause is taken for its weight. {_AS_CNF}"
        )
        return True
    if options.format == "cnf":
        notes.append(
            "There is no p line: clauses are taken to have no weights. If they do, use --format wcnf."
        )
    elif re.search(rb"(?m)^[ \t]*-", tokens.data):
        notes.append(f"Negative numbers that begin a clause are taken for weights. {_AS_CNF}")
    return options.format == "wcnf"


def _only_weights_make_sense(tokens: Tokens) -> bool:
    """Whether the first numbers are positive and, as literals, would skip variables or be one repeated."""
    firsts, variables, repeats = set(), set(), False
    for line in re.findall(rb"(?m)^[ \t]*([-+\dw].*)", tokens.data):
        first, *others = map(float, re.findall(rb"[-+]?\d+(?:\.\d*)?(?:[eE]\d+)?", line) or [0])
        if first <= 0 or b"=" in line:  # a cardinality line among weights would begin with h
            return False
        firsts.add(first)
        variables.update(clause := set(map(abs, others)) - {0})
        repeats |= first in clause
    skips = max(firsts, default=0) > len(firsts | variables) and max(variables, default=0) == len(variables)
    return skips or (repeats and len(firsts) == 1)
