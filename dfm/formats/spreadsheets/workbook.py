"""Choosing a sheet of an .xlsx workbook."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.xml.functions import fromstring

from dfm.formats.spreadsheets.sheet import HEAD, Recogniser, Sheet
from dfm.formats.spreadsheets.units import column_key
from dfm.formats.spreadsheets.worksheet import Worksheet
from dfm.model.errors import DfmError, Diagnostic, Place, model_error, suggest
from dfm.model.sizes import MAX_UNPACKED_BYTES


def read_workbook(
    path: str, data: bytes, name: str | None, usual: str, recognise: Recogniser
) -> Sheet:
    """The sheet, with each cell as the text that it stands for."""
    with _opened(path, data) as (book, stale):
        title, doubt = _choose(path, book, name, usual, recognise)
        sheet = Worksheet(path, book[title]).read(stale)
    if not any(map(any, sheet.rows)):
        raise model_error(f"the sheet '{title}' is empty", Place(path))
    sheet.warnings += [Diagnostic(doubt, Place(path))] if doubt else []
    return sheet


def all_text(path: str, data: bytes) -> str:
    """The names of the sheets, and all their cells."""
    with _opened(path, data) as (book, _):
        rows = [row for own in book.worksheets for row in Worksheet(path, own).read(False).rows]
        return "\n".join(",".join(row) for row in [book.sheetnames, *rows])


@contextmanager
def _opened(path: str, data: bytes) -> Iterator[tuple[Any, bool]]:
    """The library's workbook, and whether its formulas await calculation."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                limit = f"{MAX_UNPACKED_BYTES >> 20} MiB"
                raise model_error(
                    f"the workbook unpacks to more than the limit of {limit}",
                    Place(path),
                    "save it as CSV",
                )
            reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, rich_text=True)
            reader.read()
            yield reader.wb, _awaits_calculation(archive.read(reader.parser.workbook_part_name))
    except (DfmError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook raises whatever the reader happens to meet.
        raise model_error(f"this is not a readable .xlsx workbook: {error}", Place(path)) from None


def _awaits_calculation(part: bytes) -> bool:
    """Whether the writer left the formulas to the program that opens the workbook.

    openpyxl's own record of this says yes wherever the file says nothing.
    """
    found = fromstring(part).find("{*}calcPr")
    said = {} if found is None else found.attrib
    unfinished = {said.get("calcCompleted"), said.get("calcOnSave")} & {"0", "false"}
    return said.get("fullCalcOnLoad") in ("1", "true") or bool(
        unfinished and said.get("calcMode") == "manual"
    )


def _choose(
    path: str, book: Any, name: str | None, usual: str, recognise: Recogniser
) -> tuple[str, str]:
    """The title of the sheet, and a warning if hidden sheets came into it."""
    titles: list[str] = [sheet.title for sheet in book.worksheets]
    hidden = {sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"}
    named = [title for title in titles if column_key(title) == column_key(name or usual)]
    if name is not None:
        fitting = [name] if name in titles else named
        if len(fitting) != 1:
            hint = suggest(name, titles, "its sheets are")
            raise model_error(f"the workbook has no sheet '{name}'", Place(path), hint)
    elif set(named) - hidden:
        fitting = named
    else:
        others = [title for title in titles if title not in named and len(titles) > 1]
        fits = {title: recognise(Worksheet(path, book[title]).rows(HEAD)) for title in others}
        best = max([1, *fits.values()])
        fitting = [title for title in titles if fits.get(title, best) == best]
    chosen = (
        [t for t in fitting if t not in hidden] or [t for t in fitting if t in named] or fitting
    )
    if len(chosen) != 1:
        hint = f'name it, as in `sheet "{titles[0]}"`; the sheets are {", ".join(titles)}'
        raise model_error(f"cannot tell which sheet has the {usual}", Place(path), hint)
    if chosen[0] in hidden:
        return chosen[0], f"the sheet '{chosen[0]}' is hidden, and is read for the {usual}"
    others = [t for t in titles if t not in (*hidden, *chosen) and column_key(t).startswith(usual)]
    if name is None and (
        others := [t for t in others if recognise(Worksheet(path, book[t]).rows(HEAD))]
    ):
        return chosen[
            0
        ], f"the {usual} are read from the sheet '{chosen[0]}' alone, and not from '{others[0]}'"
    passed = ", ".join(f"'{title}'" for title in fitting if title in hidden)
    return chosen[
        0
    ], passed and f"the {usual} are read from the sheet '{chosen[0]}', not from the hidden {passed}"
