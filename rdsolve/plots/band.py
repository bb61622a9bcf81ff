"""Which variables share a constraint, in the order given and in a narrow one."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.ticker import MaxNLocator

from rdsolve.core.arrays import Int64s
from rdsolve.engine.graph.order import graph_of, narrow
from rdsolve.model import Model
from rdsolve.plan.expand import expand
from rdsolve.plan.rounding import fitted
from rdsolve.plots.style import BLUE, FAINT, GREY, dress, excuse

MOST_PIXELS = 400


def draw_band(given: Axes, reordered: Axes, model: Model) -> None:
    """The graph is the one that is searched, so it has the planner's auxiliary variables after the user's."""
    network = expand(fitted(model))
    start, second = graph_of(network)
    count = len(network.sizes)
    first = np.repeat(np.arange(count), np.diff(start))
    if not len(first):
        for axes, title in [(given, "As given"), (reordered, "Reordered")]:
            excuse(axes, title, "no variables are linked")
        return
    place = np.argsort(narrow(start, second)[0])
    _draw_matrix(given, "As given", first, second.astype(np.int64), count, GREY)
    _draw_matrix(reordered, "Reordered", place[first], place[second], count, BLUE)


def _draw_matrix(axes: Axes, title: str, rows: Int64s, columns: Int64s, count: int, colour: str) -> None:
    pixels = min(count, MOST_PIXELS)
    linked = np.zeros((pixels, pixels))
    linked[rows * pixels // count, columns * pixels // count] = 1
    extent = (-0.5, count - 0.5, count - 0.5, -0.5)
    axes.imshow(linked, cmap=ListedColormap(["white", colour]), vmin=0, vmax=1, extent=extent)
    distances = np.abs(rows - columns)
    dress(
        axes,
        f"{title}: band {distances.max():,}, mean {distances.mean():.0f}",
        "variables that share a constraint",
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(4, integer=True))
    for spine in axes.spines.values():
        spine.set(visible=True, color=FAINT)
