"""Tells a file's format from its first lines."""

from __future__ import annotations

import io
import itertools
from collections.abc import Iterator
from typing import NamedTuple

_LINES = 20
_MOST_WORDS = 8
_DIMACS_KINDS = (b"cnf", b"wcnf", b"edge", b"col")


class Guess(NamedTuple):
    format: str
    sure: bool  # the format has a signature, rather than just a likely shape


def guess(data: bytes) -> Guess | None:
    """The format that `data` looks like, if any."""
    lines = list(itertools.islice(_content_lines(data), _LINES))
    if not lines:
        return None
    first = lines[0].split(None, _MOST_WORDS)
    if first[0][:1] in b"{[":
        saved = b"".join(b"".join(line[:80] for line in lines).split()).startswith(b'{"rdsolve":')
        return Guess("rdsolve" if saved else "cfn", True)
    if first[0] == b"p" and len(first) > 1 and first[1].isalpha():
        return Guess("wcnf" if first[1].endswith(b"cnf") else "clq", first[1] in _DIMACS_KINDS)
    if first[0].upper() in (b"BAYES", b"MARKOV"):
        return Guess("uai", len(first) == 1)
    if len(first) == 1 and _is_number(first[0]):
        return Guess("spot", False)
    if all(map(_is_clause, lines)):
        return Guess("wcnf", False)
    header = b" ".join(line[:400] for line in lines).split()[1:5]
    return Guess("wcsp", False) if len(header) == 4 and all(map(_is_number, header)) else None


def _content_lines(data: bytes) -> Iterator[bytes]:
    for line in map(bytes.strip, io.BytesIO(data)):
        if line and line[:1] != b"#" and line[:2].strip() != b"c":
            yield line


def _is_number(word: bytes) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def _is_clause(line: bytes) -> bool:
    weight, last = line.split(None, 1)[0], line.rsplit(None, 1)[-1]
    return weight != line and (weight == b"h" or _is_number(weight)) and _is_number(last) and not float(last)
