"""A decision table's rows as a grid of texts: a long run of lines in the model, or a sheet."""

from __future__ import annotations

import re
import sys
from collections.abc import Collection, Sequence

from lark import Token

from dfm.formats.spreadsheets import decision_tables
from dfm.formats.spreadsheets.sheet import Sheet, tidy
from dfm.language.row_lines import RowLines
from dfm.language.syntax import BARE_STATE, File, Spanned
from dfm.model.errors import Diagnostic, ModelError, Place, model_error

_TWO_NUMBERS = re.compile(r"(-?[0-9]+) ?(?:[-\u2013,;/]|to) ?(-?[0-9]+)")
"""As people write a range or a list. It must not be taken for a difference or a quotient."""
_PLAIN_STATE = re.compile(rf"\s*(?:({BARE_STATE.pattern})|`([^`]+)`)\s*")


class LineGrid:
    """Lines of the model. ``uneven`` has the positions of those that lack a cell or have too many."""

    neutral = False
    results: Sequence[str]
    elses: Sequence[int]

    def __init__(self, lines: RowLines, file: File, width: int) -> None:
        self._lines, self._file, self.results = lines, file, lines.results
        rows = [cells.split(",") for cells in lines.cells]
        self.elses = [n for n, row in enumerate(rows) if len(row) == 1 and row[0].strip() == "else"]
        for position in self.elses:
            rows[position] = ["*"] * width
        self.uneven = [(n, len(row)) for n, row in enumerate(rows) if len(row) != width]
        self.cells: Sequence[Sequence[str]] = (
            [] if self.uneven else [list(map(sys.intern, own)) for own in zip(*rows, strict=True)]
        )

    def source(self, row: int, column: int) -> tuple[File, int, int]:
        cells = self._lines.cells[row]
        if column and column == len(self.cells):
            return self._file, self._lines.numbers[row], len(cells) + 2
        before = cells.split(",")[:column]
        return self._file, self._lines.numbers[row], sum(map(len, before)) + len(before)

    def place(self, row: int, column: int) -> Place:
        _, number, offset = self.source(row, column)
        line = self._file.lines[number - 1]
        return Place(self._file.name, number, len(line) - len(line[offset:].lstrip()) + 1, line)

    def reported(self, row: int, column: int, error: ModelError) -> Sequence[Diagnostic]:
        return error.errors

    def state(self, text: str, states: Collection[str]) -> str | None:
        return named_state(text, states)


def named_state(text: str, states: Collection[str]) -> str | None:
    """The one of some states that a text plainly is, with backticks or without."""
    if found := _PLAIN_STATE.fullmatch(text):
        return name if (name := found[1] or found[2]) in states else None
    return None


class _CellFile(File):
    """A cell of a sheet, as the file that its text is parsed in. All of it is at one place."""

    where: Place

    def place(self, syntax: Spanned | Token, instance: str = "") -> Place:
        return self.where._replace(instance=instance)


class SheetGrid:
    """A sheet. A cell may name any state without backticks, and as a spreadsheet saves it."""

    elses: Sequence[int]

    def __init__(self, sheet: Sheet, table: decision_tables.Layout, neutral: bool) -> None:
        self._sheet, self._table, self.neutral = sheet, table, neutral
        self.cells, self.results, self.elses = table.cells, table.results, table.elses

    def place(self, row: int, column: int) -> Place:
        return self._sheet.place(self._table.rows[row], self._table.columns[column])

    def source(self, row: int, column: int) -> tuple[File, int, int]:
        text = [*self.cells, self.results][column][row]
        if numbers := _TWO_NUMBERS.fullmatch(tidy(text)):
            hint = "write {0}..{1} for a range, or {0} | {1} for either".format(*numbers.groups())
            raise model_error(f"'{tidy(text)}' is no state", self.place(row, column), hint)
        file = _CellFile(self._sheet.file, [text])
        file.where = self.place(row, column)
        return file, 1, 0

    def reported(self, row: int, column: int, error: ModelError) -> Sequence[Diagnostic]:
        cell, here = (self._table.rows[row], self._table.columns[column]), self.place(row, column)
        try:
            self._sheet.refuse_date(*cell)
        except ModelError as date:
            return date.errors
        joined = self.results[row] != self._sheet.rows[cell[0]][cell[1]] and column == len(
            self.cells
        )
        where = f"; the rows with these inputs give {self.results[row][:200]}" if joined else ""
        return [
            self._sheet.diagnostic(*cell, own.message + where, own.hint)
            if own.place is None or own.place[:3] == here[:3]
            else own
            for own in error.errors
        ]

    def state(self, text: str, states: Collection[str]) -> str | None:
        return decision_tables.state_of(tidy(text), states)
