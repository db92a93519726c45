"""Syntax trees for a text that does not parse, so that an editor can help while it is being typed.

Method: local repair of the tokens, with the language's own parser as the judge. A
broken statement is cut off where the layout says that the next begins. A line that stops short is completed with the
first tokens that the parser takes. Before a comma or a closing bracket, what takes it furthest is put in. Any other
token that stops it is left out. The statements in a broken module or loop are repaired one by one.

Invariants: a statement that parses gets the tree that loading gives it. A name that was put in is a pair of backticks. No model
is ever made from these trees.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from lark import Token

from dfm.language.parser import STATEMENTS, StuckError, next_statement, parse_tokens, source_of
from dfm.language.scanner import CLOSING, CONTINUING, grammar, scan
from dfm.language.syntax import File, Spanned, position

_FILLERS = [
    *([word] for word in (")", "]", "}")),
    *([word, "NAME"] for word in "-> : then else from in .. = until over".split()),
    *([word] for word in ("NAME", "STRING", "{", "(")),
]
"""What may be put in, in the order in which a statement ends soonest."""
_MOST_REPAIRS, _MOST_BROKEN, _DEEPEST = 40, 50, 10
"""The most tokens that are put in or left out in one statement, the most statements that are repaired in one
file, and how deep broken blocks may nest. They bound the time, and are judgements."""


class Recovered(NamedTuple):
    """A file's ``tokens`` and ``statements``, and the index of the token at which each parse ``starts``."""

    file: File
    tokens: list[Token]
    statements: list[Spanned]
    starts: list[int]
    broken: list[range]
    """The indexes of the tokens of each statement that does not parse."""

    def keywords(self, index: int) -> list[str]:
        """The keywords that could stand in place of a token."""
        start = max((own for own in self.starts if own <= index), default=0)
        # The parser takes no stray token, and this one looks like an operand to an `if` before it.
        tokens = [*self.tokens[start:index], Token("stray", "("), Token("_END", "\n")]
        try:
            parse_tokens(tokens, 0, "file_statement", set())
        except StuckError as stuck:
            accepted = stuck.parser.accepts() if stuck.position == index - start else ()
            return [
                word for word, own in grammar().fixed.items() if word.isalpha() and own in accepted
            ]
        return list(STATEMENTS)


def recover(name: str, text: str) -> Recovered:
    """Every statement of a file, as far as it can be made out."""
    file = source_of(name, text)
    found = Recovered(file, scan(file.lines), [], [], [])
    found.statements.extend(_statements(found, 0, len(found.tokens), 0))
    return found


def _statements(found: Recovered, start: int, stop: int, depth: int) -> list[Any]:
    tokens, statements = found.tokens[:stop], []
    while start < stop:
        if tokens[start].type == "_END" or tokens[start] == "}":
            found.broken.extend([range(start, start + 1)] * (not depth and tokens[start] == "}"))
            start += 1
            continue
        found.starts.append(start)
        try:
            tree, end = parse_tokens(tokens, start, "file_statement", set())
        except StuckError:
            end = next_statement(tokens, start)
            tree = _repaired_statement(found, start, end, depth)
        statements += [tree] if tree else []
        start = end
    return statements


def _repaired_statement(found: Recovered, start: int, end: int, depth: int) -> Any:
    own = found.tokens[start:end]
    if own[0] in ("module", "for") and "{" in own and depth < _DEEPEST:
        inside = start + [token[:] for token in own].index("{") + 1
        found.broken.append(range(start, inside))
        head = _repaired([*found.tokens[start:inside], _filler("}", own[0]), own[-1]])
        body = tuple(_statements(found, inside, end, depth + 1))
        last = next(token for token in reversed(own) if token.type not in ("_END", "ROWS"))
        return head and head._replace(body=body, span=(head.span[0], last))
    found.broken.append(range(start, end))
    return _repaired(own) if own[0] in STATEMENTS and len(found.broken) <= _MOST_BROKEN else None


def _repaired(tokens: list[Token]) -> Any:
    for _ in range(_MOST_REPAIRS):
        tree, at = _tried(tokens)
        if tree:
            return tree
        if longer := _line_completed(tokens, at) or _gap_filled(tokens, at):
            tokens = longer
        elif at == len(tokens) - 1:
            tokens = [*tokens[: at - 1], tokens[at]] if at > 1 else tokens
        else:
            tokens = [*tokens[:at], *tokens[at + 1 :]]
    return None


def _line_completed(tokens: list[Token], at: int) -> list[Token] | None:
    """A line that stops short is noticed at its end, or at the first or the second token of the next."""
    place = next((n for n in (at, at - 1, at - 2) if n > 0 and tokens[n].type == "_END"), None)
    if place is None:
        return None
    needed = place if tokens[place - 1][:] in CONTINUING else at
    return next((own for reach, own in _trials(tokens, place) if reach >= needed), None)


def _gap_filled(tokens: list[Token], at: int) -> list[Token] | None:
    trials = _trials(tokens, at) if tokens[at] in (*CLOSING, ",") else ()
    reach, longer = max(trials, key=lambda own: own[0], default=(-1, None))
    return longer if reach >= at else None


def _trials(tokens: list[Token], place: int) -> Iterator[tuple[int, list[Token]]]:
    """The tokens with each filler that does not end the statement too soon, and how many of them are then taken."""
    for words in _FILLERS:
        added = [_filler(word, tokens[place - 1]) for word in words]
        longer = [*tokens[:place], *added, *tokens[place:]]
        tree, reach = _tried(longer)
        if not tree or reach == len(longer):
            yield reach - len(added), longer


def _tried(tokens: list[Token]) -> tuple[Any, int]:
    """The tree, if the tokens begin with a statement, and how many of them the parser took."""
    try:
        return parse_tokens(tokens, 0, "file_statement", set())
    except StuckError as stuck:
        return None, stuck.position


def _filler(word: str, after: Token) -> Token:
    line, column = position(after)
    text = {"NAME": "``", "STRING": '""'}.get(word, word)
    kind = grammar().fixed.get(word, word)
    return Token(kind, text, 0, line, column + len(after))
