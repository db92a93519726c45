"""A result's charts in the page. They are those of ``--plot``, and ``scripts/charts.js`` reads their curves out.

Invariant: a chart is never shrunk to fit the paper. One that is too tall is drawn in several portions.
"""

from __future__ import annotations

import io
import json
import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import htpy as h
import matplotlib
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from dfm.report import plots
from dfm.report.html.inline_svg import inline
from dfm.report.pictures import pages
from dfm.report.pictures.curves import interval_of, percentiles_of
from dfm.report.pictures.panels import styled
from dfm.report.text import escape_controls
from dfm.results.probability import Point, Probability
from dfm.results.record import Result
from dfm.results.simulation import Simulation

_MOST_STEPS, _STRETCHES = 1500, 400
"""A curve with more steps is cut into so many stretches, each about two pixels wide. That bounds the page's size."""
_KEYS = "Point at a curve for its values, or select the chart and use the arrow keys, Home and End."


def chart(result: Result, description: str, name: str | None = None) -> h.Node:
    """The chart of that name, or the result's first. The ``description`` is its caption."""
    remark = ""
    if isinstance(result, Probability | Simulation) and len(result.over_time) > _MOST_STEPS:
        kept = _thinned(result.over_time)
        remark = (
            f" It has {len(kept):,} of the {len(result.over_time):,} steps:"
            f" the highest and the lowest in each of {_STRETCHES} stretches of time."
        )
        result = result._replace(over_time=kept)
    portions, title = _portions(result, name), escape_controls(description).rstrip(".")
    return [
        _figure(
            drawn,
            page,
            f"{title}{f' (part {n} of {len(portions)})' * (len(portions) > 1)}.{remark}",
        )
        for n, (drawn, page) in enumerate(portions, 1)
    ]


def _thinned(points: Sequence[Point]) -> tuple[Point, ...]:
    """The ends, and in each stretch the extremes of the curve and of each band, so that no peak is lost."""

    def curve(point: Point) -> tuple[float, float] | None:
        return None if point.probability is None else (point.probability, point.probability)

    layers: list[list[tuple[float, float] | None]] = [
        [curve(point) for point in points],
        [interval_of(point) or point.range for point in points],
        [percentiles_of(point.uncertainty) if point.uncertainty else None for point in points],
    ]
    kept = {0, len(points) - 1}
    for layer in layers:
        known = ((n, ends) for n, ends in enumerate(layer) if ends)
        for _, group in groupby(known, lambda pair: pair[0] * _STRETCHES // len(points)):
            own = list(group)
            kept.add(min(own, key=lambda pair: pair[1][0])[0])
            kept.add(max(own, key=lambda pair: pair[1][1])[0])
    return tuple(points[n] for n in sorted(kept))


def _portions(result: Result, name: str | None) -> list[tuple[Figure, pages.Page]]:
    """As few as will each fit on a page."""
    count = 1
    while True:
        drawn = []
        for number in range(count):
            with pages.drawn_on(page := pages.Page(number, count)):
                drawn.append((plots.figure([({}, result)], name), page))
        heights = [figure.get_figheight() for figure, _ in drawn]
        if max(heights) <= pages.HEIGHT or count >= page.most:
            return drawn
        count = min(page.most, max(count + 1, math.ceil(sum(heights) / pages.HEIGHT)))


def _figure(drawn: Figure, page: pages.Page, caption: str) -> h.Node:
    stream = io.BytesIO()
    with styled(), matplotlib.rc_context({"font.sans-serif": ["DejaVu Sans"]}):
        drawn.savefig(stream, format="svg", metadata={"Date": None})
        whole = Bbox.union([drawn.bbox_inches, drawn.get_tightbbox()])
    left, _, width, height = (72 * own for own in whole.bounds)
    svg = inline(
        stream.getvalue(), (left, 72 * (drawn.get_figheight() - whole.y1), width, height), caption
    )
    panels = [_panel(axes, own, whole) for axes in drawn.axes if (own := page.readings.get(axes))]
    if not panels:
        return h.figure(".chart")[h.div(".plot")[svg], h.figcaption[caption]]
    keys = _KEYS + " Up and Down choose a panel." * (len(panels) > 1)
    return h.figure(".chart")[
        h.div(
            ".plot",
            tabindex=0,
            role="application",
            aria_roledescription="chart",
            aria_label=f"{caption} {keys}",
            data_panels=json.dumps(panels, separators=(",", ":"), ensure_ascii=False),
        )[svg],
        h.figcaption[caption, h.span(".screen-only")[f" {keys}"]],
    ]


def _panel(axes: Any, readings: Sequence[pages.Reading], whole: Bbox) -> dict[str, Any]:
    """A ``Panel`` of the script. Places are in percent of the picture, from its top left corner."""
    inches = axes.transData + axes.figure.dpi_scale_trans.inverted()

    def across(x: float) -> float:
        return round(float(100 * (x - whole.x0) / whole.width), 3)

    def down(y: float) -> float:
        return round(float(100 * (whole.y1 - y) / whole.height), 2)

    frame = axes.bbox.transformed(axes.figure.dpi_scale_trans.inverted())
    low, high = map(float, axes.get_ylim())
    points = inches.transform([(own.place, own.height or low) for own in readings])
    names: dict[str, int] = {}
    stops: dict[tuple[float, str], list[Any]] = {}
    for own, (x, y) in zip(readings, points, strict=True):
        line: list[Any] = [names.setdefault(escape_controls(own.name), len(names)), own.text]
        line += [down(y)] * (own.height is not None and low <= own.height <= high)
        stops.setdefault((own.place, own.when), [across(x), escape_controls(own.when)]).append(line)
    return {
        "title": " ".join(axes.get_title().split()),
        "box": [across(frame.x0), down(frame.y1), across(frame.x1), down(frame.y0)],
        "names": list(names),
        "stops": [stops[key] for key in sorted(stops, key=lambda key: key[0])],
    }
