"""Tables, which are what text, CSV, workbooks, HTML and DataFrames are all made from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from dfm import results
from dfm.model.interval import Interval
from dfm.report import literal_lines
from dfm.report.shortening import short_event, shortened
from dfm.results.record import Bounds, Result

_EMPTY = "(empty)"

Cell = str | int | float | bool | Interval | None
"""Only a table for people has intervals."""
Swept = Sequence[tuple[Mapping[str, object], Result]]
"""Each point of a sweep, and its result. A plain run is one point with no parameters."""


class Table(NamedTuple):
    """Rows under named columns."""

    title: str
    columns: list[str]
    rows: list[list[Cell]]


Tables = dict[str, Table]
"""A result's tables, by the names that CSV's column ``table`` and ``to_pandas`` use."""


def subject(result: Result) -> str:
    """A result's top event, with its condition, for people. What is long is shortened."""
    own = vars(result)
    top = short_event(own["top"])
    return f"{top} given {shortened(own['given'])}" if own.get("given") else top


def literal_text(literals: Iterable[results.Literal], plain: bool) -> str:
    """An implicant. For people it has labels and mission times too, and a line for each run of steps."""
    return ("; ".join(map(str, literals)) or _EMPTY) if plain else folded_text([literals])


def folded_text(sets: Sequence[Iterable[results.Literal]]) -> str:
    """For people: implicants that differ only in time."""
    return "\n".join(literal_lines.lines_of(sets)) or _EMPTY


def fields(title: str, records: Sequence[Any], names: str) -> Table:
    """A table of the named fields of some records."""
    columns = names.split()
    return Table(
        title, columns, [[getattr(record, name) for name in columns] for record in records]
    )


def with_ends(table: Table, records: Sequence[Any], prefix: str = "") -> Table:
    """A table with a row for each record, and now with the ends of each one's ``interval``."""
    rows = [
        [*row, *(own.interval or (None, None))]
        for row, own in zip(table.rows, records, strict=True)
    ]
    return Table(table.title, [*table.columns, f"{prefix}low", f"{prefix}high"], rows)


def filled(table: Table, column: str, word: str) -> Table:
    """The table, with a word for what None means in one column."""
    position = table.columns.index(column)
    for row in table.rows:
        row[position] = word if row[position] is None else row[position]
    return table


def joined(title: str, parts: Iterable[tuple[Mapping[str, Cell], Table]]) -> Table:
    """Several tables as one, with all their columns. Each part's rows begin with its own cells."""
    columns: dict[str, None] = {}
    rows = []
    for lead, table in parts:
        columns |= dict.fromkeys([*lead, *table.columns])
        rows += [{**lead, **dict(zip(table.columns, row, strict=True))} for row in table.rows]
    return Table(title, list(columns), [[row.get(name) for name in columns] for row in rows])


def figure_cell(value: float | None, bounds: Bounds | None) -> Cell:
    """For people: the interval, unless the figure is exact."""
    return Interval(*bounds) if bounds and bounds[0] != bounds[1] else value


def bounded_fields(title: str, records: Sequence[Any], names: str, plain: bool) -> Table:
    """As ``fields``, of records with ``bounds``. For machines, those get columns of their own."""
    table = fields(title, records, names)
    own = [record.bounds or {} for record in records]
    for position, name in enumerate(names.split()):
        if not any(name in bounds for bounds in own):
            continue
        table.columns.extend([f"{name}_low", f"{name}_high"] * plain)
        for row, bounds in zip(table.rows, own, strict=True):
            if plain:
                row.extend(bounds.get(name) or [row[position]] * 2)
            else:
                row[position] = figure_cell(None, bounds[name]) if name in bounds else row[position]
    return table


def summary(result: Result) -> Table:
    """A result's single figures, as one row."""
    row: dict[str, Cell] = {}
    for name, value in vars(result).items():
        if name in result._not_in_json or (name in result._optional and value is None):
            continue
        if name == "interval":
            row["low"], row["high"] = value or (None, None)
        elif name == "range" and value:
            row["least"], row["greatest"] = value
        elif name in ("bounds", "intervals") and isinstance(value, dict):
            for figure, (low, high) in value.items():
                row[f"{figure}_low"], row[f"{figure}_high"] = low, high
        elif name == "frequency_bounds":
            row["frequency_low"], row["frequency_high"] = value
        elif name == "bounds" and value:
            prefix = "proved_" * ("low" in row)
            row[f"{prefix}low"], row[f"{prefix}high"] = value
        elif (isinstance(value, str | int | float) and value != "") or name == "probability":
            row[name] = value
    return Table("Summary", list(row), [list(row.values())])
