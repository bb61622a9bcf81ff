"""Pictures of a problem and of its solve. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

import importlib.util
import io
import os
from typing import TYPE_CHECKING

from rdsolve.core.atomic import write_atomically
from rdsolve.core.errors import ModelError
from rdsolve.model.problem import Problem
from rdsolve.satellites.answer import Schedule
from rdsolve.solver.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = ("timeline", "progress", "dolls", "band")
SCHEDULE_KINDS = ("timeline", "map")
FORMATS = ("png", "svg", "pdf")


def plot(
    subject: Result | Problem | Schedule,
    path: str | os.PathLike[str] | None = None,
    *,
    kind: str | None = None,
) -> Figure:
    """Draw a result, a schedule or a problem's band, and return the Matplotlib figure.

    Parameters
    ----------
    path : path, optional
        A .png, .svg or .pdf file to write the picture to.
    kind : {"timeline", "progress", "dolls", "band", "map"}, optional
        The solution with a lane per camera (or per value); objective and bound over time; the nodes that each
        doll took; which variables share a constraint, as given and reordered. By default, all that apply.
        A schedule has a timeline, with a lane per satellite, and a map.

    Raises
    ------
    ImportError
        If Matplotlib is not installed; it comes with the extra ``plot``.
    """
    if not isinstance(subject, Result | Problem | Schedule):
        raise ModelError(f"expected a Result or a Problem, or a Schedule, not {subject!r:.200}")
    kinds = SCHEDULE_KINDS if isinstance(subject, Schedule) else KINDS
    if kind is not None and kind not in kinds:
        raise ModelError(f"kind must be one of {', '.join(kinds)}, not {kind!r:.200}")
    if isinstance(subject, Problem) and kind not in (None, "band"):
        raise ModelError(f"a {kind} picture needs a Result; solve the problem first")
    format = picture_format("picture.png" if path is None else path)
    from rdsolve.plots.layout import compose

    figure = compose(subject, kind)
    if path is not None:
        picture = io.BytesIO()
        figure.savefig(picture, format=format)
        write_atomically(path, picture.getvalue())
    return figure


def picture_format(path: str | os.PathLike[str]) -> str:
    """The format to draw a file in, if it can be drawn."""
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"expected a path, not {type(path).__name__}; the figure's savefig takes open files")
    format = os.path.splitext(path)[1].lower().removeprefix(".")
    if format not in FORMATS:
        raise ModelError(f"a picture's name must end in .png, .svg or .pdf, unlike {os.fspath(path)!r}")
    if importlib.util.find_spec("matplotlib") is None:
        raise ImportError("pictures need Matplotlib: pip install matplotlib")
    return format
