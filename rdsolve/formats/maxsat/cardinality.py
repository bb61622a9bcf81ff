"""PySAT's cardinality lines: ``1 -2 3 <= 2``, and with weights ``w 3*1 2*-2 <= 4``."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from rdsolve.formats.linear import add_literals

if TYPE_CHECKING:
    from rdsolve.formats.compiled import Builder

_LITERAL = re.compile(r"()([+-]?[0-9]{1,18})")
_TERM = re.compile(r"([+-]?[0-9]{1,18})\*([+-]?[0-9]{1,18})")


def read_cardinality(builder: Builder, variables: int) -> None:
    tokens, terms = builder.tokens, []
    tokens.within_line = True
    pattern, what = (_TERM, "WEIGHT*LITERAL") if tokens.accept(b"w") else (_LITERAL, "a literal")
    expected = f"{what}, '<=' or '>=' (a cardinality constraint takes one line)"
    while (word := tokens.word(expected)) not in ("<=", ">="):
        match = pattern.fullmatch(word)
        if match is None or not 0 < abs(int(match[2])) <= variables:
            tokens.fail(expected)
        builder.add_booleans(abs(int(match[2])))
        terms.append((int(match[1] or 1), int(match[2])))
    limit = tokens.integer("the constraint's limit", -(2**61), 2**61)
    add_literals(builder, terms, limit if word == ">=" else None, limit if word == "<=" else None)
    tokens.next_line()
    tokens.within_line = False
