"""The view of a Monte Carlo estimate."""

from __future__ import annotations

from dfm import results
from dfm.model.wording import argument
from dfm.report.estimates import estimate_text, estimated_fields
from dfm.report.number_views import (
    sampled_curve,
    sampling_legends,
    spreads_table,
    with_summary,
)
from dfm.report.pictures import curves, simulation_charts
from dfm.report.tables import Cell, Table, Tables, subject, summary
from dfm.report.view import Charts, View


class SimulationView(View["results.Simulation"]):
    def headline(self) -> list[str]:
        result = self.result
        estimate = estimate_text(result.probability, result.interval)
        return [f"P({subject(result)}) = {estimate}", hits_text(result)]

    def tables(self, plain: bool) -> Tables:
        result, tables = self.result, {}
        if result.intervals:
            names = "mean entries"
            tables["unavailability"] = estimated_fields("Unavailability", [result], names, plain)
        if result.over_time:
            tables["over time"] = sampled_curve(result.over_time, plain)
        if result.uncertainty:
            spreads = {result.top: result.uncertainty}
            tables["uncertainty"] = spreads_table("Uncertainty", spreads, plain)
        on = result.on or {}
        if numbers := {name: own for name, own in on.items() if own.cdf}:
            is_last = all(name == own.node for name, own in numbers.items())
            title = "At the last step" if is_last else "Distributions"
            tables["at the last step"] = spreads_table(title, {**numbers}, plain)
        if result.causes:
            rows: list[list[Cell]] = [
                [" and ".join(c.causes) or "(none of them)", c.hits, c.share, *c.interval]
                for c in result.causes
            ]
            tables["causes"] = Table("Causes", ["first", "hits", "share", "low", "high"], rows)
        if result.paths:
            tables["paths"] = self._paths() if plain else self._path_ends()
        if listed := {name: own for name, own in on.items() if plain or self._is_listed(own)}:
            tables["histogram"] = _histograms(listed, plain)
        if plain and numbers:
            rows = [[n, *vars(point).values()] for n, own in numbers.items() for point in own.cdf]
            tables["cdf"] = Table("CDF", ["of", "value", "probability", "exceedance"], rows)
        return tables

    def _is_listed(self, own: results.EmpiricalDistribution) -> bool:
        """Whether text and CSV have a histogram. Named states have nothing else to show."""
        return bool(self.result.bins) or not own.cdf

    def _paths(self) -> Table:
        rows: list[list[Cell]] = [
            [number, path.hit, name, point.time, point.elapsed, point.value]
            for number, path in enumerate(self.result.paths, 1)
            for name, points in path.nodes.items()
            for point in points
        ]
        return Table("Paths", ["path", "hit", "of", "time", "elapsed", "value"], rows)

    def _path_ends(self) -> Table:
        paths = self.result.paths
        rows: list[list[Cell]] = [
            [
                number,
                f"from {path.elapsed or f'step {path.time}'}" if path.hit else "no",
                *(points[-1].value for points in path.nodes.values()),
            ]
            for number, path in enumerate(paths, 1)
        ]
        return Table("Where each path ends", ["path", "hit", *paths[0].nodes], rows)

    def csv_tables(self) -> Tables:
        tables = self.tables(plain=True)
        tables.pop("cdf", None)
        if tables.pop("unavailability", None):
            return {"summary": summary(self.result), **tables}
        if not any(map(self._is_listed, (self.result.on or {}).values())):
            tables.pop("histogram", None)
        return with_summary(self.result, tables)

    def legends(self) -> list[str]:
        result, words = self.result, sampling_legends(self.result)
        if result.never_first:
            names = ", ".join(cause.causes[0] for cause in result.never_first)
            words.append(f"in no hit did this come first: {names}")
        if result.paths:
            words.append("the JSON, the CSV and the picture have each path's steps")
        return words

    def charts(self) -> Charts:
        own = simulation_charts.charts([("", self.result)])
        first = {"paths": own["paths"]} if "paths" in own else {}
        return first | curves.charts(self.result) | own

    def how_to_chart(self, chart: str | None) -> str:
        result = self.result
        if result.probability is None:
            return "nothing was sampled, because the answer depends on a free variable"
        if chart in ("causes", None) and not result.hits:
            return f"no history reached the top event; raise {argument('samples')}"
        curve, on = argument("over_time", True), argument("on")
        ways: dict[str | None, str] = {
            None: f"{curve}, {on}, {argument('paths')} or {argument('causes')}",
            "histogram": on,
            **dict.fromkeys(("curve", "reliability"), curve),
            **dict.fromkeys(("cdf", "exceedance"), f"a numeric node in {on}"),
            **{name: argument(name) for name in ("paths", "causes")},
        }
        return f"ask for it with {ways[chart]}" if chart in ways else ""


def _histograms(on: dict[str, results.EmpiricalDistribution], plain: bool) -> Table:
    """For people, a single value stands alone, and has no ends."""
    rows: list[list[Cell]] = []
    for name, own in on.items():
        for each in own.histogram:
            is_atom = each.low == each.high
            value: Cell = each.state or (each.low if is_atom else "")
            ends = ("", "") if each.state or (is_atom and not plain) else (each.low, each.high)
            rows.append([name, value, *ends, each.count, each.hits, each.probability])
    return Table("Histogram", ["of", "value", "from", "to", "count", "hits", "probability"], rows)


def hits_text(result: results.Simulation | results.Comparison) -> str:
    among = f"{result.samples:,} histories"
    if result.accepted < result.samples:
        among = f"the {result.accepted:,} of {among} that met the condition"
    return f"{result.hits:,} hits in {among}, seed {result.seed}"
