"""The methods by which a result shows itself in Python."""

from __future__ import annotations

from typing import Any

from dfm.lazy import pandas
from dfm.model.errors import model_error
from dfm.report import plots
from dfm.report.html import results as html
from dfm.report.tables import summary
from dfm.report.views import view_of
from dfm.results.record import Result


def as_html(result: Result) -> str:
    """The result for a notebook."""
    return html.result_html(result)


def as_figure(result: Result, chart: str | None) -> Any:
    """One of the result's charts."""
    return plots.figure([({}, result)], chart)


def as_data_frame(result: Result, table: int | str) -> Any:
    """One of the tables for machines, by its position or its name. "_" may stand for a space."""
    tables = view_of(result).tables(plain=True)
    if isinstance(table, str):
        tables["summary"] = summary(result)
        chosen = {name.replace(" ", "_"): own for name, own in tables.items()}.get(
            table.replace(" ", "_")
        )
        if chosen is None:
            hint = f"it has {', '.join(map(repr, tables))}"
            raise model_error(f"this result has no table {table!r}", hint=hint)
    else:
        chosen = (list(tables.values()) or [summary(result)])[table]
    return pandas.DataFrame(chosen.rows, columns=chosen.columns)
