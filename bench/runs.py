"""Runs one solver alone in a process, under a cap on time and on memory."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import resource
import signal
import statistics
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

MEMORY_CAP = 8 * 2**30
GRACE = 120  # seconds beyond the cap, for reading and modelling, before a process is killed
REPEATS = 9
REPEAT_SECONDS = 0.4  # a solve is repeated until this much has been timed


@dataclass
class Run:
    """One solver on one instance. `objective` and `bound` are in the file's units and direction."""

    status: str  # optimal, infeasible, feasible, unknown, or failed
    seconds: float
    objective: float | None = None
    bound: float | None = None
    nodes: int | None = None
    solver: str = ""
    file: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    cap: float = 0
    first_seconds: float = 0  # of the first call in the process, which loads code
    megabytes: float = 0  # the peak of the whole process
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def proven(self) -> bool:
        return self.status in ("optimal", "infeasible")

    @property
    def counted(self) -> float:
        """The time that enters a ratio."""
        return self.seconds if self.proven else self.cap


Job = Callable[..., Run]
Peer = tuple[str, Job, dict[str, Any]]


def clock(threads: int | None) -> Callable[[], float]:
    """One thread is timed by the processor, and several by the wall."""
    return time.process_time if threads == 1 else time.perf_counter


@contextlib.contextmanager
def end_after(cap: float) -> Iterator[None]:
    """End the process after so much processor time in the block. UWrMaxSat would swallow a SIGALRM."""
    signal.setitimer(signal.ITIMER_PROF, cap)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def megabytes() -> float:
    """The peak resident memory of this process."""
    if sys.platform == "linux":  # where ru_maxrss would include the peak of the parent
        status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
        return int(status["VmHWM"].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def isolated(solver: str, job: Job, file: Path, cap: float, repeats: int = REPEATS, **options: Any) -> Run:
    """Call ``job(file, cap, **options)`` in a new process. A quick job is repeated, for its median time."""
    # Importing CP-SAT takes longer than most of its solves, so its processes are forked with it loaded.
    multiprocessing.set_forkserver_preload(["ortools.sat.python.cp_model"])
    context = multiprocessing.get_context("forkserver" if solver == "CP-SAT" else "spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(sender, partial(job, file, cap, **options), cap, repeats))
    process.start()
    sender.close()
    run = Run("failed", cap, details={"error": "it ignored its time limit"})
    try:
        if receiver.poll(cap + GRACE):
            run = receiver.recv()
    except EOFError:
        process.join()
        if process.exitcode == -signal.SIGPROF:
            run = Run("unknown", cap)
        else:
            run.details["error"] = f"it ended with code {process.exitcode}"
    finally:
        process.kill()
        process.join()
        receiver.close()
    run.solver, run.file, run.options, run.cap = solver, file.name, options, cap
    return run


def _serve(sender: Connection, call: Callable[[], Run], cap: float, repeats: int) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    try:
        sender.send(_repeat(call, repeats))
    except Exception:
        sender.send(Run("failed", cap, details={"error": traceback.format_exc()}))


def _repeat(call: Callable[[], Run], repeats: int) -> Run:
    run = call()
    run.first_seconds, run.megabytes = run.seconds, megabytes()
    times = [run.seconds]
    deadline = time.perf_counter() + 2 * REPEAT_SECONDS  # reading is not timed, and may be slow
    while (
        run.proven and len(times) < repeats and sum(times) < REPEAT_SECONDS and time.perf_counter() < deadline
    ):
        times.append(call().seconds)
    run.seconds = statistics.median_low(times)
    return run
