"""Pictures of importance measures: a row for each thing, with the largest effect at the top."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from dfm import results
from dfm.model.errors import model_error
from dfm.report import digits, ranking
from dfm.report.pictures import curves, pages, palette
from dfm.report.pictures.panels import legend, letters, log_scale, new_figure, wrapped
from dfm.report.tables import subject
from dfm.report.text import labelled
from dfm.report.view import Charts
from dfm.results.folding import event_shape, folded

_ROWS = 20
"""More rows would not fit on a page. A judgement."""
_RUNS = 8
"""More bars in a row could not be told apart. A judgement."""
_WIDE, _DECADES = 100, 1e-8
"""The axis is logarithmic if the effects lie this ratio apart, and then reaches down to this part of the largest."""


class _Row(NamedTuple):
    name: str
    value: float | None
    low: float
    high: float
    rank: str | None = None
    is_bounded: bool = False


def _rows(named: Sequence[tuple[str, Any]], field: str, scale: float = 1) -> list[_Row]:
    """Those records that have the figure, or bounds on it."""
    rows = []
    for name, record in named:
        value = getattr(record, field)
        low, high = (record.intervals or record.bounds or {}).get(field) or (value, value)
        if low is not None and math.isfinite(high - low):
            rank = ranking.rank_text(record) if hasattr(record, "ranks") else None
            figures = value and value * scale, low * scale, high * scale
            rows.append(_Row(name, *figures, rank, low < high and not record.intervals))
    return rows


def _figure_text(row: _Row, unit: str) -> str:
    if row.is_bounded and row.low < row.high:
        ends = row.low, row.high
        text = digits.proved(ends, 3) or "{} to {}".format(*digits.outward(ends, 2))
        return text.replace("e-0", "e-") + unit
    if row.value is None or row.low < 0 < row.high:
        return f"{row.low:.2g} to {row.high:.2g}{unit}".replace("e-0", "e-")
    most = 2 if row.high - row.low > abs(row.value) / 10 else 3
    return f"{float(f'{row.value:.{most}g}'):g}{unit}".replace("e-0", "e-")


def _log_floor(rows: Sequence[_Row], origin: float) -> float | None:
    """Where a logarithmic axis begins, if one is called for. A sure negative effect rules it out."""
    sure = [row.low for row in rows if row.low > origin]
    peak = max(row.high for row in rows)
    if not sure or peak < _WIDE * min(sure) or any(r.high < -peak / _WIDE for r in rows):
        return None
    least = min(sure + [row.high for row in rows if row.high > 0])
    return float(10 ** math.floor(math.log10(max(least, peak * _DECADES) / 1.5)))


def _fitted(name: str) -> str:
    return wrapped(
        name if len(name) < 130 else f"{name[:60]} ... {name[-60:]}", 36 if pages.is_on() else 46
    )


def _frame(
    axes: Any,
    names: Sequence[str],
    rows: Sequence[_Row],
    measure: str,
    origin: float,
    floor: float | None,
) -> None:
    if floor:
        log_scale(axes.xaxis)
        axes.set_xlim(left=min(floor, origin or floor))
    else:
        axes.use_sticky_edges = min(row.low for row in rows) >= origin
        axes.axvline(origin, color="black", linewidth=0.6)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x", color="#E4E4E4")
    axes.set_axisbelow(True)
    label = measure + " (logarithmic)" * bool(floor)
    axes.set_xlabel(wrapped(label, 44) if pages.is_on() else label)


def _beside(axes: Any, places: Sequence[float], texts: Sequence[str], **style: Any) -> None:
    side = axes.secondary_yaxis("right")
    side.set_yticks(places, texts, **style)
    side.tick_params(length=0)
    side.spines["right"].set_visible(False)


def _title(figure: Figure, result: results.Importance, what: str, shown: int, every: int) -> None:
    first = f"the first {shown} of {every:,} " * (shown < every)
    figure.suptitle(
        wrapped(f"{labelled(subject(result), result.label)}: {first}{what}", letters(figure, 10.6)),
        fontsize=11,
    )


def _draw(
    result: results.Importance, what: str, measure: str, every: Sequence[_Row], origin: float = 0
) -> Figure:
    first, unit = every[:_ROWS], " %" * measure.endswith("%")
    rows = pages.portion(first)
    names = [_fitted(row.name) for row in rows]
    pitch = 0.1 + 0.15 * max(1, max(name.count("\n") for name in names) * 0.9 + 1)
    figure = new_figure(8.4, 1.7 + pitch * max(3, len(rows)))
    axes, floor = figure.add_subplot(), _log_floor(first, origin)
    start = origin or floor or 0.0
    keys: dict[str, Any] = {}
    for place, row in enumerate(rows):
        unsure = row.low < row.high and row.low <= origin <= row.high
        colour = (
            palette.NEUTRAL if unsure else palette.BETTER if row.high < origin else palette.WORSE
        )
        if row.value is not None and (floor is None or row.value > floor):
            axes.barh(place, row.value - start, 0.62, left=start, color=colour, alpha=0.8)
            kind = (
                "not told from no effect"
                if unsure
                else "lowers the risk"
                if row.high < origin
                else "raises the risk"
            )
            if row.value != origin:
                keys[kind] = Patch(color=colour, alpha=0.8)
        if row.low < row.high and (floor is None or row.high > floor):
            ends = [max(row.low, floor or -math.inf), row.high]
            axes.plot(ends, [place] * 2, color="black", linewidth=1, marker="|", markersize=5)
            kind = "95 % confidence interval" if result.interval else "proved interval"
            keys[kind] = Line2D([], [], color="black", linewidth=1, marker="|")
    if len(rows) < len(first):  # Every portion has the same scale.
        axes.update_datalim(
            [(max(end, floor or end), 0) for row in first for end in (row.low, row.high)]
        )
        axes.autoscale_view()
    _frame(axes, names, first, measure, origin, floor)
    texts = [_figure_text(row, unit) + f",  rank {row.rank}" * bool(row.rank) for row in rows]
    _beside(axes, range(len(rows)), texts)
    _title(figure, result, what, len(first), len(every))
    if set(keys) - {"raises the risk"}:
        across = min(len(keys), 3 if pages.is_on() else 4)
        legend(figure, list(keys.values()), list(keys), loc="outside lower center", ncols=across)
    return figure


def _draw_runs(
    runs: Sequence[tuple[str, results.Importance]],
    what: str,
    measure: str,
    tables: Sequence[Sequence[_Row]],
    origin: float,
) -> Figure:
    """Each thing has a bar for each run. Those with the largest effect in any run come first."""
    if len(runs) > _RUNS:
        message = f"the picture would have {len(runs):,} runs, and at most {_RUNS} fit"
        raise model_error(message, hint="sweep fewer values")
    effects: dict[str, float] = {}
    for row in (row for table in tables for row in table):
        size = abs((row.low if row.value is None else row.value) - origin)
        effects[row.name] = max(effects.get(row.name, 0), size)
    places = {
        n: place for place, n in enumerate(sorted(effects, key=lambda n: -effects[n])[:_ROWS])
    }
    rows = [(n, row) for n, table in enumerate(tables) for row in table if row.name in places]
    names, shown = list(map(_fitted, places)), [row for _, row in rows]
    pitch = 0.12 + 0.14 * max(len(runs), *(name.count("\n") + 1 for name in names))
    figure = new_figure(8.4, 1.9 + pitch * max(3, len(names)))
    axes, floor, height = figure.add_subplot(), _log_floor(shown, origin), 0.8 / len(runs)
    start, marks = origin or floor or 0.0, []
    for number, row in rows:
        marks.append(place := places[row.name] - 0.4 + (number + 0.5) * height)
        if row.value is not None and (floor is None or row.value > floor):
            axes.barh(place, row.value - start, height, left=start, color=palette.colour(number))
        if row.low < row.high and (floor is None or row.high > floor):
            ends = [max(row.low, floor or -math.inf), row.high]
            axes.plot(ends, [place] * 2, color="black", linewidth=0.8, marker="|", markersize=3)
    _frame(axes, names, shown, measure, origin, floor)
    unit = " %" * measure.endswith("%")
    _beside(axes, marks, [_figure_text(row, unit) for row in shown], fontsize=7)
    _title(figure, runs[0][1], what, len(places), len(effects))
    keys: list[tuple[str, Any]] = [
        (name + " (no figures)" * (not table), Patch(color=palette.colour(number)))
        for number, ((name, _), table) in enumerate(zip(runs, tables, strict=True))
    ]
    if kinds := " or ".join(curves.kinds_of_interval([result for _, result in runs])):
        keys.append((kinds, Line2D([], [], color="black", linewidth=1, marker="|")))
    curves.legend_below(figure, [key for _, key in keys], [name for name, _ in keys])
    return figure


def _events(events: Sequence[results.EventImportance]) -> list[tuple[str, Any]]:
    """Of those that differ only in time, the one that matters most stands for all."""
    named = []
    for group in folded(map(event_shape, events)):
        event = events[group[0]]
        when = "" if event.time is None else f" at {event.elapsed or f'step {event.time}'}"
        row = f", if {event.when}" if event.when else f", row {event.row}" if event.row else ""
        more = f" (the greatest of {len(group):,} steps)" * (len(group) > 1)
        named.append(
            (labelled(f"{event.node} = {event.state}", event.label) + when + row + more, event)
        )
    return named


def charts(result: results.Importance) -> Charts:
    """Those for which the result has figures."""
    found = _figures(result)
    return {name: partial(_draw, result, *own) for name, own in found.items() if own[2]}


def swept_charts(runs: Sequence[tuple[str, results.Importance]]) -> Charts:
    """The same for the named runs of a sweep. Events are left out, since each run has its own steps."""
    each = [_figures(result) for _, result in runs]
    return {
        name: partial(_draw_runs, runs, what, measure, [own[name][2] for own in each], origin)
        for name, (what, measure, _, origin) in each[0].items()
        if name != "events" and any(own[name][2] for own in each)
    }


def _figures(result: results.Importance) -> dict[str, tuple[str, str, list[_Row], float]]:
    """By chart: what its rows are, the measure, the rows, and the value that means no effect."""
    labels = {row.component: row.label for row in result.components}
    outer = ranking.outermost(result)
    parts = [row._replace(ranks=None) for row in ranking.smallest(result)]
    modes = {(m.node, m.state): m for row in result.components for m in row.modes}
    share = "Fussell-Vesely: the share of the risk that goes if it is nominal, %"

    def components(rows: Sequence[results.ComponentImportance]) -> list[_Row]:
        named = [(labelled(row.component, row.label), row) for row in rows]
        return _rows(named, "fussell_vesely", 100)

    named_modes = [(labelled(f"{n} = {s}", labels.get(n, "")), m) for (n, s), m in modes.items()]
    return {
        "components": ("components", share, components(outer), 0),
        "parts": ("smallest parts", share, components(parts), 0),
        "modes": (
            "failure modes",
            "risk achievement worth: the risk if it is forced, over the risk",
            sorted(_rows(named_modes, "raw"), key=lambda row: -row.low),
            1,
        ),
        "events": (
            "basic events",
            "Fussell-Vesely: the share of the risk that goes without it, %",
            _rows(_events(result.events), "fussell_vesely", 100),
            0,
        ),
        "parameters": (
            "parameters",
            "elasticity: the change of the risk in %, for each 1 % more of the parameter",
            _rows([(row.parameter, row) for row in result.parameters], "elasticity"),
            0,
        ),
    }
