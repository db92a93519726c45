"""What every answer is made with: sending its parts, its progress, and the command that repeats it."""

from __future__ import annotations

import re
import time
from collections.abc import Callable, Sequence

import htpy as h

from dfm.api.recipe import Recipe
from dfm.language.spelling import spelled
from dfm.live.questions import Message, Setup
from dfm.model.wording import argument
from dfm.report.html.document import markup
from dfm.runtime.system import command_line

_PAUSE = 0.15
"""The fewest seconds between two reports of progress."""
_SHORT = 240
"""A longer command is folded away."""


class Reply:
    """The way back to the page, for a question about the model of a ``recipe``."""

    def __init__(self, setup: Setup, recipe: Recipe, send: Callable[[Message], None]) -> None:
        self.setup, self.recipe, self.send = setup, recipe, send
        self._stage, self._told = "", 0.0
        self._part: float | None = None

    def show(self, **panes: h.Node) -> None:
        """Fill some of the page's panes, by their names."""
        self.send({"panes": rendered(**panes)})

    def stage(self, words: str, part: float | None = None) -> None:
        """Say what is being worked out, and what ``part`` of the whole is done before it."""
        self._stage, self._part, self._told = words, part, 0.0
        self.progress("", None)

    def progress(self, activity: str, part: float | None) -> None:
        """Say how the stage goes on."""
        if (now := time.monotonic()) > self._told + _PAUSE:
            self._told, part = now, part if self._part is None else self._part
            words = ": ".join(filter(None, [self._stage, activity]))
            self.send({"progress": [words, None if part is None else min(part, 1.0)]})

    def command(
        self, name: str, top: str = "", options: Sequence[tuple[str, object]] = ()
    ) -> h.Node:
        """The command with the same model and limits. An option is left out if it is None, False or empty."""
        timeout, memory = self.setup.timeout, self.setup.max_memory
        limits = [
            ("timeout", timeout and f"{timeout:.9f}".rstrip("0").rstrip(".")),
            ("max_memory", memory and _size(memory)),
        ]
        words: list[str] = []
        for option, value in (*options, *limits):
            if value is True:
                words.append(argument(option, True))
            elif value is not None and value is not False and value != "":
                pair = [argument(option), str(value)]
                words += ["=".join(pair)] if pair[1].startswith("-") else pair
        text = f"{self.recipe.call(name, top)} {command_line(words)}".strip()
        line = h.div(".command")[h.code[text], h.button(type="button", data_copy=True)["Copy"]]
        if len(text) <= _SHORT:
            return line
        return h.details(".long")[h.summary["The command that repeats this"], line]


def rendered(**panes: h.Node) -> dict[str, str]:
    """The content of some panes, as HTML."""
    return {name: markup(content) for name, content in panes.items()}


def as_typed(name: str, is_state: bool = False) -> str:
    """A node's full name or a state, in backticks if it needs them in a forced state."""
    if is_state:
        return name if re.fullmatch("true|false|0|-?[1-9][0-9]*", name) else spelled(name)
    words = re.sub(r"(?<=[\w\]])\[-?[0-9]+\]", "", name).split(".")
    return name if all(own == spelled(own) for own in words) else spelled(name)


def _size(size: int) -> str:
    return f"{size:.0f}b" if size % 2**20 else f"{size / 2**20:.0f}M"
