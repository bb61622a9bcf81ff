"""One problem, solved by `rds` and by `bb`, in CPU time."""

from time import process_time

import numpy as np

import rdsolve
from bench.paper.published import D, N
from rdsolve.engine.paper.published import Algorithm, Published
from rdsolve.plan.expand import expand
from rdsolve.plan.lower import lower
from rdsolve.solver.check import Verdict

SLICE = 1000  # microseconds
BRIEF = 0.002  # seconds; a shorter search is timed several times, and the least time kept
REPEATS = 5


class Runner:
    """A search with a stopwatch. Setting it up, the same work for both algorithms, is not timed."""

    def __init__(self, network, algorithm):
        self.arguments = network, algorithm
        self.search = Published(network, algorithm, anytime=False)
        self.search.run(0)
        self.seconds = 0.0

    def step(self):
        began = process_time()
        self.search.run(SLICE)
        self.seconds += process_time() - began

    def run_until(self, seconds):
        while not self.search.done and self.seconds < seconds:
            self.step()
        return self

    def facts(self, name):
        if self.search.done and self.seconds < BRIEF:
            again = [Runner(*self.arguments).run_until(np.inf).seconds for _ in range(REPEATS - 1)]
            self.seconds = min(self.seconds, *again)
        facts = {
            "solved": int(self.search.done),
            "seconds": round(self.seconds, 7),
            "nodes": self.search.nodes,
        }
        return {f"{name}_{key}": value for key, value in facts.items()}


def random_trial(c, t, b, seed, cap, race):
    """In a `race`, the slower algorithm stops as soon as it has taken longer than the faster."""
    problem = rdsolve.generate(n=N, d=D, connectivity=c, tightness=t, bandwidth=b, seed=seed)
    network = lower(expand(problem._model), problem._model.cutoff).network
    rds, bb = Runner(network, Algorithm("rds", 3)), Runner(network, Algorithm("dfbb", 2, "domain"))
    while running := [runner for runner in (rds, bb) if not runner.search.done and runner.seconds < cap]:
        runner = min(running, key=lambda runner: runner.seconds)
        runner.step()
        if race and runner.search.done:
            cap = max(runner.seconds, BRIEF)
    if max(rds.search.lower, bb.search.lower) > min(rds.search.upper, bb.search.upper):
        raise AssertionError(f"rds and bb contradict each other on {problem._model.name}")
    optimum = next((runner.search.upper for runner in (rds, bb) if runner.search.done), "")
    return {"optimum": optimum, **rds.facts("rds"), **bb.facts("bb")}


def day_trial(path, rds_cap, bb_cap):
    model = rdsolve.read(path)._model
    network = lower(expand(model), model.cutoff).network
    rds = Runner(network, Algorithm("rds", 3)).run_until(rds_cap)
    bb = Runner(network, Algorithm("dfbb", 2, "weight")).run_until(bb_cap)
    row = largest_part(network, rds.search.layout)
    for name, runner in (("rds", rds), ("bb", bb)):
        best = runner.search.best
        row |= {f"{name}_value": 0 if best is None else Verdict(model, best).objective, **runner.facts(name)}
    last = len(network.sizes) - 1
    mirrored = network._replace(
        sizes=network.sizes[::-1].copy(), tables=network.tables._replace(scope=last - network.tables.scope)
    )
    latest_first = Runner(mirrored, Algorithm("dfbb", 2, "weight")).run_until(bb_cap).search.best
    return row | {"bb_latest_first_value": Verdict(model, latest_first[::-1]).objective}


def largest_part(network, layout):
    """The variables, the constraints other than weights, and the band of the largest independent part."""
    largest = np.diff(layout.part_start).argmax()
    members = layout.order[layout.part_start[largest] : layout.part_start[largest + 1]].tolist()
    place = {variable: k for k, variable in enumerate(members)}
    scopes = [network.tables.scope_of(table).tolist() for table in range(network.tables.size)]
    inside = [[place[v] for v in scope] for scope in scopes if len(scope) > 1 and scope[0] in place]
    return {"n": len(members), "e": len(inside), "b": max(max(scope) - min(scope) for scope in inside)}
