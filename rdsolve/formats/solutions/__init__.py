"""Chooses the form of a solution file, to write or to read."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

from rdsolve.core.errors import FormatError, ModelError
from rdsolve.core.limits import Limits, checked
from rdsolve.formats.registry import FORMATS
from rdsolve.formats.source import Path, Source, load, suffix_of
from rdsolve.formats.writing import model_of, name_of, send

if TYPE_CHECKING:
    from rdsolve.model.problem import Problem
    from rdsolve.solver.result import Result

SOLUTION_FORMATS = ("sol", "spot", "maxsat", "mpe", "clq", "csv", "json")


def write_solution(result: Result, path: Path, *, format: str | None = None) -> None:
    """Save a result's assignment. The file is replaced at once, or not at all.

    Parameters
    ----------
    path : path or "-"
    format : {"sol", "spot", "maxsat", "mpe", "clq", "csv", "json"}, optional
        By default a suffix of ``.csv`` or ``.json`` tells, and otherwise the format of the problem's file.
        A problem that was built in Python gets CSV, or toulbar2's form if the suffix is ``.sol``.

    Raises
    ------
    FormatError
        If there is no solution and the form cannot say so; "json" and "maxsat" can.
    """
    from rdsolve.formats.solutions.writer import solution_text
    from rdsolve.solver.result import Result

    if not isinstance(result, Result):
        raise ModelError(f"expected a Result, not {type(result).__name__}")
    if format is not None and format not in SOLUTION_FORMATS:
        raise ModelError(f"format must be one of {', '.join(SOLUTION_FORMATS)}, not {format!r}")
    suffix = suffix_of(name_of(path))[1:]
    entry = FORMATS.get(result._model.format or "")
    customary = (entry and entry.solution) or ("sol" if suffix == "sol" else "csv")
    try:
        text = solution_text(result, format or (suffix if suffix in ("csv", "json") else customary))
    except FormatError as error:
        raise FormatError(error.cause, name_of(path)) from None
    send(text, path)


def read_solution(
    problem: Problem, source: Source, *, limits: Limits | None = None
) -> dict[Hashable, Hashable]:
    """Read a value for each of a problem's variables, by name, from a file in any form that is written.

    The content tells the form. An objective that the file claims is ignored, and no constraint is checked.

    Raises
    ------
    FormatError
        If a variable is missing or unknown, or a value is not in its domain.
    """
    from rdsolve.formats.solutions.reader import read_indices

    model, limits = model_of(problem), checked(limits)
    indices = read_indices(model, load(source, limits), limits)
    return {name: domain[i] for name, domain, i in zip(model.names, model.domains, indices, strict=True)}
