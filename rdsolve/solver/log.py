"""Tells the standard logger "rdsolve" of a solve, if the program listens."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from rdsolve.core.wording import counted
from rdsolve.solver.progress import State, line

if TYPE_CHECKING:
    from logging import Logger

    from rdsolve.model import Model
    from rdsolve.solver.result import Result

DEBUG, INFO = 10, 20


class Log:
    """The start, each improvement, the notes and the end of one solve."""

    def __init__(self, logger: Logger, level: int) -> None:
        self.logger, self.level = logger, level

    def begin(self, model: Model) -> None:
        sizes = counted(len(model.names), "variable"), counted(model.constraint_count, "constraint")
        self.logger.log(self.level, "solving %s and %s", *sizes)

    def step(self, state: State, phase: str = "") -> None:
        self.logger.log(self.level, "%s", line(state, phase).strip())

    def end(self, result: Result) -> None:
        for note in result.notes:
            self.logger.log(self.level, "note: %s", note)
        self.step(result, result.status + ", interrupted" * result.interrupted)


def listening(level: int = INFO) -> Log | None:
    """A program that has not imported `logging` has not set it up, and need not pay for the import."""
    logging = sys.modules.get("logging")
    if logging is None or not (logger := logging.getLogger("rdsolve")).isEnabledFor(level):
        return None
    return Log(logger, level)
