"""What every kind of constraint does, unless it is stored as a table."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.model.tables import TOP

if TYPE_CHECKING:
    from rdsolve.model.constraints.protocols import Export, Lowering, StoredFields

KINDS: dict[str, type[Constraint]] = {}
"""Each kind by its name in files. Defining a subclass enters it."""


@dataclass(frozen=True, eq=False)
class Constraint:
    """An immutable constraint on value indices. Its fields are integers, text and integer arrays.

    A kind gives `kind`, `noun`, `times_violated`, `lower` and `from_stored`. The other methods suit one whose
    every violation has the same stored `cost`: a field of that name, or else TOP.

    `times_violated` and `paid` are the independent check, so they share no code with `lower`.
    """

    kind: ClassVar[str]  # in saved files and in fingerprints, so it never changes
    noun: ClassVar[str]  # in messages
    per_value: ClassVar[str | None] = None  # if it outlives a variable: its array with an item per value

    scope: Int32s
    name: str | None = field(default=None, kw_only=True)

    def __init_subclass__(cls) -> None:
        KINDS[cls.kind] = cls

    @property
    def penalty(self) -> int:
        """The stored cost of one violation."""
        return int(getattr(self, "cost", TOP))

    def contents(self) -> dict[str, Any]:
        """Every field but the name."""
        return {item.name: getattr(self, item.name) for item in fields(self) if item.name != "name"}

    # Valuing

    def times_violated(self, sizes: Int32s, indices: Int32s) -> int:
        """Given the domain size and the value index of every variable of the model."""
        raise NotImplementedError

    def paid(self, sizes: Int32s, indices: Int32s) -> dict[int, int]:
        """How many times an assignment pays each stored cost."""
        times = self.times_violated(sizes, indices)
        return {self.penalty: times} if times else {}

    def most_violations(self) -> int:
        return 1

    def roundings(self) -> int:
        """The most units by which rounding the stored costs down can lower what it charges."""
        return 0 if self.penalty == TOP else self.most_violations()

    def can_forbid(self) -> bool:
        return self.penalty == TOP

    def cost_range(self) -> tuple[int, int]:
        """Stored costs that a feasible assignment of an additive model pays no less and no more than."""
        most = 0 if self.penalty == TOP else self.penalty * self.most_violations()
        return min(most, 0), max(most, 0)

    # Editing

    def with_costs(self, change: Callable[[int], int]) -> Constraint:
        """A copy with each stored cost but TOP changed."""
        return self if self.penalty == TOP else self._with(cost=change(self.penalty))

    def without(self, variable: int, sizes: Int32s) -> Constraint | None:
        """What is left once a variable has gone from the model, and the later ones have moved up."""
        others = self.scope != variable
        changes = {"scope": (self.scope - (self.scope > variable)).astype(np.int32)[others]}
        if self.per_value is not None:
            changes[self.per_value] = getattr(self, self.per_value)[np.repeat(others, sizes[self.scope])]
        return self._with(**changes) if self.per_value or others.all() else None

    def _with(self, **changes: Any) -> Constraint:
        return replace(self, **changes)

    # Comparing and storing

    def meaning(self, valuation_of: Callable[[int], Any]) -> dict[str, Any]:
        """Plain data, equal for two constraints of a kind that say the same in any units."""
        return {**self.stored(), "cost": valuation_of(self.penalty)}

    def fingerprint(self) -> tuple[list[Any], list[Any]]:
        """The numbers and the arrays that decide its valuations. Checkpoints hold their digest."""
        items = self.contents().values()
        arrays = [item for item in items if isinstance(item, np.ndarray)]
        return [self.kind, *[item for item in items if not isinstance(item, np.ndarray)]], arrays

    def version(self) -> int:
        """The first version of the .rdsolve format that holds it."""
        return 1 if self.kind in ("linear", "all-different", "clause") else 2

    def stored(self) -> dict[str, Any]:
        """Its record in a .rdsolve file."""
        record = {
            k: item.tolist() if isinstance(item, np.ndarray) else item for k, item in self.contents().items()
        }
        if record.get("cost") == TOP:
            record["cost"] = None
        return {"kind": self.kind, **record, "name": self.name}

    @classmethod
    def from_stored(cls, stored: StoredFields) -> Constraint:
        """The reverse of `stored`. It trusts nothing in the record, as compiled code trusts the result."""
        raise NotImplementedError

    # Restating

    def lower(self, into: Lowering) -> None:
        """State it to the searches, in polynomially many tables and capacities."""
        raise NotImplementedError

    def export(self, into: Export) -> None:
        """State it with the cost functions of toulbar2's formats."""
        into.refuse(f"a constraint of the kind {self.noun!r},")
