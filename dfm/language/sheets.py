"""A block's or a node's table: a file, a workbook's sheet, or lines written in the model."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from dfm.formats.spreadsheets.files import read_sheet
from dfm.formats.spreadsheets.sheet import Recogniser, Sheet
from dfm.language.block_syntax import InlineSheet, SheetLine
from dfm.language.symbols import Scope, SymbolTable
from dfm.language.syntax import ExternalSheet, string_of
from dfm.model.errors import model_error
from dfm.model.files import is_file


def sheet_of(line: SheetLine, scope: Scope, recognise: Recogniser, files: list[str]) -> Sheet:
    """The table. A file is relative to the model, and is added to ``files``."""
    sheet = line.sheet
    if isinstance(sheet, InlineSheet):
        if not sheet.rows:
            raise model_error("this table is empty", scope.place(line))
        rows = [[datum.text for datum in row] for row in sheet.rows]
        places = [list(map(scope.place, row)) for row in sheet.rows]
        return Sheet(scope.file.name, rows, places=places)
    return external_sheet(sheet, line.keyword, scope, recognise, files)


def external_sheet(
    sheet: ExternalSheet, usual: str, scope: Scope, recognise: Recogniser, files: list[str]
) -> Sheet:
    """The table in a file. In a workbook, a sheet with the ``usual`` name is looked for first."""
    path = os.path.join(os.path.dirname(scope.file.name), string_of(sheet.path))
    place = scope.place(sheet)
    if "\0" in path or not is_file(path):
        raise model_error(f"cannot read '{path}': there is no such file", place)
    files.append(os.path.realpath(path))
    name = None if sheet.name is None else string_of(sheet.name)
    return read_sheet(path, name, usual, recognise, place)


@contextmanager
def warning_of(sheets: Iterable[Sheet], names: SymbolTable) -> Iterator[None]:
    """Pass on the warnings from reading some tables, also if that fails: they often say why."""
    try:
        yield
    finally:
        names.warnings += [warning for sheet in sheets for warning in sheet.warnings]
