"""The parameters of a cost function that is given by keyword.

Both of toulbar2's formats list the same ones. A .wcsp puts a count before each list; CFN puts brackets around
it, and may put a tag before each parameter.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from typing import TYPE_CHECKING

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.model.tables import TOP

if TYPE_CHECKING:
    from rdsolve.formats.compiled import Builder

_LARGEST_CONSTANT = 2**61
_LARGEST_INDEX = 2**31 - 1


class Parameters:
    """Reads them for a builder's model. CFN passes its own readers, which know names."""

    def __init__(
        self,
        builder: Builder,
        bracketed: bool,
        read_variable: Callable[[], int] | None = None,
        read_value: Callable[[int], int] | None = None,
    ) -> None:
        self.builder = builder
        self.tokens = builder.tokens
        self.model = builder.model
        self.bracketed = bracketed
        self.read_variable = read_variable or self._variable_index
        self.read_value = read_value or self._value_index
        self.keyword = ""
        self.name: str | None = None

    def _variable_index(self) -> int:
        return self.tokens.integer("a variable's index", 0, len(self.model.names) - 1)

    def _value_index(self, variable: int) -> int:
        return self.tokens.integer("a value", 0, len(self.model.domains[variable]) - 1)

    def tag(self, tag: str) -> None:
        if self.bracketed and tag:
            self.tokens.accept(tag.encode())

    def items(self, what: str) -> Iterator[None]:
        """Step through a list of any length."""
        if self.bracketed:
            self.tokens.open(f"the {what}")
            while not self.tokens.closes():
                yield
        else:
            for _ in range(self.tokens.count(f"the number of {what}")):
                yield

    def optional_items(self, what: str) -> Iterator[None]:
        """A list that may be left out, at the end of the parameters in CFN and of the line in a .wcsp."""
        self.tokens.within_line = not self.bracketed
        present = self.tokens.peek() not in b"\0]}"
        self.tokens.within_line = False
        return self.items(what) if present else iter(())

    def group(self, count: int, what: str) -> Iterator[int]:
        """Step through a list of known length."""
        if self.bracketed:
            self.tokens.open(what)
        yield from range(count)
        if self.bracketed:
            self.tokens.close(what)

    def integer(self, what: str) -> int:
        number = self.tokens.integer(what, -TOP, TOP)
        if abs(number) >= _LARGEST_CONSTANT:
            self.tokens.fail(f"{what} below 2^61 in magnitude, so that sums fit in 64 bits")
        return number

    def cost(self) -> int:
        return TOP if self.tokens.accept(b"UB") else self.tokens.cost()

    def distinct(self, scope: list[int]) -> Int32s:
        for variable in scope:
            self.builder.add_to_scope(variable)
        self.builder.drop_scope()
        return np.array(scope, np.int32)

    def sizes(self, scope: list[int]) -> list[int]:
        """The domain sizes of a constraint that stores a number per value."""
        sizes = [len(self.model.domains[variable]) for variable in scope]
        self.builder.claim_cells(sum(sizes))
        return sizes

    def fitting(self, cost: int) -> int:
        if abs(cost) >= TOP:
            raise self.tokens.error(
                f"found {self.keyword!r} with a cost of {cost}, expected one that fits in 64 bits"
            )
        return cost

    def index(self, what: str, tag: str = "", count: int = _LARGEST_INDEX) -> int:
        self.tag(tag)
        return self.tokens.integer(what, 0, count - 1)

    def member(self, scope: Collection[int]) -> int:
        if (variable := self.read_variable()) not in scope:
            self.tokens.fail("a variable of the scope")
        return variable

    def refuse_delta_costs(self) -> None:
        self.tag("deltacosts")
        for _ in self.optional_items("delta costs"):
            cause = f"found {self.keyword!r} with delta costs, expected none: save it before propagation"
            raise self.tokens.error(cause)

    def choice(self, tag: str, words: Collection[str]) -> str:
        self.tag(tag)
        expected = f"the {tag} of {self.keyword!r}: {' '.join(words)}"
        if (word := self.tokens.word(expected)) not in words:
            self.tokens.fail(expected)
        return word

    def penalty(self, tag: str = "cost") -> int:
        self.tag(tag)
        if (cost := self.cost()) < 0:
            self.tokens.fail(f"a cost that penalises a violation of {self.keyword!r}")
        return cost

    def rows(self, tag: str, what: str) -> Iterator[None]:
        """Step through a list of lists, each of known length."""
        self.tag(tag)
        for _ in self.items(what):
            for _ in self.group(1, f"one of the {what}"):
                yield

    def times(self, cost: int, count: int) -> int:
        """A multiple of a cost. In a .wcsp, where none is negative, one that reaches the bound forbids."""
        cutoff = None if self.bracketed else self.model.cutoff
        if count and (cost == TOP or (cutoff is not None and cost * count >= cutoff)):
            return TOP
        return self.fitting(cost * count)
