"""The view of importance measures."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TypeVar

from dfm import results
from dfm.model.wording import argument
from dfm.report import frequency_parts, ranking
from dfm.report.estimates import estimate_cell, estimate_text, estimated_fields
from dfm.report.folded_cells import count_cell, legend, range_cell
from dfm.report.literal_lines import mission_times, one_of
from dfm.report.pictures import importance_plots
from dfm.report.tables import Cell, Table, Tables, bounded_fields, subject
from dfm.report.text import counted, probability_sentence
from dfm.report.view import Charts, View
from dfm.results.folding import event_shape, folded

_MEASURES = "probability birnbaum fussell_vesely raw rrw"
_FORCED = "Failure modes, forced at every step"
_SHORT = 20
"""A table of so many estimates is shown whole. A judgement."""
_Row = TypeVar("_Row", "results.ComponentImportance", "results.ModeImportance")


class ImportanceView(View["results.Importance"]):
    def headline(self) -> list[str]:
        result = self.result
        if result.interval:
            return [
                f"P({subject(result)}) = {estimate_text(result.probability, result.interval)}",
                f"simulated in {counted(result.samples or 0, 'history', 'histories')}, seed {result.seed}",
                *(ranking.settled_lines(result) if result.probability else ()),
            ]
        if result.initiators:
            return [frequency_parts.sentence(result)]
        return [probability_sentence(subject(result), result.probability, result.bounds)]

    def charts(self) -> Charts:
        return importance_plots.charts(self.result)

    def how_to_chart(self, chart: str | None) -> str:
        if self.result.interval and not self.result.probability:
            return f"no history reached the top event; raise {argument('samples')}"
        return "" if self.charts() else "none of its rows has a figure, and its notes say why"

    def tables(self, plain: bool) -> Tables:
        result = self.result
        if result.interval and plain:
            return _estimates_for_machines(result)
        if result.interval:
            return _estimates_for_people(result, self._folded_events())
        modes = sorted(
            {(m.node, m.state): m for row in result.components for m in row.modes}.values(),
            key=lambda m: -(m.bounds["raw"][0] if m.bounds else m.raw or 0),
        )
        parameter = "parameter value unit derivative elasticity"
        wholes = {
            "components": self._components(plain),
            "failure modes": bounded_fields(_FORCED, modes, "node state raw", plain),
        }
        parameters = bounded_fields("Parameters", result.parameters, parameter, plain)
        starts = {}
        if result.initiators:
            starts["initiators"] = frequency_parts.initiators(result.initiators, plain)
        if not plain:
            return {**starts, **wholes, "events": self._folded_events(), "parameters": parameters}
        event = f"node time elapsed state row when {_MEASURES}"
        events = bounded_fields("Events", result.events, event, plain)
        return {"events": events, **wholes, "parameters": parameters, **starts}

    def _components(self, plain: bool) -> Table:
        """People get each once, and are told of one that cannot fail."""
        listed = [
            row
            if plain or row.modes
            else row._replace(component=f"{row.component} (no failure mode)")
            for row in self.result.components
            if plain or not row.repeats
        ]
        columns = "component risk_if_nominal fussell_vesely rrw"
        return bounded_fields("Components", listed, columns, plain)

    @cached_property
    def _groups(self) -> list[list[int]]:
        """The positions of the events in each row for people."""
        return folded(map(event_shape, self.result.events))

    def _folded_events(self) -> Table:
        events = self.result.events
        is_simulated = bool(self.result.interval)
        measures = [] if is_simulated else bounded_fields("", events, _MEASURES, plain=False).rows
        rows: list[list[Cell]] = []
        for group in self._groups:
            first = events[group[0]]
            elapsed = {e.time: e.elapsed for e in (events[n] for n in group) if e.time is not None}
            times = [one_of(elapsed), mission_times(elapsed)] if elapsed else [None, ""]
            if is_simulated:
                figures = [_estimates([events[n] for n in group], m) for m in _MEASURES.split()]
            else:
                figures = list(map(range_cell, zip(*(measures[n] for n in group), strict=True)))
            draw = [first.state, first.row, first.when]
            rows.append([first.node, *times, *draw, count_cell(group), *figures])
        return Table("Events", f"node time elapsed state row when count {_MEASURES}".split(), rows)

    def legends(self) -> list[str]:
        legends, figures = [], "a range is from the least figure of one to the greatest"
        if self.result.interval:
            legends = _legends_of_estimates(self.result)
            figures = "the figure is the mean of their estimates, with an interval that takes in all of theirs"
        return legends + [legend("events", figures)] * (len(self._groups) < len(self.result.events))


def _estimates(events: Sequence[results.EventImportance], name: str) -> Cell:
    """One measure of events that differ only in time. The extremes of their estimates would be mostly noise."""
    values = [getattr(own, name) for own in events]
    intervals = [own.intervals[name] for own in events if own.intervals and name in own.intervals]
    if not intervals:
        return range_cell(values)
    known = [value for value in values if value is not None]
    lows, highs = zip(*intervals, strict=True)
    cell = estimate_cell(sum(known) / len(known) if known else None, (min(lows), max(highs)))
    return cell and cell + ", or absent" * (len(known) < len(values))


def _modes(result: results.Importance) -> list[results.ModeImportance]:
    modes = {(m.node, m.state): m for row in result.components for m in row.modes}
    return sorted(modes.values(), key=lambda mode: -(mode.raw or 0))


def _estimates_for_machines(result: results.Importance) -> Tables:
    component = "component risk_if_nominal fussell_vesely rrw part_of nominal samples"
    components = estimated_fields("Components", result.components, component, True)
    components.columns.extend(["best_rank", "worst_rank"])
    for cells, row in zip(components.rows, result.components, strict=True):
        cells.extend(row.ranks or (None, None))
    event = f"node time elapsed state row when {_MEASURES} samples"
    parameter = "parameter value unit derivative elasticity samples"
    return {
        "events": estimated_fields("Events", result.events, event, True),
        "components": components,
        "failure modes": estimated_fields(_FORCED, _modes(result), "node state raw samples", True),
        "parameters": estimated_fields("Parameters", result.parameters, parameter, True),
    }


def _is_unseen(row: results.ComponentImportance | results.ModeImportance) -> bool:
    """Whether its interval holds the value that means no effect."""
    name, neutral = ("raw", 1) if hasattr(row, "raw") else ("fussell_vesely", 0)
    interval = (row.intervals or {}).get(name)
    return interval is not None and interval[0] <= neutral <= interval[1]


def _parts(result: results.Importance) -> list[results.ComponentImportance]:
    """The smallest parts, but for those that are just an outermost component by another name."""
    rows = {row.component: row for row in result.components}
    outer = {row.component for row in ranking.outermost(result)}

    def is_listed(row: results.ComponentImportance) -> bool:
        while row.repeats and row.component not in outer and row.part_of in rows:
            row = rows[row.part_of]
        return row.component in outer or not row.part_of

    return [row for row in ranking.smallest(result) if not is_listed(row)]


def _seen(rows: Sequence[_Row]) -> list[_Row]:
    """A long table keeps only the first rows whose effect is told from none."""
    return [row for row in rows if len(rows) <= _SHORT or not _is_unseen(row)][:_SHORT]


def _ranked(rows: Sequence[results.ComponentImportance]) -> Table:
    table = estimated_fields(
        "", rows, "component fussell_vesely risk_if_nominal rrw nominal", False
    )
    cells = [[ranking.rank_text(row), *own] for row, own in zip(rows, table.rows, strict=True)]
    return Table("Components", ["rank", *table.columns], cells)


def _estimates_for_people(result: results.Importance, events: Table) -> Tables:
    """There are none without a hit, since no row would have a ratio."""
    if not result.probability:
        return {}
    part = "component fussell_vesely risk_if_nominal rrw nominal"
    parameter = "parameter value unit derivative elasticity"
    tables = {
        "components": _ranked(ranking.outermost(result)),
        "parts": estimated_fields("Their smallest parts", _seen(_parts(result)), part, False),
        "failure modes": estimated_fields(_FORCED, _seen(_modes(result)), "node state raw", False),
        "events": events,
        "parameters": estimated_fields("Parameters", result.parameters, parameter, False),
    }
    return {name: table for name, table in tables.items() if table.rows}


def _legends_of_estimates(result: results.Importance) -> list[str]:
    legends = ["each estimate is followed by its 95 % confidence interval"]
    if any(row.ranks and row.ranks[0] < row.ranks[1] for row in ranking.outermost(result)):
        legends.append(
            f"a rank a..b may be any from a to b; a larger {argument('samples')} narrows it, unless the components are equally important"
        )
    parts, modes = _parts(result), _modes(result)
    hidden = {
        "part": len(parts) - len(_seen(parts)),
        "failure mode": len(modes) - len(_seen(modes)),
    }
    if listed := " and ".join(counted(count, noun) for noun, count in hidden.items() if count):
        legends.append(
            f"the tables leave out {listed}, whose effect is smaller or was not told from none; the JSON and the CSV have them all"
        )
    return legends
