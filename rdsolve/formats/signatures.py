"""What each format's first lines look like."""

from __future__ import annotations

import io
import itertools
import re
from enum import IntEnum

_LINES = 20
_MOST_WORDS = 8


class Match(IntEnum):
    NO = 0
    LIKELY = 1  # it has the shape, so a suffix that says otherwise gets a second try
    SURE = 2


def first_lines(data: bytes) -> list[bytes]:
    """Without blank lines and comments."""
    lines = map(bytes.strip, io.BytesIO(data))
    content = (line for line in lines if line and line[:1] != b"#" and line[:2].strip() != b"c")
    return list(itertools.islice(content, _LINES))


def saved(lines: list[bytes]) -> Match:
    start = b"".join(b"".join(line[:80] for line in lines).split())
    return Match.SURE if start.startswith(b'{"rdsolve":') else Match.NO


def cfn(lines: list[bytes]) -> Match:
    return Match.SURE if lines[0][:1] in b"{[" else Match.NO


def bif(lines: list[bytes]) -> Match:
    start = b"\n".join(line[:200] for line in lines)
    return Match.LIKELY if re.search(rb"(?m)^network\b[^{};]*\{", start) else Match.NO


def opb(lines: list[bytes]) -> Match:
    first = next((line for line in lines if line[:1] != b"*"), b"")
    shaped = re.match(rb"(?:min|max|soft) *:|[-+\d][^=;]*= *[-+]? *[\d.]+\s*;", first)
    return Match.LIKELY if shaped or re.match(rb"\*\s*#variable=", lines[0]) else Match.NO


def qpbo(lines: list[bytes]) -> Match:
    rows = [line.split(None, 3) for line in lines]
    shaped = [len(row) for row in rows] == [2] + [3] * (len(rows) - 1)
    return Match.LIKELY if shaped and all(map(_is_number, itertools.chain(*rows))) else Match.NO


def spot(lines: list[bytes]) -> Match:
    return Match.LIKELY if len(_words(lines)) == 1 and _is_number(lines[0]) else Match.NO


def maxsat(lines: list[bytes]) -> Match:
    kind = _dimacs_kind(lines)
    if kind in (b"cnf", b"wcnf", b"cnf+", b"wcnf+"):
        return Match.SURE
    return Match.LIKELY if kind.endswith(b"cnf") or all(map(_is_clause, lines)) else Match.NO


def graph(lines: list[bytes]) -> Match:
    kind = _dimacs_kind(lines)
    return Match.SURE if kind in (b"edge", b"col") else Match.LIKELY if kind else Match.NO


def uai(lines: list[bytes]) -> Match:
    first, *others = _words(lines)
    return Match.NO if first.upper() not in (b"BAYES", b"MARKOV") else Match.LIKELY if others else Match.SURE


def wcsp(lines: list[bytes]) -> Match:
    header = b" ".join(line[:400] for line in lines).split()[1:5]
    return Match.LIKELY if len(header) == 4 and all(map(_is_number, header)) else Match.NO


def _words(lines: list[bytes]) -> list[bytes]:
    return lines[0].split(None, _MOST_WORDS)


def _dimacs_kind(lines: list[bytes]) -> bytes:
    words = _words(lines)
    return words[1] if words[0] == b"p" and len(words) > 1 and words[1].rstrip(b"+").isalpha() else b""


def _is_number(word: bytes) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def _is_clause(line: bytes) -> bool:
    if line == b"0":
        return True
    first, *ending = line.split(None, 1)[0], *line.rsplit(None, 2)[-2:]
    if len(ending) < 2 or not _is_number(ending[1]) or not (first in (b"h", b"w") or _is_number(first)):
        return False
    return not float(ending[1]) or ending[0] in (b"<=", b">=")
