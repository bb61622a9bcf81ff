"""rdsolve on Dask's workers, and on many more than this machine has, by replay."""

from __future__ import annotations

import heapq
import math
import pickle
import time
from importlib import import_module
from pathlib import Path

import rdsolve
from bench.runs import Run
from bench.solvers import ours
from rdsolve.plan import subtree, tuning
from rdsolve.plan.division import divided
from rdsolve.plan.expand import expand
from rdsolve.plan.lower import lower

MEMORY = 2**29
DISPATCH = 0.001  # seconds: what each job is assumed to cost the caller, besides pickling it


def dask(file: Path, cap: float, workers: int) -> Run:
    """Workers of one thread, which have started and loaded rdsolve before the clock does."""
    from distributed import Client

    with Client(n_workers=workers, threads_per_worker=1, dashboard_address=None) as client:
        client.run(lambda: import_module("rdsolve.plan.subtree").__name__)
        return ours.solve(file, cap, executor=client)


def replay(file: Path, cap: float, workers: int) -> Run:
    """Search the first round and then its subtrees here, one by one, and deal their times out in order.

    A band goes on to its last doll first. Every subtree starts from the solution known then, and none is
    divided again.
    """
    model = rdsolve.read(file)._model
    network = lower(expand(model), model.cutoff)[0]
    began = time.process_time()
    job = subtree.Job(network, {}, (), tuning.FIRST_ROUND, MEMORY, patience=tuning.LAST_DOLL_PATIENCE)
    first = subtree.search_subtree(job)
    if first.divisors is not None and not len(first.divisors):
        first = subtree.search_subtree(job._replace(records=first.records, seconds=cap))
    if first.divisors is None:
        job = job._replace(network=network._replace(top=first.upper))
    else:
        job = job._replace(records=first.records, order=first.divisors, upper=first.upper)
    count = tuning.SUBTREES_PER_WORKER * workers
    parts = divided(network, {}, count, first.divisors) if first.lower < first.upper else []
    sent = time.process_time() - began
    free = [sent] * workers
    for choices in parts:
        start = time.process_time()
        message = pickle.dumps(
            job._replace(choices=choices, seconds=cap - (start - began), patience=math.inf)
        )
        sent += DISPATCH + time.process_time() - start
        outcome = subtree.search_subtree(pickle.loads(message))
        if outcome.lower < outcome.upper:
            return Run("unknown", cap)
        heapq.heapreplace(free, max(free[0], sent) + time.process_time() - start)
    return Run("optimal", max(free), details={"total_seconds": time.process_time() - began})
