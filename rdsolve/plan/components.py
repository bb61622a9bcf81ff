"""Searches the independent components of a network in turn, and adds up their answers."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from itertools import chain
from typing import Any

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.network import Network
from rdsolve.engine.portfolio import together
from rdsolve.engine.search import Doll, Record, Search
from rdsolve.model.tables import Tables
from rdsolve.plan.split import Split, label

Starter = Callable[[Network, int], Search]

# Components with few assignments are searched together, since starting a search would cost more than one
# of them, and dolls lose nothing to a component's end.
SMALL_BITS = 32
BATCH_VARIABLES = 2048

FIRST_TURN, LONGEST_TURN = 1_000, 64_000
SHARED_STEP = 3_000
LEAST_MEMORY = 2**16
WORK_BEFORE_MORE_MEMORY = 500_000
MOST_COMPARISONS = 10_000  # of changed components with the records of vanished ones


def grouped(network: Network) -> Split | None:
    """The components, the small ones in batches; None if that makes a single group."""
    labels, count = label(network)
    if count <= 1:
        return None
    small = np.bincount(labels, np.log2(network.sizes)) <= SMALL_BITS
    for capacity in network.capacities:
        small[labels[capacity.scope[:1]]] = False
    members = np.bincount(labels)[small]
    groups = np.empty(count, np.int32)
    groups[small] = np.unique((members.cumsum() - members) // BATCH_VARIABLES, return_inverse=True)[1]
    batches = int(groups[small].max(initial=-1)) + 1
    groups[~small] = np.arange(batches, batches + count - len(members))
    total = batches + count - len(members)
    return Split(network, groups[labels], total) if total > 1 else None


class Part:
    """One group of variables. Its search lives only from its first turn until it is done."""

    def __init__(self, split: Split, number: int, top: int) -> None:
        self.split, self.number = split, number
        self.search: Search | None = None
        self.lower, self.upper = 0, top
        self.best: Int32s | None = None
        self.done = False
        self.turn, self.spent, self.memory = FIRST_TURN, 0, 0
        self.nodes = self.earlier_nodes = 0
        self.progress = (0, 0)
        self.name = ""
        self.records: Sequence[Record] = ()
        self.dolls: Iterable[Doll] = ()
        # What the totals of the whole currently include: lower, upper, nodes and the two counts of dolls.
        self.counted: tuple[int, ...] = (0, top, 0, 0, 0)

    @cached_property
    def variables(self) -> Int32s:
        return self.split.variables(self.number)

    @cached_property
    def network(self) -> Network:
        return self.split.part(self.number)

    @cached_property
    def content(self) -> Record:
        """Everything that decides the optimum, as arrays."""
        network = self.network
        pieces: list[Any] = [
            piece for c in network.capacities for piece in ([len(c.scope), c.limit], c.scope, c.loads)
        ]
        capacities = np.concatenate(pieces, dtype=np.int64) if pieces else _NOTHING
        return dict(zip(_CONTENT, (network.sizes, capacities, *network.tables), strict=True))

    def consider(self, whole: Int32s) -> None:
        """Take this group's share of an assignment of the whole network, if it is better."""
        cost = self.split.cost(self.number, whole)
        if cost < self.upper:
            self.best, self.upper = whole[self.variables], cost
            self.done = self.lower >= cost

    def prove(self, lower: int) -> None:
        self.lower = self.upper if lower >= min(self.upper, self.network.top) else max(self.lower, lower)
        self.done = self.lower >= self.upper

    def run(self, starter: Starter, memory: int, work: int, threads: int) -> None:
        # Once the others are done, a hard component starts again from what it has proven, with their memory.
        if self.search is not None and self.spent > WORK_BEFORE_MORE_MEMORY and memory >= 4 * self.memory:
            self._retire(self.search)
        if self.search is None:
            self.search, self.memory, self.spent = starter(self.network, memory), memory, 0
            if self.records:
                self.search.restore(self.records)
        search = self.search
        if self.best is not None and self.upper < search.upper:
            search.offer(self.best, self.upper)
        if not search.done:
            search.run(work, threads)
        self.spent += work
        self.nodes, self.name = self.earlier_nodes + search.nodes, search.name
        self.progress = search.doll_progress()
        if search.best is not None and search.upper < self.upper:
            self.best, self.upper = search.best, search.upper
        self.prove(search.lower)
        if self.done:
            self._retire(search)

    def _retire(self, search: Search) -> None:
        self.records, self.dolls = search.save(), search.dolls()
        self.search, self.earlier_nodes = None, self.nodes


class Components(Search):
    """Gives the components turns that double, so that each has a solution before any is searched for long."""

    def __init__(self, network: Network, split: Split, starter: Starter, memory: int) -> None:
        super().__init__(network.top)
        self.network, self.starter, self.memory = network, starter, memory
        self.guessed = False
        self.left = 0  # of this slice's work
        self.parts = [Part(split, number, network.top) for number in range(len(split))]
        self.waiting = deque(self.parts)
        self.unfinished = len(self.parts)
        self.values = np.zeros(len(network.sizes), np.int32)
        self.totals = [0, network.top * len(self.parts), 0, 0, 0]
        self.names: dict[str, None] = {}

    def run(self, work: int, threads: int = 1) -> None:
        touched: list[Part] = []
        self.unfinished = len(self.waiting)
        lanes = min(threads, self.unfinished)
        self.left = work * max(lanes, 1)
        if lanes > 1:
            shares = [(threads + lane) // lanes for lane in range(lanes)]
            together([partial(self._take_turns, SHARED_STEP, share, touched) for share in shares])
        else:
            self._take_turns(work, threads, touched)
        self._gather(touched)
        if self.best is None and not self.done and not self.guessed:
            self._guess()

    def _guess(self) -> None:
        """A greedy assignment, so that a solution need not wait until every component has had its turn."""
        from rdsolve.plan.repair import guess

        self.guessed = True
        assignment = guess(*self.network[:3])
        if assignment is not None:
            self.offer(assignment, self.network.top)

    def _take_turns(self, step: int, threads: int, touched: list[Part]) -> None:
        """Threads draw on one store of work in short steps, so that they end a slice together."""
        memory = max(self.memory // max(self.unfinished, 1), LEAST_MEMORY)
        while self.left > 0:
            try:
                part = self.waiting.popleft()
            except IndexError:
                return
            touched.append(part)
            turn = part.turn if self.waiting else self.left
            while not part.done and (work := min(step, turn, self.left)) > 0:
                self.left -= work
                turn -= work
                part.run(self.starter, memory, work, threads)
            if not part.done:
                part.turn = min(2 * part.turn, LONGEST_TURN)
                self.waiting.append(part)

    def _gather(self, touched: Iterable[Part]) -> None:
        for part in touched:
            counts = (part.lower, part.upper, part.nodes, *part.progress)
            if part.best is not None and part.upper < part.counted[1]:
                self.values[part.variables] = part.best
            self.totals = [
                t + new - old for t, new, old in zip(self.totals, counts, part.counted, strict=True)
            ]
            part.counted = counts
            self.names.update(dict.fromkeys(filter(None, part.name.split("+"))))
        lower, upper, self.nodes = self.totals[:3]
        self.lower = max(self.lower, min(lower, self.network.top))
        if upper < self.upper:
            self.best, self.upper = self.values.copy(), upper
        self.name = "+".join(self.names) or "reuse"

    def offer(self, assignment: Int32s, cost: int) -> None:
        # Even an assignment that is worse as a whole, or infeasible, may be better on some component.
        unfinished = [part for part in self.parts if not part.done]
        for part in unfinished:
            part.consider(assignment)
        self._gather(unfinished)

    def doll_progress(self) -> tuple[int, int]:
        return self.totals[3], self.totals[4]

    def dolls(self) -> Iterable[Doll]:
        return chain(*[part.dolls if part.search is None else part.search.dolls() for part in self.parts])

    def save(self) -> list[Record]:
        """For each component begun, a record of its content and its bounds, and then its search's records."""
        records: list[Record] = []
        for part in self.parts:
            if part.spent or part.lower:
                own = part.records if part.search is None else part.search.save()
                head = {**part.content, "component": np.array([part.lower, len(own)], np.int64)}
                if part.best is not None:
                    head["component_best"] = part.best
                records += [head, *own]
        return records

    def restore(self, records: Sequence[Record]) -> None:
        known: dict[tuple[bytes, ...], list[tuple[Record, Sequence[Record]]]] = {}
        loose: list[Record] = []
        place = 0
        while place < len(records):
            record = records[place]
            place += 1
            if "component" in record:
                own = records[place : place + int(record["component"][1])]
                known.setdefault(_key(record), []).append((record, own))
                place += len(own)
            else:
                loose.append(record)
        changed, claimed, whole = [], set(), self.values.copy()
        for part in self.parts:
            key = _key(part.content) if known else ()
            claimed.add(key)
            for head, own in known.get(key, ()):
                if "component_best" in head:
                    whole[part.variables] = head["component_best"].clip(0, part.network.sizes - 1)
                    part.consider(whole)
                part.prove(int(head["component"][0]))
                part.records = own
            if key not in known:
                changed.append(part)
        loose += [record for key in known if key not in claimed for _, own in known[key] for record in own]
        for part in changed[: MOST_COMPARISONS // max(len(loose), 1) + 1]:
            part.records = loose
        self._gather(self.parts)


def _key(record: Record) -> tuple[bytes, ...]:
    return tuple([record[field].tobytes() for field in _CONTENT])


_NOTHING = np.zeros(0, np.int64)
_CONTENT = [f"component_{field}" for field in ("sizes", "capacities", *Tables._fields)]
