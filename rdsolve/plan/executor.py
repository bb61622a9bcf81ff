"""Spreads components, and the subtrees of a hard one, over the workers of an executor.

Each subtree is searched in rounds of doubling length. A round starts from the best cost known anywhere and
from the records that the subtree's last round proved. One that ends unfinished while workers would stand idle
is divided, into many more subtrees than there are workers, which evens out their loads (Régin, Rezgui and
Malapert, CP 2013). Nothing lives on a worker between rounds, so a lost worker costs one round.

A band is divided only in its last doll, and all the parts start from the dolls before that.
"""

from __future__ import annotations

import contextlib
import math
import platform
import time
from asyncio import CancelledError
from collections.abc import Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from time import perf_counter
from typing import Any

from rdsolve.core.arrays import Int32s, realigned
from rdsolve.core.cores import available_cores
from rdsolve.core.errors import InternalError
from rdsolve.engine.network import Network
from rdsolve.engine.search import Doll, Record, Search, is_unfinished
from rdsolve.plan import auto, tuning
from rdsolve.plan.components import Components, grouped
from rdsolve.plan.division import divided
from rdsolve.plan.subtree import Choices, Job, Outcome, VersionError, search_subtree, version


class Cluster:
    """An executor, for the length of one solve."""

    def __init__(self, executor: Any, memory: int, deadline: float) -> None:
        self.memory, self.deadline, self.version = memory, deadline, version()
        self.running: set[Future[Outcome]] = set()
        self.notes: list[str] = []
        self.broken = self.has_answered = self.was_late = self.is_here = False
        self.clock_lead = 0.0  # some worker's clock is at least this far ahead of ours
        self.workers = available_cores()
        try:
            # A Dask client is no executor itself, but has one.
            self.executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
            client = getattr(self.executor, "_client", None)
            if client is not None and client.status in ("closing", "closed"):
                raise RuntimeError("the Dask client is closed")
            count = (
                getattr(executor, "_max_workers", 0) if client is None else sum(client.nthreads().values())
            )
            self.workers = count or self.workers
        except Exception as failure:
            self.give_up(failure)

    @property
    def fills_this_machine(self) -> bool:
        return self.is_here and self.workers >= available_cores()

    def start(self, network: Network) -> Search:
        groups = grouped(network)
        if groups is None:
            return Remote(self, network, self.memory)
        return Components(groups, lambda part, memory: Remote(self, part, memory), self.memory)

    def submit(self, network: Network, subtree: Subtree) -> Future[Outcome] | None:
        """Start a round below the network's top, if there is time for its outcome to come back."""
        left = self.deadline - perf_counter() - tuning.WAY_BACK
        if left <= 0:
            return None
        seconds, until = min(subtree.seconds, left), time.time() + left + self.clock_lead
        memory, subtree.due = self.memory // self.workers, perf_counter() + seconds + tuning.LATE
        upper = network.top
        if subtree.order is None:
            subtree.top = upper
        may_divide = not subtree.choices and len(self.running) + 1 < self.workers
        band = tuning.LAST_DOLL_PATIENCE if may_divide else math.inf, subtree.order, upper
        network = network._replace(top=subtree.top)
        job = Job(network, subtree.choices, subtree.records, seconds, memory, until, self.version, *band)
        try:
            future: Future[Outcome] = self.executor.submit(search_subtree, job)
        except Exception as failure:
            self.give_up(failure)
            return None
        self.running.add(future)
        return future

    def hear(self, outcome: Outcome) -> None:
        self.has_answered = True
        self.is_here |= outcome.host == platform.node()
        self.clock_lead = max(self.clock_lead, outcome.clock - time.time())

    def cancel(self, future: Future[Outcome]) -> None:
        self.running.discard(future)
        with contextlib.suppress(Exception):  # its client may have been closed
            future.cancel()

    def give_up(self, failure: BaseException) -> None:
        if not self.broken:
            self.broken = True
            cause = str(failure) if isinstance(failure, VersionError) else repr(failure)
            if isinstance(failure, ImportError | AttributeError | TypeError):  # as from unpickling
                cause += f"; its workers need rdsolve {self.version}"
            self.notes.append(f"the executor failed ({cause}), so the search went on without it")

    def close(self) -> None:
        for future in list(self.running):
            self.cancel(future)
        if self.was_late and not (self.has_answered or self.broken):
            self.notes.append("no worker of the executor answered, so the search was made in this process")


@dataclass(eq=False)
class Subtree:
    choices: Choices
    seconds: float
    lower: int = 0
    records: Sequence[Record] = ()
    order: Int32s | None = None  # of the band, if it is a part of the last doll
    top: int = 0  # of the network on which its records were proven
    failures: int = 0
    due: float = math.inf
    future: Future[Outcome] | None = None


class Remote(Search):
    """The search of one network by a cluster."""

    name = "executor"

    def __init__(self, cluster: Cluster, network: Network, memory: int) -> None:
        super().__init__(network.top, network.witness_cost())
        self.cluster, self.network, self.memory = cluster, network, memory
        self.subtrees = [Subtree({}, tuning.FIRST_ROUND)]
        self.records: Sequence[Record] = ()
        self.solved: list[Doll] = []
        self.local: Search | None = None
        self.began, self.turns = perf_counter(), 0
        self.local_work = 0
        self.is_early = False  # it is a band, short of its last doll
        self.last_closed = -math.inf  # when a worker last finished a subtree

    def run(self, work: int, threads: int = 1) -> None:
        cluster = self.cluster
        # Few rounds wait in the executor's queue, as they would start from an old best cost.
        room = tuning.ROUNDS_PER_WORKER * cluster.workers - sum(s.future is not None for s in self.subtrees)
        for subtree in [s for s in self.subtrees if s.future is None][:room]:
            if not cluster.broken:
                subtree.future = cluster.submit(self.network._replace(top=self.upper), subtree)
        rounds = {s.future: s.due for s in self.subtrees if s.future is not None}
        is_late = perf_counter() > max(rounds.values(), default=math.inf)
        cluster.was_late |= is_late
        if cluster.broken or (is_late and not cluster.has_answered):
            self._run_here(work, threads)
        elif is_late or not rounds or self._is_needed_here():
            self._run_here(work, 1)
        else:
            wait(rounds, work / 1e6, FIRST_COMPLETED)
        subtrees = [successor for subtree in self.subtrees for successor in self._successors(subtree)]
        # The subtrees that have gone hold nothing better than the best solution.
        self.prove(min([self.upper, *[subtree.lower for subtree in subtrees]]))
        self.subtrees = []
        for subtree in subtrees:
            if max(subtree.lower, self.lower) < self.upper:
                self.subtrees.append(subtree)
            elif subtree.future is not None:
                cluster.cancel(subtree.future)

    def _is_needed_here(self) -> bool:
        """A busy cluster must not leave the user with no solution. And subtrees share no dolls, so the
        undivided search may well finish before them: it goes on here, as their rival. It mostly stands back
        while they are being closed, if it would take its time from the workers.
        """
        if self.best is None or not self.cluster.has_answered:
            return True
        if not any(subtree.choices for subtree in self.subtrees):
            return self.is_early  # a round that ends in the middle of an elimination keeps nothing
        now, self.turns = perf_counter(), self.turns + 1
        are_closing = now - self.last_closed < tuning.FIRST_ROUND + tuning.LATELY * (now - self.began)
        return not (are_closing and self.turns % tuning.RIVAL_PERIOD and self.cluster.fills_this_machine)

    def _run_here(self, work: int, threads: int) -> None:
        if self.local is None:
            self.local = auto.start(self.network, self.memory)
            self.local.restore(self.records)
        local, before = self.local, self.local.nodes
        self.lend(local)
        local.advance(work, threads)
        self.local_work += work
        self.nodes, self.name = self.nodes + local.nodes - before, local.name
        self.learn(local)

    def _successors(self, subtree: Subtree) -> list[Subtree]:
        """What is left of a subtree, given its round's outcome if that has come."""
        future, cluster = subtree.future, self.cluster
        if future is None or not future.done():
            return [subtree]
        subtree.future = None
        cluster.running.discard(future)
        try:
            outcome = realigned(future.result())
        except InternalError:
            raise
        except (Exception, CancelledError) as failure:
            subtree.failures += 1
            if subtree.failures >= tuning.MOST_FAILURES or isinstance(failure, VersionError):
                cluster.give_up(failure)
            return [subtree]
        cluster.hear(outcome)
        self.nodes, self.name = self.nodes + outcome.nodes, outcome.name
        if outcome.best is not None:
            self.offer(outcome.best, outcome.upper)
        if not subtree.choices:
            self.records, self.solved = outcome.records, outcome.dolls
            if self.best is not None and self.local_work < subtree.seconds * 1e6 / 2 and not cluster.broken:
                self.local, self.local_work = None, 0  # it would be behind these records
        lower = max(subtree.lower, outcome.lower)
        if lower >= self.upper:
            self.last_closed = perf_counter()
            return []
        return self._rest_of(subtree, outcome, lower)

    def _rest_of(self, subtree: Subtree, outcome: Outcome, lower: int) -> list[Subtree]:
        """The next round of an unfinished subtree, or its parts."""
        cluster, order, records, choices = self.cluster, subtree.order, subtree.records, subtree.choices
        if order is None:
            records = outcome.records
            if not choices and outcome.divisors is not None:
                order, self.is_early = outcome.divisors, not len(outcome.divisors)
        others = len(cluster.running) + sum(s.future is None for s in self.subtrees) - 1
        seconds = max(2 * subtree.seconds, tuning.SUBTREE_ROUND)
        if self.is_early or cluster.workers == 1 or others + 1 >= tuning.ROUNDS_PER_WORKER * cluster.workers:
            seconds = seconds if self.is_early and not others else 2 * subtree.seconds
            return [Subtree(choices, seconds, lower, records, subtree.order, subtree.top)]
        parts = divided(
            self.network, choices, tuning.SUBTREES_PER_WORKER * cluster.workers // (others + 1), order
        )
        if order is not None:
            self.last_closed = perf_counter()
        records = [record for record in records if not is_unfinished(record)]
        return [
            Subtree(part, seconds, lower, records, order if part else None, subtree.top) for part in parts
        ]

    def save(self) -> list[Record]:
        return list(self.records) if self.local is None else self.local.save()

    def restore(self, records: Sequence[Record]) -> None:
        self.records = self.subtrees[0].records = records

    def dolls(self) -> Iterable[Doll]:
        return self.solved if self.local is None else self.local.dolls()
