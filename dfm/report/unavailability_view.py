"""The view of a condition that is followed through time."""

from __future__ import annotations

import math

from dfm import results
from dfm.report import digits
from dfm.report.tables import Cell, Table, Tables, bounded_fields, figure_cell, subject
from dfm.report.text import cell_text, layout
from dfm.report.view import View

_MEANINGS = {
    "mean": "its probability, averaged over the mission",
    "entries": "how often it is expected to begin in the mission",
    "long_run": "its share of the time, if the clock runs on",
    "mean_time_to": "the expected time until it first holds",
}


def _figure(result: results.Unavailability, name: str) -> str:
    value, bounds = getattr(result, name), (result.bounds or {}).get(name)
    unit = f" {result.unit}" * (name == "mean_time_to" and bool(result.unit))
    if bounds:
        ends = "{} to {}".format(*digits.outward(bounds, 3))
        known = digits.proved(bounds, 12)
        return f"{known}{unit} (proved: {ends})" if known else f"{ends}{unit} (proved)"
    if value is None or math.isinf(value):
        return "absent" if value is None else "infinite"
    return f"{value:,.12g}{unit}" if name == "mean_time_to" else cell_text(value, 12)


class UnavailabilityView(View["results.Unavailability"]):
    def headline(self) -> list[str]:
        rows: list[list[Cell]] = [
            [n, _figure(self.result, n), text] for n, text in _MEANINGS.items()
        ]
        _, *lines = layout(Table("", ["", "", ""], rows))
        return [f"Unavailability: {subject(self.result)}", *lines, f"method: {self.result.method}"]

    def tables(self, plain: bool) -> Tables:
        if not plain:
            return {}
        result = self.result
        _, names, (values,) = bounded_fields("", [result], " ".join(_MEANINGS), plain)
        columns = ["top", *names, "unit", "exact"]
        row = [result.top, *values, result.unit, result.exact]
        return {"figures": Table("Unavailability", columns, [row])}

    def in_brief(self) -> dict[str, Cell]:
        result, bounds = self.result, self.result.bounds or {}
        headings = {"mean_time_to": f"mean_time_to, {result.unit}"} if result.unit else {}
        return {
            headings.get(name, name): figure_cell(getattr(result, name), bounds.get(name))
            for name in _MEANINGS
        }
