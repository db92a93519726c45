"""What the pictures of loss of crew share: their points, their panels and their axis of mission time."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from dfm.report.pictures import block_looks as looks
from dfm.report.pictures import pages
from dfm.report.pictures.panel_grids import grid_of
from dfm.report.pictures.panels import whole_ticks
from dfm.report.pictures.phase_marks import mark_phases
from dfm.results.probability import PhaseSpan
from dfm.results.propagation import Abortability, Outline

_WIDTH, HEIGHT = 6.2, 3.1
Span = tuple[float, float]


class Point(NamedTuple):
    """A loss of crew. Its ``warning`` is None if the detectors decide it."""

    time: float
    warning: float | None
    loss: float
    phase: str | None = None
    interval: Span | None = None


_Panels = dict[tuple[str, str | None], list[Point]]
"""By the label of the initiator, and the value set."""


def points_by_panel(result: Abortability) -> _Panels:
    """Each initiator's points, after those of them all."""
    found: _Panels = {}
    phases = {cell.time: cell.phase for cell in result.cells}
    initiators = looks.in_order(result.outline, (cell.initiator for cell in result.cells))
    for own in result.integrated if len(initiators) > 1 else ():
        loss = 1 - own.abortability if own.loss_of_crew else 0.0
        weight = own.initiator_probability
        ends = (own.interval[0] / weight, own.interval[1] / weight) if own.interval else None
        point = Point(own.time, own.warning, loss, phases[own.time], ends)
        found.setdefault(("All initiators, integrated", own.values), []).append(point)
    for cell in sorted(result.cells, key=lambda cell: initiators.index(cell.initiator)):
        point = Point(cell.time, cell.warning, cell.loss_of_crew, cell.phase, cell.interval)
        key = (looks.label(result.outline, cell.initiator), cell.values)
        found.setdefault(key, []).append(point)
    return found


def titled_grid(keys: Sequence[tuple[str, str | None]], below: float) -> tuple[Figure, list[Any]]:
    """A panel for each name and value set, and so many inches ``below`` them."""
    columns = 1 if pages.is_on() else len({values for _, values in keys})
    figure, panels = grid_of(len(keys) // columns, columns, _WIDTH, HEIGHT, below)
    width = 34 if pages.is_on() and len(keys) > 1 else 62
    for axes, (name, values) in zip(panels, keys, strict=True):
        axes.set_title(looks.broken(name + f" ({values} values)" * bool(values), width))
    return figure, panels


def time_axis(axes: Any, outline: Outline, span: Span) -> None:
    """Label the axis, and mark the phases."""
    axes.set_xlabel("mission time, s")
    if span[1] - span[0] >= 1:
        whole_ticks(axes.xaxis)
    phases = [
        PhaseSpan(phase=name, start=max(start, span[0]), end=min(end, span[1]))
        for name, (start, end) in _phases(outline, span).items()
        if start < span[1] and end > span[0]
    ]
    mark_phases(axes, phases)
    axes.set_xlim(span)


def _phases(outline: Outline, span: Span) -> dict[str, Span]:
    """A first phase that has no length is given the margin before it, so that it can be seen."""
    return {
        name: (min(span[0], start) if start == end else start, end)
        for name, (start, end) in outline.phases.items()
    }


def padded(values: Sequence[float], margin: float) -> Span:
    """From the least to the greatest, with a margin that is a part of that."""
    low, high = min(values), max(values)
    room = margin * (high - low) or 0.5
    return low - room, high + room


def stretches(values: Sequence[float], span: Span) -> dict[float, Span]:
    """For each of some sorted values, the part of the span that is nearest to it."""
    edges = [span[0], *((a + b) / 2 for a, b in pairwise(values)), span[1]]
    return dict(zip(values, pairwise(edges), strict=True))


def columns_of(points: Sequence[Point], outline: Outline, span: Span) -> dict[float, Span]:
    """The same for the mission times. None reaches out of its phase, since the edges change there."""
    phases, columns = _phases(outline, span), dict[float, Span]()
    for phase, own in groupby(sorted({(p.time, p.phase) for p in points}), lambda pair: pair[1]):
        start, end = phases.get(phase or "", span)
        times = [time for time, _ in own]
        columns |= stretches(times, (max(min(start, times[0]), span[0]), min(end, span[1])))
    return columns
