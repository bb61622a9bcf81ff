"""The words in which a constraint speaks to the layers above: to the planner, and to files."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NoReturn, Protocol

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Int32s, Int64s
from rdsolve.model.tables import TOP

Moves = Callable[[Any, Any], Iterable[tuple[int, Hashable, int]]]
"""From a stage and a state: the value index, next state and stored cost, never TOP, of each move."""


class Lowering(Protocol):
    """Collects a network. An array with an item per value lists each variable of the scope in turn.

    A cost is a stored one, to be passed on as it is: in some structures it is an index, and cannot be added.
    """

    def sizes_of(self, scope: Int32s) -> Int32s: ...

    def auxiliary(self, size: int) -> int:
        """A new variable. Its best value must give the constraint's cost, and no table may hold two."""

    def charge(self, scope: Sequence[int], rows: Sequence[Sequence[int]], cost: int) -> None:
        """Charge for each tuple that has one value from each row."""

    def charge_if_few(self, scope: Int32s, marked: NDArray[np.bool_], cost: int) -> bool:
        """Charge for the tuples made of marked values only, if there are few enough to list."""

    def conflicts(self, scope: Int32s, keys: Int32s, cost: int) -> None:
        """Charge for each two variables that take values of the same key."""

    def linear(
        self, scope: Int32s, weights: Int64s, at_least: int | None, at_most: int | None, cost: int = TOP
    ) -> None:
        """Forbid a sum outside the limits, or charge for each unit outside.

        Soft limits never cross. The weights of a hard sum may be Python's integers, of any length.
        """

    def sliding(
        self, scope: Int32s, weights: Int64s, window: int, at_least: int, at_most: int, cost: int
    ) -> None:
        """As `linear`, on each `window` consecutive variables."""

    def reservoir(self, scope: Int32s, changes: Int64s, initial: int, capacity: int | None) -> None:
        """Forbid a level below 0, as the changes of the values are added in turn up to the capacity."""

    def chain(
        self,
        scope: Int32s,
        start: Hashable,
        stages: Iterable[Hashable],
        moves: Moves,
        *,
        key: Hashable = None,
        most_states: float = ...,
    ) -> bool:
        """Charge for the cheapest run of an automaton over a scope that is not empty, and forbid having none.

        `stages` has an item for each variable, with all that `moves` needs to know of it. A run may end in
        any state. Chains with one `key` have the same `moves`, and share their tables. If over `most_states`
        are reached at some variable, nothing is stated and the answer is False.
        """


class Export(Protocol):
    """Collects the cost functions that stand for one constraint in a .wcsp or CFN file."""

    def rows(self, per_value: NDArray[Any]) -> list[list[int]]:
        """The items of each variable of the constraint."""

    def require_room(self, count: int, found: str) -> None:
        """Refuse what was `found`, if its tables would have this many numbers and that is too many."""

    def table(self, scope: Sequence[int], tuples: Sequence[Sequence[int]], cost: int) -> None: ...

    def knapsack(self, rows: list[list[int]], at_least: int) -> None: ...

    def soft_all_different(self, metric: str, cost: int) -> None:
        """toulbar2's salldiff, which compares values by index."""

    def refuse(self, found: str) -> NoReturn: ...


class StoredFields(Protocol):
    """One constraint's record in a .rdsolve file. Each method refuses what is out of range."""

    scope: Int32s
    sizes: list[int]  # of the domains of the scope
    name: str | None
    additive: bool
    record: dict[str, Any]

    def expect(self, condition: object, rule: str) -> None: ...

    def integer(self, key: str, low: float = ..., high: float = ...) -> int: ...

    def integers(self, key: str) -> list[int]: ...

    def cost(self) -> int: ...

    def costs(self, key: str) -> list[int]: ...

    def per_value(self, key: str) -> tuple[list[int], list[list[int]]]:
        """A number for each value of each variable: flat, and cut by variable."""
