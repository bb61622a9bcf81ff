"""The exact searches as tasks of a portfolio, with their accounts of progress, nodes and memory."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Protocol

from rdsolve.core.arrays import Int32s
from rdsolve.engine import tuning as scheduling
from rdsolve.engine.portfolio import Task, together
from rdsolve.engine.selection import tuning
from rdsolve.engine.selection.bounds import Bounds
from rdsolve.engine.selection.budget import Budget, pass_over
from rdsolve.engine.selection.dolls import Dolls


class Owner(Protocol):
    bounds: Bounds
    budget: Budget

    def reweigh(self) -> None: ...


class Tree(Protocol):
    """A compiled search. `gain` is the best known, and `ceiling` bounds any better one."""

    gain: int
    ceiling: int
    nodes: int

    def selection(self) -> Int32s: ...

    def run(self, work: int, known_gain: int, /) -> int: ...


class DollTask(Task):
    """The dolls of one order. Others read only its plain attributes, as `dolls` may be running."""

    weight = 1.0

    def __init__(self, owner: Owner, order: Int32s) -> None:
        self._owner, self.order = owner, order
        self.graph, self.weights = owner.bounds.graph.among(order), owner.bounds.weights[order]
        self.dolls = Dolls(self.graph, self.weights, owner.budget.memory)
        self.unsolved = self.dolls.unsolved
        self.work = 0  # of all its threads together
        self.rung = tuning.FIRST_RUNG + self.graph.links // tuning.LINKS_PER_FIRST_RUNG
        self.unsolved_at_rung: list[int] = []
        self._pace = self._recent_work = self._recent_dolls = 0.0  # the work per doll, lately
        self._bytes = self._nodes = self._unpublished = 0

    def share(self) -> float:
        return self.weight

    def turn(self, fair: int) -> int:
        return self.rung - self.work

    def has_hard_dolls(self) -> bool:
        return self._pace >= tuning.SHARED_DOLL

    def _is_worth_threads(self) -> bool:
        return self.rung * (1 - 1 / tuning.RUNG_GROWTH) >= scheduling.THREADED_TURN

    def is_parallel(self) -> bool:
        return self.has_hard_dolls() or not self._is_worth_threads()

    def is_promising(self) -> bool:
        """Whether, at its progress over the last two rungs, it would soon be done."""
        recent = self.unsolved_at_rung[-3:]
        return len(recent) == 3 and 2 * recent[2] <= tuning.PROMISING_RUNGS * (recent[0] - recent[2])

    def is_cruising(self) -> bool:
        """Whether it is on a long stretch of easy dolls, where neither rivals nor old cache entries help."""
        recent = [len(self.order), *(self.unsolved_at_rung[-2:] or [self.unsolved])][-2:]
        return recent[0] - recent[-1] >= tuning.CRUISING_DOLLS and not self.has_hard_dolls()

    def run(self, work: int, threads: int) -> int:
        budget, dolls = self._owner.budget, self.dolls
        spare = budget.memory * threads // budget.threads
        if (
            threads > 1
            and work >= scheduling.THREADED_TURN
            and self.has_hard_dolls()
            and self._is_worth_threads()
        ):
            work = min(work, max(self.turn(0) // threads, scheduling.THREADED_TURN))
        else:
            threads = 1
        limit, taken = tuning.CRUISING_CACHE if self.is_cruising() else dolls.cache_bytes + spare, 0
        while taken < work and dolls.unsolved:
            dolls.prepare(threads, min(limit, dolls.cache_bytes + spare))
            before = dolls.work
            if threads == 1:
                dolls.run(0, work - taken, False)
            else:
                together([partial(dolls.run, thread, work - taken, True) for thread in range(threads)])
            self._unpublished += dolls.work - before
            taken += 1 + (dolls.work - before) // threads
            spare -= self.tally()
        return taken

    def tally(self) -> int:
        """Report its nodes and memory, and return how much the latter has grown."""
        grown, nodes = self.dolls.bytes - self._bytes, self.dolls.nodes
        self._owner.budget.tally(grown, nodes - self._nodes)
        self._bytes, self._nodes = self._bytes + grown, nodes
        return grown

    def publish(self) -> None:
        work, self._unpublished, bounds = self._unpublished, 0, self._owner.bounds
        fading = tuning.PACE_MEMORY / (tuning.PACE_MEMORY + work)
        self._recent_work = fading * self._recent_work + work
        self._recent_dolls = fading * self._recent_dolls + self.unsolved - self.dolls.unsolved
        self._pace = self._recent_work / max(1, self._recent_dolls)
        self.work, self.unsolved = self.work + work, self.dolls.unsolved
        while self.work >= self.rung:
            self.unsolved_at_rung.append(self.unsolved)
            self.rung = int(self.rung * tuning.RUNG_GROWTH)
        if self.dolls.gain > bounds.gain:
            bounds.improve(self.order[self.dolls.selection()])
        if not self.unsolved:
            bounds.cap(self.dolls.gain, "the last doll")
        self._owner.reweigh()

    def release(self) -> None:
        """Give back its memory, as it is about to be dropped."""
        self._owner.budget.tally(-self._bytes, 0)
        self._bytes = 0


class TreeTask(Task):
    """A search of `items`, which must hold an optimal selection. It is made at its first turn."""

    weight = 0.0

    def __init__(
        self,
        bounds: Bounds,
        budget: Budget,
        make: Callable[[Int32s], Tree],
        items: Int32s,
    ) -> None:
        self._bounds, self._budget, self._make, self.items = bounds, budget, make, items
        self.ceiling = bounds.ceiling
        self.nodes = 0
        self._descent = [(0, self.ceiling)]  # the root's bound after so much work

    @property
    def _root(self) -> int:
        return self._descent[-1][1]

    @cached_property
    def _search(self) -> Tree:
        return self._make(self.items)

    def is_parallel(self) -> bool:
        """It uses one thread. With a small share it keeps the others, so that the dolls get them all back."""
        return self.weight < scheduling.SIDE_BY_SIDE

    def share(self) -> float:
        return self.weight

    def turn(self, fair: int) -> int:
        return max(tuning.FIRST_RUNG, int(self.spent * tuning.CUT_TURN))

    def run(self, work: int, threads: int) -> int:
        return self._search.run(work, self._bounds.to_beat) + (
            0 if self.spent else pass_over(self._bounds.graph)
        )

    def publish(self) -> None:
        search = self._search
        self.ceiling = search.ceiling
        if not self.nodes and self.ceiling < self._root:
            self._descent.append((self.spent, self.ceiling))
        self._budget.tally(0, search.nodes - self.nodes)
        self.nodes = search.nodes
        if search.gain > self._bounds.to_beat:
            self._bounds.improve(self.items[search.selection()])
        self._bounds.cap(self.ceiling, type(search).__name__)

    def is_tight(self) -> bool:
        """Whether its root is near the best gain, and branching has not stalled."""
        is_near = self._root <= tuning.WEAK_RELAXATION * self._bounds.to_beat
        return is_near and self.merit(False) == tuning.CUT_SHARE

    def _fall_to_come(self) -> float:
        """How far the root's bound may yet fall, by how it did over the last doubling of its work."""
        spent, root = self._descent[-1]
        if self.nodes:
            return 0
        if not spent:
            return root
        before = next(ceiling for work, ceiling in reversed(self._descent) if 2 * work <= spent)
        return tuning.ROOT_DOUBLINGS * (before - root)

    def merit(self, dolls_promising: bool) -> float:
        """The work that it deserves for each unit of the dolls'."""
        root, gain = self._root, self._bounds.to_beat
        if root - self._fall_to_come() > tuning.WEAK_RELAXATION * gain:
            return tuning.CUT_SHARE_LOSING
        if dolls_promising:
            return tuning.CUT_SHARE_LATE
        if root <= tuning.NEAR_RELAXATION * gain:
            return tuning.CUT_SHARE
        stuck = self.nodes > tuning.STUCK_NODES and root - self.ceiling < tuning.STUCK_GAP * (root - gain)
        return tuning.CUT_SHARE_STUCK if stuck else tuning.CUT_SHARE
