"""The loss of crew as curves against mission time."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dfm.report.pictures import block_looks as looks
from dfm.report.pictures import pages, palette
from dfm.report.pictures.curve_readings import CONFIDENCE, ends_text, in_phase
from dfm.report.pictures.loss_panels import (
    Point,
    Span,
    columns_of,
    padded,
    points_by_panel,
    time_axis,
    titled_grid,
)
from dfm.report.pictures.panel_grids import size_of
from dfm.report.pictures.panels import MAX_PANELS, grid, legend, log_if_wide
from dfm.report.text import cell_text
from dfm.results.propagation import Abortability, LossGrid, Outline

_GAP = math.nan, math.nan
"""A line is broken at this point."""


def _warning_colours(waits: Sequence[float | None]) -> dict[float | None, Any]:
    """From dark for the shortest warning to light for the longest."""
    ordered = sorted(set(waits), key=lambda wait: wait or 0.0)
    return {
        w: colormaps["viridis"](0.85 * n / max(1, len(ordered) - 1)) for n, w in enumerate(ordered)
    }


def _line(axes: Any, points: Sequence[Point], columns: Mapping[float, Span], **style: Any) -> None:
    """The true curve jumps where a phase ends, so no line joins two phases."""
    solid, dotted = list[tuple[float, float]](), list[tuple[float, float]]()
    for _, group in groupby(sorted(points, key=lambda p: p.time), lambda point: point.phase):
        own = [(point.time, point.loss) for point in group]
        solid += [*own, _GAP]
        for side in (0, -1) if points[0].phase is not None else ():
            time, loss = own[side]
            dotted += [own[side], (columns[time][side], loss), _GAP]
    axes.plot(*zip(*solid[:-1], strict=True), clip_on=False, in_layout=False, **style)
    if dotted:
        axes.plot(*zip(*dotted, strict=True), ":", color=style["color"], linewidth=1)
    if sampled := [(p.time, *p.interval) for p in points if p.interval]:
        axes.vlines(*zip(*sampled, strict=True), color=style["color"], linewidth=1)


def _readings(name: str, points: Sequence[Point], outline: Outline) -> Iterator[pages.Reading]:
    for point in points:
        spans = (own for own, (start, end) in outline.phases.items() if start <= point.time <= end)
        when = in_phase(f"{point.time:.12g} s", point.phase or next(spans, None))
        text = cell_text(point.loss)
        if point.interval and point.interval[0] < point.interval[1]:
            text += f" ({CONFIDENCE} {ends_text(point.interval)})"
        yield pages.Reading(point.time, when, name, text, point.loss)


def _curves(
    figure: Figure,
    panels: Sequence[Any],
    groups: Sequence[Mapping[str, Sequence[Point]]],
    colours: Mapping[str, Any],
    outline: Outline,
) -> None:
    """A line for each name. The first are the thickest, so that those that coincide can be seen."""
    span = padded([p.time for group in groups for own in group.values() for p in own], 0.03)
    styles: dict[str, dict[str, Any]] = {
        name: {"color": colour, "marker": palette.marker(number)}
        for number, (name, colour) in enumerate(colours.items())
    }
    for axes, group in zip(panels, groups, strict=True):
        points = [point for own in group.values() for point in own]
        columns = columns_of(points, outline, span)
        for number, (name, own) in enumerate(group.items()):
            weight = 1.6 - 0.8 * number / max(1, len(group) - 1)
            _line(
                axes, own, columns, linewidth=1.3 * weight, markersize=3.6 * weight, **styles[name]
            )
            pages.tell(axes, _readings(name, own, outline))
        time_axis(axes, outline, span)
        losses = [point.loss for point in points]
        top = max(point.interval[1] if point.interval else point.loss for point in points)
        is_log = log_if_wide(axes.yaxis, losses)
        axes.set_ylim((min(losses) / 1.5, top * 1.5) if is_log else (0, 1.05 * top or 1))
        axes.set_ylabel("P(loss of crew)")
        grid(axes)
    keys = [Line2D([], [], markersize=4.5, **style) for style in styles.values()]
    across = min(len(keys), int(figure.get_figwidth() / (0.7 + size_of("\n".join(colours))[0])))
    legend(figure, keys, list(colours), loc="outside lower center", ncols=across)


def _warning_name(wait: float | None) -> str:
    return "warning as detected" if wait is None else f"{wait:g} s of warning"


def _by_warning(
    figure: Figure, panels: Sequence[Any], groups: Sequence[Sequence[Point]], outline: Outline
) -> None:
    colours = _warning_colours([point.warning for points in groups for point in points])
    lines = [
        {_warning_name(w): own for w in colours if (own := [p for p in points if p.warning == w])}
        for points in groups
    ]
    _curves(figure, panels, lines, {_warning_name(w): c for w, c in colours.items()}, outline)


def given_initiator(result: Abortability) -> Figure:
    """The loss of crew against mission time, for each warning time; or if there is one, for each value set."""
    groups, waits = points_by_panel(result), {cell.warning for cell in result.cells}
    if len(waits) > 1:
        keys = pages.portion(list(groups))
        figure, panels = titled_grid(keys, 0.7)
        _by_warning(figure, panels, [groups[key] for key in keys], result.outline)
    else:
        lines: dict[str, dict[str, Sequence[Point]]] = {}
        colours = {}
        for (name, values), points in groups.items():
            key = f"{values} values, " * bool(values) + _warning_name(points[0].warning)
            lines.setdefault(name, {})[key], colours[key] = points, palette.VALUE_SETS[values]
        names = pages.portion(list(lines))
        figure, panels = titled_grid([(name, None) for name in names], 0.7)
        _curves(figure, panels, [lines[name] for name in names], colours, result.outline)
    hints = ["Dotted lines carry the nearest value to the ends of its phase."] * bool(
        result.outline.phases
    )
    hints += ["Upright lines are 95 % confidence intervals."] * any(
        c.interval for c in result.cells
    )
    hint = ("\n" if pages.is_on() else " ").join(hints)
    figure.suptitle(f"Loss of crew, given the initiator\n{hint}".strip(), fontsize=10)
    return figure


def given_explosions(grids: Sequence[LossGrid], level: str, outline: Outline) -> Figure:
    """A panel for each loss table, with a line for each warning time."""
    shown = pages.portion(first := grids[:MAX_PANELS])
    names = [
        ": ".join(filter(None, [looks.class_label(outline, g.explosions), g.effect])) for g in shown
    ]
    figure, panels = titled_grid([(name, None) for name in names], 0.7)
    groups = [
        [
            Point(time, wait, loss)
            for time, row in zip(own.times, own.loss_of_crew, strict=True)
            for wait, loss in zip(own.warnings, row, strict=True)
        ]
        for own in shown
    ]
    _by_warning(figure, panels, groups, outline)
    limits = [axes.get_ylim() for axes in panels]
    if len({axes.get_yscale() for axes in panels}) == 1:
        for axes in panels:
            axes.set_ylim(min(low for low, _ in limits), max(high for _, high in limits))
    part = f" (the first {len(first)} of {len(grids):,})" * (len(first) < len(grids))
    figure.suptitle(f"Loss of crew by {level}{part}")
    return figure
