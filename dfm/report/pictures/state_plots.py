"""The picture of ``forward``: a panel for each node, with the probabilities of its states."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from dfm import results
from dfm.model.interval import Interval
from dfm.model.wording import argument
from dfm.report.pictures import palette
from dfm.report.pictures.curves import banded, time_axis
from dfm.report.pictures.panels import grid, legend, letters, log_if_wide, panels_for, wrapped
from dfm.report.pictures.phase_marks import mark_phases
from dfm.report.shortening import shortened
from dfm.report.text import cell_text, escape_controls, labelled

_MOST_CURVES = 16
"""The palette's colours, and about the lines of a legend that fit beside a panel."""
_MOST_NAMED = 40
"""The states that an axis names. Of more, it names every second, or third, and says so. A judgement."""
_LONGEST_NAME = 40
"""The letters of a state with its label. More would leave the panel no room. A judgement."""
_ROW, _MARGIN = 0.17, 0.9
"""The inches that a named state takes, and that a panel's title and axis take."""


def forward(result: results.Forward) -> Figure:
    """Bars if there is one step. Otherwise a curve for each state, or a row of shades if they are many."""
    nodes, is_timed = result.steps[0].nodes, len(result.steps) > 1
    rows = max(math.ceil(len(own) / _stride(len(own))) for own in nodes.values())
    height = max(3.2 if is_timed else 1.7, _MARGIN + _ROW * rows)
    titles = [labelled(node, result.labels.get(node)) for node in nodes]
    figure, panels = panels_for(titles, argument("on"), height)
    if result.given:
        heading = f"Every probability is given {shortened(result.given)}"
        figure.suptitle(wrapped(heading, letters(figure, 10.6)), fontsize=10)
    for axes, (node, states) in zip(panels, nodes.items(), strict=True):
        over_time = _curves if len(states) <= _MOST_CURVES else _shades
        (over_time if is_timed else _bars)(axes, result, node)
    return figure


def _stride(states: int) -> int:
    return math.ceil(states / _MOST_NAMED)


def _names(result: results.Forward, node: str) -> list[str]:
    labels = (result.state_labels or {}).get(node, {})
    return [
        shortened(labelled(state, labels.get(state)), _LONGEST_NAME)
        for state in result.steps[0].nodes[node]
    ]


def _ends(step: results.StepStates, node: str) -> list[results.Bounds | None]:
    """Each state's bounds, which are equal if it is exact. None if it has no probability."""
    bounds = step.bounds[node] if step.bounds else {}
    return [
        bounds.get(state) or (None if value is None else (value, value))
        for state, value in step.nodes[node].items()
    ]


def _state_axis(axes: Any, names: list[str]) -> None:
    """The states, from the top down."""
    stride = _stride(len(names))
    shown = [escape_controls(name) for name in names[::stride]]
    axes.set_yticks(range(0, len(names), stride), shown, fontsize=8)
    axes.set_ylim(len(names) - 0.5, -0.5)
    if stride > 1:
        axes.set_ylabel(f"{len(names):,} states, of which 1 in {stride} is named")


def _bars(axes: Any, result: results.Forward, node: str) -> None:
    """A bar is solid up to its lower bound, and pale from there to its upper one."""
    ends, colour = _ends(result.steps[0], node), palette.colour(0)
    known = [(place, *own) for place, own in enumerate(ends) if own]
    axes.barh([place for place, _, _ in known], [low for _, low, _ in known], color=colour)
    if loose := [(place, high - low, low) for place, low, high in known if low < high]:
        places, widths, lows = zip(*loose, strict=True)
        axes.barh(places, widths, left=lows, color=colour, alpha=0.3)
    grid(axes)
    axes.yaxis.grid(False)
    _state_axis(axes, _names(result, node))
    axes.set_xlim(0, min(1.0, 1.05 * max((high for _, _, high in known), default=0)) or 1)
    remarks = ["pale: proved interval"] * bool(loose)
    if len(ends) <= _MOST_NAMED:
        beside = axes.secondary_yaxis("right")
        beside.set_yticks(range(len(ends)), list(map(_figure_text, ends)), fontsize=8)
        beside.tick_params(length=0)
        beside.spines["right"].set_visible(False)
    elif len(known) < len(ends):
        remarks.append(f"{len(ends) - len(known):,} states have none")
    axes.set_xlabel("probability" + f" ({'; '.join(remarks)})" * bool(remarks))


def _figure_text(ends: results.Bounds | None) -> str:
    if ends is None:
        return "absent"
    low, high = ends
    if low < high:
        return cell_text(Interval(low, high), 3)
    return next(text for n in range(3, 18) if (text := cell_text(low, n)) != "1" or low >= 1)


def _curves(axes: Any, result: results.Forward, node: str) -> None:
    times, states = time_axis(axes, result.steps), result.steps[0].nodes[node]
    lines = [
        banded(
            axes,
            times,
            [step.nodes[node][state] for step in result.steps],
            [step.bounds[node].get(state) if step.bounds else None for step in result.steps],
            color=palette.colour(position),
        )
        for position, state in enumerate(states)
    ]
    legend(axes, lines, _names(result, node), loc="upper left", bbox_to_anchor=(1, 1))
    axes.set_ylabel("probability" + "\n(band: proved interval)" * (not result.exact))
    by_state = zip(*(_ends(step, node) for step in result.steps), strict=True)
    peaks = [peak for ends in by_state if (peak := max(own[0] if own else 0 for own in ends))]
    if log_if_wide(axes.yaxis, peaks, 1000):
        axes.set_ylim(min(peaks) / 100, 2)
    else:
        axes.set_ylim(bottom=-0.03 * axes.get_ylim()[1])  # A curve at zero stays in sight.
    mark_phases(axes, result.phases)


def _shades(axes: Any, result: results.Forward, node: str) -> None:
    """The scale is that of the square root, so that a state which is certain at the start does not hide the rest."""
    times = time_axis(axes, result.steps)
    axes.grid(False)
    by_state = list(zip(*(_ends(step, node) for step in result.steps), strict=True))
    lows = [[own[0] if own else math.nan for own in ends] for ends in by_state]
    half = (times[1] - times[0]) / 2
    edges = [times[0] - half, *((a + b) / 2 for a, b in pairwise(times)), times[-1] + half]
    rows = [place - 0.5 for place in range(len(lows) + 1)]
    every = [own for ends in by_state for own in ends]
    scale = PowerNorm(0.5, 0, max((own[0] for own in every if own), default=0) or 1)
    mesh = axes.pcolormesh(edges, rows, lows, cmap="Blues", norm=scale, rasterized=True)
    axes.set_facecolor(palette.NEUTRAL)
    _state_axis(axes, _names(result, node))
    gap = max((own[1] - own[0] for own in every if own), default=0)
    label = f"proved lower bound of the probability\n(widest interval: {gap:.2g})"
    label = (label if gap else "probability") + "\n(grey: absent)" * (None in every)
    axes.figure.colorbar(mesh, ax=axes, label=label)
    mark_phases(axes, result.phases)
