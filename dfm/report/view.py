"""A view is the presentation of one kind of result. Every format is made from it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Generic, TypeVar

from dfm.model.interval import Interval
from dfm.report.tables import Cell, Table, Tables, summary
from dfm.report.text import cell_text
from dfm.results.record import Record, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Charts = dict[str, Callable[[], "Figure"]]
R_co = TypeVar("R_co", bound=Result, covariant=True)
_LEGEND = (
    "the figures are proved intervals, not exact values: only proved digits are shown, a..b is from "
    "a to b, and <b is from 0 to b; the JSON and the CSV have the bounds"
)


class View(Generic[R_co]):
    """The view of a result that has none of its own: a line for each figure, and a table for each list.

    A subclass overrides what it shows in another way, and is listed in ``views.py``.
    """

    last_columns: tuple[str, ...] = ()
    """The columns that CSV moves to the end."""

    def __init__(self, result: R_co) -> None:
        self.result = result

    def headline(self) -> list[str]:
        """The lines that come before the tables."""
        _, names, (values,) = summary(self.result)
        return [f"{name}: {cell_text(own, 12)}" for name, own in zip(names, values, strict=True)]

    def tables(self, plain: bool) -> Tables:
        """The tables. ``plain`` ones are for machines, and have one line a row and no intervals."""
        tables = {}
        for name, items in vars(self.result).items():
            title = name.replace("_", " ").capitalize()
            if isinstance(items, tuple) and items and isinstance(items[0], Record):
                rows = [list(map(_cell, vars(item).values())) for item in items]
                tables[name] = Table(title, list(vars(items[0])), rows)
            elif isinstance(items, Record | dict):
                pairs = items.items() if isinstance(items, dict) else vars(items).items()
                tables[name] = Table(title, ["name", "value"], [[*map(_cell, p)] for p in pairs])
            elif isinstance(items, tuple) and items and name not in ("notes", "bounds", "interval"):
                tables[name] = Table(title, [name], [[_cell(item)] for item in items])
        return tables

    def csv_tables(self) -> Tables:
        """The tables that CSV joins into one."""
        return self.tables(plain=True) or {"summary": summary(self.result)}

    def on_every_row(self) -> dict[str, Cell]:
        """What the headline says that a row of CSV must not be read without."""
        given = vars(self.result).get("given")
        return {"given": given} if given else {}

    def in_brief(self) -> dict[str, Cell]:
        """The main figures, by their headings. A sweep opens with a table of them."""
        return {}

    def legends(self) -> list[str]:
        """How to read the tables for people, where that is not plain."""
        return []

    def notes(self, shown: Sequence[Table] = ()) -> list[str]:
        """The notes, after the legends of the tables for people that are ``shown``."""
        legends = [*self.legends(), *_state_legends(self.result)] if shown else []
        return [*interval_legend(shown), *legends, *self.own_notes()]

    def own_notes(self) -> list[str]:
        """What the result says that it left out or assumed."""
        return list(vars(self.result).get("notes", ()))

    def charts(self) -> Charts:
        """The pictures for which the result has the data, by name. The first is the default."""
        return {}

    def how_to_chart(self, chart: str | None) -> str:
        """What to ask for, to get a chart for which the result lacks the data."""
        return ""


def interval_legend(shown: Sequence[Table]) -> list[str]:
    """How to read a proved interval, if the tables have one."""
    cells = (cell for table in shown for row in table.rows for cell in row)
    return [_LEGEND] * any(isinstance(cell, Interval) for cell in cells)


def _state_legends(result: Result) -> list[str]:
    """What the states mean. Nodes with the same labels share a line."""
    nodes: dict[str, list[str]] = {}
    for node, labels in (vars(result).get("state_labels") or {}).items():
        meanings = "; ".join(f'{state} is "{label}"' for state, label in labels.items())
        nodes.setdefault(meanings, []).append(node)
    return [f"states of {', '.join(names)}: {meanings}" for meanings, names in nodes.items()]


def _cell(value: object) -> Cell:
    if isinstance(value, tuple):
        return "; ".join(map(str, value))
    return value if value is None or isinstance(value, int | float) else str(value)
