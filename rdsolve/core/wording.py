"""Numbers as people read them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

LABEL_WIDTH = 12


def shown(valuation: Any) -> str:
    """A valuation for people. A multiset of priorities is counted: 3 x2, 1."""
    if valuation is None:
        return "none yet"
    if isinstance(valuation, tuple):
        counts = {priority: valuation.count(priority) for priority in dict.fromkeys(valuation)}
        parts = [f"{priority}" + f" x{count}" * (count > 1) for priority, count in counts.items()]
        return ", ".join(parts) or "nothing violated"
    return str(valuation)


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:,.2f} s"


def rows(facts: Iterable[tuple[str, str]]) -> str:
    """Each text beside its label."""
    indent = "\n" + " " * LABEL_WIDTH
    return "\n".join(f"{label:<{LABEL_WIDTH}}" + text.replace("\n", indent) for label, text in facts)


def direction(valuation: str, maximize: bool) -> str:
    return valuation if valuation != "additive" else "maximised" if maximize else "minimised"
