"""Reading a sheet of an .xlsx workbook."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

import openpyxl

from dfm.model.errors import DfmError, Place, fault, suggest
from dfm.model.sizes import MAX_CELLS, MAX_UNPACKED_BYTES
from dfm.tables.sheet import DATE, HEAD, Recogniser, Rows, Sheet, column_key


def read_workbook(
    path: str, data: bytes, name: str | None, usual: str, recognise: Recogniser
) -> Sheet:
    """The sheet, with each cell as the text that it stands for."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                limit = f"{MAX_UNPACKED_BYTES >> 20} MiB"
                raise fault(
                    f"the workbook unpacks to more than the limit of {limit}",
                    Place(path),
                    "save it as CSV",
                )
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            title = _choose(path, book, name, usual, recognise)
            sheet = Sheet(path, _rows(path, book[title], None), title)
            if not any(map(any, sheet.rows)):
                raise fault(f"the sheet '{title}' is empty", Place(path))
            parts = (n for n in archive.namelist() if "worksheets/" in n)
            if any(re.search(rb"<(\w+:)?f[ >/]", archive.read(part)) for part in parts):
                _require_values(
                    sheet,
                    openpyxl.load_workbook(io.BytesIO(data), read_only=True)[title],
                    book[title],
                )
            return sheet
    except (DfmError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook raises whatever the reader happens to meet.
        raise fault(f"this is not a readable .xlsx workbook: {error}", Place(path)) from None


def _choose(path: str, book: Any, name: str | None, usual: str, recognise: Recogniser) -> str:
    titles: list[str] = [sheet.title for sheet in book.worksheets]
    named = [title for title in titles if column_key(title) == column_key(name or usual)]
    if name in titles:
        return name or ""
    if name is not None and len(named) != 1:
        raise fault(
            f"the workbook has no sheet '{name}'",
            Place(path),
            suggest(name, titles, "its sheets are"),
        )
    fitting = named or [
        t for t in titles if len(titles) == 1 or recognise(_rows(path, book[t], HEAD))
    ]
    if len(fitting) != 1:
        hint = f'name it, as in `sheet "{titles[0]}"`; the sheets are {", ".join(titles)}'
        raise fault(f"cannot tell which sheet has the {usual}", Place(path), hint)
    return fitting[0]


def _rows(path: str, sheet: Any, limit: int | None) -> Rows:
    sheet.reset_dimensions()  # Some programs write wrong ones, which would cut the table short.
    rows: Rows = []
    cells = 0
    for row in sheet.iter_rows(max_row=limit):
        rows.append([_text(cell) for cell in row])
        cells += len(row) + 4
        if cells > MAX_CELLS:
            raise fault(
                f"the sheet '{sheet.title}' has more than the limit of {MAX_CELLS:,} cells",
                Place(path),
            )
    return rows


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return DATE + str(value).removesuffix(" 00:00:00")
    if isinstance(value, int | float) and "%" in re.sub(
        r'"[^"]*"|\\.', "", cell.number_format or ""
    ):
        return f"{value * 100:.15g}%"
    return "" if value is None else str(value)


def _require_values(sheet: Sheet, formulas: Any, values: Any) -> None:
    """A formula that was never calculated would read as a blank."""
    formulas.reset_dimensions()
    for row, pairs in enumerate(zip(formulas.iter_rows(), values.iter_rows(), strict=False)):
        for column, (formula, cell) in enumerate(zip(*pairs, strict=False)):
            if formula.data_type == "f" and cell.value is None and cell.data_type != "str":
                hint = "open the workbook in a spreadsheet program, and save it"
                raise sheet.fault(row, column, "this formula has no saved value", hint)
