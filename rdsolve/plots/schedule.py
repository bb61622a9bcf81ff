"""A constellation's schedule: a map of the requests, and a lane per satellite with its battery and memory."""

from __future__ import annotations

from datetime import datetime, timezone
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from rdsolve.core.arrays import Doubles
from rdsolve.core.wording import counted
from rdsolve.plots.land import outlines
from rdsolve.plots.style import BLUE, FAINT, GREY, INK, ORANGE, dress, excuse
from rdsolve.satellites.answer import Schedule
from rdsolve.satellites.check import Frames, check

GREEN, PURPLE, LAND = "#2f9470", "#8a5bb8", "#eeece6"
WIDTH, MAP_HEIGHT = 11, 4.6  # inches
LANE, NARROWEST_LANE, ALL_LANES, MOST_INCHES = 0.42, 0.15, 7, 32  # lanes narrow to fit in ALL_LANES
MOST_REVOLUTIONS = 120  # more ground tracks than this would hide the map
MOST_NAMED = 30  # requests on the map
LEAST_DEGREES = 40  # across a map that shows land, whose outlines are rough
DAY = 86400


def draw_schedule(figure: Figure, schedule: Schedule, kind: str | None) -> None:
    count = len(schedule.mission.satellites)
    lanes = min(max(min(count * LANE, ALL_LANES), count * NARROWEST_LANE), MOST_INCHES)
    panels = {"map": (_draw_map, MAP_HEIGHT), "timeline": (_draw_lanes, lanes + 0.9)}
    draws, heights = zip(*(panel for name, panel in panels.items() if kind in (None, name)), strict=True)
    figure.set_size_inches(WIDTH, sum(heights) + 0.4)
    rows = figure.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0]
    for draw, row in zip(draws, rows, strict=True):
        draw(row.add_subplot(), schedule)
    title = f"{counted(count, 'satellite')}, {counted(len(schedule.mission.requests), 'request')}: "
    title += schedule.status + ("" if schedule.objective is None else f", weight {schedule.objective}")
    title += f" of at most {schedule.bound}" * (schedule.status == "feasible")
    figure.suptitle(title, x=0.012, ha="left", fontsize=13, fontweight="bold", color=INK)


def _draw_map(axes: Axes, schedule: Schedule) -> None:
    """The heavier a request, the larger its mark."""
    requests = schedule.mission.requests
    places = np.array([((r.longitude + 180) % 360 - 180, r.latitude) for r in requests]).reshape(-1, 2)
    weights = np.array([float(request.weight) for request in requests])
    sizes = (0.3 + weights / (weights.max(initial=0) or 1)) * np.clip(700 / (len(weights) + 1) ** 0.55, 3, 36)
    west, east, south, north = _bounds(places)
    if east - west >= LEAST_DEGREES:
        axes.add_collection(PolyCollection(outlines(), facecolor=LAND, linewidth=0, zorder=0))
    axes.add_collection(LineCollection(_ground_tracks(schedule), color=BLUE, alpha=0.13, linewidth=0.5))
    observed = {observation.request for observation in schedule.observations}
    causes = [getattr(schedule.left_out.get(r.id), "cause", "no plan") for r in requests]
    groups = np.array(["observed" if r.id in observed else c for r, c in zip(requests, causes, strict=True)])
    styles: dict[str, dict[str, Any]] = {
        "observed": {"color": BLUE, "linewidth": 0, "alpha": 0.85},
        "displaced": {"color": ORANGE, "marker": "x", "linewidth": 0.9},
        "battery": {"color": GREEN, "marker": "x", "linewidth": 0.9},
        "memory": {"color": PURPLE, "marker": "x", "linewidth": 0.9},
        "never in sight": {"facecolor": "none", "edgecolor": GREY, "linewidth": 0.6},
    }
    for group in dict.fromkeys([*styles, *causes]):
        if (members := groups == group).any():
            style = styles.get(group, {"color": GREY, "marker": "+", "linewidth": 0.7})
            x, y = places[members].T
            axes.scatter(x, y, s=sizes[members], label=f"{group}: {members.sum():,}", **style)
    for request, place in zip(requests, places.tolist(), strict=True) if len(requests) <= MOST_NAMED else ():
        name = f"{request.name or request.id:.24}"
        axes.annotate(name, place, (5, 3), textcoords="offset points", size=8, color=INK, parse_math=False)
    dress(axes, "Requests")
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}°")
    for handle in _legend(axes, axes.get_legend_handles_labels()[0]):
        handle.set_sizes([24])


def _bounds(places: Doubles) -> tuple[float, float, float, float]:
    """West, east, south and north of a view of the requests that has about the panel's shape."""
    low, high = (
        (places.min(axis=0), places.max(axis=0)) if len(places) else np.array([[-180, -90], [180, 90]])
    )
    shape = np.array([WIDTH / MAP_HEIGHT, 1])
    half = np.minimum(shape * max(0.58 * ((high - low) / shape).max(), 0.05), [180, 90])
    half[1] = min(half[1], max(0.58 * (high - low)[1], half[0] / shape[0]))
    centre = np.clip((low + high) / 2, half - [180, 90], [180, 90] - half)
    return centre[0] - half[0], centre[0] + half[0], centre[1] - half[1], centre[1] + half[1]


def _ground_tracks(schedule: Schedule) -> list[Doubles]:
    satellites, frames = schedule.mission.satellites, Frames(schedule.mission)
    if sum(s.orbit.revolutions_per_day for s in satellites) * frames.horizon / DAY > MOST_REVOLUTIONS:
        return []
    tracks = []
    for satellite in satellites:
        x, y, z = frames.position(satellite, np.arange(0, frames.horizon, 20.0)).T
        track = np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
        tracks += np.split(track, np.flatnonzero(abs(np.diff(track[:, 0])) > 180) + 1)
    return tracks


def _draw_lanes(axes: Axes, schedule: Schedule) -> None:
    """A lane's floor is an empty battery or memory, and its ceiling a full one."""
    if schedule.objective is None:
        excuse(axes, "Satellites", "there is no plan to draw")
        return
    mission, levels = schedule.mission, check(schedule.mission, schedule.observations).levels
    lanes = {satellite.name: lane for lane, satellite in enumerate(mission.satellites)}
    start, end = _days(mission.start), _days(mission.end)
    shadows: list[Any] = []
    closed: list[Any] = []
    curves: dict[str, list[Doubles]] = {"battery": [], "memory": []}
    for lane, satellite in enumerate(mission.satellites):
        closed += [(lane, _days(begin), _days(until)) for begin, until in satellite.unavailable]
        if (level := levels.get(satellite.name)) is None:
            continue
        times = start + level.times / DAY
        edges = times[np.flatnonzero(np.diff(level.lit, prepend=True, append=True))]
        shadows += [(lane, *shadow) for shadow in edges.reshape(-1, 2)]
        for name, values in (("battery", level.battery_wh), ("memory", level.memory_mb)):
            if values is not None:
                share = values / (getattr(satellite, name)[0] or 1)
                curves[name].append(np.column_stack([times, lane + 0.42 - 0.84 * share]))
    observed = [(lanes[o.satellite], _days(o.start), _days(o.end)) for o in schedule.observations]
    _bars(axes, [(lane, start, end) for lane in lanes.values()], color="#f7f8fa", linewidth=0)
    handles: list[Any] = []
    for label, spans, colour in (
        ("shadow", shadows, FAINT),
        ("unavailable", closed, "#f3cfb3"),
        ("observation", observed, BLUE),
    ):
        _bars(axes, spans, color=colour, linewidth=0.25 * (spans is observed))
        handles += [Patch(color=colour, label=label)] * bool(spans)
    for name, colour in (("battery", GREEN), ("memory", PURPLE)):
        axes.add_collection(LineCollection(curves[name], color=colour, linewidth=1.1))
        handles += [Line2D([], [], color=colour, label=f"{name}, empty to full")] * bool(curves[name])
    dress(axes, "Satellites", f"UTC, from {mission.start:%Y-%m-%d %H:%M}")
    axes.set(xlim=(start, end), ylim=(len(lanes) - 0.5, -0.5))
    named = list(lanes.items())[:: 1 + int(len(lanes) * NARROWEST_LANE // MOST_INCHES)]
    axes.set_yticks([lane for _, lane in named], [f"{name:.24}" for name, _ in named], parse_math=False)
    locator = dates.AutoDateLocator(timezone.utc)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, timezone.utc, show_offset=False))
    axes.spines["left"].set_visible(False)
    _legend(axes, handles)


def _days(time: datetime) -> float:
    return float(dates.date2num(time))


def _bars(axes: Axes, spans: list[Any], **style: Any) -> None:
    lane, begin, end = np.reshape(spans, (-1, 3)).T
    corners = [(begin, lane - 0.42), (end, lane - 0.42), (end, lane + 0.42), (begin, lane + 0.42)]
    axes.add_collection(PolyCollection(list(np.transpose(corners, (2, 0, 1))), snap=False, **style))


def _legend(axes: Axes, handles: list[Any]) -> list[Any]:
    if not handles:
        return []
    place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    spacing: dict[str, Any] = {"handlelength": 1, "columnspacing": 1.2, "ncols": len(handles)}
    return axes.legend(handles=handles, frameon=False, fontsize=8.5, **place, **spacing).legend_handles
