"""Gives a search its slices of work, and between them sees to the clock and to Ctrl-C."""

from __future__ import annotations

import math
import signal
import sys
import threading
from collections.abc import Callable
from time import perf_counter
from typing import Any

from rdsolve.core.cores import available_cores
from rdsolve.solver import tuning


class Slices:
    """`deadline` is by `perf_counter`. With no number of `threads`, they are the cores available."""

    def __init__(self, deadline: float, threads: int | None) -> None:
        self.deadline, self._threads = deadline, threads
        self.interrupted = False
        self.notes: list[str] = []
        self._heard = _asyncio_interrupts() if "asyncio" in sys.modules else None

    def run(self, go_on: Callable[[int, int], bool], has_solution: Callable[[], bool]) -> bool:
        """Call `go_on` with work and threads while it is true. Returns False if a slice was cut short.

        The clock shortens slices that would overrun, but not on one thread without a time limit, so that such
        a solve always does the same work.
        """
        work, threads, handling, began = tuning.FIRST_SLICE, 1, None, perf_counter()
        first = began
        try:
            while go_on(work, threads) and not self.interrupted:
                if self._heard is not None and self._heard():
                    self.interrupted = True
                    break
                now = perf_counter()
                if now >= self.deadline and (
                    has_solution() or now >= self.deadline + tuning.SECONDS_OF_GRACE
                ):
                    break
                if handling is None:
                    handling = self._handle_interrupts()
                if threads == 1 and now - first > tuning.SECONDS_ALONE:
                    threads = int(self._threads or available_cores())
                longest = min(2 * work, tuning.LONGEST_SLICE)
                if threads > 1 or self.deadline < math.inf:
                    seconds = min(self.deadline - now, tuning.LONGEST_SECONDS)
                    fitting = int(work * seconds / max(now - began, 1e-9))
                    longest = min(longest, max(fitting, tuning.FIRST_SLICE))
                work, began = longest, now
        except KeyboardInterrupt:
            self.interrupted = True
            return False
        except MemoryError:
            self.notes.append("the search ran out of memory; a lower memory limit may let it go further")
            return False
        finally:
            if handling:
                signal.signal(signal.SIGINT, handling)
        return True

    def finish(self, task: Callable[[], None]) -> None:
        """Do what an answer still needs. A first Ctrl-C waits for it."""
        handling = self._handle_interrupts()
        try:
            task()
        finally:
            if handling:
                signal.signal(signal.SIGINT, handling)

    def _handle_interrupts(self) -> Any:
        """Have Ctrl-C wait for the end of the slice, unless the program has its own use for it.

        Returns the handler to put back, or False. An event loop's gives way, as it only leaves word for a
        loop that cannot run until the solve is over.
        """

        def interrupt(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        if threading.current_thread() is not threading.main_thread():
            return False
        handler = signal.getsignal(signal.SIGINT)
        package = str(getattr(getattr(handler, "func", handler), "__module__", "")).partition(".")[0]
        if handler is not signal.default_int_handler and package not in ("asyncio", "ipykernel"):
            return False
        return signal.signal(signal.SIGINT, interrupt)


def _asyncio_interrupts() -> Callable[[], bool] | None:
    """Under `asyncio.run`, a test of whether it has had a Ctrl-C since now.

    Only the main thread hears signals, and `asyncio.run` would wait for a solve on another to end by itself.
    """
    runner = getattr(getattr(signal.getsignal(signal.SIGINT), "func", None), "__self__", None)
    before = getattr(runner, "_interrupt_count", None)
    return None if before is None else lambda: getattr(runner, "_interrupt_count", 0) > before
