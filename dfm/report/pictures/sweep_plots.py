"""Pictures of several probabilities: over a sweep, of several top events, or both."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from dfm import results
from dfm.model.core import UNITS
from dfm.model.errors import model_error
from dfm.report.pictures import (
    curves,
    importance_plots,
    palette,
    profile_plot,
    risk_plots,
    simulation_charts,
)
from dfm.report.pictures.panels import (
    grid,
    log_if_wide,
    new_figure,
    panels_for,
    whole_ticks,
    wrapped,
)
from dfm.report.side_by_side import Entry, entries_of, has_frequency, names_of, setting_text
from dfm.report.tables import Swept, figure_cell
from dfm.report.text import cell_text, escape_controls
from dfm.report.view import Charts

_QUANTITY = re.compile(r"(-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?) *(/?) *([a-z%]+)")
_MOST_CURVES, _MOST_ROWS = 32, 200
"""More could not be told apart in one picture. They are judgements."""
_DASHES = ("-", "--", ":", "-.")


def charts(points: Swept) -> Charts:
    """Curves over time if there are any, and the values at the last step."""
    if profiles := [(setting_text(s), r) for s, r in points if isinstance(r, results.Profile)]:
        return {"profile": partial(profile_plot.profile, profiles)}
    if risks := [(setting_text(s), r) for s, r in points if isinstance(r, results.Risk)]:
        return {"parts": partial(risk_plots.compared, risks)}
    if ranked := [(setting_text(s), r) for s, r in points if isinstance(r, results.Importance)]:
        return importance_plots.swept_charts(ranked)
    entries = entries_of(points)
    if not entries:
        raise model_error("these results have no picture of a sweep")
    frequent = [_as_frequency(own) for own in entries if has_frequency(own.result)]
    entries = [
        own for own in entries if vars(own.result).get("initiator") or not has_frequency(own.result)
    ]
    found = _of_probabilities(entries) if entries else {}
    if not frequent:
        return found
    title = _title(frequent, "All that has a frequency")
    drawn = {"frequencies": _values(title, frequent, "frequency, per year")}
    return found | drawn if "curve" in found else drawn | found


def _as_frequency(entry: Entry) -> Entry:
    """With the frequency's figures in the places of the probability's."""
    own = vars(entry.result)
    figures = {"probability": own["frequency"], "bounds": own["frequency_bounds"]}
    figures |= {"uncertainty": own["frequency_uncertainty"], "range": None, "interval": None}
    return entry._replace(result=entry.result._replace(given="", **figures))


def _title(entries: Sequence[Entry], several: str = "Top events") -> str:
    tops = list(dict.fromkeys(curves.title_of(own.result) for own in entries))
    return tops[0] if len(tops) == 1 else several


def _values(title: str, entries: Sequence[Entry], quantity: str) -> Callable[[], Figure]:
    if across := next((name for name in entries[0].setting if _scale(name, entries)), None):
        return partial(_against, title, entries, across, quantity)
    return partial(_rows, title, entries, quantity)


def _of_probabilities(entries: Sequence[Entry]) -> Charts:
    title = _title(entries)
    found: Charts = {}
    if timed := [own for own in entries if own.result.over_time]:
        lacking = len(entries) - len(timed)
        heading = title + f" ({lacking:,} more without a curve)" * bool(lacking)
        for name, complement in (("curve", False), ("reliability", True)):
            found[name] = partial(_over_time, heading, timed, complement)
    found["values"] = _values(title, entries, "probability")
    answers = [own.result for own in entries]
    return found | simulation_charts.charts(list(zip(names_of(entries), answers, strict=True)))


def _require_few(count: int, most: int, things: str) -> None:
    if count > most:
        message = f"the picture would have {count:,} {things}, and at most {most} fit"
        raise model_error(message, hint="name fewer top events, or sweep fewer values")


def _series(entries: Sequence[Entry], apart_from: str | None = None) -> list[curves.Series]:
    """Each entry's name and look. Top events have their own colours, and settings then have dashes."""
    settings = [setting_text(own.setting, apart_from) for own in entries]
    tops = [curves.title_of(own.result) for own in entries]
    known, several = list(dict.fromkeys(settings)), len(set(tops)) > 1
    pairs = list(dict.fromkeys(zip(tops, settings, strict=True)))
    _require_few(len(pairs), _MOST_CURVES, "curves")
    series = []
    for own, top, setting in zip(entries, tops, settings, strict=True):
        if len(known) == 1:
            position, dashes = own.result.position, palette.dashes(own.result.position)
        elif several and len(known) <= len(_DASHES):
            position, dashes = own.result.position, _DASHES[known.index(setting)]
        else:
            position = pairs.index((top, setting))
            dashes = palette.dashes(position)
        name = ", ".join(filter(None, [top * several, setting]))
        series.append(curves.Series(name, own.result, position, dashes))
    return series


def _over_time(title: str, entries: Sequence[Entry], complement: bool) -> Figure:
    return curves.over_time(title, _series(entries), complement)


def _scale(name: str, entries: Sequence[Entry]) -> tuple[str, list[Any]] | None:
    """A swept parameter as an axis, if it has several values and all are numbers."""
    label, places = _on_one_scale(name, [own.setting[name] for own in entries])
    are_numbers = not any(isinstance(place, str) for place in places)
    return (label, places) if are_numbers and len(set(places)) > 1 else None


def _on_one_scale(name: str, values: Sequence[Any]) -> tuple[str, list[Any]]:
    """An axis's label and places. Values with units are numbers in the first's; expressions stay text."""
    if not any(isinstance(value, str) for value in values):
        return name, list(values)
    parts = [_QUANTITY.fullmatch(str(value)) for value in values]
    known = [(float(own[1]), UNITS[own[3]], own[2]) for own in parts if own and own[3] in UNITS]
    zeros = [value for value in values if value == 0]
    if len(known) + len(zeros) < len(values) or len({(u.power, per) for _, u, per in known}) > 1:
        return name, [escape_controls(str(value)) for value in values]
    _, first, per = known[0]
    sized = (number * (unit.size / first.size) ** (-1 if per else 1) for number, unit, _ in known)
    return f"{name}, {per}{first.name}", [0 if value == 0 else next(sized) for value in values]


def _ends(entry: Entry) -> tuple[float, float] | None:
    """The interval to draw. A spread over the uncertain parameters is the wider, and comes first."""
    own = vars(entry.result)
    if own.get("uncertainty"):
        return curves.percentiles_of(own["uncertainty"])
    return curves.interval_of(entry.result) or own.get("range")


def _measure(entries: Sequence[Entry], drawn_as: str, quantity: str) -> str:
    found = [own.result for own in entries]
    plain = [own for own in found if not vars(own).get("uncertainty")]
    kinds = ["5th to 95th percentile"] * (len(plain) < len(found)) + curves.kinds_of_interval(plain)
    kinds += ["range over free choices"] * any(vars(own).get("range") for own in found)
    return f"{quantity}\n({drawn_as}: {' or '.join(kinds)})" if kinds else quantity


def _against(title: str, entries: Sequence[Entry], across: str, quantity: str) -> Figure:
    """The probability against one parameter, with a curve for each top event and each other setting."""
    label, places = _on_one_scale(across, [own.setting[across] for own in entries])
    if label == across and (unit := entries[0].result.units.get(across)):
        label = f"{across}, {unit}"
    groups: dict[tuple[str, int, str], list[tuple[float, Entry]]] = {}
    for own, series, place in zip(entries, _series(entries, across), places, strict=True):
        groups.setdefault((series.name, series.position, series.dashes), []).append((place, own))
    figure, (axes,) = panels_for([title], "", 3.4 + 0.18 * len(groups))
    lines = []
    for (_, position, dashes), group in groups.items():
        own_places, members = zip(*sorted(group, key=lambda pair: pair[0]), strict=True)
        values, ends = [own.result.probability for own in members], list(map(_ends, members))
        style: dict[str, Any] = {"color": palette.colour(position), "linestyle": dashes}
        lines.append(curves.banded(axes, own_places, values, ends, **style))
    if any(names := [name for name, _, _ in groups]):
        curves.legend_below(figure, lines, names)
    axes.set(xlabel=escape_controls(label), ylabel=_measure(entries, "band", quantity))
    grid(axes)
    log_if_wide(axes.yaxis, [own.result.probability or 0 for own in entries])
    if not log_if_wide(axes.xaxis, places) and all(place % 1 == 0 for place in places):
        whole_ticks(axes.xaxis)
    return figure


def _rows(title: str, entries: Sequence[Entry], quantity: str) -> Figure:
    """A dot for each answer, with its figure at the right. A dot needs no origin, as a bar would."""
    _require_few(len(entries), _MOST_ROWS, "rows")
    tops = list(dict.fromkeys(curves.title_of(own.result) for own in entries))
    entries = sorted(entries, key=lambda own: tops.index(curves.title_of(own.result)))
    is_grouped = len(tops) > 1 and bool(entries[0].setting)
    names, rows = list[str](), list[int]()
    for number, (setting, result) in enumerate(entries):
        top = curves.title_of(result)
        if is_grouped and (not number or top != curves.title_of(entries[number - 1].result)):
            names.append(wrapped(top, 48))
        rows.append(len(names))
        names.append(wrapped(setting_text(setting) or top, 48))
    lines = max(name.count("\n") for name in names) + 1
    figure = new_figure(8, 1.3 + len(names) * (0.1 + 0.15 * lines))
    axes = figure.add_subplot(title=wrapped(title, 60), xlabel=_measure(entries, "bars", quantity))
    ends = [_ends(own) or (own.result.probability or 0.0,) * 2 for own in entries]
    is_log = log_if_wide(axes.xaxis, [end for pair in ends for end in pair if end], 30)
    for row, own, (low, high) in zip(rows, entries, ends, strict=True):
        value = own.result.probability
        colour = palette.colour(own.result.position if len(tops) > 1 else row)
        if high > low:
            axes.plot([low, high], [row, row], color=colour, linewidth=3, alpha=0.4)
        if value or (value == 0 and not is_log):
            axes.plot(value, row, "o", color=colour, clip_on=False)
        cell = figure_cell(value, vars(own.result).get("bounds") or vars(own.result).get("range"))
        text = "no answer" if cell is None else cell_text(cell, 3)
        axes.text(1.02, row, text, transform=axes.get_yaxis_transform(), va="center")
        axes.axhline(row, color="0.92", linewidth=0.8, zorder=0)
    axes.set_yticks(range(len(names)), names)
    axes.tick_params(axis="y", length=0)
    for row, label in enumerate(axes.get_yticklabels()):
        label.set_fontweight("normal" if row in rows else "bold")
    axes.set_ylim(len(names) - 0.5, -0.5)
    if not is_log:
        axes.set_xlim(0, None)
    return figure
