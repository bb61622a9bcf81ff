"""Standard output carries answers and standard error the rest. Either may be closed at any time."""

from __future__ import annotations

import contextlib
import io
import os
import signal
import sys
from types import FrameType
from typing import TextIO

from rdsolve.cli.arguments import UsageError
from rdsolve.core.errors import CheckpointError, FormatError, ModelError

REJECTED, BAD_INPUT, FAULT = 1, 2, 70

_signals_heard: list[int] = []


def prepare_streams() -> None:
    """Let any name be printed, whatever the locale, and stand in for a stream that the caller closed."""
    for name in ("stdin", "stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "r" if name == "stdin" else "w"))  # noqa: SIM115
        elif name != "stdin" and isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def prepare_signals() -> None:
    """Have SIGTERM, which `timeout` and batch systems send, bring out the best answer as Ctrl-C does."""

    def terminate(number: int, frame: FrameType | None) -> None:
        handler = signal.getsignal(signal.SIGINT)
        # `timeout` sends it twice, and a second Ctrl-C would cut the last slice short.
        if not _signals_heard:
            _signals_heard.append(number)
            (handler if callable(handler) else signal.default_int_handler)(signal.SIGINT, frame)

    signal.signal(signal.SIGTERM, terminate)


def interrupted() -> int:
    """The exit code after a signal."""
    return 128 + (_signals_heard[0] if _signals_heard else signal.SIGINT)


def say(text: str, end: str = "\n") -> bool:
    """Print to standard output. Returns False if its reader has just been found gone."""
    try:
        print(text, end=end, flush=True)
    except OSError as error:
        _discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise OSError(error.errno, error.strerror, "standard output") from None
        return False
    return True


def tell(text: str) -> None:
    """Print to standard error, if anything still reads it."""
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """Otherwise Python would try the write again as it exits, and report the failure."""
    with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def plain(item: object) -> str:
    """A name or a message on one line, and with no control characters for a terminal to obey."""
    text = str(item)
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def complain(error: Exception, label: str | None = None) -> int:
    """Report a failure in one line, and return the exit code for it."""
    code, place = BAD_INPUT, f"{label}: " if label else ""
    if isinstance(error, OSError):
        place = place if error.filename is None else f"{error.filename}: "
        message = place + (error.strerror or str(error))
    elif isinstance(error, FormatError | CheckpointError):
        message = str(error)
    elif isinstance(error, UsageError | ModelError):
        message = f"{place}{error}"
    elif isinstance(error, MemoryError):
        message = f"{place}out of memory"
    else:
        if os.environ.get("RDSOLVE_TRACEBACK"):
            import traceback

            traceback.print_exception(error)
        code = FAULT
        message = f"{place}internal error ({type(error).__name__}: {error}); RDSOLVE_TRACEBACK=1 shows where"
    tell(f"rdsolve: {plain(message)}")
    return code
