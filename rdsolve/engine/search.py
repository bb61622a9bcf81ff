"""What every search offers to the code that drives it.

A search has no clock and no signal handler. It runs for a slice of work and returns, so that time limits,
Ctrl-C, progress, checkpoints and races between searches are all handled once, between slices.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Int32s
from rdsolve.core.errors import InternalError
from rdsolve.engine import debug

Record = dict[str, NDArray[Any]]
"""Something proven, as numeric arrays, with enough of the subproblem's content to tell where it holds."""


def fields_of(record: Record, engine: str, layout: Mapping[str, tuple[Any, ...]]) -> Record | None:
    """The arrays ``ENGINE_NAME`` by name, if each has its type and its shape, in which -1 is any length."""
    fields = {}
    for name, (kind, *shape) in layout.items():
        array = record.get(f"{engine}_{name}")
        if array is None or array.dtype != kind or array.ndim != len(shape):
            return None
        if any(length not in (-1, own) for length, own in zip(shape, array.shape, strict=True)):
            return None
        fields[name] = np.require(array, requirements=["C", "A"])
    return fields


def is_unfinished(record: Record) -> bool:
    """Whether it holds open nodes, which are of use only to a search of the very same network."""
    return any(name.endswith("_nodes") for name in record)


class Doll(NamedTuple):
    """One solved doll: how many variables it has, its optimum, and the nodes that it took."""

    size: int
    optimum: Any
    nodes: int


class Search:
    """A resumable search of one network. Making one is quick: long preparations belong in `run`.

    A subclass changes its bounds through `prove` and `keep` alone, which refuse to let them cross.

    Attributes
    ----------
    lower : int
        No assignment costs less. It never falls.
    upper : int
        The cost of `best`, or the network's `top` while there is none.
    best : array or None
        A value index per variable. A better assignment is a new array.
    nodes : int
    terminal_nodes : int or None
        Counted by the paper's methods only.
    notes : sequence of str
        What the user should know of the answer.
    promised : int
        Work that it will get before anyone needs its bounds, so it need not spend any on them meanwhile.
    assumes : bool
        Whether `lower` rests on the user's `lb_init`. A solution below it is then no fault of ours.
    """

    name = "search"
    terminal_nodes: int | None = None
    notes: Sequence[str] = ()
    promised = 0
    assumes = False

    def __init__(self, top: int, witness_cost: int | None = None) -> None:
        self.top, self.witness_cost = top, witness_cost
        self.lower = 0
        self.upper = top
        self.best: Int32s | None = None
        self.nodes = 0

    @property
    def done(self) -> bool:
        """Whether `best` is proven optimal or, if there is none, the network infeasible."""
        return self.lower >= self.upper

    def run(self, work: int, threads: int = 1) -> None:
        """Search on, for about `work` microseconds' worth of counted steps on each thread.

        Steps are counted, not timed, so that a run on one thread is deterministic.
        """
        raise NotImplementedError

    def advance(self, work: int, threads: int = 1) -> None:
        """`run`, unless it is done. A debug build's failed check goes before whatever followed from it."""
        try:
            if not self.done:
                self.run(work, threads)
        finally:
            if debug.ENABLED:
                debug.raise_failure()

    def prove(self, bound: int) -> None:
        """Take note that no assignment costs less than `bound`. From `top` up, all are forbidden."""
        bound = min(bound, self.top)
        if self.witness_cost is not None and bound > self.witness_cost and not self.assumes:
            raise InternalError(
                f"the {self.name} search proved {bound}, past a witness of {self.witness_cost}"
            )
        if bound > self.lower:
            self.lower = bound
            self._check()

    def keep(self, assignment: Int32s, cost: int) -> bool:
        """Take note of a feasible assignment, and say whether it is the best so far."""
        if cost >= self.upper:
            return False
        self.best, self.upper = assignment, cost
        self._check()
        return True

    def _check(self) -> None:
        if self.lower > self.upper:
            if not self.assumes:
                raise InternalError(
                    f"the {self.name} search proved {self.lower}, past a solution of {self.upper}"
                )
            self.lower = self.upper

    def offer(self, assignment: Int32s, cost: int) -> None:
        """`keep` an assignment that was found elsewhere. A subclass may also steer by it."""
        self.keep(assignment, cost)

    def lend(self, other: Search) -> None:
        """Offer the best assignment to another search of the same network."""
        if self.best is not None and self.upper < other.upper:
            other.offer(self.best, self.upper)

    def learn(self, other: Search) -> None:
        """Take in the assignment and the bound of another search of the same network."""
        if other.best is not None:
            self.keep(other.best, other.upper)
        self.prove(other.lower)

    def divisors(self) -> Int32s | None:
        """None if the search may be divided on any variables, at any time. A band has none for as long as its
        parts would each solve the dolls again, and then the variables in its order.
        """
        return None

    def save(self) -> list[Record]:
        """What is proven so far. It is called after every solve, so it must cost little beside the search."""
        return []

    def restore(self, records: Sequence[Record]) -> None:
        """Before the first `run`, adopt what still holds of records from any search of any network."""

    def dolls(self) -> Iterable[Doll]:
        """The dolls solved so far, smallest first, component after component."""
        return []

    def doll_progress(self) -> tuple[int, int]:
        """How many dolls are solved, and how many there are."""
        return 0, 0
