"""A table as a CSV file, a workbook, or a statement of the language."""

from __future__ import annotations

import io
import os
import re
import zipfile
from collections.abc import Callable
from typing import TYPE_CHECKING

from dfm.lazy import csv, openpyxl
from dfm.model.errors import LimitError, model_error
from dfm.runtime.saving import require_writable, save

if TYPE_CHECKING:
    from dfm.results.tabulation import Tabulation

_SHEETS = ("Table", "Notes")
_SHEET_ROWS, _CELL_LETTERS = 1 << 20, 32_767
"""What a workbook can hold."""
_WIDEST = 80
"""A column's greatest width, in letters, so that the next one is still on the screen."""


def require_savable(path: str) -> None:
    """Raise if it is already plain that the table cannot be written there, or should not be."""
    if _ending(path) not in _WRITERS:
        raise model_error(f"cannot write '{path}': its name must end in .csv, .xlsx or .dfm")
    require_writable(path)
    if os.path.isfile(path) and os.path.getsize(path) and (other := _other_content(path)):
        raise model_error(
            f"'{path}' will not be overwritten, because {other}",
            hint="give the table a file of its own",
        )


def _other_content(path: str) -> str:
    """Why a file seems to hold more than a table; empty if it does not."""
    try:
        if _ending(path) == ".dfm":
            with open(path, encoding="utf-8", errors="replace") as stream:
                lines = [line for line in stream if re.match(r"\s*[^\s#}]", line)]
            others = [line for line in lines if "->" not in line]
            is_table = len(others) == 1 and re.match("(transfer|transition) ", others[0])
            return "" if is_table else "it holds something other than one table"
        if _ending(path) == ".xlsx":
            book = openpyxl.load_workbook(path, read_only=True)
            sheets = [name for name in book.sheetnames if name not in _SHEETS]
            book.close()
            return f"its sheet '{sheets[0]}' would be lost" if sheets else ""
    except (OSError, KeyError, ValueError, SyntaxError, zipfile.BadZipFile) as error:
        return f"it cannot be read ({error})"
    return ""


def write(table: Tabulation, path: str) -> None:
    """Replace the file in one step, with the format that its name says."""
    save(path, _WRITERS[_ending(path)](table))


def _ending(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def _csv(table: Tabulation) -> bytes:
    """A spreadsheet would take ``-2..0`` for a formula, so that first state goes in backticks.

    No other cell can begin as a formula does, because a name that is no identifier has them already.
    """
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(table.columns)
    writer.writerows(
        [re.sub(r"^(-[0-9]+)(?=[ .])", r"`\1`", own) if own[0] == "-" else own for own in row]
        for row in table.rows
    )
    text = stream.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark.


def _workbook(table: Tabulation) -> bytes:
    """Every cell is stored and formatted as text, so that none becomes a formula or a date."""
    rows: list[tuple[str, ...]] = [table.columns, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    if len(rows) > _SHEET_ROWS or max(widths) > _CELL_LETTERS:
        raise LimitError("this is more than a workbook's sheet or cell can hold; write a .csv file")
    notes: list[tuple[str, ...]] = [("note",), *zip(table.notes)]
    notes += [(f"{node}: {state}",) for node, states in table.states.items() for state in states]
    book = openpyxl.Workbook(write_only=True)
    for name, lines, sizes in zip(_SHEETS, (rows, notes), (widths, [_WIDEST]), strict=True):
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for column, size in enumerate(sizes, 1):
            letter = openpyxl.utils.get_column_letter(column)
            sheet.column_dimensions[letter].width = min(size + 2, _WIDEST)
        for number, line in enumerate(lines):
            cells = [openpyxl.cell.WriteOnlyCell(sheet, text) for text in line]
            for cell in cells:
                cell.data_type, cell.number_format = "s", "@"
                if not number:
                    cell.font = openpyxl.styles.Font(bold=True)
            sheet.append(cells)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


_WRITERS: dict[str, Callable[[Tabulation], bytes]] = {
    ".csv": _csv,
    ".xlsx": _workbook,
    ".dfm": lambda table: f"{table}\n".encode(),
}
