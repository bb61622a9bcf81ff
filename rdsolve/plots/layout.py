"""Chooses the panels, and puts them on a page."""

from __future__ import annotations

import io

from matplotlib.figure import Figure

from rdsolve.core.wording import counted, shown
from rdsolve.instances.spot5 import weights_if_satellite
from rdsolve.model.problem import Problem
from rdsolve.plots.band import draw_band
from rdsolve.plots.effort import draw_dolls, draw_progress
from rdsolve.plots.style import INK
from rdsolve.plots.timeline import draw_timeline
from rdsolve.satellites.answer import Schedule
from rdsolve.solver.result import Result

DOTS_PER_INCH = 140
INCHES = {"timeline": (11, 3.0), "progress": (7, 4), "dolls": (7, 4), "band": (8.4, 4.4)}


class Picture(Figure):
    """A figure that a notebook shows without pyplot having been set up."""

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        self.savefig(png, format="png", dpi=96)
        return png.getvalue()


def compose(subject: Result | Problem | Schedule, kind: str | None) -> Figure:
    figure = Picture(dpi=DOTS_PER_INCH, facecolor="white")
    figure.set_layout_engine("constrained", h_pad=0.09, w_pad=0.12)
    if isinstance(subject, Schedule):
        from rdsolve.plots.schedule import draw_schedule  # it needs the extra `satellites`

        draw_schedule(figure, subject, kind)
    elif isinstance(subject, Problem) or kind == "band":
        figure.set_size_inches(INCHES["band"])
        draw_band(figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2), subject._model)
    elif kind is not None:
        figure.set_size_inches(INCHES[kind])
        draw = {"timeline": draw_timeline, "progress": draw_progress, "dolls": draw_dolls}[kind]
        draw(figure.add_subplot(), subject)
    else:
        _overview(figure, subject)
    return figure


def _overview(figure: Figure, result: Result) -> None:
    model = result._model
    satellite = result.assignment is not None and weights_if_satellite(model) is not None
    heights = [2.9] * satellite + [3.1]
    figure.set_size_inches(13 if result.dolls else 11, sum(heights) + 0.4)
    rows = figure.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0]
    if satellite:
        draw_timeline(rows[0].add_subplot(), result)
    widths = [1.35, 1.35, 1, 1] if result.dolls else [2, 1, 1]
    panels = rows[-1].subplots(1, len(widths), width_ratios=widths)
    draw_progress(panels[0], result)
    if result.dolls:
        draw_dolls(panels[1], result)
    draw_band(panels[-2], panels[-1], model)
    outcome = f"{result.status}" + (
        "" if result.objective is None else f", objective {shown(result.objective):.60}"
    )
    title = f"{model.name or counted(len(model.names), 'variable'):.60}: {outcome}"
    figure.suptitle(title, x=0.012, ha="left", fontsize=13, fontweight="bold", color=INK, parse_math=False)
