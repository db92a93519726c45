"""Whether a sheet may depend on a name. The binder reads no sheet, and a rename edits none.

A sheet's titles and cells are matched loosely, and loading reads it only for the instances that there are. So the
test is on its text, and errs toward saying yes: the name is a word of the sheet, and the sheet could see the symbol.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress

from dfm.editor.symbols import Index, NamedFile, Symbol
from dfm.formats.spreadsheets import files
from dfm.model.errors import ModelError

_NEVER_IN_A_SHEET = ("module", "case", "ccf", "initiator", "total")


def sheets_with(index: Index, symbol: Symbol, name: str) -> Iterator[NamedFile]:
    """The sheets in which a name would be taken for a symbol, if that had the name."""
    for sheet in index.files:
        if sheet.reads and symbol.kind not in _NEVER_IN_A_SHEET:
            with suppress(ModelError):  # Loading says so, and nothing is read from it.
                if _means(index, sheet, files.all_text(sheet.path), symbol, name):
                    yield sheet


def _means(index: Index, sheet: NamedFile, text: str, symbol: Symbol, name: str) -> bool:
    letters = r"\s*".join(map(re.escape, "".join(name.split())))
    if not re.search(rf"(?<!\w)(?:next)?{letters}(?!\w)", text, re.IGNORECASE):
        return False
    if symbol.kind == "state":
        relatives = index.relatives(symbol.owner) if symbol.owner else []
        return any(
            own in sheet.reads or _means(index, sheet, text, own, own.name) for own in relatives
        )
    if sheet.owner is None:
        return symbol in sheet.reads
    is_global = symbol.owner is index.model and symbol.kind in ("param", "function")
    if is_global or symbol.owner in (sheet.owner, None) or symbol in sheet.reads:
        return True
    return bool(re.search(rf"\.\W*{letters}|{letters}`?\s*[.\[]", text, re.IGNORECASE))
