"""A decision table that was made from a function."""

from __future__ import annotations

from dfm.report.tables import Table, Tables
from dfm.report.view import View
from dfm.results.tabulation import Tabulation


class TabulationView(View[Tabulation]):
    """The rows, under the titles that a file has."""

    def headline(self) -> list[str]:
        own = self.result
        return [f"{own.output}: {len(own.rows):,} row(s) for {own.combinations:,} combination(s)"]

    def tables(self, plain: bool) -> Tables:
        own = self.result
        return {"rows": Table("", list(own.columns), [list(row) for row in own.rows])}
