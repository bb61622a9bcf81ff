"""What the steps of a selection search may spend."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")

Steps = Generator[None, None, T]
"""A computation that yields whenever it has spent some work, so that a slice can end there."""


@dataclass
class Budget:
    """Work is in the microseconds of `Search.run`; `memory` is the bytes not yet taken."""

    memory: int
    left: int = 0
    spent: int = 0
    threads: int = 1
    nodes: int = 0

    def spend(self, work: int) -> None:
        self.left -= work
        self.spent += work
