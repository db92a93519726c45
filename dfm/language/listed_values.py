"""What an expression of the listing comes to, with the parameters in force."""

from __future__ import annotations

from collections.abc import Mapping

from dfm.language.typed import NUMBER, TRUTH, Typed
from dfm.model.listing import Code, text_of

_MOST_NAMED = 6
"""With more copies than this, values that differ are given as a range. It is a judgement of what a line holds."""


def constant(value: Typed | None) -> str:
    """A number in the unit in which it was written, or a truth value. It is empty for anything else."""
    if value is None or value.expr.const is None or value.kind not in (NUMBER, TRUTH):
        return ""
    if value.kind == TRUTH:
        return str(bool(value.expr.const)).lower()
    name, size = (value.unit.name, value.unit.size) if value.unit else ("", 1.0)
    return f"{value.expr.const / size:.12g} {name}".strip()


def of_copies(values: Mapping[str, str], code: Code) -> str:
    """The values that some code has in each copy. It is empty if one has none, or if the code shows it."""
    distinct = list(dict.fromkeys(values.values()))
    if not distinct or "" in distinct:
        return ""
    if len(distinct) == 1:
        return "" if _words(text_of(code)) == _words(distinct[0]) else distinct[0]
    if len(values) <= _MOST_NAMED:
        return ", ".join(f"{value} in {name}" for name, value in values.items())
    if len({tuple(_words(value)[1:]) for value in distinct}) > 1:
        return ""
    distinct.sort(key=_words)
    return f"{distinct[0]} to {distinct[-1]}, by copy"


def _words(text: str) -> list[float | str]:
    words = text.split()
    try:
        return [float(words[0]), *words[1:]]
    except (ValueError, IndexError):
        return [*words]
