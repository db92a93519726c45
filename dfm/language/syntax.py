"""Small helpers for reading parse trees."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Generator
from typing import Any, NamedTuple, TypeVar

from dfm.model.errors import Place

T = TypeVar("T")
Syntax = Any
"""A Lark tree or token."""

Task = Generator[Any, Any, T]
"""A computation that yields the tasks whose results it needs, in place of calling them."""


class File(NamedTuple):
    """A source text."""

    name: str
    lines: list[str]

    def place(self, syntax: Syntax, instance: str = "") -> Place:
        """Where a tree or token begins."""
        while hasattr(syntax, "children") and syntax.children:
            syntax = syntax.children[0]
        line = getattr(syntax, "line", None)
        if not line:
            return Place(self.name, instance=instance)
        return Place(self.name, line, syntax.column, self.lines[line - 1], instance)


def kind(syntax: Syntax) -> str:
    """The rule of a tree, or the terminal of a token."""
    return str(syntax.data if hasattr(syntax, "data") else syntax.type)


def name_of(token: Syntax) -> str:
    """A name without its backticks. Accents compare equal however they were typed."""
    text = str(token).strip("`")
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def bare_name(syntax: Syntax) -> str | None:
    """The name, if that is all that an expression is."""
    return (
        name_of(syntax.children[0])
        if kind(syntax) == "path" and len(syntax.children) == 1
        else None
    )


def is_word(syntax: Syntax, word: str) -> bool:
    """Whether a path or value is just this word, without backticks."""
    return kind(syntax) in ("path", "value") and list(map(_token_text, syntax.children)) == [word]


def _token_text(syntax: Syntax) -> str:
    return syntax[:] if isinstance(syntax, str) else ""


def string_of(token: Syntax) -> str:
    """The content of a string. A backslash protects a quote or another backslash."""
    return re.sub(r'\\(["\\])', r"\1", token[1:-1])


def state_name(value: Syntax) -> str:
    """The state that a ``value`` names."""
    text = "".join(value.children)
    return str(int(text)) if re.fullmatch("-?[0-9]{1,18}", text) else name_of(text)


def run(task: Task[T]) -> T:
    """Run a task on a stack of our own, so that deep input cannot overflow Python's."""
    stack: list[Task[Any]] = [task]
    result: Any = None
    error: Exception | None = None
    while stack:
        try:
            stack.append(stack[-1].throw(error) if error else stack[-1].send(result))
            result = error = None
        except StopIteration as done:
            stack.pop()
            result, error = done.value, None
        except Exception as raised:
            stack.pop()
            if not stack:
                raise
            error = raised.with_traceback(None)
    return result  # type: ignore[no-any-return]
