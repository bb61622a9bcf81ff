"""A solve among what a machine may put in its way: quotas, no threads, event loops and protected files."""

import asyncio
import math
import os
import signal
import sys
import threading

import pytest

import rdsolve
from rdsolve import solve
from rdsolve.core import cores
from rdsolve.core.atomic import write_atomically
from tests.problems import banded, endless, joined

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and descriptors")


@pytest.fixture
def ctrl_c():
    return lambda: os.kill(os.getpid(), signal.SIGINT)


@pytest.mark.parametrize(
    ("groups", "files", "quota"),
    [
        ("0::/\n", {"cpu.max": "150000 100000\n"}, 1.5),
        ("0::/\n", {"cpu.max": "max 100000\n"}, math.inf),
        ("0::/a b/c\n", {"a b/cpu.max": "50000 100000", "a b/c/cpu.max": "400000 100000"}, 0.5),
        ("0::/seen/from/outside\n", {"cpu.max": "200000 100000"}, 2),
        ("3:cpu,cpuacct:/x\n", {"cpu/cpu.cfs_quota_us": "300\n", "cpu/cpu.cfs_period_us": "100\n"}, 3),
        ("1:cpu:/\n0::/\n", {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100\n"}, math.inf),
        ("0::/\n", {"cpu.max": ""}, math.inf),
        ("", {}, math.inf),
    ],
)
def test_the_default_threads_keep_to_a_cpu_quota(tmp_path, monkeypatch, groups, files, quota):
    paths = {"proc/self/cgroup": groups} | {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in paths.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cores.cpu_quota(str(tmp_path)) == quota
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(cores, "cpu_quota", lambda: quota)
    assert cores.available_cores() == math.ceil(min(quota, 64))


@pytest.mark.parametrize("kind", ["band", "wide", "components"])
def test_threads_that_cannot_start_are_done_without(monkeypatch, kind):
    problem = {
        "band": lambda: banded(1, n=30, tightness=0.8, connectivity=0.5, bandwidth=11),
        "wide": lambda: banded(0, n=40, d=5, connectivity=0.15, tightness=0.6, bandwidth=None),
        "components": lambda: joined(*[banded(seed, n=22) for seed in range(4)]),
    }[kind]()
    refused = []

    def refuse(thread):
        refused.append(thread)
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    result = solve(problem, threads=3, time_limit=30)
    assert (result.status, result.objective) == ("optimal", solve(problem, threads=1).objective)
    assert refused


@posix
@pytest.mark.skipif(sys.version_info < (3, 11), reason="asyncio has no handler of its own")
@pytest.mark.parametrize("on_a_thread", [False, True])
def test_one_ctrl_c_ends_a_solve_under_asyncio(ctrl_c, on_a_thread):
    results, seen = [], []

    def search():
        def press(result):
            seen.append(result)
            if len(seen) == 2:
                ctrl_c()

        results.append(solve(endless(), callback=press, time_limit=20))

    async def main():
        handler = signal.getsignal(signal.SIGINT)
        await asyncio.to_thread(search) if on_a_thread else search()
        await asyncio.sleep(0)
        return signal.getsignal(signal.SIGINT) is handler

    try:
        assert asyncio.run(main())
    except KeyboardInterrupt:
        assert on_a_thread
    assert (results[0].status, results[0].interrupted) == ("feasible", True)


@posix
def test_a_descriptor_is_written_on_and_not_replaced(tmp_path):
    log = tmp_path / "log"
    log.write_text("before\n")
    with log.open("a") as file:
        (tmp_path / "link").symlink_to(f"/dev/fd/{file.fileno()}")
        write_atomically(f"/dev/fd/{file.fileno()}", b"one\n")
        write_atomically(tmp_path / "link", b"two\n")
        file.write("after\n")
    assert log.read_text() == "before\none\ntwo\nafter\n"


def test_a_read_only_file_is_left_alone(tmp_path):
    problem, path = banded(0, n=14), tmp_path / "kept.cfn"
    solve(problem, checkpoint=path, time_limit=0)
    path.chmod(0o444)
    saved = path.read_bytes(), path.stat().st_ino
    with pytest.raises(PermissionError, match=r"read-only.*kept\.cfn"):
        rdsolve.write(problem, path)
    result = solve(problem, checkpoint=path)
    assert result.status == "optimal" and "read-only" in result.notes[0] and "resumed" in result.notes[1]
    assert (path.read_bytes(), path.stat().st_ino) == saved
