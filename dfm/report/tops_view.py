"""The view of several top events."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from dfm import results
from dfm.report import side_by_side
from dfm.report.pictures import sweep_plots
from dfm.report.tables import Cell, Table, Tables, joined, summary
from dfm.report.view import Charts, View
from dfm.results.record import Result


class TopsView(View["results.Tops"]):
    """``view_of`` gives the view of each top event's own answer."""

    last_columns = ("low", "high", "exact", "gap", "least", "greatest")

    def __init__(self, result: results.Tops, view_of: Callable[[Result], View[Any]]) -> None:
        super().__init__(result)
        self._entries = side_by_side.told_apart(
            [side_by_side.Entry({}, own) for own in result.tops]
        )
        self._views = [view_of(own) for own in result.tops]

    def headline(self) -> list[str]:
        return []

    def tables(self, plain: bool) -> Tables:
        if not plain:
            return side_by_side.tables(self._entries, self._views)
        parts: dict[str, list[tuple[dict[str, Cell], Table]]] = {"tops": []}
        for view in self._views:
            parts["tops"].append(({}, summary(view.result)))
            lead = {"top": view.result.top, **view.on_every_row()}
            for name, table in view.tables(plain=True).items():
                parts.setdefault(name, []).append((lead, table))
        return {name: joined(name.capitalize(), own) for name, own in parts.items()}

    def legends(self) -> list[str]:
        return side_by_side.legends(self._entries, self._views)

    def own_notes(self) -> list[str]:
        return side_by_side.notes(self._entries)

    def charts(self) -> Charts:
        return sweep_plots.charts([({}, self.result)])

    def how_to_chart(self, chart: str | None) -> str:
        return self._views[0].how_to_chart(chart)
