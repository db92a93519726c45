"""The view of what a revision changed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from dfm import results
from dfm.model.interval import Interval
from dfm.model.wording import argument
from dfm.report import diff_lines, diff_sets, digits
from dfm.report.tables import Cell, Table, Tables, figure_cell, literal_text
from dfm.report.text import cell_text, counted
from dfm.report.view import View

_FIGURE = "name measure change before after ratio came went up_to_order under_new_names".split()
_CHANGE = "kind names change before after before_place after_place detail".split()
_ENDS = {
    "before_bounds": "before",
    "after_bounds": "after",
    "ratio_bounds": "ratio",
    "before_interval": "before_95",
    "after_interval": "after_95",
    "before_range": "before_range",
    "after_range": "after_range",
}


def _cells(record: results.Record, names: Sequence[str]) -> list[Cell]:
    values = (getattr(record, name) for name in names)
    return ["; ".join(own) if isinstance(own, tuple) else own for own in values]


def _figure(
    value: float | None,
    bounds: results.Bounds | None,
    interval: results.Bounds | None,
    span: results.Bounds | None,
) -> Cell:
    if span and value is None:
        return "{:.6g} to {:.6g}".format(*span)
    if interval and interval[0] != interval[1]:
        return "about {:.3g} (95 %: {} to {})".format(value or 0, *digits.outward(interval, 2))
    return "-" if value is None and not bounds else figure_cell(value, bounds)


def _ends(cell: Cell) -> Cell:
    """For an interval whose proved digits would hide a difference that is proved too."""
    if isinstance(cell, Interval):
        return "..".join(digits.outward((cell.low, cell.high), 2))
    return cell_text(cell, 12)


class DiffView(View["results.Diff"]):
    """For people, the changes are paragraphs, and only the figures and the fault sets are tables."""

    def headline(self) -> list[str]:
        result = self.result
        verdict = f"{counted(len(result.changes), 'change')} in meaning"
        verdict = verdict if result.changes else "no change in meaning"
        if result.wording:
            verdict += f", {len(result.wording):,} in wording"
        verdict += "; NOT FINISHED" * bool(result.unfinished)
        lines = [f"{result.old} -> {result.new}: {verdict}"]
        lines += [line for own in self._gaps() for line in diff_lines.wrapped(own, "")]
        lines += diff_sets.single_points(result)
        for change in result.changes:
            lines += ["", *diff_lines.paragraph(change)]
        return lines

    def _gaps(self) -> Iterator[str]:
        """Where a new single-point failure would not show."""
        result = self.result
        if result.unfinished:
            yield f"a limit stopped the comparison of {diff_lines.names_text(result.unfinished)}"
        if names := [own.name for own in result.figures if diff_sets.is_lacking(own)]:
            yield f"fault sets not compared, so a new single-point failure would not show: {diff_lines.names_text(names)}"
        for case in dict.fromkeys(own.case for own in result.changes if own.case):
            yield f"the figures and the fault sets leave out what changed in the case {case}; for that, use {argument('case', case)}"

    def tables(self, plain: bool) -> Tables:
        if plain:
            return self._plain()
        wording: list[list[Cell]] = [
            [diff_lines.subject(own), own.detail, own.before or None, own.after or None]
            for own in self.result.wording
        ]
        tables = {
            "wording": Table("Wording", ["of", "what", "before", "after"], wording),
            "figures": self._figures(),
        }
        return tables | diff_sets.tables(self.result)[0]

    def _figures(self) -> Table:
        figures, added = self.result.figures, diff_sets.added_tops(self.result)
        is_plain = all(own.measure == "probability" for own in figures)
        rows: list[list[Cell]] = [
            [
                own.name,
                "" if is_plain else own.measure.replace("frequency", "per year"),
                _figure(own.before, own.before_bounds, own.before_interval, own.before_range),
                _figure(own.after, own.after_bounds, own.after_interval, own.after_range),
                figure_cell(own.ratio, own.ratio_bounds),
                own.change,
                diff_sets.summary(own, own.name in added),
            ]
            for own in figures
        ]
        for row, own in zip(rows, figures, strict=True):
            if own.change not in ("higher", "lower"):
                continue
            if own.before_bounds or own.after_bounds:
                if cell_text(row[2]) == cell_text(row[3]):
                    row[2:4] = map(_ends, row[2:4])
                if own.ratio_bounds and not cell_text(row[4]).strip("1.0"):
                    row[4] = _ends(row[4])
            elif not (own.before_interval or own.after_interval):
                row[2:5] = diff_lines.told_apart(own.before or 0, own.after or 0, own.ratio)
        columns = ["of", "measure", "before", "after", "ratio", "change", "fault sets"]
        return Table("Probabilities" if is_plain else "Figures", columns, rows)

    def _plain(self) -> Tables:
        result, more = self.result, ["old_names", "row_count", "reaches", "tops", "case"]
        shown = ["when", "before", "after", "before_places", "after_places"]
        rows = [
            [*_cells(own, ["kind", "names", "case"]), *_cells(row, shown)]
            for own in result.changes
            for row in own.rows
        ]
        figures = [
            [
                *_cells(own, _FIGURE),
                *(end for name in _ENDS for end in getattr(own, name) or (None, None)),
            ]
            for own in result.figures
        ]
        ends = [f"{name}_{end}" for name in _ENDS.values() for end in ("low", "high")]
        sets: list[list[Cell]] = [
            [
                *_cells(own, ["top", "change", "initiator", "probability"]),
                len(own.literals),
                literal_text(own.literals, plain=True),
                None if own.smaller is None else literal_text(own.smaller, plain=True),
                own.may_be_renamed,
            ]
            for own in result.fault_sets
        ]
        columns = [
            "top",
            "change",
            "initiator",
            "probability",
            "order",
            "literals",
            "smaller",
            "may_be_renamed",
        ]
        return {
            "changes": Table(
                "Changes", _CHANGE + more, [_cells(own, _CHANGE + more) for own in result.changes]
            ),
            "rows": Table("Rows", ["kind", "names", "case", *shown], rows),
            "wording": Table("Wording", _CHANGE, [_cells(own, _CHANGE) for own in result.wording]),
            "figures": Table("Figures", _FIGURE + ends, figures),
            "fault sets": Table("Fault sets", columns, sets),
        }

    def legends(self) -> list[str]:
        result, found = self.result, []
        if any(own.change == "undecided" for own in result.figures):
            found.append("a change is undecided if the intervals before and after overlap")
        if result.fault_sets:
            found.append("a fault set's probability is its own, in the model that has the set")
        return found + diff_sets.tables(result)[1]

    def own_notes(self) -> list[str]:
        return [*self._on_limits(), *self.result.notes]

    def _on_limits(self) -> Iterator[str]:
        result, more = self.result, f"see {argument('limit')} and {argument('limit', None)}"
        if any(len(own.rows) < own.row_count for own in result.changes):
            yield f"not all the changed rows are listed; {more}"
        total = sum((own.came or 0) + (own.went or 0) for own in result.figures)
        if len(result.fault_sets) < total:
            yield (
                f"{len(result.fault_sets):,} of the {total:,} fault sets that came or went are listed, "
                f"those of the lowest order first; {more}"
            )
        added = diff_sets.added_tops(result)
        if any(own.up_to_order is not None and own.name not in added for own in result.figures):
            yield "fault sets are compared completely up to the order that is given, and not beyond it"
