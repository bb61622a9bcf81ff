"""Variables and constraints, as the user stated them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from rdsolve.model import Model


@dataclass(frozen=True)
class Variable:
    """A variable of a problem, with its name and its values."""

    name: Hashable
    values: Sequence[Hashable]


class Problem:
    """A valued constraint problem."""

    def __init__(self, valuation: str = "additive", *, maximize: bool = False) -> None:
        self._model = Model(valuation, maximize)

    @classmethod
    def _from_model(cls, model: Model) -> Problem:
        problem = cls()
        problem._model = model
        return problem
