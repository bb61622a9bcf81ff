"""What one thread does with a node: cut, round, certify, and then list its states or branch."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from rdsolve.engine.semidefinite import tuning
from rdsolve.engine.semidefinite.kernel import Node
from rdsolve.engine.semidefinite.tree import Open, Tree
from rdsolve.engine.stepwise import PAUSE, Steps

T = TypeVar("T")


class Lane:
    """Estimates are floats, and only steer. A bound comes from `Node.bound` alone."""

    def __init__(self, tree: Tree, number: int) -> None:
        self.tree, self.number, self.node = tree, number, Node(tree.spins, number)

    def steps(self) -> Steps[None]:
        tree, node = self.tree, self.node
        while not tree.done:
            if (taken := tree.take(self.number)) is None:
                yield PAUSE
                continue
            node.load(taken.literals, taken.warm)
            if taken.tie is not None:
                node.tie(*taken.tie)
            node.begin()
            is_closed = yield from self._close(taken.warm is None)
            tree.release(self.number, [] if is_closed else self._children())
            yield self._work()

    def _children(self) -> list[Open]:
        node, bound = self.node, self.tree.held[self.number].bound
        kept, gone = node.undecided_pair()
        literals, warm = node.literals(), node.warm_start()
        return [Open(bound, literals, (2 * kept + side, gone), warm) for side in (0, 1)]

    def _close(self, is_cold: bool) -> Steps[bool]:
        """Whether every state of the node that is worth finding has been considered."""
        tree, node = self.tree, self.node
        if node.n == 1:
            node.round(0, 0)
            tree.consider(node.solution())
            return True
        estimate = yield from self._cut(is_cold)
        if estimate < tree.most_energy - tuning.NEAR * node.unit:
            return (yield from self._certify())
        is_clear = estimate > tree.most_energy + tuning.CLEAR * node.unit
        for sweeps in tuning.POLISHES[not is_clear :]:
            estimate = yield from self._mix(sweeps, tuning.CALM)
            if (yield from self._certify()):
                return True
            if estimate < tree.most_energy:
                break
        return False

    def _cut(self, is_cold: bool) -> Steps[float]:
        """Add cuts in stages, for as long as they may yet close the node. Returns the estimate."""
        tree, node, before = self.tree, self.node, 0.0
        if is_cold:
            yield from self._mix(tuning.FIRST_SWEEPS, tuning.CALM)
        for stage in range(tuning.MOST_STAGES):
            for _ in range(tuning.SEPARATIONS):
                node.separate(tuning.LONGEST_CALL, int(tuning.EXTENSIONS * node.n))
                yield from self._mix(tuning.SWEEPS, tuning.BRISK)
            estimate = yield from self._mix(tuning.LAST_SWEEPS, tuning.CALM)
            if is_cold or not stage:
                energy = node.round(tuning.ANNEALING, tuning.HEAT)
                if energy <= tree.most_energy + tuning.ROUNDING_ERROR * node.unit:
                    tree.consider(node.solution())
            short = tree.most_energy - estimate
            may_stop = stage >= (tuning.COLD_STAGES if is_cold else 1)
            if short < 0 or (may_stop and (estimate - before) * tuning.HORIZON < short):
                break
            before = estimate
        return estimate

    def _certify(self) -> Steps[bool]:
        """Prove what the multipliers give, and say whether that, or a short listing, closes the node."""
        tree, node = self.tree, self.node
        node.price(tuning.SETTLING)
        yield from self._finish(node.settle)
        for attempt in range(tuning.MARGINS):
            node.aim(tuning.MARGIN * tuning.MARGIN_GROWTH**attempt * node.unit * node.n)
            if (yield from self._finish(node.factorise)):
                short = tree.most_energy - node.bound()
                tree.tighten(self.number, node.bound())
                return short < 0 or (short <= tuning.LISTED_GAP * node.unit and (yield from self._list()))
        return False

    def _list(self) -> Steps[bool]:
        tree, node = self.tree, self.node
        node.begin_listing()
        left: float = tuning.LISTING * node.n
        while left > 0:
            steps = min(int(left * tuning.STEPS_PER_MICROSECOND) + 1, tuning.LONGEST_CALL)
            if (found := node.list_next(tree.most_energy, steps)) is False:
                return True
            if found:
                tree.consider(node.solution())
            left -= (work := self._work())
            yield work
        return False

    def _mix(self, sweeps: int, pace: tuple[float, float]) -> Steps[float]:
        self.node.begin_mixing(sweeps, *pace)
        return (yield from self._finish(self.node.mix))

    def _finish(self, job: Callable[[int], T | None]) -> Steps[T]:
        while True:
            answer = job(tuning.LONGEST_CALL)
            yield self._work()
            if answer is not None:
                return answer

    def _work(self) -> float:
        return self.node.take_steps() / tuning.STEPS_PER_MICROSECOND + tuning.CALL
