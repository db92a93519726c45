"""The one layout of .dfm text, which ``docs/format.md`` describes.

Method: the text is parsed as for loading. The tree says what each token is for (``formatting.roles``), and the tokens
are then written again, line by line, with new spaces (``spacing``, ``lines``, ``layout``).
As in gofmt, the author's line breaks are kept.

Invariants: only white space changes. The result depends on the tokens, the comments and the line breaks, and on no
space but those of `2 /h`, which have a meaning. So formatting is idempotent. A result is read again before it is
returned, and is refused unless it has the same tokens, comments and trees.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from itertools import zip_longest

from lark import Token

from dfm.language.formatting.layout import laid_out
from dfm.language.formatting.lines import lines_of
from dfm.language.formatting.roles import walk
from dfm.language.formatting.source import Source
from dfm.language.scanner import grammar
from dfm.language.syntax import TableStatement
from dfm.model.errors import ModelError, Place, model_error
from dfm.runtime.system import without_collection

_MARK = "\ufeff"


def formatted(name: str, text: str) -> str:
    """The text in the one layout, with its byte order mark, and with the line ending that its first line has.

    It raises a ``ModelError`` if the text does not parse. ``name`` is for the errors; no file is read.
    """
    mark, text = _MARK * text.startswith(_MARK), text.removeprefix(_MARK)
    ending = found[0] if (found := re.search("\r\n|\r|\n", text)) else "\n"
    with without_collection():
        old = Source(name, text)
        result = "".join(line + ending for line in laid_out(lines_of(old), old.file.lines))
        difference = "" if result == text else _difference(old, result)
    if difference:
        raise model_error(
            f"this is left as it is, because formatting would change {difference}",
            Place(name),
            "the fault is in dfm, and not in the model; please report it",
        )
    return mark + result


def _difference(old: Source, text: str) -> str:
    """What a text has changed other than the layout; empty if nothing."""
    try:
        new = Source(old.file.name, text)
    except ModelError:
        return "it into a text that does not parse"
    filled = [[n for n, line in enumerate(own.file.lines, 1) if line.strip()] for own in (old, new)]
    if len(filled[0]) != len(filled[1]):
        return "its lines"
    words = grammar().scanner.findall
    uncut = set[int](), set[int]()
    for before, after in zip(*filled, strict=True):
        was, now = old.file.lines[before - 1].strip(), new.file.lines[after - 1].strip()
        if was != now and words(was) != words(now):
            return f"the words or the comment of line {before}"
        if old.rates.get(before) != new.rates.get(after):
            return f"the meaning of a `/` in line {before}"
        if before in old.rows or after in new.rows:
            uncut[0].add(before)
            uncut[1].add(after)
    outlines = zip_longest(_outline(old, uncut[0]), _outline(new, uncut[1]))
    return "how its statements are read" if any(was != now for was, now in outlines) else ""


def _outline(source: Source, uncut: Collection[int]) -> Iterator[object]:
    """The trees without their places, and without the rows of the ``uncut`` lines.

    Those lines are whole rows by their tokens alone, and their spaces may decide whether they are in the tree.
    """
    rows: object = None
    for item in walk(source.statements, lambda row: row.span[0].line in uncut):
        if isinstance(item, Token):
            if item.type != "ROWS":
                yield item.type, item[:]
        elif isinstance(item, tuple | list | dict):
            yield type(item), item is not rows and len(item)
            rows = item.rows if isinstance(item, TableStatement) else rows
        else:
            yield (item,)
