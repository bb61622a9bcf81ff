import threading

import pytest

from rdsolve.engine.portfolio import Portfolio, Task


class Job(Task):
    def __init__(self, weight=1, needs=10**9, parallel=True):
        self.weight, self.needs, self.parallel = weight, needs, parallel
        self.had, self.threads, self.widths = 0, set(), set()

    def share(self):
        return self.weight

    def is_parallel(self):
        return self.parallel

    def run(self, work, threads):
        taken = min(work, self.needs - self.had)
        self.had += taken
        self.done = self.had == self.needs
        self.widths.add(threads)
        return taken


def slices(portfolio, count, threads=1):
    return sum(portfolio.run(10_000, threads) for _ in range(count))


def test_work_follows_the_shares():
    jobs = [Job(1), Job(0.25), Job(0.02), Job(0)]
    assert slices(Portfolio(jobs), 127) == 1_270_000
    assert [job.had for job in jobs] == pytest.approx([1_000_000, 250_000, 20_000, 0], rel=0.06)


@pytest.mark.parametrize(("catch_up", "expected"), [(False, 50_000), (True, 100_000)])
def test_a_newcomer_has_a_claim_on_the_past_only_if_asked(catch_up, expected):
    portfolio, newcomer = Portfolio([Job()], catch_up), Job()
    slices(portfolio, 10)
    portfolio.add(newcomer)
    slices(portfolio, 10)
    assert newcomer.had == pytest.approx(expected, abs=5_000)


def test_each_of_very_many_tasks_has_a_turn_before_any_has_two():
    jobs = [Job() for _ in range(500)]
    Portfolio(jobs).run(500 * 1_000 // 100)
    assert {job.had for job in jobs} == {0, 1_000}


def test_it_returns_what_the_tasks_took_once_all_are_done():
    assert Portfolio([Job(needs=300), Job(needs=2_500)]).run(10_000) == 2_800


def test_it_stops_when_told():
    jobs = [Job(), Job()]
    Portfolio(jobs).run(10_000, stop=lambda: jobs[0].had > 0)
    assert [job.had for job in jobs] == [5_000, 0]


def test_threads_go_inside_a_parallel_task():
    jobs = [Job(), Job()]
    slices(Portfolio(jobs), 3, threads=4)
    assert jobs[0].widths == jobs[1].widths == {4}


@pytest.mark.threads
def test_other_tasks_run_side_by_side():
    meeting = threading.Barrier(2, timeout=30)

    class Meeting(Job):
        def run(self, work, threads):
            if not self.had:
                meeting.wait()
            return super().run(work, threads)

    jobs = [Meeting(parallel=False), Meeting(parallel=False)]
    slices(Portfolio(jobs), 1, threads=3)
    assert sorted(min(job.widths) for job in jobs) == [1, 2]


def test_a_wider_window_keeps_the_shares_among_more_tasks():
    jobs = [Job(1), *[Job(0.05) for _ in range(20)]]
    slices(Portfolio(jobs, window=21), 100)
    assert jobs[0].had == pytest.approx(500_000, rel=0.05)


@pytest.mark.threads
def test_the_last_task_gets_the_threads_of_those_that_are_done():
    last = Job(parallel=False)
    Portfolio([Job(needs=100, parallel=False), last]).run(10**9 // 2, threads=2)
    assert 2 in last.widths


@pytest.mark.threads
def test_threads_part_when_a_task_that_cannot_use_them_is_due():
    jobs = [Job(), Job(parallel=False)]
    Portfolio(jobs).run(10_000, threads=2)
    assert 2 in jobs[0].widths
    assert 2 not in jobs[1].widths
