"""Comments that CFN lacks and people write all the same: ``//``, ``/* */``, and ``#`` after other text."""

from __future__ import annotations

import re

from rdsolve.core.errors import FormatError
from rdsolve.formats.source import Text

# The group is what stays: a quoted name, or a comment line of the format's own.
_COMMENT = rb'(?m)("(?:[^"\\\n]|\\.)*"?|^[ \t]*#.*)|//.*|(?<![^\s,:\[\]{}"])#.*|/\*(?s:.*?)(?:\*/|\Z)'


def without_comments(text: Text, notes: list[str]) -> Text:
    """The text with each line where it was. No unquoted name may hold a slash or a #, so none is lost."""
    data, starts = text.data, []
    if b"/" not in data and not re.search(rb"#(?<=[^\n]#)", data):
        return text

    def blank(match: re.Match[bytes]) -> bytes:
        if match[1] is not None:
            return match[1]
        if match[0].startswith(b"/*") and not match[0][2:].endswith(b"*/"):
            line = data.count(b"\n", 0, match.start()) + 1
            raise FormatError(
                "found the end of the file, expected '*/' to close this comment", text.label, line
            )
        starts.append(match.start())
        return b" " + b"\n" * match[0].count(b"\n")

    text = text._replace(data=re.sub(_COMMENT, blank, data))
    if starts:
        line = data.count(b"\n", 0, starts[0]) + 1
        notes.append(
            f"Comments are skipped, the first on line {line}; toulbar2 takes only whole lines after #."
        )
    return text
