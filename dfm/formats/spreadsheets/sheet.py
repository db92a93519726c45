"""A grid of text cells: reading its names and numbers, and naming a cell in a message."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from dfm.model.errors import Diagnostic, ModelError, Place

Rows = list[list[str]]
Cell = tuple[int, int]
"""A row and a column, counting from 0."""
Recogniser = Callable[[Rows], int]
"""How well these first rows fit the table that is wanted: 0 or false if not at all, and more for better."""

DATE = "\0d"
"""Begins a workbook's cell that holds a date."""
UNCALCULATED = "\0f"
"""Stands for a workbook's formula that has no value."""
HEAD = 100
"""A header is looked for in this many rows."""
MAX_ERRORS = 50
"""The most cells that are named in the errors of one table."""

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_ERROR = re.compile(
    r"#(REF!|N/A|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|GETTING_DATA|####*"
    r"|BEZUG!|NV|WERT!|ZAHL!|VALEUR!|NOM\?|NOMBRE!|¡REF!|¡VALOR!|¡DIV/0!|N/D|¿NOMBRE\?)|Err:5[0-9]{2}"
)
"""What spreadsheets show, and save in a CSV file, for a formula that failed."""
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_DATELIKE = re.compile(
    r"[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{2,4}.*"
    r"|[0-9]+[-./]([^\W\d]{3,4}|(19|20)[0-9]{2})\.?(-[0-9]+)?|\w{3}-[0-9]+"
)
_CLOCK = re.compile(r"[0-9]+(:[0-9]{2}){1,2}(\.[0-9]+)?")
_ODDS = re.compile(r"1 ?(?:/|in) ?([1-9][0-9]{0,14})")


def tidy(text: str) -> str:
    """Text without stray spaces, and with accents in one form."""
    return " ".join((text if text.isascii() else unicodedata.normalize("NFC", text)).split())


def is_unreadable(text: str) -> bool:
    """Whether a cell holds a date, an error or a formula without a value."""
    return text.startswith("\0") or bool(_ERROR.fullmatch(text))


def is_numeric(text: str) -> bool:
    """Whether a cell is a number, or numbers between slashes."""
    return bool(_NUMBER.fullmatch(text.partition("/")[0].strip("% ")))


def listing(items: Iterable[object]) -> str:
    """The first few of some rows or cells, and the count of the others."""
    names = list(map(str, items))
    return ", ".join(names[:8]) + (f" and {len(names) - 8:,} more" if len(names) > 8 else "")


def cell_name(row: int, column: int) -> str:
    """A cell as a spreadsheet names it, from positions that count from 0."""
    letters = ""
    while column >= 0:
        column, last = divmod(column, 26)
        letters, column = chr(65 + last) + letters, column - 1
    return f"{letters}{row + 1}"


class Sheet:
    """``rows`` of a file, or of the sheet ``name`` in it. A table inside a model has its own ``places``.

    A workbook also has ``merged`` cells, each with the first cell of its range, and ``struck`` rows,
    in which some text was struck out and is not in ``rows``.
    """

    def __init__(
        self, file: str, rows: Rows, name: str = "", places: Sequence[Sequence[Place]] = ()
    ) -> None:
        self.file, self.rows, self.name, self._places = file, rows, name, places
        self.separator = ""
        self.merged: dict[Cell, Cell] = {}
        self.struck: set[int] = set()
        self.warnings: list[Diagnostic] = []

    def place(self, row: int, column: int = 0) -> Place:
        """Where a cell is."""
        if self._places:
            return self._places[row][min(column, len(self._places[row]) - 1)]
        return Place(self.file, row + 1, column + 1)

    def diagnostic(self, row: int, column: int, message: str, hint: str = "") -> Diagnostic:
        """A message that names a cell."""
        where = f"sheet '{self.name}', " if self.name else ""
        where += "" if self._places else f"row {row + 1}, cell {cell_name(row, column)}: "
        return Diagnostic(where + message, self.place(row, column), hint)

    def model_error(self, row: int, column: int, message: str, hint: str = "") -> ModelError:
        """An error that names a cell."""
        return ModelError([self.diagnostic(row, column, message, hint)])

    def warn(self, row: int, column: int, message: str, hint: str = "") -> None:
        """Add a warning that names a cell, once."""
        if (warning := self.diagnostic(row, column, message, hint)) not in self.warnings:
            self.warnings.append(warning)

    def shown(self, row: int, column: int) -> str:
        """A cell, whatever it holds; empty beyond the row's end."""
        cells = self.rows[row]
        return tidy(cells[column]) if column < len(cells) else ""

    def text(self, row: int, column: int) -> str:
        """A cell that must hold a name or a number, if anything."""
        text = self.shown(row, column)
        if text.startswith(DATE):
            raise self._date(row, column, text.removeprefix(DATE))
        if text == UNCALCULATED:
            hint = "open the workbook in a spreadsheet program, recalculate it, and save it"
            raise self.model_error(row, column, "this formula has no saved value", hint)
        if _ERROR.fullmatch(text):
            message = f"'{text}' is a spreadsheet's error, not a name or a number"
            raise self.model_error(row, column, message, "mend the cell's formula")
        return text

    def _date(self, row: int, column: int, text: str) -> ModelError:
        if _CLOCK.fullmatch(text):
            message = f"'{text}' is written as a clock's time, which may mean hours or minutes"
            hint = "write a number, as in 2.5 or 150 s, in a cell that is not formatted as a time"
            return self.model_error(row, column, message, hint)
        hint = "format the cells as text, and type the values again"
        return self.model_error(
            row, column, f"'{text}' looks like a value that a spreadsheet turned into a date", hint
        )

    def refuse_date(self, row: int, column: int) -> None:
        """Raise if a cell that could not be read looks like a date."""
        if _DATELIKE.fullmatch(text := self.text(row, column)) or _CLOCK.fullmatch(text):
            raise self._date(row, column, text)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        cells = (cell.strip().rstrip("% ") for row in self.rows for cell in row)
        plain = (cell for cell in cells if _NUMBER.fullmatch(cell) and not _GROUPED.fullmatch(cell))
        marks = {mark for cell in plain for mark in ".," if mark in cell}
        return marks | {"."} if self.separator in (",", "") else marks

    def number(self, row: int, column: int, part: str | None = None) -> float:
        """The number in a cell, or in a ``part`` of it. A percent sign divides it by 100."""
        text = self.text(row, column) if part is None else part
        digits = text.replace(" ", "").replace("\u2212", "-")
        percent, digits = digits.endswith("%"), digits.removesuffix("%")
        if not _NUMBER.fullmatch(digits) or re.search("[0-9] [0-9]", text):
            self.refuse_date(row, column)
            odds = _ODDS.fullmatch(text)
            raise self.model_error(
                row,
                column,
                f"'{text}' is not a number" if text else "a number is missing",
                f"one in {odds[1]} is written {1 / int(odds[1]):.6g}" if odds else "",
            )
        if (grouped := _GROUPED.fullmatch(digits)) and self._decimal_marks - {grouped[1]}:
            message = f"'{text}' is ambiguous: its '{grouped[1]}' may be a decimal mark or separate thousands"
            raise self.model_error(
                row, column, message, "use one decimal mark, and no thousands separator"
            )
        value = float(digits.replace(",", "."))
        if grouped and not self._decimal_marks:
            message = f"'{text}' is read as {value:g}{' %' * percent}, but its '{grouped[1]}' may separate thousands"
            self.warn(
                row,
                column,
                message,
                "write it with no separator, or with other than three decimals",
            )
        if not math.isfinite(value):
            raise self.model_error(row, column, f"'{text}' is too large")
        return rescaled(value, 0.01) if percent else value


def rescaled(value: float, factor: float) -> float:
    """A value in another unit, to the 15 digits that a spreadsheet keeps."""
    return float(f"{value * factor:.15g}")
