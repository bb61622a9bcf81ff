"""The valuation structures, and their encoding as integers."""

from __future__ import annotations

import math

FORBIDDEN = math.inf
"""The valuation of a tuple that no solution may use, in every structure and direction."""
