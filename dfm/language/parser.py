"""Text to syntax trees, one statement at a time, so that one mistake does not hide the next.

Method: the scanner's tokens are fed to Lark's LALR(1) parser one by one, so the parser's state can decide whether
a word is a keyword and whether a line break ends the statement. After an error, the parser skips the line if it is inside a block, and otherwise resumes at
the next statement (panic-mode recovery).

Invariants: no word is reserved, so a new keyword takes no name away. A statement with an error gives no tree, and
the names that it would have declared are listed as broken, so that their uses raise no further errors.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import Any, NamedTuple

from lark import Token, UnexpectedToken

from dfm.language.scanner import CLOSERS, CONTINUING, as_written, grammar, scan, scan_line
from dfm.language.syntax import Condition, Expression, File, ForcedState, Statement, name_of
from dfm.model.core import UNITS
from dfm.model.errors import Diagnostic, ModelError, suggest
from dfm.model.files import CONFLICT

_BLOCKS = (
    "transfer",
    "transition",
    "module",
    "for",
    "case",
    "phases",
    "propagation",
    "survivability",
)
STATEMENTS = (
    *_BLOCKS,
    *"model time param input node real rule top initiator total include use function ccf".split(),
)
_FOLLOWING = {*"and or xor then else in given for once initial step until after".split()}
_VALUE = r"(?:n|-?d)"
_CELL = rf"(?:\*|{_VALUE}(?:\.{_VALUE})?(?:\|{_VALUE}(?:\.{_VALUE})?)*)"
_SIGNS = {"NAME": "n", "NUMBER": "d", "_END": "/"}
"""``_is_cell`` writes each token as one character: these, the first of a sign, or `?`."""
_MAX_ERRORS = 200
"""Reading stops after this many syntax errors. It is a judgement: by then the file is probably no model."""
_AFTER_A_DATUM = {"COMMA", "_END", "RBRACE", "PERCENT"}
"""Only in a sheet that is written in the model does the parser expect no more than these."""
_UNCLOSED = "unclosed-bracket"


class Parsed(NamedTuple):
    """The statements that parsed, and the names that the ``broken`` ones would have declared."""

    file: File
    statements: list[Statement]
    errors: list[Diagnostic]
    broken: set[str]


class StuckError(Exception):
    """Lark's ``parser`` cannot take the token at a ``position``, where some ``brackets`` are open.

    In a module or a loop, the ``inner`` statement that it was reading begins at a position, inside so many brackets.
    """

    inner: tuple[int, int] | None = None

    def __init__(
        self, position: int, expected: set[str], brackets: list[Token], parser: Any
    ) -> None:
        self.position, self.expected, self.brackets = position, expected, brackets
        self.parser = parser


def _indent(token: Token) -> int:
    return token.column or 0


def _starts_operand(token: Token, after: str) -> bool:
    if token.type == "NAME":
        return token not in _FOLLOWING
    return token.type == "NUMBER" or token == "(" or (token == "-" and after != "rate")


def _is_keyword(tokens: list[Token], position: int, may_be_name: bool) -> bool:
    """For a word that the parser could take as a keyword."""
    word, following = tokens[position], tokens[position + 1]
    if word in ("rate", "not", "if"):
        return _starts_operand(following, word)
    if word == "life":
        return (
            following.type == "NAME" and following not in _FOLLOWING and tokens[position + 2] == "("
        )
    if word == "neutral" and may_be_name:
        return _marks_a_row(tokens, position)
    return not (may_be_name and word not in _FOLLOWING and following in ("->", "excludes"))


def _marks_a_row(tokens: list[Token], position: int) -> bool:
    """Whether ``neutral`` ends a table's row, and is not a state that begins the next."""
    before = next(n for n in range(position - 1, -1, -1) if tokens[n].type != "_END")
    after = next((n for n in range(position + 1, len(tokens)) if tokens[n].type != "_END"), -1)
    return tokens[before] == "}" and tokens[after] not in ("->", ",", "|", "..")


def _is_cell(tokens: list[Token], arrow: int) -> bool:
    """Whether the result after an arrow is a cell: it is all of its line, or the next row's cells follow it."""
    shape, position = "", arrow + 1
    while position < len(tokens) and (token := tokens[position]) not in ("->", ";", "{", "}"):
        shape += _SIGNS.get(token.type) or (
            token[0] if token in ("-", "*", "|", ",", "..") else "?"
        )
        position += 1
    line = shape.lstrip("/").replace("|/", "|").partition("/")[0]
    if re.fullmatch(f"{_CELL}|.*\\|.*|", line):
        return True
    is_row = position < len(tokens) and tokens[position] == "->"
    return is_row and bool(re.fullmatch(f"{_CELL}{_CELL}(?:,{_CELL})*", shape.replace("/", "")))


def _ends_formula(tokens: list[Token], position: int, continuing: bool) -> bool:
    """Whether a row's expression stops before a token. A line that begins with `else ->` is the next row."""
    if tokens[position].type != "_END" or position + 1 == len(tokens):
        return tokens[position] in (";", "}", "\n")
    word, after = tokens[position + 1 : position + 3]
    return not continuing and (word not in ("then", "else") or after in ("->", ",", "|", ".."))


def _goes_on(parser: Any, following: Token) -> bool:
    """Whether the first token of a line continues the statement before it."""
    if following not in ("{", "then", "else", "given"):
        return False
    return "_END" not in parser.choices() or grammar().fixed[following[:]] in parser.accepts()


def parse_tokens(tokens: list[Token], start: int, rule: str, skipped: set[int]) -> tuple[Any, int]:
    """One statement from ``start``, without the ``skipped`` lines, and where the next begins."""
    lark, _, fixed = grammar()
    parser: Any = lark.parse_interactive(start=rule)
    brackets: list[tuple[Token, bool]] = []
    continuing = False
    formula: tuple[int, int] | None = (
        None  # Where a row's expression begins, and in how many brackets.
    )

    rows: int | None = None  # In how many brackets a table's rows stand. Any word there is a state.

    inner: tuple[int, int] | None = None

    def feed(token: Token) -> None:
        expected = parser.choices()
        try:
            parser.feed_token(token)
        except UnexpectedToken:
            names = {name for name in expected if name.isupper() or name.startswith("__ANON")}
            stuck = StuckError(position, names, [bracket for bracket, _ in brackets], parser)
            stuck.inner = inner
            raise stuck from None

    for position in range(start, len(tokens)):
        token = tokens[position]
        if token.line in skipped:
            continue
        following = tokens[min(position + 1, len(tokens) - 1)]
        if formula and formula[1] == len(brackets):
            if _ends_formula(tokens, position, continuing):
                feed(Token("FORMULA_END", as_written(tokens[formula[0] : position])))
                formula = None
        if token.type == "_END" and following is not token:
            if continuing or (brackets and not brackets[-1][1]) or _goes_on(parser, following):
                continue
        elif token.type == "NAME" and fixed.get(token[:], "") in parser.choices():
            is_state = len(brackets) == rows and not formula and token != "neutral"
            if not is_state and _is_keyword(tokens, position, "NAME" in parser.choices()):
                token = Token.new_borrow_pos(fixed[token[:]], token[:], token)
                if brackets and "MODULE" in parser.choices():
                    inner = position, len(brackets)
        feed(token)
        continuing = token.type != "NAME" and token[:] in CONTINUING
        if token[:] in CLOSERS:
            brackets.append((token, token == "{" and "_END" in parser.choices()))
            rows = len(brackets) if token == "{" and "ROWS" in parser.choices() else rows
        elif token[:] in CLOSERS.values():
            rows = None if rows == len(brackets) else rows
            brackets.pop()
        elif token.type == "_END" and not brackets:
            return parser.feed_eof(token), position + 1
        elif token == "->" and "_FORMULA" in parser.choices() and not _is_cell(tokens, position):
            feed(Token("_FORMULA", ""))
            formula, continuing = (position + 1, len(brackets)), True
    raise StuckError(len(tokens) - 1, set(), [bracket for bracket, _ in brackets], parser)


def _describe(file: File, tokens: list[Token], start: int, failure: StuckError) -> Diagnostic:
    token, place = tokens[failure.position], file.place(tokens[failure.position])
    if place.text.startswith(CONFLICT):
        hint = "keep one of the two versions that follow, and take out the marks"
        return Diagnostic("this marks a conflict that a merge has left", place, hint)
    if token.type == "stray":
        if token in ('"', "`"):
            return Diagnostic(f"this {token} is not closed on its line", place)
        name = unicodedata.name(token[:], "a control character").lower()
        plain = "-" if re.search("minus|dash|hyphen", name) else '"' if "quotation" in name else ""
        hint = f"write a plain {plain}" if plain else "a name with this character goes in backticks"
        hint = "write `and`, `or` or `not`" if token in ("&", "!") else hint
        return Diagnostic(f"unexpected character U+{ord(token):04X} ({name})", place, hint)
    if "MODULE" in failure.expected and token.type == "NAME":
        hint = suggest(token, STATEMENTS, "a statement begins with")
        return Diagnostic(f"unknown statement '{token}'", place, hint)
    first = failure.position
    while first and tokens[first - 1].line == token.line:
        first -= 1
    ran_on = first > start and tokens[first] in STATEMENTS and "MODULE" not in failure.expected
    at_end = failure.position == len(tokens) - 1
    if (
        ran_on
        and failure.inner
        and failure.inner[0] < first
        and failure.inner[1] <= len(failure.brackets)
    ):
        start, failure.brackets = failure.inner[0], failure.brackets[failure.inner[1] :]
    if failure.brackets and (
        at_end or (ran_on and _indent(tokens[first]) <= _indent(tokens[start]))
    ):
        opener = failure.brackets[-1]
        hint = f"add the missing '{CLOSERS[opener[:]]}'"
        return Diagnostic(f"this '{opener}' is never closed", file.place(opener), hint, _UNCLOSED)
    if ran_on and not failure.brackets:
        last = tokens[first - 2]
        return Diagnostic(f"the statement stops short after '{last}'", file.place(last))
    spelling = {name: f"'{text}'" for text, name in grammar().fixed.items()}
    spelling |= {"NAME": "a name", "NUMBER": "a number", "STRING": "a quoted text"}
    spelling["_END"] = "the end of the line"
    options = sorted(spelling[name] for name in failure.expected if name in spelling)
    words = [option.strip("'") for option in options if option.strip("'").isalpha()]
    hint = suggest(token, words) if token.type == "NAME" and token not in words else ""
    is_a_datum = "COMMA" in failure.expected and failure.expected <= _AFTER_A_DATUM
    if is_a_datum:
        hint = 'a cell that is not one name or number goes in quotes, as in "2 s"'
    elif token == "+" and tokens[start] == "total":
        hint = "a total lists its members with commas"
    elif token == "for":
        hint = "a list has one `for`; for two, nest them, as in any(any(... for j in ...) for i in ...)"
    elif token == "=" and "'=='" in options:
        hint = "a comparison is written =="
    elif token.type == "NAME" and "'%'" in options:
        # A near spelling, as s is of ms, is another size.
        if not hint or hint.split("'")[1] in UNITS:
            hint = "the units are s, min, h, d, y and %; convert the number to one of them"
    elif not hint and 0 < len(options) <= 8:
        hint = f"expected {' or '.join(options)}"
    what = "end of the line" if token.type == "_END" else f"'{token[:60]}'"
    return Diagnostic(f"unexpected {what}", place, hint or "expected an operator, or the end")


def _line_starts(tokens: list[Token], start: int) -> Iterator[int]:
    return (n for n in range(start + 1, len(tokens)) if tokens[n - 1].type == "_END")


def _resume(tokens: list[Token], start: int) -> int:
    """Where the statement after a broken one begins."""
    depth = 0
    for position in range(
        start, len(tokens) if tokens[start] in ("module", "for", *_BLOCKS[-2:]) else 0
    ):
        depth += (tokens[position] == "{") - (tokens[position] == "}")
        if depth <= 0 and tokens[position].type == "_END":
            return position + 1
    return next_statement(tokens, start)


def next_statement(tokens: list[Token], start: int) -> int:
    """The next line that looks as if it began a statement, and is indented no further than that at ``start``."""
    for position in _line_starts(tokens, start):
        word, second = tokens[position], tokens[position + 1]
        if _indent(word) <= _indent(tokens[start]) and word.type == "NAME":
            if second.type in ("NAME", "STRING") or (
                word in STATEMENTS and second not in ("->", ",")
            ):
                return position
    return len(tokens)


def source_of(name: str, text: str) -> File:
    """A text, cut into its lines."""
    return File(name, re.split("\r\n|\r|\n", text))


def parse_file(name: str, text: str) -> Parsed:
    """Every statement of a file."""
    parsed = Parsed(source_of(name, text), [], [], set())
    tokens = scan(parsed.file.lines)
    start = 0
    while start < len(tokens) and len(parsed.errors) < _MAX_ERRORS:
        skipped: set[int] = set()
        while True:
            try:
                tree, end = parse_tokens(tokens, start, "file_statement", skipped)
                break
            except StuckError as failure:
                error = _describe(parsed.file, tokens, start, failure)
                line = tokens[failure.position].line or 0
                blamed = error.place.line if error.place else line
                begun = tokens[failure.inner[0]].line or 0 if failure.inner else 0
                if (tokens[start].line or 0) < begun <= blamed < line and len(skipped) < 20:
                    parsed.errors.append(error)  # An inner statement has run on into the next.
                    skipped.update(range(begun, line))
                    continue
                if not (skipped and error.code == _UNCLOSED) and line not in skipped:
                    parsed.errors.append(error)
                text = parsed.file.lines[line - 1].partition("#")[0]
                inner = (
                    tokens[start] in _BLOCKS and line != tokens[start].line and len(skipped) < 20
                )
                alone = all(text.count(a) == text.count(b) for a, b in CLOSERS.items())
                alone &= (text.split() or [""])[-1] not in CONTINUING
                if not (inner and alone) or error.code == _UNCLOSED or line in skipped:
                    tree, end = None, _resume(tokens, start)
                    break
                skipped.add(line)
        if tree is None or skipped:
            heads = [
                start,
                *(n for n in _line_starts(tokens[:end], start) if tokens[n] in STATEMENTS),
            ]
            parsed.broken.update(name_of(tokens[head + 1]) for head in heads)
            parsed.broken.update(f"`{tokens[head]}" for head in heads)
        else:
            parsed.statements.append(tree)
        start = end
    if start < len(tokens):
        message = f"stopped reading after {_MAX_ERRORS} syntax errors"
        raise ModelError([*parsed.errors, Diagnostic(message, parsed.file.place(tokens[start]))])
    return parsed


def parse_expression(name: str, text: str) -> tuple[File, Expression]:
    """An expression that was typed as the argument of that name."""
    return _parse_argument(name, text, "expression")


def parse_condition(name: str, text: str) -> tuple[File, Condition]:
    """A top event or an observation that was typed as an argument."""
    return _parse_argument(name, text, "condition")


def parse_forcing(name: str, text: str) -> tuple[File, ForcedState]:
    """A forced state that was typed as an argument."""
    return _parse_argument(name, text, "forcing")


def parse_part(file: File, text: str, line: int, offset: int, rule: str) -> Any:
    """A table's "lone_cell" or "lone_result", whose text stands at an offset in a line of a file."""
    tokens = scan_line(text, line, offset) or [Token("_END", "\n", 0, line, offset + len(text) + 1)]
    if "#" in text[(tokens[-1].column or 0) - 1 - offset :] or ("#" in text and not tokens[1:]):
        raise ModelError(
            [Diagnostic("unexpected '#': a cell has no comment", file.place(tokens[-1]))]
        )
    if rule == "lone_result":
        tokens.insert(0, Token(grammar().fixed["->"], "->", 0, line, offset + 1))
    try:
        return parse_tokens(tokens, 0, rule, set())[0]
    except StuckError as failure:
        raise ModelError([_describe(file, tokens, 0, failure)]) from None


def _parse_argument(name: str, text: str, rule: str) -> tuple[File, Any]:
    file = source_of(name, " ".join(text.splitlines()))
    tokens = scan(file.lines)
    if not tokens:
        raise ModelError([Diagnostic(f"{name} is empty")])
    try:
        return file, parse_tokens(tokens, 0, rule, set())[0]
    except StuckError as failure:
        raise ModelError([_describe(file, tokens, 0, failure)]) from None
