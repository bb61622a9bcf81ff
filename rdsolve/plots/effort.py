"""How a search went: objective and bound over time, and the effort of each doll."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, MaxNLocator
from numpy.typing import NDArray

from rdsolve.plots.style import BLUE, FAINT, ORANGE, dress, excuse
from rdsolve.solver.result import Result

MOST_MARKERS = 20
EARLY = 0.02  # of the search's time


def draw_progress(axes: Axes, result: Result) -> None:
    title = "Objective and bound"
    moments = [*result.history, (result.seconds, result.objective, result.bound)]
    times = np.array([moment[0] for moment in moments])
    objectives, bounds = (np.array([_height(moment[k]) for moment in moments]) for k in (1, 2))
    if np.isnan(objectives).all() and np.isnan(bounds).all():
        excuse(axes, title, "no solution exists")
        return
    unit = "seconds" if result.seconds >= 1 else "milliseconds"
    times *= 1 if result.seconds >= 1 else 1000
    axes.fill_between(times, objectives, bounds, step="post", color=BLUE, alpha=0.08, linewidth=0)
    for heights, label, colour in [(bounds, "proven bound", ORANGE), (objectives, "best solution", BLUE)]:
        moved = np.flatnonzero(np.diff(heights, prepend=np.nan) != 0).tolist()
        marks = moved if len(moved) <= MOST_MARKERS else []
        axes.step(times, heights, "o-", where="post", color=colour, label=label, ms=3.5, markevery=marks)
    dress(axes, title, unit, "violations" if result._model.valuation == "lexicographic" else "")
    axes.set_xlim(0, 1.04 * times[-1] or 1)
    # The first bound is often so loose that it would flatten the rest of the search.
    settled = max(int(np.searchsorted(times, times[0] + EARLY * (times[-1] - times[0]))) - 1, 0)
    low, high = (pick([objectives[settled:], bounds[settled:]]) for pick in (np.nanmin, np.nanmax))
    if high > low:
        axes.set_ylim(low - 0.08 * (high - low), high + 0.08 * (high - low))
    axes.grid(axis="y", color=FAINT)
    axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 9))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=isinstance(result.bound, int | tuple)))
    axes.legend(frameon=False, fontsize=9)


def _height(valuation: Any) -> float:
    if valuation is None:
        return np.nan
    return len(valuation) if isinstance(valuation, tuple) else float(valuation)


def draw_dolls(axes: Axes, result: Result) -> None:
    title = "Effort per doll"
    if not result.dolls:
        excuse(axes, title, "this search solved no dolls")
        return
    nodes: NDArray[np.float64] = np.array([doll.nodes for doll in result.dolls], float)
    edges = np.arange(len(nodes) + 1) + 0.5
    axes.fill_between(edges, 0, np.append(nodes, nodes[-1]), step="post", color=BLUE, linewidth=0.4)
    axes.set_yscale("symlog", linthresh=1, linscale=0.3)
    dress(axes, title, "dolls, in the order solved", "nodes")
    axes.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.6 * max(nodes.max(), 7)))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    axes.grid(axis="y", color=FAINT)
