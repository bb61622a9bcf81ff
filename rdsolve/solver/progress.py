"""Shows a long solve's progress on standard error: live on a terminal, and as plain lines elsewhere."""

from __future__ import annotations

import contextlib
import os
import sys
from typing import TYPE_CHECKING, Any

from rdsolve.core.wording import percent, shown

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.live import Live

    from rdsolve.solver.result import Result

SECONDS_SILENT = 0.5
SECONDS_PER_FRAME = 0.125


def standing(result: Result) -> list[tuple[str, str]]:
    facts = [("objective", shown(result.objective)), ("bound", shown(result.bound))]
    if result.gap is not None:
        facts.append(("gap", percent(result.gap)))
    return [*facts, ("nodes", f"{result.nodes:,}")]


def _is_over(result: Result) -> bool:
    return result.status in ("optimal", "infeasible")


class Progress:
    """A watcher for one solve, which shows nothing."""

    def __call__(self, result: Result) -> None:
        pass

    def close(self) -> None:
        pass


class LogLines(Progress):
    """A line when the objective or the bound has moved, and now and then if not. Lines thin out with time."""

    def __init__(self) -> None:
        self.last: tuple[Any, Any] | None = None
        self.next_if_moved = self.next_anyway = SECONDS_SILENT

    def __call__(self, result: Result) -> None:
        now, state = result.seconds, (result.objective, result.bound)
        if now < (self.next_anyway if state == self.last else self.next_if_moved) or _is_over(result):
            return
        self.last = state
        self.next_if_moved = now + min(max(SECONDS_SILENT, now / 10), 10)
        self.next_anyway = now + min(max(5, now / 2), 60)
        done, total = result.doll_progress
        facts = [("dolls", f"{done}/{total}")] * (total > 0) + standing(result)
        # A log that nobody reads any more is no reason to lose the search.
        with contextlib.suppress(OSError):
            print(f"{now:7.1f} s", *map(" ".join, facts), sep="  ", file=sys.stderr, flush=True)


class LiveDisplay(Progress):
    """Two lines that are redrawn in place, and erased at the end."""

    def __init__(self, label: str, time_limit: float | None) -> None:
        self.label, self.time_limit = label, time_limit
        self.live: Live | None = None
        self.next_frame = SECONDS_SILENT

    def __call__(self, result: Result) -> None:
        if result.seconds < self.next_frame or _is_over(result):
            return
        self.next_frame = result.seconds + SECONDS_PER_FRAME
        if self.live is None:
            from rich.console import Console
            from rich.live import Live

            self.live = Live(
                console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False
            )
            self.live.start()
        self.live.update(self._frame(result), refresh=True)

    def _frame(self, result: Result) -> RenderableType:
        from rich.console import Group
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        done, total = result.doll_progress
        clock = f"{result.seconds:.1f} s" + ("" if self.time_limit is None else f" of {self.time_limit:g}")
        top = Table.grid(padding=(0, 2))
        top.add_row(
            Text(self.label, "bold", no_wrap=True, overflow="ellipsis"),
            ProgressBar(total or None, done, width=24),
            Text(f"{done:,}/{total:,} dolls" if total else "searching", no_wrap=True),
            Text(clock, "dim", no_wrap=True),
        )
        facts = [Text.assemble((f"{name} ", "dim"), (value, "bold")) for name, value in standing(result)]
        return Group(top, Text("  ").join(facts))

    def close(self) -> None:
        if self.live is not None:
            self.live.stop()


def watcher(label: str, time_limit: float | None) -> Progress:
    """The display that suits standard error."""
    live = sys.stderr.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")
    return LiveDisplay(label, time_limit) if live else LogLines()
