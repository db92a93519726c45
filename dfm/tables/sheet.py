"""A grid of text cells: finding its columns, reading its numbers, and naming a cell in an error."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from itertools import chain, compress, count

from dfm.model.errors import Diagnostic, ModelError, Place, suggest

Rows = list[list[str]]
Recogniser = Callable[[Rows], bool]
"""Whether these first rows look like the table that is wanted."""

DATE = "\0"
"""Begins a workbook's cell that holds a date."""
HEAD = 100
"""A header is looked for in this many rows."""
MAX_ERRORS = 50

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_PLAIN = re.compile(r"(?:(?:0\.[0-9]++|[0-9]{1,15}+(?:\.[0-9]{1,2}+)?+);)*+")
"""A column in which no number can be misread."""
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_DATELIKE = re.compile(
    r"[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{2,4}.*|[0-9]+[-./]\w{3,4}\.?(-[0-9]+)?|\w{3}-[0-9]+"
)


def tidy(text: str) -> str:
    """Text without stray spaces, and with accents in one form."""
    return " ".join((text if text.isascii() else unicodedata.normalize("NFC", text)).split())


def column_key(text: str) -> str:
    """A header without its letter case and its remark in brackets: "Error Factor (EF)" is error_factor."""
    return re.sub(r"[\s_-]+", "_", re.sub(r"\s*[(\[].*[)\]]\s*$", "", tidy(text))).casefold()


def has_header(*names: str) -> Recogniser:
    """Recognises a table by columns that it must have."""
    return lambda rows: any(set(names) <= set(map(column_key, row)) for row in rows[:HEAD])


def cell_name(row: int, column: int) -> str:
    """A cell as a spreadsheet names it, from positions that count from 0."""
    letters = ""
    while column >= 0:
        column, last = divmod(column, 26)
        letters, column = chr(65 + last) + letters, column - 1
    return f"{letters}{row + 1}"


class Sheet:
    """``rows`` of a file, or of the sheet ``name`` in it. A table inside a model has its own ``places``."""

    def __init__(
        self, file: str, rows: Rows, name: str = "", places: Sequence[Sequence[Place]] = ()
    ) -> None:
        self.file, self.rows, self.name, self._places = file, rows, name, places
        self.separator = ""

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

    def fault(self, row: int, column: int, message: str, hint: str = "") -> ModelError:
        """An error that names a cell."""
        return ModelError([self.diagnostic(row, column, message, hint)])

    def text(self, row: int, column: int) -> str:
        """A cell; empty beyond the row's end."""
        cells = self.rows[row]
        text = tidy(cells[column]) if column < len(cells) else ""
        if text.startswith(DATE):
            raise self._date(row, column, text[1:])
        return text

    def _date(self, row: int, column: int, text: str) -> ModelError:
        hint = "format the cells as text, and type the values again"
        return self.fault(
            row, column, f"'{text}' looks like a value that a spreadsheet turned into a date", hint
        )

    def refuse_date(self, row: int, column: int) -> None:
        """Raise if a cell that could not be read looks like a date."""
        if _DATELIKE.fullmatch(text := self.text(row, column)):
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
            raise self.fault(
                row, column, f"'{text}' is not a number" if text else "a number is missing"
            )
        if (grouped := _GROUPED.fullmatch(digits)) and self._decimal_marks - {grouped[1]}:
            message = f"'{text}' is ambiguous: its '{grouped[1]}' may be a decimal mark or separate thousands"
            raise self.fault(
                row, column, message, "use one decimal mark, and no thousands separator"
            )
        value = float(digits.replace(",", "."))
        if not math.isfinite(value):
            raise self.fault(row, column, f"'{text}' is too large")
        return float(f"{value / 100:.15g}") if percent else value


class Columns:
    """A sheet whose columns are found by name. Rows above the header, and blank ones, are skipped."""

    def __init__(
        self, sheet: Sheet, required: Sequence[str], optional: Collection[str] = ()
    ) -> None:
        self.sheet = sheet
        keys = [list(map(column_key, row)) for row in sheet.rows[:HEAD]]
        found = [len(set(required) & set(row)) for row in keys]
        self.header = header = found.index(max(found))
        for name in required:
            if name not in keys[header]:
                hint = f"the columns are {', '.join([*required, *optional])}"
                raise sheet.fault(header, 0, f"the column '{name}' is missing", hint)
        self.index: dict[str, int] = {}
        self.others: list[Diagnostic] = []
        for column, name in enumerate(keys[header]):
            if name and self.index.setdefault(name, column) != column:
                raise sheet.fault(header, column, f"the column '{name}' is there twice")
            if name and name not in (*required, *optional):
                hint = suggest(name, [known for known in optional if known not in keys[header]])
                self.others.append(
                    sheet.diagnostic(header, column, f"the column '{name}' is not read", hint)
                )
        body = sheet.rows[header + 1 :]
        self.rows = list(compress(count(header + 1), map(str.strip, map("".join, body))))
        if not self.rows:
            raise sheet.fault(header, 0, "the table has no rows")
        width = max(self.index.values()) + 1
        cells = [sheet.rows[row] for row in self.rows]
        for position in range(len(cells)) if set(map(len, cells)) != {width} else ():
            if "".join(cells[position][width:]).strip():
                hint = "a decimal comma needs quotes, or semicolons between the cells"
                raise sheet.fault(
                    self.rows[position], width, "this row has more cells than the header", hint
                )
            cells[position] = (cells[position] + [""] * width)[:width]
        self._cells, self._width = list(chain.from_iterable(cells)), width

    def _raw(self, name: str) -> list[str]:
        return self._cells[self.index[name] :: self._width]

    def fault(self, position: int, name: str, message: str, hint: str = "") -> Diagnostic:
        """A message about a column of the row at ``position`` among the rows of data."""
        return self.sheet.diagnostic(self.rows[position], self.index.get(name, 0), message, hint)

    def texts(self, name: str, blanks: bool = False) -> list[str]:
        """A column of names; all empty if the table does not have it."""
        if name not in self.index:
            return [""] * len(self.rows)
        raw = self._raw(name)
        clean = {cell: tidy(cell) for cell in set(raw)}
        if any(text.startswith(DATE) or not (text or blanks) for text in clean.values()):
            for position, row in enumerate(self.rows):
                if not (self.sheet.text(row, self.index[name]) or blanks):
                    raise ModelError([self.fault(position, name, f"the {name} is missing")])
        return list(map(clean.__getitem__, raw))

    def new_names(self, name: str) -> list[str]:
        """A column of names that no other table checks, so a second spelling would pass for a new one."""
        texts, spellings = self.texts(name), dict[str, str]()
        for text in dict.fromkeys(texts):
            folded = unicodedata.normalize("NFKC", text).casefold().rstrip(".,;:")
            if (other := spellings.setdefault(folded, text)) != text:
                message = f"the {name} '{text}' is also written '{other}'"
                hint = "write them alike, or give them clearly different names"
                raise ModelError([self.fault(texts.index(text), name, message, hint)])
        return texts

    def numbers(self, name: str) -> list[float]:
        """A column of numbers. If its header says (%), they are in percent."""
        raw, column = self._raw(name), self.index[name]
        percent = "%" in self.sheet.rows[self.header][column]
        if (
            not percent
            and _PLAIN.fullmatch(joined := ";".join(raw) + ";")
            and joined.count(";") == len(raw)
        ):
            return list(map(float, raw))
        known: dict[str, float] = {}
        errors: list[Diagnostic] = []
        for row, cell in zip(self.rows, raw, strict=True):
            if cell in known:
                continue
            if len(errors) < MAX_ERRORS:
                try:
                    part = (
                        self.sheet.text(row, column).removesuffix("%") + "%"
                        if percent and cell.strip()
                        else None
                    )
                    known[cell] = self.sheet.number(row, column, part)
                except ModelError as error:
                    errors += error.errors
        if errors:
            raise ModelError(errors)
        return [known[cell] for cell in raw]
