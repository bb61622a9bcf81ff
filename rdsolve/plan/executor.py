"""Spreads components, and the subtrees of a hard one, over the workers of an executor.

Each subtree is searched in rounds of doubling length. A round starts from the best cost known anywhere and
from the records that the subtree's last round proved. One that ends unfinished while workers would stand idle
is divided. Nothing lives on a worker between rounds, so a lost worker costs one round.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from time import perf_counter
from typing import Any

from rdsolve.core.arrays import realigned
from rdsolve.core.cores import available_cores
from rdsolve.core.errors import InternalError
from rdsolve.engine.network import Network
from rdsolve.engine.search import Doll, Record, Search
from rdsolve.plan import auto, tuning
from rdsolve.plan.components import Components, grouped
from rdsolve.plan.subtree import Choices, Job, Outcome, branches, search_subtree


class Cluster:
    """An executor, for the length of one solve."""

    def __init__(self, executor: Any, memory: int, deadline: float) -> None:
        # A Dask client is no executor itself, but has one.
        self.executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
        client = getattr(self.executor, "_client", None)
        workers = getattr(executor, "_max_workers", 0) if client is None else sum(client.nthreads().values())
        self.workers = workers or available_cores()
        self.memory, self.deadline = memory, deadline
        self.running: set[Future[Outcome]] = set()
        self.notes: list[str] = []
        self.broken = False

    def start(self, network: Network) -> Search:
        groups = grouped(network)
        if groups is None:
            return Remote(self, network, self.memory)
        return Components(groups, lambda part, memory: Remote(self, part, memory), self.memory)

    def submit(self, network: Network, subtree: Subtree) -> Future[Outcome] | None:
        seconds = min(subtree.seconds, self.deadline - perf_counter())
        job = Job(network, subtree.choices, subtree.records, seconds, self.memory // self.workers)
        try:
            future: Future[Outcome] = self.executor.submit(search_subtree, job)
        except Exception as failure:
            self.give_up(failure)
            return None
        self.running.add(future)
        return future

    def cancel(self, future: Future[Outcome]) -> None:
        self.running.discard(future)
        future.cancel()

    def give_up(self, failure: BaseException) -> None:
        if not self.broken:
            self.broken = True
            self.notes.append(f"the executor failed ({failure!r}), so the search went on without it")

    def close(self) -> None:
        for future in list(self.running):
            self.cancel(future)


@dataclass(eq=False)
class Subtree:
    choices: Choices
    seconds: float
    lower: int = 0
    records: Sequence[Record] = ()
    failures: int = 0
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

    def run(self, work: int, threads: int = 1) -> None:
        cluster = self.cluster
        for subtree in self.subtrees:
            if subtree.future is None and not cluster.broken:
                subtree.future = cluster.submit(self.network._replace(top=self.upper), subtree)
        # A busy cluster must not leave the user with no solution at the time limit. And subtrees share no
        # dolls, so the undivided search may well finish before them: it goes on here, as their rival.
        if cluster.broken or self.best is None or any(subtree.choices for subtree in self.subtrees):
            self._run_here(work, threads if cluster.broken else 1)
        else:
            wait([s.future for s in self.subtrees if s.future], work / 1e6, FIRST_COMPLETED)
        subtrees = [successor for subtree in self.subtrees for successor in self._successors(subtree)]
        # The subtrees that have gone hold nothing better than the best solution.
        self.prove(min([self.upper, *[subtree.lower for subtree in subtrees]]))
        self.subtrees = []
        for subtree in subtrees:
            if max(subtree.lower, self.lower) < self.upper:
                self.subtrees.append(subtree)
            elif subtree.future is not None:
                cluster.cancel(subtree.future)

    def _run_here(self, work: int, threads: int) -> None:
        if self.local is None:
            self.local = auto.start(self.network, self.memory)
            self.local.restore(self.records)
        local, before = self.local, self.local.nodes
        self.lend(local)
        local.advance(work, threads)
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
        except Exception as failure:
            subtree.failures += 1
            if subtree.failures >= tuning.MOST_FAILURES:
                cluster.give_up(failure)
            return [subtree]
        self.nodes, self.name = self.nodes + outcome.nodes, outcome.name
        if outcome.best is not None:
            self.offer(outcome.best, outcome.upper)
        if not subtree.choices:
            self.records, self.solved = outcome.records, outcome.dolls
            if not cluster.broken and self.best is not None:
                self.local = None  # it would be behind these records
        lower = max(subtree.lower, outcome.lower)
        if lower >= self.upper:
            return []
        wanted = (
            len(cluster.running) + 1 < tuning.SUBTREES_PER_WORKER * cluster.workers and cluster.workers > 1
        )
        parts = branches(self.network, subtree.choices) if wanted else [subtree.choices]
        return [Subtree(choices, 2 * subtree.seconds, lower, outcome.records) for choices in parts]

    def save(self) -> list[Record]:
        return list(self.records) if self.local is None else self.local.save()

    def restore(self, records: Sequence[Record]) -> None:
        self.records = self.subtrees[0].records = records

    def dolls(self) -> Iterable[Doll]:
        return self.solved if self.local is None else self.local.dolls()
