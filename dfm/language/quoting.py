"""An expression as the user wrote it, for a reader of the results."""

from __future__ import annotations

from collections.abc import Collection

from lark import Token

from dfm.language.scanner import CLOSERS, as_written, scan_line
from dfm.language.symbols import Scope
from dfm.language.syntax import Expression, File, name_of, position, tokens_of


def text_of(syntax: Expression, after: Collection[str], file: File) -> str:
    """The text of an expression that follows one of some words or signs, on one line.

    The tree keeps no brackets and few operators, so the text comes from the scanner.
    """
    first, last = map(position, syntax.span)
    tokens: list[Token] = []
    for line in range(last[0], 0, -1):
        tokens[:0] = [t for t in scan_line(file.lines[line - 1], line) if position(t) <= last]
        if starts := [n for n, own in enumerate(tokens) if own in after and position(own) < first]:
            del tokens[: starts[-1] + 1]
            break
    closers = []
    for token in tokens:
        if token in CLOSERS:
            closers.append(CLOSERS[token])
        elif closers and token == closers[-1]:
            closers.pop()
    return as_written(tokens) + "".join(closers[::-1])


def quoted(syntax: Expression, after: str, scope: Scope) -> str:
    """The same, with the loop indexes that it reads and the instance in which it stands."""
    names = list(map(name_of, tokens_of(syntax)))
    indexes = [
        f"{name} = {entry.typed.expr.const:g}"
        for name, entry in scope.bindings.items()
        if entry.syntax is None and entry.typed and name in names
    ]
    where = ", ".join([*indexes, *[f"in {scope.instance}"] * bool(scope.instance)])
    return text_of(syntax, [after], scope.file) + f" ({where})" * bool(where)
