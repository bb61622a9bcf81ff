"""The solutions that SAT and MaxSAT solvers print: literals, or a string of 0 and 1."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from rdsolve.core.errors import FormatError

if TYPE_CHECKING:
    from rdsolve.formats.compiled import Tokens
    from rdsolve.model import Model


def is_bare(data: bytes, count: int) -> bool:
    """Whether a file holds only numbers, and not as a 0 or a 1 for each of `count` variables."""
    words = data.split()
    if not words or re.search(rb"[^-+\d\s]", data):
        return False
    return len(words) == 1 or not set(words) <= {b"0", b"1"} or (count, len(words)) == (1, 2)


def are_literals(values: list[Any]) -> bool:
    return set(map(type, values)) == {int} and not set(values) <= {0, 1}


def read(model: Model, tokens: Tokens) -> list[int]:
    """The last solution of a file, on lines that begin with v or, as MiniSat's do, with nothing."""
    count = len(model.names)
    lines: list[list[tuple[int, str]]] = []
    interrupted = False
    while tokens.next_line():
        if tokens.accept(b"v") or tokens.at_number():
            if interrupted:
                lines, interrupted = [], False
            lines.append([])
            while tokens.advance():
                lines[-1].append((tokens.start, tokens.current()))
        elif any(map(tokens.accept, [b"s", b"o", b"SAT", b"UNSAT", b"INDET"])):
            interrupted = True
            tokens.skip_line()
        else:
            tokens.refuse_next("a line that begins with s, o, v or c")
    if not lines:
        raise tokens.error("found no v line, expected a solution")
    # A line that follows a whole solution begins a better one.
    if all(len(line) <= 1 and not any(word.strip("01") for _, word in line) for line in lines):
        bits = ""
        for line in filter(None, lines):
            bits = line[0][1] if len(bits) == count else bits + line[0][1]
        if len(bits) != count:
            raise tokens.error(f"found {len(bits)} truth values, expected {count}")
        return list(map(int, bits))
    literals: set[int] = set()
    ended, needed = False, count - _unused(model)
    for line in lines:
        for place, (start, _) in enumerate(line):
            tokens.position = start
            literal = tokens.integer("a literal", -count, count)
            if literal and not place and (ended or len(literals) == count):
                literals = set()
            if -literal in literals:
                tokens.fail("a literal whose negation is not given")
            ended = not literal and len(literals) >= needed
            if literal:
                literals.add(literal)
    try:
        return of_literals(model, list(literals))
    except FormatError as error:
        raise tokens.error(error.cause) from None


def _unused(model: Model) -> int:
    """How many of the last variables are in no constraint. A solver that never met them leaves them out."""
    scopes = [model.tables.view().scope, *[constraint.scope for constraint in model.globals]]
    return len(model.names) - 1 - max(int(scope.max(initial=-1)) for scope in scopes)


def of_literals(model: Model, literals: Sequence[int]) -> list[int]:
    count = len(model.names)
    values: dict[int, int] = {}
    for literal in filter(None, literals):
        if abs(literal) > count:
            raise FormatError(f"found {literal!s:.60}, expected a literal, from {-count} to {count}")
        if values.setdefault(abs(literal), int(literal > 0)) != (literal > 0):
            raise FormatError(f"found {literal}, expected a literal whose negation is not given")
    if missing := next((v for v in range(1, count + 1 - _unused(model)) if v not in values), 0):
        raise FormatError(f"found no literal of variable {missing}, expected all {count}")
    return [values.get(variable, 0) for variable in range(1, count + 1)]
