"""The policy by which elimination, dolls and annealing share the work, which is in microseconds."""

from __future__ import annotations

import math
import weakref
from functools import partial

from rdsolve.core.errors import InternalError
from rdsolve.engine.band import methods, tuning
from rdsolve.engine.band.methods import BucketElimination, ForwardTables, RussianDolls, SimulatedAnnealing
from rdsolve.engine.band.ordered import OrderedNetwork
from rdsolve.engine.band.records import adopt
from rdsolve.engine.portfolio import Portfolio, Task, together
from rdsolve.engine.search import Record, Search

SHIFTABLE = 2**48  # the total cost up to which scaled and shifted sums cannot overflow


def prepare(subject: OrderedNetwork | ForwardTables, work: int) -> int:
    """Go on with a preparation for about `work`, and return how much it took."""
    return subject.prepare(work * tuning.CELLS_PER_MICROSECOND) // tuning.CELLS_PER_MICROSECOND


def temperatures(net: OrderedNetwork) -> tuple[float, ...]:
    """Those at which the dolls may be tried."""
    shiftable = net.deviation and net.floor + net.spread + net.deviation * net.cells < SHIFTABLE
    return tuning.SHIFT_TEMPERATURES if shiftable else (0.0,)


class Schedule:
    """The tasks of one search. Shares apply to all the work so far."""

    def __init__(self, search: Search, net: OrderedNetwork, memory: int, dolls_fit: bool) -> None:
        self.search, self.net, self.memory, self.dolls_fit = search, net, memory, dolls_fit
        self.records: list[Record] = []
        self.elimination: EliminationTask | None = None
        self.dolls: list[DollTask] = []  # the favourite first
        self.portfolio: Portfolio | None = None
        self.spent, self.threads = 0, 1
        self.lead = 0.0  # the work that the dolls may take before they fall behind elimination

    def run(self, work: int, threads: int) -> None:
        """The network is ready."""
        self.threads = threads
        if self.portfolio is None:
            self.portfolio = Portfolio(catch_up=True)
            self.plan(methods.narrowest_lanes(self.net))
        self.portfolio.run(work, threads, lambda: self.search.done)

    def plan(self, width: int) -> None:
        """Try elimination in lanes of `width` bytes, and bring in the other tasks unless it is short."""
        net, tasks = self.net, list[BandTask]()
        gap = methods.choose_gap(net, width, self.memory) if width <= 8 else 0
        self.elimination = EliminationTask(self, width, gap) if gap else None
        if not self.dolls and (not self.elimination or self.elimination.expected > tuning.SHORT_WORK):
            self.dolls = [DollTask(self, temperature) for temperature in temperatures(net)]
            tasks = [AnnealingTask(self), *self.dolls]
        assert self.portfolio is not None
        for task in [*tasks, self.elimination] if self.elimination else tasks:
            self.portfolio.add(task)
        self.lead = self.measure_lead()

    def measure_lead(self) -> float:
        if self.elimination is None:
            return math.inf
        expected, worthwhile = self.elimination.expected, self.net.cells / tuning.DOLL_CELLS_PER_MICROSECOND
        if not (self.dolls and self.dolls_fit) or expected <= tuning.SHORT_WORK + worthwhile:
            return 0
        solved = self.dolls[0].method.solved if self.dolls[0].method else 0
        spent = sum([task.method.spent for task in self.dolls if task.method])
        return tuning.FIRST_LOOK * expected + int(self.elimination.forecast[solved]) - spent

    def leader(self) -> BucketElimination | RussianDolls | None:
        if self.elimination and self.elimination.method:
            return self.elimination.method
        return self.dolls[0].method if self.dolls else None


class BandTask(Task):
    def __init__(self, schedule: Schedule) -> None:
        self.schedule: Schedule = weakref.proxy(schedule)

    def advance(self, method: BucketElimination | RussianDolls, work: int, threads: int) -> int:
        """Run an exact method, pass on what it found, and return what each thread took."""
        schedule, spent, nodes = self.schedule, method.spent, method.nodes
        threads = method.begin(threads if schedule.spent >= tuning.SHORT_WORK else 1)
        if threads == 1:
            method.work(0, work)
        else:
            together([partial(method.work, thread, work) for thread in range(threads)])
        schedule.spent += method.spent - spent
        schedule.search.nodes += method.nodes - nodes
        schedule.search.prove(method.bound)
        if found := method.solution():
            schedule.search.keep(*found)
        return (method.spent - spent) // threads


class EliminationTask(BandTask):
    """It waits while the dolls keep ahead of its forecast. If its lanes saturate, wider ones follow."""

    def __init__(self, schedule: Schedule, width: int, gap: int) -> None:
        super().__init__(schedule)
        self.width, self.gap = width, gap
        self.forecast = methods.forecast(schedule.net, width)
        self.expected = int(self.forecast[-1])
        self.method: BucketElimination | None = None

    def share(self) -> float:
        return self.schedule.lead <= 0

    def turn(self, fair: int) -> int:
        return fair

    def run(self, work: int, threads: int) -> int:
        self.method = self.method or BucketElimination(self.schedule.net, self.width, self.gap)
        taken = self.advance(self.method, work, threads)
        self.done = self.method.over
        if self.done and not self.schedule.search.done:
            self.schedule.plan(2 * self.width)
        return taken


class DollTask(BandTask):
    """Russian Doll Search on costs reparametrised at a temperature, or with 0 on the costs as given.

    Shifts save most of the nodes of a tight problem and multiply those of a loose one. So the tasks are
    compared on the dolls that both have searched: the cheaper is the favourite, and the other its challenger.
    """

    def __init__(self, schedule: Schedule, temperature: float) -> None:
        super().__init__(schedule)
        self.tables = ForwardTables(schedule.net, temperature)
        self.method: RussianDolls | None = None

    def share(self) -> float:
        schedule = self.schedule
        favourite = schedule.dolls[0]
        if schedule.lead <= 0:
            return 0
        if self is favourite or (schedule.records and not self.method):
            return 1
        if self.method is None or favourite.method is None:
            return tuning.CHALLENGER_SHARE * (favourite.spent > tuning.SHORT_WORK)
        common, ratio = compare(self.method, favourite.method)
        certainty = max(1, common / (tuning.TELLING_BANDS * (schedule.net.band + 1))) ** 2
        return max(tuning.CHALLENGER_SHARE / max(1, ratio) / certainty, tuning.LEAST_CHALLENGER_SHARE)

    def turn(self, fair: int) -> int:
        wanted = max(tuning.DOLL_TURN, tuning.TURN_GROWTH * self.spent)
        return int(min(wanted, self.schedule.lead + tuning.SHORTEST_TURN))

    def run(self, work: int, threads: int) -> int:
        schedule, taken = self.schedule, 0
        if self.method is None:
            taken = prepare(self.tables, work)
            if not self.tables.ready:
                return taken
            self.method = RussianDolls(self.tables, schedule.memory // len(schedule.dolls))
            for record in schedule.records:
                adopt(self.method, record)
            schedule.search.prove(self.method.bound)
            if schedule.records or taken >= work:  # the other task may have dolls to adopt too
                return taken
        self.method.beat(schedule.search.upper)
        taken += self.advance(self.method, work - taken, threads)
        if self.method.over and not schedule.search.done:
            raise InternalError("the band search solved its last doll without closing the gap")
        return taken

    def publish(self) -> None:
        net, dolls = self.schedule.net, self.schedule.dolls
        favourite, challenger = dolls[0].method, dolls[-1].method
        if favourite and challenger and not self.schedule.search.done:
            ratio = compare(challenger, favourite)[1]
            if abs(favourite.solved - challenger.solved) > net.band + 1:
                ratio *= (net.n - challenger.solved) / (net.n - favourite.solved)
            if ratio < tuning.CLEARLY_CHEAPER:
                dolls.reverse()
        self.schedule.lead = self.schedule.measure_lead()


def compare(challenger: RussianDolls, favourite: RussianDolls) -> tuple[int, float]:
    """How many dolls both have searched, and the challenger's nodes on them over the favourite's."""
    common, few = min(favourite.searched + 1, challenger.searched), tuning.FEW_NODES
    return common, (challenger.nodes_for(common) + few) / (favourite.nodes_for(common) + few)


class AnnealingTask(BandTask):
    """It goes first, for an assignment. Its share is less with more threads, as the others wait for it."""

    def __init__(self, schedule: Schedule) -> None:
        super().__init__(schedule)
        self.method = SimulatedAnnealing(schedule.net)
        self.spent = -1 - schedule.net.cells // tuning.GREEDY_CELLS_PER_MICROSECOND

    def share(self) -> float:
        schedule, elimination = self.schedule, self.schedule.elimination
        long = tuning.LONG_ELIMINATION + schedule.net.cells // tuning.ANNEALED_CELLS_PER_MICROSECOND
        if elimination and elimination.spent < long and schedule.lead <= 0:
            return tuning.ANNEALING_SHARE * (self.spent < 0 and schedule.search.best is None)
        return tuning.ANNEALING_SHARE / schedule.threads

    def turn(self, fair: int) -> int:
        return max(tuning.SHORTEST_TURN, int(tuning.TURN_GROWTH * self.spent), 1 - self.spent)

    def run(self, work: int, threads: int) -> int:
        search = self.schedule.search
        if search.best is not None:
            self.method.adopt(search.best, search.upper)
        taken = self.method.work(work)
        if taken < work and self.schedule.lead > 0:  # elimination needs no more than the greedy assignment
            taken += self.method.work(work - taken)
        if found := self.method.solution():
            search.keep(*found)
        return taken
