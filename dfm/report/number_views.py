"""The views of probabilities: exact ones and proved intervals."""

from __future__ import annotations

from collections.abc import Sequence

from dfm import results
from dfm.model.wording import argument
from dfm.report import frequency_parts, side_by_side
from dfm.report.estimates import estimate_text, spread_fields
from dfm.report.pictures import curves, state_plots
from dfm.report.shortening import short_event, shortened
from dfm.report.tables import (
    Cell,
    Table,
    Tables,
    bounded_fields,
    fields,
    figure_cell,
    subject,
    summary,
    with_ends,
)
from dfm.report.text import cell_text, probability_sentence
from dfm.report.view import Charts, View


class ProbabilityView(View["results.Probability"]):
    last_columns = ("low", "high", "exact", "gap", "least", "greatest")

    def headline(self) -> list[str]:
        result = self.result
        estimate = f"P({subject(result)}) = {estimate_text(result.probability, result.interval)}"
        solved = probability_sentence(subject(result), result.probability, result.bounds)
        if result.contributions and not result.initiator:
            return [frequency_parts.sentence(result), f"method: {result.method}"]
        return [
            *(frequency_parts.of_sequence(result) if result.initiator else ()),
            estimate if result.interval else solved,
            *([f"range: {_range_text(result.range, 12)}"] if result.range else []),
            f"method: {result.method}",
            *([f"formula: {result.formula}"] if result.formula else []),
        ]

    def tables(self, plain: bool) -> Tables:
        result, tables = self.result, {}
        if result.over_time:
            tables["over time"] = self._curve(plain)
        if result.contributions:
            tables["initiators"] = frequency_parts.initiators(result.contributions, plain)
        if spread := result.frequency_uncertainty:
            title = frequency_parts.SPREAD
            tables["frequency uncertainty"] = spreads_table(title, {result.top: spread}, plain)
        if result.uncertainty:
            title = "Uncertainty" + " of the probability" * bool(result.initiator)
            tables["uncertainty"] = spreads_table(title, {result.top: result.uncertainty}, plain)
        return tables

    def _curve(self, plain: bool) -> Table:
        points = self.result.over_time
        if self.result.interval:
            return sampled_curve(points, plain)
        table = fields("Over time", points, "time elapsed probability")
        if any(point.bounds for point in points):
            table.columns.extend(["low", "high"] * plain)
            for row, point in zip(table.rows, points, strict=True):
                if plain:
                    row.extend(point.bounds or [point.probability] * 2)
                else:
                    row[-1] = figure_cell(point.probability, point.bounds)
        if any(point.range for point in points):
            table.columns.extend(["least", "greatest"])
            for row, point in zip(table.rows, points, strict=True):
                row.extend(point.range or (None, None))
        return with_spreads(table, points, plain)

    def csv_tables(self) -> Tables:
        result, tables = self.result, self.tables(plain=True)
        if result.initiator or result.contributions:
            return {"summary": summary(result), **tables}
        return with_summary(result, tables)

    def legends(self) -> list[str]:
        return sampling_legends(self.result) + [frequency_parts.LEGEND] * bool(
            self.result.contributions
        )

    def charts(self) -> Charts:
        return curves.charts(self.result)

    def how_to_chart(self, chart: str | None) -> str:
        return f"ask for it with {argument('over_time', True)}" * (not self.result.over_time)


class ForwardView(View["results.Forward"]):
    def headline(self) -> list[str]:
        given = self.result.given
        return [f"Every probability is given {shortened(given)}"] if given else []

    def tables(self, plain: bool) -> Tables:
        if plain:
            return {"states": self._all_nodes()}
        return {node: self._one_node(node) for node in self.result.steps[0].nodes}

    def _all_nodes(self) -> Table:
        exact = self.result.exact
        rows: list[list[Cell]] = [
            [
                step.time,
                node,
                state,
                chance,
                *([] if exact else _bounds(step, node, state) or (None, None)),
            ]
            for step in self.result.steps
            for node, states in step.nodes.items()
            for state, chance in states.items()
        ]
        return Table(
            "", ["time", "node", "state", "probability", *["low", "high"] * (not exact)], rows
        )

    def _one_node(self, node: str) -> Table:
        states = self.result.steps[0].nodes[node]
        rows: list[list[Cell]] = [
            [
                s.time,
                s.elapsed,
                *(figure_cell(s.nodes[node][own], _bounds(s, node, own)) for own in states),
            ]
            for s in self.result.steps
        ]
        return Table(node, ["time", "elapsed", *states], rows)

    def charts(self) -> Charts:
        return {"states": lambda: state_plots.forward(self.result)}


def _range_text(ends: tuple[float, float], digits: int) -> str:
    return " to ".join(cell_text(end, digits) for end in ends)


def with_summary(result: results.Result, tables: Tables) -> Tables:
    """A single table stands alone, and otherwise the single figures come first."""
    return tables if len(tables) == 1 else {"summary": summary(result), **tables}


def spreads_table(title: str, spreads: dict[str, results.Spread], plain: bool) -> Table:
    table = spread_fields(title, list(spreads.values()), plain)
    names = [name if plain else short_event(name) for name in spreads]
    return Table(
        title, ["of", *table.columns], [[n, *r] for n, r in zip(names, table.rows, strict=True)]
    )


def sampled_curve(every: Sequence[results.Point], plain: bool) -> Table:
    """For people, a long simulated curve has only the steps that have an interval."""
    is_whole, title = plain or len(every) <= side_by_side.MOST_SAMPLED_STEPS, "Over time"
    points = every if is_whole else [own for own in every if own.interval]
    if len(points) < len(every):
        title += f" ({len(points):,} of the {len(every):,} steps are listed; the JSON and the CSV have all)"
    curve = with_ends(fields(title, points, "time elapsed probability"), points)
    return with_spreads(curve, points, plain)


def sampling_legends(result: results.Probability | results.Simulation) -> list[str]:
    """How to read a spread that was simulated."""
    words = (
        "uncertainty: in brackets is each figure's 95 % confidence interval, which allows for the "
        "Monte Carlo noise and for the number of samples"
    )
    return [words] * bool(result.uncertainty and result.uncertainty.intervals)


def with_spreads(curve: Table, points: Sequence[results.Point], plain: bool) -> Table:
    """A curve's table, with the mean and the percentiles at each time that has them."""
    if not (spreads := [point.uncertainty for point in points if point.uncertainty]):
        return curve
    more = bounded_fields("", spreads, "mean p05 p50 p95", plain)
    known, blank = iter(more.rows), [None] * len(more.columns)
    rows = [
        [*row, *(next(known) if point.uncertainty else blank)]
        for row, point in zip(curve.rows, points, strict=True)
    ]
    return Table(curve.title, [*curve.columns, *more.columns], rows)


def _bounds(step: results.StepStates, node: str, state: str) -> results.Bounds | None:
    return step.bounds[node].get(state) if step.bounds else None
