"""Pictures of probabilities over time."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from dfm import results
from dfm.report.pictures import curve_readings, pages, palette
from dfm.report.pictures.panels import grid, legend, log_if_wide, panels_for, whole_ticks
from dfm.report.pictures.phase_marks import mark_phases as mark_phases
from dfm.report.tables import subject
from dfm.report.text import labelled
from dfm.report.view import Charts

_MARKED = 40
"""A curve with fewer points has a dot at each. More dots would run together. A judgement."""
_ROUNDING = 1 - 1e-9


class Series(NamedTuple):
    """One of the answers in a picture. ``position`` gives its colour."""

    name: str
    result: results.Probability | results.Simulation
    position: int
    dashes: str = "-"


def title_of(result: results.Probability | results.Simulation) -> str:
    """A top event, with the analyst's label if it has one."""
    return labelled(subject(result), result.label)


def time_axis(axes: Any, points: Sequence[Any]) -> list[float]:
    """Label the horizontal axis, draw the grid, and give the places of records that have ``time`` and ``elapsed``."""
    grid(axes)
    if not points[0].elapsed:
        axes.set_xlabel("step")
        whole_ticks(axes.xaxis)
        return [point.time for point in points]
    axes.set_xlabel(f"mission time, {points[0].elapsed.split()[1]}")
    times = [float(point.elapsed.split()[0]) for point in points]
    if all(time % 1 == 0 for time in times):
        whole_ticks(axes.xaxis)
        axes.xaxis.set_major_formatter("{x:,.0f}")
    return times


def interval_of(figure: Any) -> results.Bounds | None:
    """The confidence interval or the proved bounds of a result or of a point."""
    found: results.Bounds | None = vars(figure).get("interval") or vars(figure).get("bounds")
    return found


def kinds_of_interval(figures: Sequence[Any]) -> list[str]:
    """What the intervals of some results or points are, for a picture's caption."""
    kinds = {
        "95 % confidence interval": any(vars(own).get("interval") for own in figures),
        "proved interval": any((b := vars(own).get("bounds")) and b[0] < b[1] for own in figures),
    }
    return [kind for kind, is_there in kinds.items() if is_there]


def banded(
    axes: Any,
    places: Sequence[Any],
    values: Sequence[float | None],
    intervals: Sequence[results.Bounds | None],
    is_sampled: bool = False,
    is_hollow: bool = False,
    **style: Any,
) -> Any:
    """A line in a band of intervals. Where there is no value, it goes on only through a thin band.

    A value without an interval is exact, unless the curve ``is_sampled``. Then the band passes over it.
    A band that ``is_hollow`` has only its outline, to tell it from another.
    """
    pairs = list(zip(values, intervals, strict=True))
    thin = max((own[0] if own else value or 0.0) for value, own in pairs) / 100
    heights = [
        sum(own) / 2 if value is None and own and own[1] - own[0] <= thin else value
        for value, own in pairs
    ]
    (line,) = axes.plot(places, heights, marker="." * (len(places) < _MARKED), **style)
    if any(own and own[0] < own[1] for own in intervals):
        band = [
            (x, *(own or (value, value)))
            for x, (value, own) in zip(places, pairs, strict=True)
            if own or (value is not None and not is_sampled)
        ]
        colour = line.get_color()
        look = {"edgecolor": colour, "facecolor": "none", "linewidth": 0.6}
        look = look if is_hollow else {"color": colour, "alpha": 0.3, "linewidth": 0.8}
        axes.fill_between(*zip(*band, strict=True), **look)
    return line


def percentiles_of(spread: results.Spread) -> results.Bounds:
    """From the 5th to the 95th percentile. Where those are only bounded, it is the outer bounds."""
    bounds = spread.bounds or {}
    low = bounds["p05"][0] if "p05" in bounds else spread.p05
    high = bounds["p95"][1] if "p95" in bounds else spread.p95
    return low or 0.0, high or 0.0


def _uncertainty(
    axes: Any, times: Sequence[float], points: Sequence[results.Point], colour: str, flip: Any
) -> dict[str, Any]:
    """The band and the mean. If only a few of the times have a spread, each gets a bar."""
    known = [(t, p.uncertainty) for t, p in zip(times, points, strict=True) if p.uncertainty]
    if not known:
        return {}
    places = [time for time, _ in known]
    lows, highs = zip(*(map(flip, percentiles_of(own)) for _, own in known), strict=True)
    means = [flip(own.mean) for _, own in known]
    if len(known) < min(_MARKED, sum(point.probability is not None for point in points)):
        band = axes.vlines(places, lows, highs, color=colour, alpha=0.35, linewidth=4)
        (mean,) = axes.plot(places, means, "_", color=colour)
    else:
        band = axes.fill_between(places, lows, highs, color=colour, alpha=0.22, linewidth=0)
        (mean,) = axes.plot(places, means, color=colour, linestyle=":")
    return {"mean over the uncertain parameters": mean, "5th to 95th percentile": band}


def _in_grey(artist: Any) -> Any:
    key = copy.copy(artist)
    key.set_color("0.4")
    return key


def _never_falls(points: Sequence[results.Point]) -> bool:
    ends = [interval_of(p) or (p.probability, p.probability) for p in points]
    known = [(low, high) for low, high in ends if low is not None and high is not None]
    return all(later[1] >= earlier[0] * _ROUNDING for earlier, later in pairwise(known))


def _has_spreads(series: Sequence[Series]) -> bool:
    return any(point.uncertainty for own in series for point in own.result.over_time)


def _measure(series: Sequence[Series], complement: bool) -> str:
    """The vertical axis's label, which says what a band is. Only a curve that never rises is a reliability."""
    name = "probability"
    if complement:
        lasting = all(_never_falls(own.result.over_time) for own in series)
        name = "reliability, 1 - P" if lasting else "probability that it does not hold, 1 - P"
    points = [point for own in series for point in own.result.over_time]
    kinds = kinds_of_interval(points) + ["range over free choices"] * any(p.range for p in points)
    mark = "thin lines" if _has_spreads(series) else "band"
    return f"{name}\n({mark}: {' or '.join(kinds)})" if kinds else name


def over_time(title: str, series: Sequence[Series], complement: bool) -> Figure:
    """Curves of top events, or of their complements."""

    def flip(value: float | None) -> Any:
        return 1 - value if complement and value is not None else value

    figure, (axes,) = panels_for([title], "", 3.8 + 0.18 * (len(series) - 1))
    keys, spreads, is_hollow = [], dict[str, Any](), _has_spreads(series)
    for name, result, position, dashes in series:
        points, colour = result.over_time, palette.colour(position)
        times = time_axis(axes, points)
        if len(series) == 1 and not complement:
            pages.tell(axes, curve_readings.of_top_event(result, times))
        spreads |= _uncertainty(axes, times, points, colour, flip)
        ends = [interval_of(point) or point.range for point in points]
        intervals: list[Any] = [own and tuple(sorted(map(flip, own))) for own in ends]
        values = [flip(point.probability) for point in points]
        is_sampled = any(point.interval for point in points)
        line = banded(
            axes, times, values, intervals, is_sampled, is_hollow, color=colour, linestyle=dashes
        )
        keys.append((name, line))
    axes.set_ylabel(_measure(series, complement))
    peaks = [
        max((interval_of(p) or p.range or (0, p.probability or 0))[1] for p in s.result.over_time)
        for s in series
    ]
    if complement:
        axes.set_ylim(max(0, axes.get_ylim()[0]), 1)
    elif log_if_wide(axes.yaxis, peaks := list(filter(None, peaks))):
        axes.set_ylim(min(peaks) / 100, min(1, 2 * max(peaks)))
    else:
        axes.set_ylim(0, min(1.02, axes.get_ylim()[1]))
    if spreads and len(series) == 1:
        keys = [("with the parameters' point values", keys[0][1])]
    elif spreads:  # These keys stand for every colour.
        spreads = {name: _in_grey(artist) for name, artist in spreads.items()}
    keys = [(name, line) for name, line in keys if name] + list(spreads.items())
    if len({own.result.phases for own in series}) == 1:
        mark_phases(axes, series[0].result.phases)
    if keys:
        names, artists = zip(*keys, strict=True)
        legend_below(figure, artists, names)
    return figure


def legend_below(figure: Figure, artists: Sequence[Any], names: Sequence[str]) -> None:
    """In as many columns as fit across a figure of one panel, with keys long enough to show dashes."""
    columns = max(1, min(len(names), 115 // (max(map(len, names)) + 10)))
    legend(figure, artists, names, loc="outside lower center", ncols=columns, handlelength=3.5)


def charts_over_time(title: str, series: Sequence[Series]) -> Charts:
    """The two ways to draw the same curves."""
    return {
        "curve": partial(over_time, title, series, False),
        "reliability": partial(over_time, title, series, True),
    }


def charts(result: results.Probability | results.Simulation) -> Charts:
    """The charts of one top event over time, if it was asked over time."""
    series = [Series("", result, result.position)]
    return charts_over_time(title_of(result), series) if result.over_time else {}
