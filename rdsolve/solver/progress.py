"""Shows a long solve's progress on standard error: live on a terminal, and as plain lines elsewhere."""

from __future__ import annotations

import contextlib
import math
import os
import sys
from typing import TYPE_CHECKING, Any, Protocol

from rdsolve.core.wording import percent, shown
from rdsolve.solver import tuning

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.live import Live


class State(Protocol):
    """Where a solve stands, as a `Result` tells it. It may have a `phase` too: what it is doing, in words."""

    @property
    def status(self) -> str: ...
    @property
    def objective(self) -> Any: ...
    @property
    def bound(self) -> Any: ...
    @property
    def gap(self) -> float | None: ...
    @property
    def nodes(self) -> int: ...
    @property
    def seconds(self) -> float: ...


def standing(state: State) -> list[tuple[str, str]]:
    facts = [("objective", shown(state.objective)), ("bound", shown(state.bound))]
    if state.gap is not None:
        facts.append(("gap", percent(state.gap)))
    return [*facts, ("nodes", f"{state.nodes:,}")]


def line(state: State, phase: str = "") -> str:
    words = [] if state.status == "infeasible" else map(" ".join, standing(state))
    return "  ".join([f"{state.seconds:7.1f} s", *words, phase]).rstrip()


def print_line(state: State, phase: str = "") -> None:
    # A log that nobody reads any more is no reason to lose the search.
    with contextlib.suppress(OSError, ValueError):
        if sys.stderr is not None:
            print(line(state, phase), file=sys.stderr, flush=True)


class Progress:
    """A watcher for one solve, which shows nothing. Call it as often as you like, and then close it."""

    def __call__(self, state: State, phase: str | None = None) -> None:
        if state.seconds >= tuning.SECONDS_SILENT and state.status not in ("optimal", "infeasible"):
            self.show(state, phase or getattr(state, "phase", None) or "")

    def show(self, state: State, phase: str) -> None:
        pass

    def close(self) -> None:
        pass


class LogLines(Progress):
    """A line when the objective, the bound or the phase has moved, and now and then if not. They thin out."""

    def __init__(self) -> None:
        self.last: tuple[Any, Any, str] | None = None
        self.next_if_moved = self.next_anyway = 0.0

    def show(self, state: State, phase: str) -> None:
        now, news = state.seconds, (state.objective, state.bound, phase)
        if now >= (self.next_anyway if news == self.last else self.next_if_moved):
            self.last = news
            self.next_if_moved = now + min(max(tuning.SECONDS_SILENT, now / 10), 10)
            self.next_anyway = now + min(max(5, now / 2), 60)
            print_line(state, phase)


class LiveDisplay(Progress):
    """Two lines that are redrawn in place, and erased at the end.

    The bar is the time limit's, if there is one: nothing tells how much of a search remains.
    """

    def __init__(self, label: str, time_limit: float | None) -> None:
        self.label = label
        self.time_limit = None if time_limit in (None, math.inf) else float(time_limit or 0)
        self.live: Live | None = None
        self.next_frame = 0.0

    def show(self, state: State, phase: str) -> None:
        if state.seconds < self.next_frame:
            return
        self.next_frame = state.seconds + tuning.SECONDS_PER_FRAME
        if self.live is None:
            from rich.console import Console
            from rich.live import Live

            self.live = Live(
                console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False
            )
            self.live.start()
        self.live.update(self._frame(state, phase), refresh=True)

    def _frame(self, state: State, phase: str) -> RenderableType:
        from rich.console import Group
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        facts = [Text.assemble((f"{name} ", "dim"), (value, "bold")) for name, value in standing(state)]
        clock = f"{state.seconds:.1f} s" + ("" if self.time_limit is None else f" of {self.time_limit:g}")
        below = Table.grid(padding=(0, 2))
        below.add_row(
            Text(self.label, no_wrap=True, overflow="ellipsis"),
            ProgressBar(self.time_limit or None, state.seconds, width=24),
            Text(clock, "dim", no_wrap=True),
            Text(phase, no_wrap=True, overflow="ellipsis"),
        )
        return Group(Text("  ").join(facts), below)

    def close(self) -> None:
        if self.live is not None:
            self.live.stop()


def watcher(label: str, time_limit: float | None) -> Progress:
    """The display that suits standard error."""
    live = sys.stderr is not None and sys.stderr.isatty()
    live = live and os.environ.get("TERM") not in ("dumb", "unknown")
    return LiveDisplay(label, time_limit) if live else LogLines()
