"""The spaces between the tokens of one line."""

from __future__ import annotations

from collections.abc import Container, Sequence
from itertools import pairwise

from lark import Token

from dfm.language.formatting.roles import Position, Roles
from dfm.language.syntax import position

_NONE_BEFORE = {*", ; : ) [ ] . @ ^".split()}
_NONE_AFTER = {*"( [ . @ ^".split()}


def spaces(tokens: Sequence[Token], roles: Roles, braces: Container[Position] = ()) -> list[str]:
    """What follows each token. ``braces`` are those of blocks, and not those of lists."""
    words = [token[:] for token in tokens]
    pairs = zip(pairwise(words), pairwise(map(position, tokens)), strict=True)
    counts = [*(_between(*pair, *places, roles, braces) for pair, places in pairs), 0]
    for n, word in enumerate(words):
        if word == "..":  # Three dots in a row, as in `1. ..3`, would be cut at another place.
            before, after = "".join(words[max(n - 1, 0) : n]), "".join(words[n + 1 : n + 2])
            apart = before.endswith(".") or after.startswith(".")
            counts[n] = apart and bool(after)
            if before:
                counts[n - 1] = apart
    return [" " * count for count in counts]


def _between(
    left: str, right: str, at: Position, to: Position, roles: Roles, braces: Container[Position]
) -> int:
    if right in _NONE_BEFORE or left in _NONE_AFTER:
        return 0
    if left == "{":
        return at in braces and right != "}"
    if right == "}":
        return to in braces
    if to in roles.rows:
        return 1 if left == ";" else 2
    if to in roles.signs:
        return roles.signs[to][0]
    if at in roles.signs:
        return roles.signs[at][1]
    return left != "-" and not (right == "(" and at in roles.called)
