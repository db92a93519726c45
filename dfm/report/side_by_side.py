"""Several probabilities in one table: over a sweep, of several top events, or both."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from dfm import results
from dfm.report import frequency_parts
from dfm.report.estimates import spread_fields
from dfm.report.shortening import LONGEST, short_event
from dfm.report.tables import (
    Cell,
    Swept,
    Table,
    Tables,
    figure_cell,
    joined,
    subject,
)
from dfm.report.text import cell_text
from dfm.report.view import View

MOST_SAMPLED_STEPS = 1001
"""People get a longer Monte Carlo curve thinned, in a table of its own. A judgement."""
_MOST_ACROSS = 8
"""More columns of figures would not fit across a terminal. A judgement."""


class Entry(NamedTuple):
    """The answer for one top event, at one point of a sweep."""

    setting: Mapping[str, Any]
    result: results.Probability | results.Simulation


def entries_of(points: Swept) -> list[Entry]:
    """Every probability in some results. There are none unless each result is one, or a list of them."""
    found = [
        (setting, own) for setting, result in points for own in vars(result).get("tops", [result])
    ]
    are_answers = all(type(own).__name__ in ("Probability", "Simulation") for _, own in found)
    return told_apart([Entry(*pair) for pair in found]) if are_answers else []


def told_apart(entries: Sequence[Entry]) -> list[Entry]:
    """Top events that would look the same once they are shortened get numbers, in their order."""
    alike: dict[str, dict[tuple[str, str], int]] = {}
    for _, result in entries:
        numbers = alike.setdefault(subject(result), {})
        numbers.setdefault((result.top, result.given), len(numbers) + 1)
    found = []
    for setting, result in entries:
        numbers = alike[subject(result)]
        mark = f"#{numbers[result.top, result.given]}: "
        top = mark + short_event(result.top, LONGEST - len(mark))
        found.append(Entry(setting, result._replace(top=top) if len(numbers) > 1 else result))
    return found


def has_frequency(result: Any) -> bool:
    """Whether it is the answer for a total, or for a top event that follows an initiator."""
    return bool(vars(result).get("initiator") or vars(result).get("contributions"))


def _any_frequency(entries: Sequence[Entry]) -> bool:
    return any(has_frequency(own.result) for own in entries)


def _frequency(result: Any) -> Cell:
    return figure_cell(result.frequency, result.frequency_bounds)


def _name(result: Any) -> str:
    """Its top event, with any condition that is not its initiator."""
    return str(result.top) if has_frequency(result) else subject(result)


def setting_text(setting: Mapping[str, Any], apart_from: str | None = None) -> str:
    """A point of a sweep."""
    return ", ".join(f"{name} = {value}" for name, value in setting.items() if name != apart_from)


def cell_of(figure: Any) -> Cell:
    """For people: the probability of a result or of a point, with whatever interval it has."""
    own = vars(figure)
    if own.get("range"):
        return f"range {_interval(own['range'], 6)}"
    if own.get("interval"):
        return f"{cell_text(own['probability'], 4)} ({_interval(own['interval'], 3)})"
    return figure_cell(own["probability"], own.get("bounds"))


def names_of(entries: Sequence[Entry]) -> list[str]:
    """What tells each entry from the others."""
    several = len({_name(own.result) for own in entries}) > 1 or not entries[0].setting
    return [
        ", ".join(filter(None, [_name(result) * several, setting_text(setting)]))
        for setting, result in entries
    ]


def tables(entries: Sequence[Entry], views: Sequence[View[Any]]) -> Tables:
    """For people: the probabilities, their curves, and then whatever else each entry's view has."""
    found, names, crossed = dict[str, Table](), names_of(entries), _crossed(entries)
    if crossed and (frequent := [own for own in entries if has_frequency(own.result)]):
        found["frequencies"] = _across(frequent, "Frequency, per year", _frequency, _name)
    found["tops"] = crossed or _listed(entries)
    uncertainty = "Uncertainty" + " of the probability" * _any_frequency(entries)
    for field, title in (
        ("frequency_uncertainty", frequency_parts.SPREAD),
        ("uncertainty", uncertainty),
    ):
        spreads = [(n, vars(e.result).get(field)) for n, e in zip(names, entries, strict=True)]
        if parts := [({"of": n}, spread_fields("", [own], False)) for n, own in spreads if own]:
            found[field.replace("_", " ")] = joined(title, parts)
    if curves := _curves(entries):
        found["over time"] = curves
    merged = [*found, "initiators"]  # Each total's own answer has that table.
    for name, view in zip(names, views, strict=True):
        for key, table in view.tables(plain=False).items():
            if key not in merged:
                found[f"{key}: {name}"] = table._replace(title=f"{table.title}: {name}")
    return found


def notes(entries: Sequence[Entry]) -> list[str]:
    """Each of the entries' notes once."""
    return _merged(entries, [own.result.notes for own in entries])


def legends(entries: Sequence[Entry], views: Sequence[View[Any]]) -> list[str]:
    """Each of their views' legends once."""
    found = _merged(
        entries, [[n for n in view.legends() if n != frequency_parts.LEGEND] for view in views]
    )
    return found + [frequency_parts.LEGEND] * _any_frequency(entries)


def _merged(entries: Sequence[Entry], remarks: Sequence[Sequence[str]]) -> list[str]:
    """A remark that only some entries have comes first, and says which."""
    holders: dict[str, list[Entry]] = {}
    for entry, its in zip(entries, remarks, strict=True):
        for note in dict.fromkeys(its):
            holders.setdefault(note, []).append(entry)
    return [
        f"for {_which(own, entries)}: {note}" if len(own) < len(entries) else note
        for note, own in sorted(holders.items(), key=lambda pair: len(pair[1]) == len(entries))
    ]


def _which(some: Sequence[Entry], entries: Sequence[Entry]) -> str:
    """By their top events alone, or their settings alone, if that tells them from the others."""
    ways: list[Callable[[Entry], str]] = [
        lambda own: _name(own.result),
        lambda own: setting_text(own.setting),
    ]
    for name_of in ways:
        names = dict.fromkeys(map(name_of, some))
        if sum(name_of(own) in names for own in entries) == len(some):
            return "; ".join(names)
    return "; ".join(f"{subject(own.result)}, {setting_text(own.setting)}" for own in some)


def _value(result: results.Probability | results.Simulation) -> Cell:
    return "no answer" if vars(result).get("method") == "none" else cell_of(result)


def _listed(entries: Sequence[Entry]) -> Table:
    """A row for each entry."""
    tops = {subject(own.result) for own in entries}
    is_named = len(tops) > 1 or not entries[0].setting
    heading = "probability" if is_named else f"P({tops.pop()})"
    parts, is_plant = [], _any_frequency(entries)
    for _, result in entries:
        own = vars(result)
        row: dict[str, Cell] = {"top": _name(result), "label": result.label} if is_named else {}
        if is_named and is_plant:
            row["initiator"] = own.get("initiator")
        if own.get("interval"):
            row |= {heading: result.probability, "95 % interval": _interval(own["interval"], 6)}
        else:
            row[heading] = _value(result)
        if has_frequency(result):
            row["frequency"] = _frequency(result)
        row |= {name: own[name] for name in ("hits", "samples", "seed", "formula") if name in own}
        if own.get("accepted") != own.get("samples"):
            row["met the condition"] = own.get("accepted")
        parts.append(Table("", list(row), [list(row.values())]))
    table = joined("", (({}, part) for part in parts))
    # Not by name, since a parameter may have the name of another column.
    rows: list[list[Cell]] = [
        [*map(str, own.setting.values()), *row]
        for own, row in zip(entries, table.rows, strict=True)
    ]
    return Table("", [*entries[0].setting, *table.columns], rows)


def _crossed(entries: Sequence[Entry]) -> Table | None:
    """A row for each top event and a column for each point of the sweep, if there are several of both."""
    cells = {(subject(result), setting_text(setting)): result for setting, result in entries}
    tops, settings = (list(dict.fromkeys(own)) for own in zip(*cells, strict=True))
    has_formulas = any(vars(own).get("formula") for own in cells.values())
    if len(tops) < 2 or not 2 <= len(settings) <= _MOST_ACROSS or has_formulas:
        return None
    events = [
        own for own in entries if vars(own.result).get("initiator") or not has_frequency(own.result)
    ]
    return _across(events, f"Probability{_meaning(entries)}", _value, subject)


def _across(
    entries: Sequence[Entry], title: str, figure: Callable[[Any], Cell], name: Callable[[Any], str]
) -> Table:
    cells = {(name(result), setting_text(setting)): result for setting, result in entries}
    settings = list(dict.fromkeys(setting for _, setting in cells))
    labels = {top: result.label for (top, _), result in cells.items()}
    rows: list[list[Cell]] = [
        [top, label, *(figure(cells[top, s]) if (top, s) in cells else None for s in settings)]
        for top, label in labels.items()
    ]
    return Table(title, ["top", "label", *settings], rows)


def _curves(entries: Sequence[Entry]) -> Table | None:
    """A column for each curve, if they share their times, are few enough, and have no band."""
    named = zip(names_of(entries), entries, strict=True)
    curves = [(name, own.result.over_time) for name, own in named if own.result.over_time]
    times = {tuple((point.time, point.elapsed) for point in curve) for _, curve in curves}
    is_banded = any(point.uncertainty for _, curve in curves for point in curve)
    is_long = any(len(c) > MOST_SAMPLED_STEPS and c[-1].interval for _, c in curves)
    if len(times) != 1 or len(curves) > _MOST_ACROSS or is_banded or is_long:
        return None
    rows: list[list[Cell]] = [
        [points[0].time, points[0].elapsed, *map(cell_of, points)]
        for points in zip(*(curve for _, curve in curves), strict=True)
    ]
    columns = ["time", "elapsed", *(name for name, _ in curves)]
    return Table(f"Over time{_meaning(entries)}", columns, rows)


def _meaning(entries: Sequence[Entry]) -> str:
    return " (and its 95 % interval)" * any(vars(own.result).get("interval") for own in entries)


def _interval(ends: tuple[float, float], digits: int) -> str:
    return " to ".join(cell_text(end, digits) for end in ends)
