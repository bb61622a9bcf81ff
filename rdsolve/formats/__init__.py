"""Problem and solution files. A format's module is imported only when a file needs it."""

from __future__ import annotations

from rdsolve.formats.limits import Limits
from rdsolve.formats.reading import FORMATS, read

__all__ = ["FORMATS", "Limits", "read"]
