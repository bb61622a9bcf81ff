"""The planner's compiled passes over a network's tables."""

from rdsolve.plan.passes.compiled import (
    Chooser,
    Split,
    as_loads,
    cells_at,
    extremes,
    label,
    most_per_level,
    shift,
    tabulate,
)

__all__ = [
    "Chooser",
    "Split",
    "as_loads",
    "cells_at",
    "extremes",
    "label",
    "most_per_level",
    "shift",
    "tabulate",
]
