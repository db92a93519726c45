"""The formats, other than the language, that a model is read from or written to. Each is one entry."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from dfm.formats.bif import reader as bif_reader
from dfm.formats.openpsa import reader as openpsa_reader
from dfm.formats.openpsa import writer as openpsa_writer
from dfm.formats.prism import writer as prism_writer
from dfm.model.core import Core, Query, StaticTree
from dfm.model.files import CONFLICT

Read = Callable[[Sequence[str], str | None, Mapping[str, str], Sequence[str]], Core]
"""From some paths, the first one's text if it is not a file, the settings and the cases."""
Write = Callable[[Query, Callable[[], StaticTree]], str]
"""From a top event. A format that has no time asks the second argument for it as a static fault tree."""


class Format(NamedTuple):
    """A format with a ``read`` is known by its file's ``suffix``, or by the ``opening`` of its text.

    The ``suffix`` is also what the name of an exported file is expected to end in.
    """

    write: Write | None
    read: Read | None = None
    suffix: str = ""
    opening: str = ""


FORMATS = {
    "prism": Format(lambda query, tree: prism_writer.export(query), suffix=".prism"),
    "open-psa": Format(
        lambda query, tree: openpsa_writer.export(tree()),
        lambda *arguments: openpsa_reader.load(*arguments),
        suffix=".xml",
        opening="<",
    ),
    "bif": Format(None, lambda *arguments: bif_reader.load(*arguments), ".bif", "network"),
}


def reader_by_name(path: str) -> Read | None:
    """The reader that a file's name calls for."""
    known = (own for own in FORMATS.values() if own.read and own.suffix)
    return next((own.read for own in known if path.lower().endswith(own.suffix)), None)


def reader_by_text(text: str) -> Read | None:
    """The reader that the beginning of a text calls for."""
    known = (own for own in FORMATS.values() if own.read and own.opening)
    start = text.lstrip()
    if start.startswith(CONFLICT):
        return None
    return next((own.read for own in known if start.startswith(own.opening)), None)
