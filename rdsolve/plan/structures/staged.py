"""A search made of searches of other networks, one after the other."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from rdsolve.core.arrays import Int32s
from rdsolve.engine.network import Network
from rdsolve.engine.search import Doll, Record, Search
from rdsolve.plan.passes import cells_at

Automatic = Callable[[Network], Search]


class Staged(Search):
    """Its `lower` and `upper` are codes: integers of any size, ordered as the valuations they stand for.

    A subclass says how to begin a stage and what the stage proves. All the stages have the same variables.
    By default there is one, whose costs are the codes.

    Attributes
    ----------
    saturated : bool
        Whether some totals are forbidden only because they do not fit in 64 bits.
    """

    saturated = False

    def __init__(self, network: Network, top: int) -> None:
        super().__init__(top)
        self.network = network
        self.stage: Search | None = None
        self.between_stages = True
        self._finished = False
        self._seen: Int32s | None = None
        self._records: Sequence[Record] = ()

    def value(self, code: int) -> Any:
        """A code as a stored total if the model is additive, or else as the user's valuation."""
        raise NotImplementedError

    def code_of_paid(self, paid: Counter[int]) -> int:
        """The code of paying each of the model's stored costs so many times."""
        raise NotImplementedError

    def paid(self, assignment: Int32s) -> Counter[int]:
        cells = cells_at(self.network, assignment)
        return Counter(cells[cells != 0].tolist())

    def code_of(self, assignment: Int32s) -> int:
        return self.code_of_paid(self.paid(assignment))

    def begin(self) -> Search | None:
        """The next stage, if there is one."""
        raise NotImplementedError

    def stage_cost(self, assignment: Int32s, code: int) -> int:
        """What an assignment costs in this stage."""
        return code

    def stage_code(self, cost: int) -> int:
        """The code that a lower bound of this stage proves."""
        return cost

    def is_settled(self) -> bool:
        """Called when a stage is done: whether it is the last."""
        return True

    @property
    def done(self) -> bool:
        return self._finished

    def run(self, work: int, threads: int = 1) -> None:
        if self.between_stages:
            self._begin()
            if self.network.is_large:
                return
        stage = self.stage
        if self._finished or stage is None:
            return
        nodes = stage.nodes
        terminal = stage.terminal_nodes or 0
        stage.advance(work, threads)
        self.nodes += stage.nodes - nodes
        self.name = stage.name
        if stage.terminal_nodes is not None:
            self.terminal_nodes = (self.terminal_nodes or 0) + stage.terminal_nodes - terminal
        if stage.best is not None and stage.best is not self._seen:
            self._seen = stage.best
            self.keep(stage.best, self.code_of(stage.best))
        self.prove(self.stage_code(stage.lower))
        if stage.done:
            self.between_stages = True
            self._finished = self.is_settled()

    def _begin(self) -> None:
        stage = self.begin()
        self.between_stages, self._finished = False, stage is None
        if stage is not None:
            self.stage = stage
            if self._records:
                stage.restore(self._records)
            if self.best is not None:
                stage.offer(self.best, self.stage_cost(self.best, self.upper))

    def offer(self, assignment: Int32s, cost: int) -> None:
        if self.keep(assignment, cost) and self.stage is not None and not self.between_stages:
            self.stage.offer(assignment, self.stage_cost(assignment, cost))

    def save(self) -> list[Record]:
        return list(self._records) if self.stage is None else self.stage.save()

    def restore(self, records: Sequence[Record]) -> None:
        self._records = records

    def dolls(self) -> list[Doll]:
        dolls = [] if self.stage is None else self.stage.dolls()
        return [
            Doll(size, None if optimum is None else self.value(self.stage_code(int(optimum))), nodes)
            for size, optimum, nodes in dolls
        ]

    def doll_progress(self) -> tuple[int, int]:
        return (0, 0) if self.stage is None else self.stage.doll_progress()
