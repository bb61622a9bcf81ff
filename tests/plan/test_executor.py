import multiprocessing
import os
import random
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import pytest

import rdsolve
from rdsolve import solve
from rdsolve.engine import band
from rdsolve.engine.band import methods as band_methods
from rdsolve.engine.band import tuning as band_tuning
from rdsolve.plan import components, subtree, tuning
from rdsolve.plan import executor as spread
from rdsolve.plan.division import divided
from rdsolve.plan.restriction import restricted
from tests.engine.networks import brute_force, random_network
from tests.problems import Sample, banded, endless, joined


class AtOnce:
    """An executor that runs each job as it comes, and loses some."""

    _max_workers = 3

    def __init__(self, loses=lambda: False):
        self.jobs, self.loses = [], loses

    def submit(self, function, job):
        self.jobs.append(job)
        future = Future()
        if self.loses():
            future.set_exception(OSError("lost"))
        else:
            future.set_result(function(job))
        return future


def hard_and_easy():
    return joined(banded(0, n=24, connectivity=1, tightness=0.7, bandwidth=None), *map(banded, range(4)))


@pytest.fixture(scope="module")
def optimum():
    return solve(hard_and_easy()).objective


def test_branches_cover_the_network_exactly():
    for seed in range(60):
        network = random_network(random.Random(seed), n=4, d=8, capacities=1)
        optima = []
        for first in divided(network, {}, 3):
            for choices in divided(network, first, 4):
                part = network
                for variable, values in choices.items():
                    part = restricted(part, variable, values)
                optima.append(brute_force(part))
        assert min(optima) == brute_force(network)


def test_unfinished_rounds_agree_with_brute_force(monkeypatch):
    rng = random.Random(0)

    def unfinished_at_times(job):
        outcome = subtree.search_subtree(job)
        if rng.random() < 0.7 ** len(job.choices) - 0.1:
            return outcome._replace(lower=outcome.lower // 2, best=rng.choice([None, outcome.best]))
        return outcome

    monkeypatch.setattr(spread, "search_subtree", unfinished_at_times)
    monkeypatch.setattr(tuning, "SMALL_BITS", -1)
    monkeypatch.setattr(spread.Remote, "_run_here", lambda *_: None)
    monkeypatch.setattr(components.Components, "_guess", lambda _: None)
    count = 0
    for seed in range(100):
        sample, executor = Sample(random.Random(seed), n=6, constraints=9, hard=0.02), AtOnce()
        sample.assert_answers(solve(sample.problem, executor=executor))
        count += any(job.choices for job in executor.jobs)
    assert count > 10


def test_lost_jobs_are_run_again(optimum):
    calls = iter(range(10**6))
    result = solve(hard_and_easy(), executor=AtOnce(lambda: next(calls) in (0, 2, 5)))
    assert (result.status, result.objective, result.notes) == ("optimal", optimum, [])


def test_a_broken_executor_is_left_behind(optimum):
    executor = ThreadPoolExecutor(1)
    executor.shutdown()
    result = solve(hard_and_easy(), executor=executor)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert "the executor failed" in result.notes[0]


def test_a_busy_executor_still_leaves_a_solution_at_the_time_limit():
    with ThreadPoolExecutor(1) as executor:
        executor.submit(time.sleep, 0.3)
        assert solve(endless(), executor=executor, time_limit=0.05).status == "feasible"


class Deaf:
    """An executor with no workers."""

    def submit(self, function, job):
        return Future()


def test_the_search_goes_on_here_when_no_worker_takes_a_job(optimum, monkeypatch):
    monkeypatch.setattr(tuning, "FIRST_ROUND", 0.001)
    monkeypatch.setattr(tuning, "LATE", 0)
    result = solve(hard_and_easy(), executor=Deaf())
    assert (result.status, result.objective) == ("optimal", optimum) and "no worker" in result.notes[0]
    tiring = AtOnce()
    tiring.submit = lambda *job: Future() if tiring.jobs else AtOnce.submit(tiring, *job)
    assert solve(hard_and_easy(), executor=tiring).objective == optimum


def test_a_round_that_starts_late_still_ends_by_the_time_limit():
    held = Deaf()
    jobs = []
    held.submit = lambda _, job: jobs.append(job) or Future()
    solve(endless(), executor=held, time_limit=0.1)
    assert jobs[0].seconds > 0 and subtree.search_subtree(jobs[0]).nodes == 0


def test_a_worker_whose_clock_is_ahead_still_gets_time(monkeypatch):
    monkeypatch.setattr(subtree, "time", SimpleNamespace(time=lambda: time.time() + 3600))
    monkeypatch.setattr(spread.Remote, "_run_here", lambda *_: None)
    assert solve(banded(0), executor=AtOnce(), time_limit=10).status == "optimal"


def test_a_worker_with_another_version_is_left_behind(optimum, monkeypatch):
    monkeypatch.setattr(spread, "version", lambda: "9.9")
    result = solve(hard_and_easy(), executor=AtOnce())
    assert (result.status, result.objective) == ("optimal", optimum)
    assert f"a worker has rdsolve {rdsolve.__version__}" in result.notes[0] and "9.9" in result.notes[0]


def test_a_process_pool(optimum, monkeypatch):
    monkeypatch.setattr(tuning, "FIRST_ROUND", 0.002)
    monkeypatch.setattr(tuning, "LATE", 60)  # workers are slow to start on a busy machine
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        result = solve(hard_and_easy(), executor=executor)
    assert (result.status, result.objective, result.notes) == ("optimal", optimum, [])


def test_a_dask_cluster_that_loses_a_worker(optimum, monkeypatch):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    monkeypatch.setattr(tuning, "FIRST_ROUND", 0.002)
    monkeypatch.setattr(tuning, "LATE", 60)  # workers are slow to start on a busy machine
    monkeypatch.setattr(tuning, "SUBTREES_PER_WORKER", 2)
    settings = {
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "dashboard_address": "127.0.0.1:0",
        "silence_logs": 50,
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        cluster.get_client() as client,
    ):
        victims, submit = list(client.run(os.getpid).values())[:1], spread.Cluster.submit

        def submit_and_kill(self, network, part):
            future = submit(self, network, part)
            if victims:
                os.kill(victims.pop(), 9)
            return future

        monkeypatch.setattr(spread.Cluster, "submit", submit_and_kill)
        monkeypatch.setattr(spread.Remote, "_run_here", lambda *_: time.sleep(0.002))
        result = solve(hard_and_easy(), executor=client.get_executor())
    assert not victims
    assert (result.status, result.objective, result.notes) == ("optimal", optimum, [])
    monkeypatch.undo()
    result = solve(hard_and_easy(), executor=client)
    assert result.objective == optimum and "the Dask client is closed" in result.notes[0]


def test_the_parts_of_a_last_doll_cover_it(monkeypatch):
    monkeypatch.setattr(band_tuning, "SHORT_WORK", 0)
    monkeypatch.setattr(band_methods, "choose_gap", lambda *_: 0)
    for seed in range(120):
        rng = random.Random(seed)
        network = random_network(rng, n=rng.randint(2, 6), d=rng.choice([2, 3, 8]))
        whole, optimum = band.start(network, 2**24), brute_force(network)
        if whole is None:
            continue
        while not whole.done:
            whole.advance(100)
        order, records = whole.schedule.net.variables(), rng.choice([whole.save(), []])
        upper = rng.choice([network.top, min(optimum + 1, network.top)])
        for choices in filter(None, divided(network, {}, rng.randint(2, 12), order)):
            job = subtree.Job(network, choices, records, 60, 2**24, order=order, upper=upper)
            outcome, part = subtree.search_subtree(job), network
            for variable, values in choices.items():
                part = restricted(part, variable, values)
            assert optimum <= outcome.lower == outcome.upper <= min(brute_force(part), upper)
            assert outcome.best is None or network.cost_of(outcome.best) == outcome.upper


def test_a_band_is_divided_in_its_last_doll_and_repeats_no_other(monkeypatch):
    problem = rdsolve.generate(n=23, d=5, connectivity=0.9, tightness=0.5, bandwidth=19, seed=1)
    alone = solve(problem, threads=1)
    monkeypatch.setattr(tuning, "LAST_DOLL_PATIENCE", 0)
    monkeypatch.setattr(tuning, "FIRST_ROUND", 60)
    monkeypatch.setattr(tuning, "ROUND_SLICE", 1000)
    monkeypatch.setattr(spread.Remote, "_run_here", lambda *_: None)
    executor = AtOnce()
    result = solve(problem, executor=executor)
    assert (result.status, result.objective) == ("optimal", alone.objective)
    assert len(executor.jobs) > 30 and all(job.order is not None for job in executor.jobs[1:])
    assert result.nodes < 4 * alone.nodes
