"""Text to tokens. The scanner is one regular expression, made from the terminals of ``grammar/dfm.lark``."""

from __future__ import annotations

import os
import re
import sys
import zlib
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from lark import Lark, Token

from dfm.language import row_lines
from dfm.language.builder import TreeBuilder
from dfm.language.syntax import position
from dfm.model.files import package_folder
from dfm.runtime.system import cache_folder

CONTINUING = {*"and or xor not if then else in given , = ~ == != < <= > >= + - * / ^ .. @".split()}
"""What a statement cannot end with, so that it goes on in the next line."""
CLOSERS = {"(": ")", "[": "]", "{": "}"}
CLOSING = frozenset(CLOSERS.values())
_DISTRIBUTION = re.compile(r"\s*\{(?:[^{}()\[\]`>]++|`[^`]++`)*+\}\s*(?:neutral\s*)?")


class Grammar(NamedTuple):
    """The parser's tables, the scanner, and the name of the terminal for each keyword and sign."""

    lark: Lark
    scanner: re.Pattern[str]
    fixed: dict[str, str]


def nesting(token: Token) -> int:
    """What a token adds to the depth of the brackets."""
    return (token[:] in CLOSERS) - (token[:] in CLOSING)


@cache
def grammar() -> Grammar:
    """The grammar, whose tables are kept in the user's cache folder."""
    with open(os.path.join(package_folder("grammar"), "dfm.lark"), encoding="utf-8") as stream:
        text = stream.read()
    starts = ["file_statement", "expression", "condition", "forcing", "lone_cell", "lone_result"]
    options: dict[str, Any] = {"parser": "lalr", "lexer": "basic", "start": starts}
    options |= {"maybe_placeholders": False, "transformer": TreeBuilder()}
    try:
        name = f"grammar-{zlib.crc32(text.encode()):x}-{sys.implementation.cache_tag}"
        lark = Lark(text, cache=os.path.join(cache_folder(), name), **options)
    except OSError:
        lark = Lark(text, **options)
    fixed = {t.pattern.value: t.name for t in lark.terminals if t.pattern.type == "str"}
    patterns = [
        f"(?P<{t.name}>{t.pattern.value})" for t in lark.terminals if t.pattern.type == "re"
    ]
    symbols = sorted((symbol for symbol in fixed if not symbol.isalpha()), key=len, reverse=True)
    patterns += [f"(?P<symbol>{'|'.join(map(re.escape, symbols))})", r"(?P<stray>\S)"]
    return Grammar(lark, re.compile("|".join(patterns)), fixed)


def scan_line(line: str, number: int = 1, offset: int = 0) -> list[Token]:
    """The tokens of a line, or of a part that begins at an ``offset``. If it has any, one more ends it."""
    _, scanner, fixed = grammar()
    tokens, end = [], 0
    for match in scanner.finditer(line):
        group, text, column = match.lastgroup or "", match.group(), offset + match.start() + 1
        if group == "NAME" and text[0] != "`" and not text.isidentifier():
            bad = next(n for n in range(len(text)) if not text[: n + 1].isidentifier())
            group, text, column = "stray", text[bad], column + bad
        if group != "COMMENT":
            tokens.append(
                Token(fixed[text] if group == "symbol" else group, text, 0, number, column)
            )
            end = match.end()
    return [*tokens, Token("_END", "\n", 0, number, offset + end + 1)] if tokens else []


def scan(lines: Sequence[str]) -> list[Token]:
    """The tokens of a file. A long run of a table's rows is one token, whose value is a ``RowLines``."""
    tokens: list[Token] = []
    in_table, tried, run, at = False, 0, None, 0
    while at < len(lines):
        if in_table and at >= tried:
            run, tried = row_lines.run_from(lines, at, _is_whole_result)
        if run and at + 1 == run.numbers[0]:
            token = Token("ROWS", "", 0, at + 1, len(run.cells[0]) - len(run.cells[0].lstrip()) + 1)
            token.value, at = run, run.numbers[-1]
            tokens += [token, Token("_END", "\n", 0, at, 1)]
            continue
        own = scan_line(lines[at], at + 1)
        in_table = _is_in_table(own, in_table)
        tokens += own
        at += 1
    return tokens


def _is_in_table(line: Sequence[Token], before: bool) -> bool:
    """Whether the last statement to begin that has arrows is a table, and not a propagation block."""
    for n, token in enumerate(line):
        if token in ("transfer", "transition", "propagation") and line[n + 1].type == "NAME":
            if not n or line[n - 1] == "{":
                before = token != "propagation" and "from" in line[n + 2 :]
    return before


def _is_whole_result(text: str) -> bool:
    if _DISTRIBUTION.fullmatch(text):
        return True
    words = [token[:] for token in scan_line(text)[:-1]]
    balanced = all(words.count(opener) == words.count(closer) for opener, closer in CLOSERS.items())
    if not words or not balanced or "->" in words or "`" in words:
        return False
    return words == ["*"] or words[-1] not in (*CONTINUING, "|")


def as_written(tokens: Sequence[Token]) -> str:
    """Some tokens on one line, with a space wherever the text has any."""
    text, end = "", (0, 0)
    for token in tokens:
        if token.type != "_END":
            line, column = position(token)
            text += " " * ((line, column) != end) + token
            end = line, column + len(token)
    return text.strip()
