"""The `rdsolve` command."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from rdsolve.cli.arguments import build_parser
from rdsolve.cli.terminal import BAD_INPUT, complain, interrupted, prepare_signals, prepare_streams, say, tell


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, by default the process's own, and return its exit code."""
    if arguments is None:
        arguments = sys.argv[1:]
        _prepare_process()
    try:
        parser = build_parser(arguments[0] if arguments else "")
        if not arguments:
            tell(parser.format_help().rstrip())
            return BAD_INPUT
        parsed = parser.parse_args(arguments)
        code: int = import_module(f"rdsolve.cli.{parsed.command}").run(parsed)
        return code
    except SystemExit:  # after --help or --version
        say("", end="")
        return 0
    except KeyboardInterrupt:
        tell("rdsolve: interrupted")
        return interrupted()
    except BrokenPipeError:
        say("", end="")
        return 0
    except Exception as error:
        return complain(error)


def _prepare_process() -> None:
    """Most solves are shorter than NumPy's import, so what a process spends around them matters."""
    import atexit

    prepare_streams()
    prepare_signals()
    # Nothing here uses BLAS, whose threads would spin on the other cores as soon as NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, and the collection at exit would visit them all again.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
