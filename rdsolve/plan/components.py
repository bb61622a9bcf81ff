"""Searches the independent components of a network in turn, and adds up their answers."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.network import Capacity, Network, Reservoir
from rdsolve.engine.portfolio import Portfolio, Task
from rdsolve.engine.search import Doll, Record, Search
from rdsolve.model.tables import Tables
from rdsolve.plan import greedy, tuning
from rdsolve.plan.passes import Split, label, shift

Starter = Callable[[Network, int], Search]


class Groups:
    """A network whose variables fall into `count` groups that share no constraint."""

    def __init__(self, network: Network, groups: Int32s, count: int) -> None:
        self.network, self.count, self.split = network, count, Split(network, groups, count)
        self._capacities: dict[int, list[Capacity]] = {}
        for capacity in network.capacities:
            group = int(groups[capacity.scope[0]]) if len(capacity.scope) else 0
            self._capacities.setdefault(group, []).append(capacity)
        self._reservoirs: dict[int, list[Reservoir]] = {}
        for reservoir in network.reservoirs:
            self._reservoirs.setdefault(int(groups[reservoir.scope[0]]), []).append(reservoir)

    def cut_out(self, group: int) -> Network:
        whole, variables, tables = self.network, self.split.variables(group), self.split.tables_of(group)
        own = tuple(
            [c._replace(scope=self.split.renumbered(c.scope)) for c in self._capacities.get(group, ())]
        )
        sizes, witness = whole.sizes[variables], None if whole.witness is None else whole.witness[variables]
        stores = [r._replace(scope=self.split.renumbered(r.scope)) for r in self._reservoirs.get(group, ())]
        top = min(whole.top, shift(sizes, tables, False)[2] + 1)
        return Network(sizes, tables, own, top, witness, tuple(stores))

    def cost(self, group: int, assignment: Int32s) -> int:
        """What a group pays under an assignment of the whole network, or its top if that is forbidden."""
        for scope, loads, limit in self._capacities.get(group, ()):
            sizes = self.network.sizes[scope]
            if loads[sizes.cumsum() - sizes + assignment[scope]].sum() > limit:
                return self.network.top
        if any(own.forbids(self.network.sizes, assignment) for own in self._reservoirs.get(group, ())):
            return self.network.top
        return self.split.cost(group, assignment)


def grouped(network: Network) -> Groups | None:
    """The components, the small ones in batches, as dolls lose nothing to a component's end.

    None if that makes a single group, or if large tables would be copied only to set a few small ones apart.
    """
    labels, count = label(network)
    if count <= 1:
        return None
    small = np.bincount(labels, np.log2(network.sizes)) <= tuning.SMALL_BITS
    for resource in network.capacities + network.reservoirs:
        small[labels[resource.scope[:1]]] = False
    members, tables = np.bincount(labels)[small], network.tables
    is_heavy = len(tables.costs) > max(tuning.HEAVY_CELLS, tuning.HEAVY_TABLE * tables.size)
    if is_heavy and len(members) == count - 1 and members.sum() < tuning.FEW_APART * len(labels):
        return None
    groups = np.empty(count, np.int32)
    groups[small] = np.unique((members.cumsum() - members) // tuning.BATCH_VARIABLES, return_inverse=True)[1]
    batches = int(groups[small].max(initial=-1)) + 1
    groups[~small] = np.arange(batches, batches + count - len(members))
    total = batches + count - len(members)
    return Groups(network, groups[labels], total) if total > 1 else None


class Component(Task):
    """One group of variables. Its search lives only from its first turn until it is done."""

    def __init__(self, whole: Components, number: int) -> None:
        self.whole: Components = weakref.proxy(
            whole
        )  # a cycle would keep the caches until the next collection
        self.number = number
        self.bounds = Search(whole.top)
        self.search: Search | None = None
        self.memory = self.started_at = self.earlier_nodes = 0
        self.progress = (0, 0)
        self.records: Sequence[Record] = ()
        self.dolls: Iterable[Doll] = ()
        # What the totals of the whole currently include: lower, upper, nodes and the two counts of dolls.
        self.counted: tuple[int, ...] = (0, whole.top, 0, 0, 0)

    @cached_property
    def variables(self) -> Int32s:
        return self.whole.groups.split.variables(self.number)

    @cached_property
    def network(self) -> Network:
        return self.whole.groups.cut_out(self.number)

    @cached_property
    def content(self) -> Record:
        """Everything that decides the optimum, as arrays."""
        network = self.network
        pieces: list[Any] = [
            piece for c in network.capacities for piece in ([len(c.scope), c.limit], c.scope, c.loads)
        ]
        for r in network.reservoirs:
            pieces += [-len(r.scope), r.limit, r.lacking], r.scope, r.loads, r.refills
        capacities = np.concatenate(pieces, dtype=np.int64) if pieces else _NOTHING
        return dict(zip(_CONTENT, (network.sizes, capacities, *network.tables), strict=True))

    def consider(self, assignment: Int32s) -> None:
        """Take this group's share of an assignment of the whole network, if it is better."""
        cost = self.whole.groups.cost(self.number, assignment)
        if cost < self.bounds.upper:
            self.bounds.keep(assignment[self.variables], cost)
            self.done = self.bounds.done

    def prove(self, lower: int) -> None:
        """Its own network may have a lower top than the whole, and what reaches that is forbidden."""
        self.bounds.prove(self.bounds.top if lower >= self.network.top else lower)
        self.done = self.bounds.done

    def turn(self, fair: int) -> int:
        """Turns double, so that each component has a solution before any is searched for long."""
        return (
            fair if self.whole.unfinished == 1 else min(self.spent + tuning.FIRST_TURN, tuning.LONGEST_TURN)
        )

    def is_parallel(self) -> bool:
        return False

    def run(self, work: int, threads: int) -> int:
        memory = max(self.whole.memory // max(self.whole.unfinished, 1), tuning.LEAST_MEMORY)
        # Once the others are done, a hard component starts again from what it has proven, with their memory.
        is_hard = self.spent - self.started_at > tuning.WORK_BEFORE_MORE_MEMORY
        if self.search is not None and is_hard and memory >= tuning.MEMORY_GROWTH * self.memory:
            self._retire(self.search)
        if self.search is None:
            self.search, self.memory, self.started_at = (
                self.whole.starter(self.network, memory),
                memory,
                self.spent,
            )
            if self.records:
                self.search.restore(self.records)
        search, bounds = self.search, self.bounds
        bounds.lend(search)
        search.advance(work, threads)
        bounds.nodes, bounds.name = self.earlier_nodes + search.nodes, search.name
        self.progress = search.doll_progress()
        if search.best is not None:
            bounds.keep(search.best, search.upper)
        self.prove(search.lower)
        if self.done:
            self._retire(search)
        return work

    def publish(self) -> None:
        self.whole.count(self)

    def _retire(self, search: Search) -> None:
        self.records, self.dolls = search.save(), search.dolls()
        self.search, self.earlier_nodes = None, self.bounds.nodes


class Components(Search):
    def __init__(self, groups: Groups, starter: Starter, memory: int) -> None:
        super().__init__(groups.network.top, groups.network.witness_cost())
        self.groups, self.starter, self.memory = groups, starter, memory
        self.parts = [Component(self, number) for number in range(groups.count)]
        self.unfinished = groups.count
        self._portfolio = Portfolio(self.parts)
        self._guessed = False
        self._values = np.zeros(len(groups.network.sizes), np.int32)
        self._totals = [0, self.top * groups.count, 0, 0, 0]
        self._names: dict[str, None] = {}

    def run(self, work: int, threads: int = 1) -> None:
        self._portfolio.run(work, threads)
        self._add_up()
        if self.best is None and not self.done and not self._guessed:
            self._guess()

    def _guess(self) -> None:
        """A greedy assignment, so that a solution need not wait until every component has had its turn."""
        self._guessed = True
        assignment = greedy.guess(self.groups.network)
        if assignment is not None:
            self.offer(assignment, self.top)

    def count(self, part: Component) -> None:
        """Bring one component's terms of the totals up to date."""
        bounds, (was_lower, was_upper, *_) = part.bounds, part.counted
        counts = (bounds.lower, bounds.upper, bounds.nodes, *part.progress)
        if bounds.best is not None and bounds.upper < was_upper:
            self._values[part.variables] = bounds.best
        self.unfinished -= part.done and was_lower < was_upper
        self._totals = [t + new - old for t, new, old in zip(self._totals, counts, part.counted, strict=True)]
        part.counted = counts
        if part.spent:
            self._names.update(dict.fromkeys(bounds.name.split("+")))

    def _add_up(self, changed: Iterable[Component] = ()) -> None:
        for part in changed:
            self.count(part)
        lower, upper, self.nodes = self._totals[:3]
        self.name = "+".join(self._names) or "reuse"
        if upper < self.upper:
            self.keep(self._values.copy(), upper)
        self.prove(lower)

    def offer(self, assignment: Int32s, cost: int) -> None:
        # Even an assignment that is worse as a whole, or infeasible, may be better on some component.
        for part in self.parts:
            part.consider(assignment)
        self._add_up(self.parts)

    def doll_progress(self) -> tuple[int, int]:
        return self._totals[3], self._totals[4]

    def dolls(self) -> Iterable[Doll]:
        return chain(*[part.dolls if part.search is None else part.search.dolls() for part in self.parts])

    def save(self) -> list[Record]:
        """For each component begun, a record of its content and its bounds, and then its search's records."""
        records: list[Record] = []
        for part in self.parts:
            if part.spent or part.bounds.lower:
                own = part.records if part.search is None else part.search.save()
                head = {**part.content, "component": np.array([part.bounds.lower, len(own)], np.int64)}
                if part.bounds.best is not None:
                    head["component_best"] = part.bounds.best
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
        changed, claimed, whole = [], set(), self._values.copy()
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
        for part in changed[: tuning.MOST_COMPARISONS // max(len(loose), 1) + 1]:
            part.records = loose
        self._add_up(self.parts)


def _key(record: Record) -> tuple[bytes, ...]:
    return tuple([record[field].tobytes() for field in _CONTENT])


_NOTHING = np.zeros(0, np.int64)
_CONTENT = [f"component_{field}" for field in ("sizes", "capacities", *Tables._fields)]
