"""Finding .dfm files, and laying them out in their own encodings."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator

from dfm.api.loading import locate
from dfm.formats import registry
from dfm.language import formatter
from dfm.model.errors import ModelError, Place, model_error
from dfm.model.files import decoded, read_bytes
from dfm.runtime.saving import save

_OTHER_ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".json", ".prism")
"""Those of files that dfm reads or writes, and that are not models."""


def files_in(folder: str, report: Callable[[ModelError], None]) -> Iterator[str]:
    """The .dfm files in and under a folder, in order. Hidden ones, and links to folders, are passed over."""

    def unreadable(error: OSError) -> None:
        report(model_error(f"cannot read this folder: {error.strerror}", Place(error.filename)))

    for parent, folders, names in os.walk(folder, onerror=unreadable):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            if name.lower().endswith(".dfm") and not name.startswith("."):
                yield os.path.join(parent, name)


def formatted_bytes(name: str, data: bytes) -> bytes:
    """The content of a file in the one layout, and in the encoding that it has."""
    if not data:
        return data
    text, codec = decoded(data, name)
    if registry.reader_by_text(text):
        raise _not_the_language(name, is_model=True)
    result = formatter.formatted(name, text)
    return data if result == text else result.encode(codec)


def format_file(source: str, check: bool) -> bool:
    """Whether a file, or a shipped model, is not laid out yet. It is then rewritten, unless ``check`` is set."""
    path = locate(source)
    if registry.reader_by_name(path) or path.lower().endswith(_OTHER_ENDINGS):
        raise _not_the_language(path, is_model=bool(registry.reader_by_name(path)))
    if path != source and not check:
        hint = f"`dfm examples {source} FOLDER` makes a copy of your own"
        raise model_error("a shipped model is never rewritten", Place(source), hint)
    if not os.path.isfile(path):
        hint = 'for a pipe, use "-" and standard input'
        raise model_error("this is not a regular file", Place(path), hint)
    old = read_bytes(path) if os.path.getsize(path) else b""
    new = formatted_bytes(path, old)
    if new != old and not check:
        if not (os.access(path, os.W_OK) and os.stat(path).st_mode & 0o222):
            raise model_error("this file is read-only, so it is left as it is", Place(path))
        if read_bytes(path) != old:
            raise model_error("this file changed meanwhile, so it is left as it is", Place(path))
        save(path, new)
    return new != old


def _not_the_language(name: str, is_model: bool) -> ModelError:
    hint = "`dfm import` writes an Open-PSA or BIF model as .dfm text" * is_model
    return model_error("only .dfm text can be formatted", Place(name), hint)
