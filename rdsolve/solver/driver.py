"""Runs a plan in slices, and checks everything that its search claims."""

from __future__ import annotations

import math
from functools import partial
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.core.errors import InternalError, ModelError
from rdsolve.model import Model, additive
from rdsolve.plan import auto
from rdsolve.plan.greedy import OPEN
from rdsolve.plan.plan import Automatic, plan
from rdsolve.solver import replan, ties, tuning
from rdsolve.solver.check import Verdict
from rdsolve.solver.options import Options
from rdsolve.solver.result import Result, Status
from rdsolve.solver.slices import Slices

if TYPE_CHECKING:
    from rdsolve.plan.executor import Cluster
    from rdsolve.solver.checkpoint import Checkpoint
    from rdsolve.solver.log import Log


class TooRelaxedError(Exception):
    """A solution is feasible only without the last bits of some long weights."""


class Claim(NamedTuple):
    """A search's state after a whole slice, which stays true whatever happens in the next."""

    lower: int
    upper: int
    best: Int32s | None
    proven: bool


class Solution(NamedTuple):
    """A checked assignment, with the code of what the checker found."""

    indices: Int32s
    verdict: Verdict
    code: int


class Driver:
    """Runs one search. Between slices it checks, reports and saves."""

    def __init__(self, model: Model, options: Options, began: float, log: Log | None = None) -> None:
        self.model, self.options, self.began, self.log = model, options, began, log
        self.deadline = math.inf if options.time_limit is None else began + float(options.time_limit)
        self.notes: list[str] = []
        self.history: list[tuple[float, Any, Any]] = []
        self.slices = Slices(self.deadline, options.threads)
        self.stopped = False
        self.may_guess = options.method == "auto"
        self.work = 0
        self.earlier: Int32s | None = None
        # Initial bounds are the user's word, so nothing proven under them may outlive this solve.
        self.trusted = options.lb_init is None and options.ub_init is None
        self.checkpoint: Checkpoint | None = None
        self.cluster: Cluster | None = None
        if options.executor is not None:
            from rdsolve.plan.executor import Cluster

            self.cluster = Cluster(options.executor, options.memory, self.deadline)
        automatic: Automatic = partial(auto.start, memory=options.memory)
        if self.cluster is not None:
            automatic = self.cluster.start
        if options.seed:
            from rdsolve.plan.shuffled import Shuffled

            automatic = partial(Shuffled, seed=int(options.seed), start=automatic)
        witness = None if options.witness is None else replan.witness_of(model, options.witness)
        self.plan = plan(model, options.request(model), automatic, options.memory, witness)
        self.search = self.plan.search
        if options.callback is None and not options.gap and self.deadline - began >= tuning.AMPLE_SECONDS:
            self.search.promised = tuning.PROMISED_WORK
        self.checked = Claim(0, self.search.upper, None, False)
        self.unchecked: Claim | None = None
        self.check_due = 0.0
        self.solution: Solution | None = None

    def solve(self) -> Result:
        self._warm_start()
        whole = self._search()
        if whole and self.slices.interrupted and self.search.best is None and self.may_guess:
            self._guess()
            self._claim()
        self._observe()
        if self.earlier is not None and self.solution is not None and not self.slices.interrupted:
            self._stay_near(self.earlier, self.solution)
        result = self.result()
        if whole:
            result._dolls, result._records = self.search.dolls(), self.search.save() if self.trusted else ()
            if self.checkpoint is not None:
                self._save(self.checkpoint)
        if self.plan.saturated and self.solution is None and self.checked.proven:
            self._judge_overflow(result)
        result.seconds = perf_counter() - self.began
        return result

    def _warm_start(self) -> None:
        start, path, saved = self.options.start, self.options.checkpoint, None
        records = list(start._records) if isinstance(start, Result) else []
        if path is not None:
            from rdsolve.solver.checkpoint import Checkpoint, fingerprint

            self.checkpoint = Checkpoint(path, fingerprint(self.model))
            saved = self.checkpoint.read()
            if self.checkpoint.read_only:
                self.notes.append(f"{path} is read-only, so this solve's progress is not saved")
        if saved is not None:
            records += saved.records
        if records:
            self.search.restore(records)
        if saved is not None:
            self.notes.append(f"resumed from {path}")
            if saved.best is not None:
                replan.suggest(self.plan, self.model, saved.best)
            if saved.bound is not None:
                self.plan.resume_from(saved.bound)
        if start is not None and (given := replan.indices_of(self.model, start)) is not None:
            self.notes += replan.start_from(self.plan, self.model, given, not isinstance(start, Result))
            if self.options.stays_near and self.options.method == "auto":
                self.earlier = given
        elif self.options.seed and not self.plan.stated.is_large:
            drawn = np.random.default_rng(int(self.options.seed)).integers(self.model.sizes.view())
            replan.start_from(self.plan, self.model, drawn.astype(np.int32), is_stated=False)

    def _stay_near(self, earlier: Int32s, solution: Solution) -> None:
        """Exchange the solution for an equal one with fewer changes."""
        model, indices = self.model, solution.indices
        if not len(ties.moved(indices, earlier)):
            return
        work = tuning.LEAST_TIE_WORK
        if has_time := perf_counter() < self.deadline:
            work = max(work, int(tuning.TIE_SHARE * self.work))
        indices = ties.undone(model, indices, earlier, work)
        # One change cannot be bettered, unless new variables could have made room for the earlier values.
        improvable = len(ties.moved(indices, earlier)) > (OPEN not in earlier)
        if improvable and has_time and self.checked.proven and model.valuation in ("additive", "classical"):
            summed = model if model.valuation == "additive" else model.hard_part()
            indices = ties.nearest(summed, indices, earlier, work, self.slices, self.options.memory)
        self.solution = self._check(indices, solution.code)
        self._check_bound(self.checked.lower, self.solution)

    def _save(self, checkpoint: Checkpoint) -> None:
        from rdsolve.solver.checkpoint import Progress

        has_total = self.trusted and self.model.valuation == "additive"
        bound = self.plan.value(self.checked.lower) if has_total else None
        best = None if self.solution is None else self.solution.indices
        checkpoint.write(Progress(best, bound, self.search.save() if self.trusted else ()))

    def _search(self) -> bool:
        """Run slices until there is a reason to stop. Returns False if one was cut short."""
        try:
            return self.slices.run(self._slice, lambda: self.solution is not None)
        finally:
            self.notes += self.slices.notes
            if self.cluster is not None:
                self.cluster.close()
                self.notes += self.cluster.notes

    def _slice(self, work: int, threads: int) -> bool:
        """Search on and report. Returns whether to go on."""
        search, options = self.search, self.options
        if search.lower < search.upper:
            search.advance(work, threads)
            self.work += work
            wait = tuning.WORK_BEFORE_GUESSING + tuning.GUESS_WAIT_PER_TABLE * self.plan.stated.tables.size
            is_due = self.work >= wait or perf_counter() >= self.deadline
            if is_due and search.best is None and self.may_guess and not search.done:
                self._guess()
        done = self._claim()
        improved = (done or perf_counter() >= self.check_due) and self._observe()
        if improved and self.log is not None and not done:
            self.log.step(self.result())
        if improved and options.callback is not None and options.callback(self.result()):
            self.stopped = True
        if improved and options.gap and (gap := self.result().gap) is not None and gap <= options.gap:
            self.stopped = True
        if options.watch is not None and options.watch(self.result()):
            self.stopped = True
        if done or self.stopped or self.slices.interrupted:
            return False
        if self.checkpoint is not None and self.checkpoint.is_due():
            self._save(self.checkpoint)
        return True

    def _claim(self) -> bool:
        """Note where the search stands, and return whether it is done."""
        search = self.search
        done = search.done or search.lower >= search.upper
        self.unchecked = Claim(search.lower, search.upper, search.best, done)
        return done

    def _guess(self) -> None:
        self.may_guess = False
        if (indices := self.plan.guess(len(self.model.names))) is not None:
            replan.suggest(self.plan, self.model, indices)

    def _observe(self) -> bool:
        """Check and take in the solution and the bound last claimed. Returns whether either is better."""
        claim = self.unchecked
        if claim is None:
            return False
        if claim.best is not None and (self.solution is None or claim.upper < self.checked.upper):
            began = perf_counter()
            found = self._check(claim.best[: len(self.model.names)], claim.upper)
            if (taken := perf_counter() - began) > tuning.SLOW_CHECK:
                self.check_due = began + taken / tuning.CHECKING_SHARE
            self._check_bound(claim.lower, found)
            if self.solution is None or found.verdict.key() <= self.solution.verdict.key():
                self.solution = found
        if self.solution is not None:
            self._check_bound(claim.lower, self.solution)
        self.checked, self.unchecked = claim, None
        moment = self._standing()[1:]
        if self.history and self.history[-1][1:] == moment:
            return False
        self.history.append((perf_counter() - self.began, *moment))
        return True

    def _check(self, indices: Int32s, upper: int) -> Solution:
        """Value a solution independently. Auxiliary variables can only make the search's own cost higher."""
        verdict, whose = Verdict(self.model, indices), f"the solution of the {self.search.name} search"
        if verdict.total is None or not verdict.feasible:
            if self.plan.is_relaxed:
                raise TooRelaxedError
            raise InternalError(f"{whose} violates {verdict.violations()[0]}")
        code = self.plan.code_of(verdict.total, verdict.paid)
        if code > upper:
            raise InternalError(f"{whose} is worth {verdict.objective}, and not {self._shown(upper)}")
        return Solution(indices, verdict, code)

    def _check_bound(self, lower: int, solution: Solution) -> None:
        if lower > solution.code and not self.search.assumes:
            raise InternalError(
                f"the {self.search.name} search proved the bound {self._shown(lower)}, "
                f"past a checked solution of {solution.verdict.objective}"
            )

    def _shown(self, code: int) -> Any:
        """A code in the user's terms."""
        value = self.plan.value(code)
        return additive.decode(self.model, value) if self.model.valuation == "additive" else value

    def _standing(self) -> tuple[Status, Any, Any]:
        """The status, the objective and the bound."""
        claim, solution = self.checked, self.solution
        if solution is None:
            if claim.proven and not self.plan.saturated:
                return Status.INFEASIBLE, None, None
            return Status.UNKNOWN, None, self._shown(claim.lower)
        objective = solution.verdict.objective
        if claim.proven or solution.code == claim.lower:
            return Status.OPTIMAL, objective, objective
        return Status.FEASIBLE, objective, self._shown(claim.lower)

    def result(self) -> Result:
        search = self.search
        status, objective, bound = self._standing()
        result = Result(
            self.model, status, self.solution.indices if self.solution else None, objective, bound
        )
        result.seconds = perf_counter() - self.began
        result.nodes, result.method, result.doll_progress = search.nodes, search.name, search.doll_progress()
        result.terminal_nodes, result.interrupted = search.terminal_nodes, self.slices.interrupted
        result.notes += [*self.notes, *search.notes]
        result._work = self.work
        result._history, result._dolls_are_totals = self.history, self.options.method != "auto"
        return result

    def _judge_overflow(self, result: Result) -> None:
        """No total fits in 64 bits. That is an answer only if the hard constraints leave no assignment."""
        left = max(self.deadline - perf_counter(), 0)
        options = Options(left, self.options.threads, memory_limit=self.options.memory_limit)
        hard = Driver(self.model.hard_part(), options, perf_counter()).solve()
        if hard.status == Status.OPTIMAL:
            raise ModelError(
                "the costs of every solution add up to more than fits in 64 bits; "
                "use smaller or rounder costs, and FORBIDDEN rather than a huge cost"
            )
        result.interrupted |= hard.interrupted
        if hard.status == Status.INFEASIBLE:
            result.status, result.bound = Status.INFEASIBLE, None
