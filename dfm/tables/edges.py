"""The edges of a propagation network: a table with a row for each, or a square matrix."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from dfm.model.errors import Diagnostic, ModelError, Place, suggest
from dfm.tables.sheet import (
    HEAD,
    MAX_ERRORS,
    Columns,
    Recogniser,
    Rows,
    Sheet,
    column_key,
    has_header,
    tidy,
)

REMARKS = ("data_source", "confidence", "mode")
_NOT_PHASES = ("id", "source", "target", "timing", "delay", "note", "notes", "comment", *REMARKS)
_UNPHASED = ("probability", "percent", "p")


class SheetEdge(NamedTuple):
    """An edge as a sheet gives it: for each phase (or None), one probability or three."""

    source: str
    target: str
    cells: dict[str | None, tuple[float, ...]]
    delay: tuple[float, float] | None
    place: Place
    remarks: tuple[tuple[str, str], ...] = ()


class EdgeTable(NamedTuple):
    """The edges, the phases, and what looks doubtful."""

    edges: list[SheetEdge]
    phases: list[str]
    warnings: list[Diagnostic]


def recogniser(names: Mapping[str, str]) -> Recogniser:
    """Recognises either layout. ``names`` gives the environment for each name and label."""

    def recognise(rows: Rows) -> bool:
        named = {n for row in rows[:HEAD] for n, cell in enumerate(row) if _find(tidy(cell), names)}
        return has_header("source", "target")(rows) or len(named) > 1

    return recognise


def _find(text: str, names: Mapping[str, str]) -> str | None:
    if text in names or not text:
        return names.get(text)
    alike = {own for name, own in names.items() if name.casefold() == text.casefold()}
    return alike.pop() if len(alike) == 1 else None


def read_edges(sheet: Sheet, names: Mapping[str, str]) -> EdgeTable:
    """Every edge, or every error."""
    reader = _Reader(sheet, names)
    listed = any(
        {"source", "target", "timing"} & set(map(column_key, row)) for row in sheet.rows[:HEAD]
    )
    listed &= not any(
        sum(bool(_find(tidy(c), names)) for c in row) > 2 for row in sheet.rows[:HEAD]
    )
    edges = list(
        reader.listed() if listed or has_header("source", "target")(sheet.rows) else reader.square()
    )
    if reader.errors:
        raise ModelError(reader.errors[:MAX_ERRORS])
    warnings = []
    if reader.bare and all(value <= 1 for value, _ in reader.bare):
        message = "no cell is above 1, but cells are in percent: 0.5 is read as 0.5 %"
        warnings.append(
            sheet.diagnostic(*reader.bare[0][1], message, "add percent signs to confirm it")
        )
    return EdgeTable(edges, reader.phases, warnings)


class _Reader:
    def __init__(self, sheet: Sheet, names: Mapping[str, str]) -> None:
        self.sheet, self.names = sheet, names
        self.errors: list[Diagnostic] = []
        self.phases: list[str] = []
        self.bare: list[tuple[float, tuple[int, int]]] = []

    def environment(self, row: int, column: int) -> str:
        text = self.sheet.text(row, column)
        if (found := _find(text, self.names)) is None:
            hint = suggest(text, self.names) or "declare it in the block, or give it as a label"
            raise self.sheet.fault(row, column, f"unknown environment '{text}'", hint)
        return found

    def parts(self, row: int, column: int, text: str) -> list[str]:
        """The values between slashes. A blank repeats the one to its left."""
        parts = [part.strip() for part in text.split("/")]
        if len(parts) > 1 and any(
            re.fullmatch("0[0-9]|(19|20)[0-9]{2}( .*)?", part) for part in parts[:3]
        ):
            self.sheet.refuse_date(row, column)
        for position in range(1, len(parts)):
            parts[position] = parts[position] or parts[position - 1]
        return parts

    def chances(self, row: int, column: int, text: str) -> tuple[float, ...]:
        parts = self.parts(row, column, text)
        if len(parts) not in (1, 3):
            raise self.sheet.fault(
                row, column, f"'{text}' is neither one percentage nor worst/base/best"
            )
        values = [self.sheet.number(row, column, part.removesuffix("%") + "%") for part in parts]
        if not all(0 <= value <= 1 for value in values):
            hint = (
                "if a spreadsheet turned it into a date, type it again as text"
                if max(values) > 300
                else ""
            )
            raise self.sheet.fault(
                row, column, f"'{text}' has a probability outside 0 to 100 %", hint
            )
        self.bare += [(100 * value + ("%" in text), (row, column)) for value in values if value]
        return tuple(values)

    def delay(self, row: int, column: int, text: str) -> tuple[float, float]:
        parts = [part.removesuffix("s") for part in self.parts(row, column, text)]
        values = [self.sheet.number(row, column, part) for part in parts]
        if len(values) > 2 or min(values) < 0 or "%" in text:
            raise self.sheet.fault(row, column, f"'{text}' is not a delay in seconds, as min/max")
        if values[0] > values[-1]:
            raise self.sheet.fault(row, column, f"the delay range '{text}' is reversed")
        return values[0], values[-1]

    def listed(self) -> Iterator[SheetEdge]:
        sheet, table = self.sheet, Columns(self.sheet, ("source", "target"))
        index = table.index
        columns: dict[int, str | None] = {
            column: None if key in _UNPHASED else sheet.text(table.header, column)
            for key, column in index.items()
            if key not in _NOT_PHASES
        }
        if not columns or (None in columns.values() and len(columns) > 1):
            raise sheet.fault(
                table.header, 0, "the table needs a column for each phase, or one named Probability"
            )
        self.phases = [phase for phase in columns.values() if phase]
        timing = index.get("timing", index.get("delay"))
        if timing is not None and (
            unit := re.search(r"[(\[](.*)[)\]]", sheet.text(table.header, timing))
        ):
            if re.search(r"\b(ms|milli\w*|minutes?|h|hours?)\b|^min$", unit[1].casefold()):
                raise sheet.fault(table.header, timing, "delays must be in seconds")
        for row in table.rows:
            try:
                for column in set(range(1, len(sheet.rows[row]))) - set(index.values()):
                    if sheet.text(row, column):
                        raise sheet.fault(row, column, "this cell's column has no header")
                source, target = (self.environment(row, index[end]) for end in ("source", "target"))
                if source == target:
                    raise sheet.fault(row, index["target"], f"'{source}' cannot cause itself")
                texts = {column: text for column in columns if (text := sheet.text(row, column))}
                cells = {
                    columns[column]: self.chances(row, column, text)
                    for column, text in texts.items()
                }
                delay = None if timing is None else self.delay(row, timing, sheet.text(row, timing))
                remarks = tuple(
                    (k, text) for k in REMARKS if k in index and (text := sheet.text(row, index[k]))
                )
                yield SheetEdge(
                    source, target, cells, delay, sheet.place(row, index["source"]), remarks
                )
            except ModelError as error:
                self.errors += error.errors

    def square(self) -> Iterator[SheetEdge]:
        """Names are above and to the left, or else on the diagonal."""
        sheet = self.sheet
        rows = [n for n, cells in enumerate(sheet.rows) if "".join(cells).strip()]
        named = {
            n: [c for c, cell in enumerate(sheet.rows[n]) if _find(tidy(cell), self.names)]
            for n in rows
        }
        rows = rows[next((position for position, n in enumerate(rows) if named[n]), len(rows)) :]
        if len(rows) < 2:
            message = "this is neither a table with Source and Target columns nor a matrix of environments"
            raise sheet.fault(0, 0, message)
        if len(named[rows[0]]) > 1:
            header, *rows = rows
            left = min((named[n][0] for n in rows if named[n]), default=0)
            filled = [c for c in range(left + 1, len(sheet.rows[header])) if sheet.text(header, c)]
            targets = {column: (header, column) for column in filled}
            sources = {row: (row, left) for row in rows}
        else:
            left = named[rows[0]][0] - 1
            sources = {row: (row, left + 1 + position) for position, row in enumerate(rows)}
            targets = {cell[1]: cell for cell in sources.values()}
        ends = []
        for cells in (sources, targets):
            found = {position: self.environment(*cell) for position, cell in cells.items()}
            for position, name in found.items():
                if list(found.values()).count(name) > 1:
                    raise sheet.fault(*cells[position], f"'{name}' is in the matrix twice")
            ends.append(found)
        for row, source in ends[0].items():
            for column in range(left + 1, len(sheet.rows[row])):
                try:
                    yield from self._entry(row, column, source, ends[1].get(column))
                except ModelError as error:
                    self.errors += error.errors

    def _entry(self, row: int, column: int, source: str, target: str | None) -> Iterator[SheetEdge]:
        text = self.sheet.text(row, column)
        if not text or (
            target == source and (text in ("-", "x", "X") or _find(text, self.names) == source)
        ):
            return
        if target is None or target == source:
            raise self.sheet.fault(
                row,
                column,
                f"'{source}' cannot cause itself"
                if target
                else "this cell's column has no environment",
            )
        chance, after, timing = text.partition("after")
        delay = self.delay(row, column, timing.strip()) if after else None
        yield SheetEdge(
            source,
            target,
            {None: self.chances(row, column, chance.strip())},
            delay,
            self.sheet.place(row, column),
        )
