"""Reading a table from a file."""

from __future__ import annotations

import csv
import io
from itertools import islice

from dfm.formats.spreadsheets import workbook
from dfm.formats.spreadsheets.sheet import HEAD, Recogniser, Sheet
from dfm.model.errors import Place, model_error
from dfm.model.files import decode, read_bytes
from dfm.model.sizes import MAX_CELLS, MAX_UNPACKED_BYTES

_ZIP = b"PK\3\4"
"""How a workbook begins."""


def all_text(path: str) -> str:
    """All that a file says, as one text: for a workbook, the names of its sheets and all their cells."""
    data = read_bytes(path, None, MAX_UNPACKED_BYTES)
    return workbook.all_text(path, data) if data.startswith(_ZIP) else decode(data, path)


def read_sheet(
    path: str, name: str | None, usual: str, recognise: Recogniser, place: Place
) -> Sheet:
    """A CSV file, or a workbook's sheet: ``name``, else the one named ``usual``, else the one that fits."""
    data = read_bytes(path, place, MAX_UNPACKED_BYTES)
    if data.startswith(_ZIP):
        return workbook.read_workbook(path, data, name, usual, recognise)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise model_error(
            "this is an old or an encrypted workbook", Place(path), "save it as .xlsx or as CSV"
        )
    if name is not None:
        raise model_error(f"'{path}' is not a workbook, so it has no sheets", place)
    text = decode(data, path)
    start = text[: 1 << 20]
    try:
        heads = {
            s: list(
                islice(
                    csv.reader(io.StringIO(start, newline=""), delimiter=s, skipinitialspace=True),
                    HEAD,
                )
            )
            for s in ",;\t|"
        }
    except csv.Error as error:
        raise model_error(f"this is not a CSV file: {error}", Place(path)) from None
    separator = max(
        heads, key=lambda s: (recognise(heads[s]), sum(len(row) > 1 for row in heads[s]))
    )
    if text.count(separator) + text.count("\n") > MAX_CELLS:
        raise model_error(f"the table has more than the limit of {MAX_CELLS:,} cells", Place(path))
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    try:
        sheet = Sheet(path, list(reader))
    except csv.Error as error:
        raise model_error(
            f"a quote is out of place: {error}", Place(path, reader.line_num, 1)
        ) from None
    if not sheet.rows:
        raise model_error("the file is empty", Place(path))
    sheet.separator = separator
    return sheet
