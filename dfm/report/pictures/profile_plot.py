"""The picture of a mission's profile."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from dfm import results
from dfm.model.wording import argument
from dfm.report.pictures import palette
from dfm.report.pictures.panels import grid, new_figure, require_panels, wrapped
from dfm.report.pictures.phase_marks import mark_phases
from dfm.report.pictures.sample_parts import value_ticks
from dfm.report.text import escape_controls, labelled


def profile(answers: Sequence[tuple[str, results.Profile]]) -> Figure:
    """A panel for each node of each answer, on one time axis. An answer's name tells it from the others."""
    nodes = [node for _, result in answers for node in result.nodes.values()]
    require_panels(len(nodes), argument("on"))
    heights = [
        1.3 if node.integral is not None else 0.3 + 0.2 * len(node.durations or ())
        for node in nodes
    ]
    figure = new_figure(8.5, 0.5 + sum(heights) + 0.15 * len(heights) + 0.9 * len(answers))
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    left = iter(panels)
    for name, result in answers:
        title = ": ".join(filter(None, [result.title or "Mission profile", name]))
        _mission([next(left) for _ in result.nodes], title, result)
    rows, unit = [row for _, result in answers for row in result.rows], answers[0][1].unit
    panels[-1].set_xlabel(f"mission time, {unit}" if unit else "step")
    value_ticks(panels[-1].xaxis, all(row.end % 1 == 0 for row in rows))
    start, end = min(row.start for row in rows), max(row.end for row in rows)
    if start < end:
        panels[-1].set_xlim(start, end)
    figure.align_ylabels()
    return figure


def _mission(panels: Sequence[Any], title: str, result: results.Profile) -> None:
    for axes, (name, node) in zip(panels, result.nodes.items(), strict=True):
        (_lanes if node.integral is None else _levels)(axes, result, name)
        words = ", ".join(filter(None, [labelled(name, node.label), node.unit]))
        axes.set_ylabel(wrapped(words, 20), rotation=0, ha="right", va="center", labelpad=10)
    panels[0].set_title(wrapped(title, 70))
    mark_phases(panels[0], result.phases)
    for axes in panels[1:]:
        for span in result.phases[1::2]:
            axes.axvspan(span.start, span.end, color="0.94", linewidth=0, zorder=0)


def _lanes(axes: Any, result: results.Profile, name: str) -> None:
    """A lane for each named state. A bar has an outline, so that even a very short one shows."""
    states = list(result.nodes[name].durations or ())
    for lane, state in enumerate(states):
        bars = [(row.start, row.duration) for row in result.rows if row.values[name] == state]
        axes.broken_barh(bars, (lane - 0.35, 0.7), color=palette.colour(lane), linewidth=0.8)
    axes.set_yticks(range(len(states)), list(map(escape_controls, states)))
    axes.set_ylim(len(states) - 0.5, -0.5)


def _levels(axes: Any, result: results.Profile, name: str) -> None:
    """A numbered state holds through its steps. A real node is a line through its values at the steps."""
    rows, values = result.rows, [row.values[name] for row in result.rows]
    if result.nodes[name].durations:
        edges = [rows[0].start, *(row.end for row in rows)]
        axes.stairs(values, edges, fill=True, color=palette.BETTER, alpha=0.25)
        axes.stairs(values, edges, baseline=None, color=palette.BETTER, linewidth=1.5)
    else:
        points = [
            (time, value)
            for row, value in zip(rows, values, strict=True)
            for time in (
                row.end - row.duration * (row.last - row.first) / (row.steps or 1),
                row.end,
            )
        ]
        axes.plot(*zip(*points, strict=True), color=palette.BETTER, marker="." * (len(points) == 2))
    grid(axes)
    value_ticks(axes.yaxis, bool(result.nodes[name].durations))
