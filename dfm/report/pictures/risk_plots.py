"""Pictures of the risk of a whole ascent."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from dfm import results
from dfm.report.pictures import block_looks, pages, palette
from dfm.report.pictures.panels import legend, letters, new_figure, wrapped
from dfm.report.risk_parts import KINDS, Part, chief, heading, parts_of, warning_text
from dfm.report.text import escape_controls, one_in

_MOST_ROWS = {"initiator": 16, "phase": 24, "class": 8}
_MOST_EDGES, _EDGES_ON_PAGE = 20, 10
"""More bars would not fit on a page. They are judgements."""
_AXIS = "Probability of loss of crew, per flight"
_MARKS = {"worst": ">", "best": "<"}
_INK = palette.VALUE_SETS["base"]
_ENDS: dict[str, dict[str, Any]] = {
    "best": {"facecolor": "#DCE9F5", "edgecolor": palette.BETTER},
    "worst": {"facecolor": palette.WORSE},
}
"""One is pale with an outline and the other dark, so that they differ without colour."""


def _short(text: str, width: int, lines: int = 2) -> str:
    return textwrap.fill(escape_controls(text), width, max_lines=lines, placeholder=" …")


def _title(result: results.Risk) -> str:
    def figure(own: results.AscentRisk) -> str:
        return f"{one_in(own.loss_of_crew)}" + f" ({own.values})" * bool(own.values)

    odds = ", ".join(map(figure, result.results))
    width = 78 if pages.is_on() else 100
    return f"{wrapped(f'Loss of crew: {odds}', width)}\n" + _short(
        f"Warning time: {warning_text(result)}", width
    )


def _probability_ticks(axis: Any) -> None:
    """All of an axis's ticks are decimals, or all have an exponent."""

    def text(value: float, position: int) -> str:
        if not value or axis.get_view_interval()[1] >= 1e-4:
            return f"{value:.12f}".rstrip("0").rstrip(".")
        digits, _, power = f"{value:.6e}".partition("e")
        return f"{float(digits):g}e{int(power)}"

    axis.set_major_locator(MaxNLocator(3 if pages.is_on() else 6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(text))


def _colour(result: results.Risk, initiator: str) -> str:
    known = list(result.outline.labels)
    return palette.colour(known.index(initiator)) if initiator in known else palette.NEUTRAL


def _named(result: results.Risk, name: str, width: int, lines: int) -> str:
    """An environment's label. One that must be cut short ends with the name, which tells it from others."""
    label = block_looks.label(result.outline, name)
    short = _short(label, width, lines)
    return f"{short} ({escape_controls(name[:20])})" if short.endswith("…") else short


def _label(result: results.Risk, kind: str, part: Part) -> str:
    width = 32 if pages.is_on() else 46
    if kind == "phase" or not part.names:
        return _short(part.name, width, 1 if pages.is_on() else 2)
    if kind == "initiator":
        return _named(result, part.name, width, 2)
    label = block_looks.broken(block_looks.class_label(result.outline, part.names), width)
    return label if label.count("\n") < 3 else _short(part.name, width, 3)


def _beside(axes: Any, texts: Sequence[str], title: str, offset: float) -> None:
    """A column of text, so many points to the right of a panel."""
    style = {"textcoords": "offset points", "fontsize": 8, "annotation_clip": False}
    for row, text in enumerate(texts):
        where = ("axes fraction", "data")
        axes.annotate(text, (1, row), (offset, 0), xycoords=where, va="center", **style)
    axes.annotate(title, (1, 1), (offset, 4), xycoords="axes fraction", weight="bold", **style)


def parts(result: results.Risk) -> Figure:
    """The risk by initiator, by phase and by class: bars for one value set, and marks for the others."""
    groups = {kind: own for kind in KINDS if (own := parts_of(result, kind, _MOST_ROWS[kind]))}
    groups = {kind: groups[kind] for kind in pages.portion(list(groups))}
    labels = {kind: [_label(result, kind, p) for p in own] for kind, own in groups.items()}
    heights = [
        len(own) * (0.1 + 0.135 * max(label.count("\n") + 1 for label in own))
        for own in labels.values()
    ]
    figure = new_figure(9, sum(heights) + 0.55 * len(groups) + 1.4)
    panels = figure.subplots(len(groups), squeeze=False, height_ratios=heights)[:, 0]
    for axes, (kind, own) in zip(panels, groups.items(), strict=True):
        _bars(axes, result, own, kind)
        axes.set_yticks(range(len(own)), labels[kind], fontsize=8)
        axes.set_xlim(left=0)
        _probability_ticks(axes.xaxis)
    panels[-1].set_xlabel(_AXIS)
    figure.suptitle(_title(result))
    first = chief(result)
    key: dict[str, Any] = {
        f"{own.values} values": Patch(color=palette.NEUTRAL) if own is first else _mark(own.values)
        for own in result.results[::-1]
        if own.values
    }
    if first.interval:
        key["95 % confidence interval"] = Line2D([], [], color="black", marker="|", linewidth=0.8)
    if key:
        legend(figure, list(key.values()), list(key), loc="outside lower center", ncols=4)
    return figure


def _mark(values: str | None, x: Sequence[float] = (), y: Sequence[float] = ()) -> Line2D:
    marker, colour = _MARKS.get(values or "", "o"), palette.VALUE_SETS[values]
    style: dict[str, Any] = {"markeredgecolor": "white", "markeredgewidth": 0.8, "clip_on": False}
    return Line2D(x, y, color=colour, marker=marker, linestyle="", markersize=7, zorder=4, **style)


def _bars(axes: Any, result: results.Risk, rows: Sequence[Part], kind: str) -> None:
    first, places = chief(result), range(len(rows))
    risks = [row.risks[first.values] for row in rows]
    colours = [_colour(result, r.name) if kind == "initiator" else palette.NEUTRAL for r in rows]
    axes.barh(places, risks, 0.62, color=colours)
    for own in result.results:
        if own is not first:
            axes.add_line(_mark(own.values, [row.risks[own.values] for row in rows], places))
    for place, row in enumerate(rows):
        if row.interval:
            axes.plot(row.interval, [place] * 2, color="black", marker="|", linewidth=0.8)
    axes.autoscale_view()
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.set_title(f"By {kind}", loc="left", fontsize=9, weight="bold")
    axes.set_axisbelow(True)
    axes.grid(axis="x", color="#E6E6E6")
    whole = first.loss_of_crew or 1
    _beside(axes, [one_in(risk) for risk in risks], f"{first.values or ''} risk".strip(), 10)
    _beside(axes, [f"{100 * risk / whole:.1f} %" for risk in risks], "share", 90)


def compared(points: Sequence[tuple[str, results.Risk]]) -> Figure:
    """The whole risk at each named point of a sweep: a bar by initiator, and marks for other value sets."""
    result, names = points[0][1], [_short(name, 40) for name, _ in points]
    figure = new_figure(9, 2.2 + 0.4 * len(points))
    axes, key = figure.add_subplot(xlabel=_AXIS), dict[str, Any]()
    marks: dict[str, Any] = {}
    for place, (_, own) in enumerate(points):
        first, end = chief(own), 0.0
        risks = {row.initiator: row.loss_of_crew for row in first.by_initiator}
        for name in filter(risks.get, own.outline.labels):
            bar = axes.barh(place, risks[name], 0.62, end, color=_colour(own, name))
            key.setdefault(_named(own, name, 40, 2), bar)
            end += risks[name]
        if first.interval:
            style: dict[str, Any] = {"color": "black", "marker": "|", "linewidth": 0.8}
            (marks["95 % confidence interval"],) = axes.plot(first.interval, [place] * 2, **style)
        for other in (other for other in own.results if other is not first):
            mark = _mark(other.values, [other.loss_of_crew], [place])
            marks[f"{other.values} values"] = axes.add_line(mark)
    axes.autoscale_view()
    axes.set(xlim=(0, None), ylim=(len(points) - 0.5, -0.5))
    axes.set_yticks(range(len(points)), names)
    _probability_ticks(axes.xaxis)
    odds = [one_in(chief(own).loss_of_crew) for _, own in points]
    _beside(axes, odds, f"{chief(result).values or ''} risk".strip(), 10)
    figure.suptitle("Loss of crew\n" + _short(f"Warning time: {warning_text(result)}", 100))
    if key := key | marks:
        legend(figure, list(key.values()), list(key), loc="outside lower center", ncols=3)
    return figure


def phases(result: results.Risk) -> Figure:
    """The risk in each phase, stacked by initiator, with a panel for each value set."""
    names = [row.phase for row in result.results[0].by_phase]
    rows = {row.initiator for own in result.results for row in own.by_initiator if row.loss_of_crew}
    initiators = [name for name in result.outline.labels if name in rows]
    height = max(0.32 * len(names), 1.2) + 1.7 + 0.3 * (len(initiators) // 3 + 1)
    figure = new_figure(max(9.0, 3.8 * len(result.results)), height)
    panels = figure.subplots(1, len(result.results), sharex=True, sharey=True, squeeze=False)[0]
    for axes, own in zip(panels, result.results, strict=True):
        risks = {(row.initiator, row.phase): row.loss_of_crew for row in own.scenarios}
        ends = [0.0] * len(names)
        for initiator in initiators:
            widths = [risks.get((initiator, phase), 0.0) for phase in names]
            axes.barh(
                range(len(names)),
                widths,
                0.7,
                ends,
                color=_colour(result, initiator),
            )
            ends = [end + width for end, width in zip(ends, widths, strict=True)]
        for place, end in enumerate(ends):
            style = {"textcoords": "offset points", "va": "center", "fontsize": 8}
            axes.annotate(one_in(end), (end, place), (3, 0), **style)
        axes.set(title=f"{own.values} values" if own.values else "", xlabel=_AXIS)
    longest = max(row.loss_of_crew for own in result.results for row in own.by_phase)
    panels[0].set(xlim=(0, 1.3 * longest or 1), ylim=(len(names) - 0.5, -0.5), ylabel="Phase")
    panels[0].set_yticks(range(len(names)), [_short(name or "The ascent", 24) for name in names])
    _probability_ticks(panels[0].xaxis)
    panels[0].xaxis.get_major_locator().set_params(nbins=4)
    figure.suptitle(_title(result))
    if initiators:
        patches = [Patch(color=_colour(result, name)) for name in initiators]
        labels = [_named(result, name, 40, 2) for name in initiators]
        legend(figure, patches, labels, loc="outside lower center", ncols=3)
    return figure


def tornado(result: results.Risk) -> Figure:
    """For each edge, bars from the risk as it stands to that at the edge's best and at its worst."""
    edges = [edge for edge in result.edges if edge.risk_at_best != edge.risk_at_worst]
    edges = (edges or list(result.edges))[: _EDGES_ON_PAGE if pages.is_on() else _MOST_EDGES]
    held = next(own for own in result.results if own.values == edges[0].values)
    risk, places = held.loss_of_crew, range(len(edges))
    labels = [_edge_label(result, edge) for edge in edges]
    pitch = 0.14 + 0.125 * max(label.count("\n") + 1 for label in labels)
    figure = new_figure(10.5, pitch * len(edges) + 1.9)
    axes = figure.add_subplot()
    axes.use_sticky_edges = False
    for place, edge in enumerate(edges):
        steps = {"best": edge.risk_at_best - risk, "worst": edge.risk_at_worst - risk}
        for end in sorted(steps, key=lambda end: -abs(steps[end])):  # The shorter bar lies on top.
            axes.barh(place, steps[end], 0.62, risk, **_ENDS[end])
    line = axes.axvline(risk, color=_INK, linewidth=1)
    axes.set_yticks(places, labels, fontsize=8)
    axes.set(ylim=(len(edges) - 0.5, -0.5), xlabel=_AXIS, axisbelow=True)
    axes.set_xlim(left=max(0, axes.get_xlim()[0]))
    axes.grid(axis="x", color="#E6E6E6")
    _probability_ticks(axes.xaxis)
    sampled = any(edge.interval for edge in edges)
    _beside(axes, [*map(_swing_text, edges)], "swing" + " (95 %)" * sampled, 10)
    if any(edge.confidence for edge in edges) and not pages.is_on():
        words = [_short(edge.confidence or "not given", 20) for edge in edges]
        _beside(axes, words, "confidence", 110 if sampled else 60)
    more = len(result.edges) - len(edges)
    about = f"Warning time: {warning_text(result)}"
    if more:
        rest = "less" if any(edge.swing for edge in result.edges[len(edges) :]) else "not at all"
        about = f"{more:,} more {'edges move' if more > 1 else 'edge moves'} it {rest}. {about}"
    width = letters(figure, 11)
    figure.suptitle(f"{wrapped(heading(result), width)}\n{_short(about, width)}")
    key = [Patch(**_ENDS["best"]), Patch(**_ENDS["worst"]), line]
    words = ["the edge at its best", "the edge at its worst"]
    words.append(f"all edges at {held.values}: {one_in(risk)}")
    legend(figure, key, words, loc="outside lower center", ncols=3)
    return figure


def _edge_label(result: results.Risk, edge: results.EdgeSwing) -> str:
    source, target = (result.outline.labels.get(name, name) for name in (edge.source, edge.target))
    number = edge.edge.removeprefix(f"{edge.source}->{edge.target}")
    whole = escape_controls(f"{source} → {target}{number}")
    width = 34 if pages.is_on() else 56
    if len(whole) <= width:
        return whole
    return f"{_named(result, edge.source, width, 1)}\n→ {_named(result, edge.target, width - 2, 1)}{number}"


def _swing_text(edge: results.EdgeSwing) -> str:
    text = f"{edge.swing:.2e}" if edge.swing else "0"
    if edge.interval:
        text += f" ± {edge.interval[1] - edge.swing:.1e}"
    return text.replace("e-0", "e-")
