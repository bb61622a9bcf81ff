"""Shows progress from a thread, because reading, checking and drawing are long calls that report nothing."""

from __future__ import annotations

import threading
from time import perf_counter
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from rdsolve.solver import progress, tuning

if TYPE_CHECKING:
    from rdsolve.satellites.answer import Schedule


class Ticker:
    """Shows the last standing that it has heard, if it is `shown` at all, until it is closed."""

    def __init__(self, shown: bool, time_limit: float | None = None, since: float = 0) -> None:
        self.began = perf_counter() - since
        self._latest: tuple[str, Schedule | None] = "reading", None
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._show, args=[time_limit], daemon=True)
        if shown:
            self._thread.start()

    def hear(self, phase: str, standing: Schedule) -> None:
        self._latest = phase, standing

    def _show(self, time_limit: float | None) -> None:
        display = progress.watcher("schedule", time_limit)
        while not self._closed.wait(tuning.SECONDS_PER_FRAME):
            phase, standing = self._latest
            facts = {name: getattr(standing, name, None) for name in ("objective", "bound", "gap")}
            # A display falls silent at a proof, and here the check and the picture come after it.
            state: Any = SimpleNamespace(status="unknown", nodes=getattr(standing, "nodes", 0), **facts)
            state.seconds = perf_counter() - self.began
            display(state, phase)
        display.close()

    def close(self) -> None:
        self._closed.set()
        if self._thread.is_alive():
            self._thread.join()
