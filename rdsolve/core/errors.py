"""The exceptions that rdsolve raises."""

from __future__ import annotations


class ModelError(ValueError):
    """A variable, constraint, valuation or option that makes no sense, or that cannot be held exactly."""


class FormatError(ValueError):
    """A file that cannot be read, or a problem that the chosen format cannot hold.

    Attributes
    ----------
    cause : str
        What was found, and what was expected.
    path : str or None
    line : int or None
        Counted from 1.
    """

    def __init__(self, cause: str, path: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, path, line)
        self.cause = cause
        self.path = path
        self.line = line

    def __str__(self) -> str:
        place = [part for part in (self.path, self.line and f"line {self.line}") if part]
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class CheckpointError(FormatError):
    """A checkpoint that is damaged, from a later version or another problem's. The file is left as it was."""


class InternalError(RuntimeError):
    """A search has contradicted a checked solution, or broken an invariant. No input is to blame."""

    def __str__(self) -> str:
        return f"a fault in rdsolve: {super().__str__()}"
