"""A solution along the order of declaration: a satellite day with a lane per camera, or a lane per value."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from rdsolve.instances.spot5 import FRONT, MIDDLE, REAR, REJECTED, STEREO, WAYS, weights_if_satellite
from rdsolve.plots.style import BLUE, FAINT, GREY, dress, excuse
from rdsolve.solver.result import Result

LANES = {FRONT: 3.3, MIDDLE: 2.3, REAR: 1.3, REJECTED: 0.0}
MOST_LANE_LABELS = 16
WARM_TO_COOL = ["#c22f1c", "#ee9b2c", "#3a9d7c", "#1f5fa8", "#8fb4d9"]
MOST_CLASSES = len(WARM_TO_COOL)


def draw_timeline(axes: Axes, result: Result) -> None:
    if not result.assignment:
        excuse(axes, "Solution", "there is none to draw")
        return
    values, weights = list(result.assignment.values()), weights_if_satellite(result._model)
    if weights is None:
        _draw_values(axes, values)
    else:
        _draw_day(axes, np.array(values), weights)
    axes.set_xlim(-1, len(values))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _draw_day(axes: Axes, ways: Any, weights: list[Any]) -> None:
    """The heavier a photograph, the taller and warmer its bar."""
    classes = np.array_split(
        np.array(sorted(set(weights), reverse=True), object), min(len(set(weights)), MOST_CLASSES)
    )
    colours = [WARM_TO_COOL[k] for k in np.linspace(0, MOST_CLASSES - 1, len(classes)).round().astype(int)]
    for lane in (FRONT, MIDDLE, REAR):
        axes.axhspan(LANES[lane] - 0.45, LANES[lane] + 0.45, color=FAINT, alpha=0.4, linewidth=0)
    axes.vlines(
        np.flatnonzero(ways == STEREO), LANES[REAR], LANES[FRONT], color=GREY, lw=0.5, alpha=0.55, zorder=1
    )
    handles: list[Any] = []
    for rank, (members, colour) in enumerate(zip(classes, colours, strict=True)):
        inside = np.array([members[-1] <= weight <= members[0] for weight in weights])
        height = 0.82 - 0.5 * rank / max(len(classes) - 1, 1)
        for lane, level in LANES.items():
            here = (ways == lane) | ((ways == STEREO) & (lane in (FRONT, REAR)))
            _bars(axes, np.flatnonzero(inside & here), level, height, colour)
        span = f"{members[0]}" if len(members) == 1 else f"{members[-1]} to {members[0]}"
        taken = (inside & (ways != REJECTED)).sum()
        handles.append(Patch(color=colour, label=f"{'weight ' * (not rank)}{span}: {taken}/{inside.sum()}"))
    handles.append(Line2D([], [], color=GREY, marker="|", ms=9, linestyle="", label="stereo pair"))
    title = f"{(ways != REJECTED).sum():,} of {len(ways):,} photographs taken"
    dress(axes, title, "requests, in chronological order")
    axes.set_yticks(list(LANES.values()), [WAYS.get(lane, "rejected") for lane in LANES], fontsize=9.5)
    axes.set_ylim(-0.55, LANES[FRONT] + 0.55)
    axes.spines["left"].set_visible(False)
    place: dict[str, Any] = {
        "loc": "lower right",
        "bbox_to_anchor": (1, 1),
        "borderaxespad": 0,
        "ncols": len(handles),
    }
    axes.legend(handles=handles, frameon=False, fontsize=8.5, handlelength=0.9, columnspacing=1.2, **place)


def _draw_values(axes: Axes, values: list[Hashable]) -> None:
    lanes: list[Any] = list(dict.fromkeys(values))
    lanes.sort(key=None if all(isinstance(lane, int | float) for lane in lanes) else str)
    level = {lane: number for number, lane in enumerate(lanes)}
    _bars(axes, np.arange(len(values)), np.array([level[value] for value in values]), 0.7, BLUE)
    dress(axes, "The value of each variable", "variables, in order of declaration")
    ticks = range(0, len(lanes), -(-len(lanes) // MOST_LANE_LABELS))
    axes.set_yticks(ticks, [f"{lanes[tick]!s:.24}" for tick in ticks], parse_math=False)
    axes.set_ylim(len(lanes) - 0.4, -0.6)
    axes.grid(axis="y", color=FAINT)


def _bars(axes: Axes, places: Any, levels: Any, height: float, colour: Any) -> None:
    centres = np.stack(np.broadcast_arrays(places, levels), axis=-1)
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [0.4, height / 2]
    axes.add_collection(PolyCollection(centres[:, None] + corners, color=colour, linewidth=0.3, zorder=2))
