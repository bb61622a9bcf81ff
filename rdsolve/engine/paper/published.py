"""The paper's algorithms, as a Search."""

from __future__ import annotations

import weakref
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdsolve.core.arrays import Int32s
from rdsolve.engine.network import Network
from rdsolve.engine.paper import tuning
from rdsolve.engine.paper.costs import SUM, Algebra
from rdsolve.engine.paper.dive import Dive, by_variable
from rdsolve.engine.paper.kernel import Kernel, Layout
from rdsolve.engine.paper.records import content_of, holds_for
from rdsolve.engine.portfolio import Portfolio, Task
from rdsolve.engine.search import Doll, Record, Search


class Algorithm(NamedTuple):
    """One of the paper's algorithms.

    Attributes
    ----------
    method : {"rds", "dfbb"}
    bounding : {1, 2, 3}
        DFBB with LB3 solves the inner dolls to get its bound, then searches with nothing else from them.
    order : array, "declared", "domain" or "weight"
        The last two are dynamic, which only DFBB with LB1 or LB2 can be.
    lb_init, ub_init : int or None
        With either, the network is searched as one, not part by part.
    """

    method: str = "rds"
    bounding: int = 3
    order: Int32s | str = "declared"
    lb_init: int | None = None
    ub_init: int | None = None


class Published(Search):
    """Runs an Algorithm to its end, on one thread.

    The dolls have no complete assignment before the last one, so if `anytime`, dives beside the search supply
    one. They tell the search nothing and their nodes are not counted.
    """

    def __init__(
        self, network: Network, algorithm: Algorithm, algebra: Algebra = SUM, anytime: bool = True
    ) -> None:
        top = algebra.top_of(network.top)
        if algorithm.ub_init is not None:
            top = max(0, min(top, algorithm.ub_init))
        if any(capacity.limit < 0 for capacity in network.capacities):
            top = 0
        super().__init__(top, network.witness_cost() if algebra is SUM else None)
        self.name, self.terminal_nodes, self.assumes = algorithm.method, 0, algorithm.lb_init is not None
        self._empty = len(network.sizes) == 0
        self._network = _with_one_variable(network) if self._empty else network
        self._algorithm, self._algebra = algorithm, algebra
        self._nested = algorithm.method == "rds" or algorithm.bounding == 3
        self._solutions = 0
        self._finished = False
        self._portfolio = Portfolio([_Proving(self), _Diving(self)] if anytime else [_Proving(self)])
        self._diving = False
        self._offered: Int32s | None = None
        self._dived_from: Int32s = np.zeros(0, np.int32)

    @cached_property
    def layout(self) -> Layout:
        _, bounding, order, lb_init, ub_init = self._algorithm
        dynamic = isinstance(order, str) and order != "declared"
        if isinstance(order, str) or self._empty:
            order = np.arange(len(self._network.sizes), dtype=np.int32)
        return Layout(self._network, order, lb_init is None and ub_init is None, dynamic, bounding == 1)

    @cached_property
    def _kernel(self) -> Kernel:
        method, bounding, order, lb_init, _ = self._algorithm
        kernel = Kernel(
            self.layout,
            self._network.top,
            *self._algebra,
            bounding=bounding,
            order=str(order) if self.layout.dynamic else None,
            nested=self._nested,
            seeded=method == "rds",
            lb_init=self._algebra.words(lb_init if lb_init and 0 < lb_init < self.top else 0),
            ub_init=self._algebra.words(self.top),
        )
        if self._network.witness is not None and not (self._empty or self.assumes):
            kernel.watch(self._network.witness[self.layout.order])
        return kernel

    @property
    def done(self) -> bool:
        return self._finished

    def run(self, work: int, threads: int = 1) -> None:
        if self._builds("layout") or self._builds("_kernel"):
            return
        self._portfolio.run(work, stop=lambda: self._finished)

    def _prove(self, work: int) -> None:
        kernel = self._kernel
        if self._offered is not None:
            kernel.adopt(np.zeros(1, np.int32) if self._empty else self._offered[self.layout.order])
            self._offered = None
        kernel.run(work)
        self._read(kernel)

    def _builds(self, part: str) -> bool:
        """Make a part that is not there yet, and say whether that is enough for one slice."""
        return part not in self.__dict__ and getattr(self, part) is not None and self._network.is_large

    def _read(self, kernel: Kernel) -> None:
        self.nodes, self.terminal_nodes, solutions = kernel.counts
        lower, upper = map(self._algebra.number, kernel.bounds())
        if solutions != self._solutions and upper < self.upper:
            self._keep(by_variable(kernel.best, self.layout.order), upper)
        self._solutions = solutions
        self.prove(lower)
        self._finished = kernel.finished or (self.best is None and self.lower >= self.top)

    def _keep(self, assignment: Int32s, cost: int) -> None:
        self.keep(assignment[:0] if self._empty else assignment, cost)

    @cached_property
    def _outwards(self) -> Dive:
        return Dive(self._network, self._algebra, self.top, self.layout.order[::-1].copy())

    @cached_property
    def _fail_first(self) -> Dive:
        return Dive(self._network, self._algebra, self.top, None)

    def _dive(self, work: int) -> None:
        """Extend the solved dolls' optimum outwards; failing that, look for any solution at all."""
        if self._builds("_outwards"):
            return
        kernel = self._kernel
        if not self._diving:
            preferred = np.where(kernel.best >= 0, kernel.best, kernel.previous)
            self._diving = not np.array_equal(preferred, self._dived_from)
            if self._diving:
                self._dived_from = preferred
                self._outwards.begin(by_variable(preferred, self.layout.order))
        found = None
        if self._diving:
            found = self._outwards.run(work)
            self._diving = not (self._outwards.finished or self._outwards.stuck)
        if found is None and self.best is None and self._outwards.stuck and not self._builds("_fail_first"):
            found = self._fail_first.run(work)
        if found is not None:
            self._keep(*found)

    def offer(self, assignment: Int32s, cost: int) -> None:
        if cost < self.upper:
            self._offered = np.asarray(assignment, np.int32)
            self._keep(assignment, cost)

    def _subject(self) -> Record:
        return content_of(self._network, self._algebra) | {
            "doll_order": self.layout.order,
            "doll_parts": self.layout.part_start,
        }

    def save(self) -> list[Record]:
        """The solved dolls. An optimum that rests on the user's `lb_init` is no proof, and is not kept."""
        if self._algorithm.lb_init is not None or "_kernel" not in self.__dict__:
            return []
        kernel = self._kernel
        proven = (kernel.solved(), kernel.previous.copy(), kernel.rds.copy(), kernel.doll_nodes.copy())
        return [self._subject() | dict(zip(_PROVEN, proven, strict=True))]

    def restore(self, records: Sequence[Record]) -> None:
        for record in records:
            if (
                all(key in record for key in _PROVEN)
                and holds_for(record, self._subject())
                and self._fits(record)
            ):
                self._kernel.resume(*[np.ascontiguousarray(record[key]) for key in _PROVEN])
                self._read(self._kernel)
                return

    def _fits(self, record: Record) -> bool:
        """Whether compiled code can trust the record's indices."""
        kernel, starts = self._kernel, self.layout.part_start
        own: tuple[NDArray[Any], ...] = (starts[1:], kernel.previous, kernel.rds, kernel.doll_nodes)
        saved = [record[key] for key in _PROVEN]
        if any((a.shape, a.dtype) != (b.shape, b.dtype) for a, b in zip(own, saved, strict=True)):
            return False
        solved, previous, rds, _ = saved
        inside = np.arange(len(previous)) >= np.repeat(solved, np.diff(starts))
        return bool(
            ((starts[:-1] <= solved) & (solved <= starts[1:])).all()
            and np.where(inside, previous >= 0, previous == -1).all()
            and (previous < self._network.sizes[self.layout.order]).all()
            and (rds >= 0).all()
        )

    def doll_positions(self) -> tuple[Int32s, Int32s]:
        """The first position and the part of each solved doll, in the order of `dolls`."""
        firsts = np.flatnonzero(self._kernel.doll_nodes >= 0) if self._nested else np.zeros(0, np.int64)
        parts = np.searchsorted(self.layout.part_start, firsts, side="right") - 1
        listed = np.lexsort((-firsts, parts))[: 0 if self._empty else None]
        return firsts[listed].astype(np.int32), parts[listed].astype(np.int32)

    def dolls(self) -> list[Doll]:
        if "_kernel" not in self.__dict__:
            return []
        firsts, parts = self.doll_positions()
        sizes = self.layout.part_start[parts + 1] - firsts
        words = self._kernel.rds[firsts + parts]
        optima = words[:, 0].tolist() if self._algebra.width == 1 else map(self._algebra.number, words)
        return list(map(Doll, sizes.tolist(), optima, self._kernel.doll_nodes[firsts].tolist()))

    def doll_progress(self) -> tuple[int, int]:
        if not self._nested or self._empty:
            return 0, 0
        if "_kernel" not in self.__dict__:
            return 0, len(self._network.sizes)
        return int((self.layout.part_start[1:] - self._kernel.solved()).sum()), len(self._network.sizes)


class _Proving(Task):
    def __init__(self, search: Published) -> None:
        self.search: Published = weakref.proxy(search)

    def run(self, work: int, threads: int) -> int:
        self.search._prove(work)
        return work


class _Diving(_Proving):
    def share(self) -> float:
        return 1 if self.search.best is None else tuning.DIVE_SHARE

    def run(self, work: int, threads: int) -> int:
        self.search._dive(work)
        return work


_PROVEN = ("doll_solved", "doll_assignment", "doll_optima", "doll_nodes")


def _with_one_variable(network: Network) -> Network:
    """The kernel counts a constant with the first variable, so there has to be one."""
    return network._replace(sizes=np.ones(1, np.int32))
