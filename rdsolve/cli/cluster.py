"""`solve --scheduler`: a Dask cluster as the executor."""

from __future__ import annotations

import contextlib
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from rdsolve.cli.arguments import UsageError
from rdsolve.solver.result import Result

SECONDS_TO_CONNECT = 10


@contextlib.contextmanager
def spread(
    arguments: Namespace, jobs: Sequence[Any], search: Callable[..., Result]
) -> Iterator[list[Callable[[], Result]]]:
    """For each job, a function that waits for its result. The cluster's threads each get a file."""
    with _connect(arguments.scheduler) as client:
        executor = client.get_executor(pure=False)
        if len(jobs) == 1:
            yield [partial(search, jobs[0], arguments, executor)]
            return
        stopping = threading.Event()

        def work(job: Any) -> Result:
            if stopping.is_set():
                raise KeyboardInterrupt
            result = search(job, arguments, executor, lambda _: stopping.is_set())
            result.interrupted = stopping.is_set()
            return result

        def wait(future: Future[Result]) -> Result:
            try:
                return future.result()
            except KeyboardInterrupt:
                stopping.set()
                result = future.result()
                result.interrupted = True
                return result

        with ThreadPoolExecutor(max(1, sum(client.nthreads().values()))) as pool:
            try:
                yield [partial(wait, pool.submit(work, job)) for job in jobs]
            finally:
                stopping.set()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError("--scheduler needs Dask: install rdsolve with its extra, [dask]") from None
    connect: Any = Client
    if not address:
        raise UsageError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        return connect(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot reach a Dask scheduler at {address}: {error}") from None
