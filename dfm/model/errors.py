"""Located messages, and the exceptions that carry them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from dfm.lazy import difflib


class Place(NamedTuple):
    """A position in a file. Lines and columns count from 1; 0 means the whole file.

    ``text`` is the line, and ``end`` the line and column just after what is meant, if that is known.
    """

    file: str
    line: int = 0
    column: int = 0
    text: str = ""
    instance: str = ""
    end: tuple[int, int] | None = None

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}" if self.line else self.file


class Diagnostic(NamedTuple):
    """One error or warning, with where it is and what to try. Code tells kinds apart by ``code``.

    ``mending`` has what an editor needs to mend it, for the codes that have a quick fix.
    """

    message: str
    place: Place | None = None
    hint: str = ""
    code: str = ""
    mending: tuple[tuple[str, ...], ...] = ()

    @property
    def with_instance(self) -> str:
        """The message on one line, with the instance that it is about."""
        instance = self.place.instance if self.place else ""
        return f"{self.message} (in the instance {instance})" if instance else self.message

    def render(self, severity: str = "error") -> str:
        """The message as a compiler prints it, with the line and a caret."""
        place = self.place
        lines = [f"{place}: {severity}: {self.message}" if place else f"{severity}: {self.message}"]
        if place and place.instance:
            lines.append(f"  in the instance {place.instance}")
        if place and place.text:
            skipped = max(0, place.column - 100)
            shown = ("..." if skipped else "") + place.text[skipped : skipped + 200]
            shown += "..." if len(place.text) > skipped + 200 else ""
            caret = place.column - 1 - skipped + (3 if skipped else 0)
            lines += ["    " + shown.replace("\t", " "), "    " + " " * caret + "^"]
        if self.hint:
            lines.append(f"  hint: {self.hint}")
        return "\n".join(lines)


class DfmError(Exception):
    """The base of every error that dfm raises on purpose."""


class ModelError(DfmError):
    """Bad input. ``errors`` holds every error found, and ``warnings`` what else was noticed.

    Print the error to see them all. For their lines and columns as records, call ``check``.
    """

    files: tuple[str, ...] = ()
    """The files that had been read."""

    def __init__(self, errors: Iterable[Diagnostic], warnings: Iterable[Diagnostic] = ()) -> None:
        self.errors = tuple(errors)
        self.warnings = tuple(warnings)
        super().__init__(self.errors, self.warnings)

    def __str__(self) -> str:
        return "\n".join(error.render() for error in self.errors)


class LimitError(DfmError):
    """A limit on time, memory or size stopped the run. The message says what to try."""


def model_error(message: str, place: Place | None = None, hint: str = "") -> ModelError:
    """An error with a single diagnostic."""
    return ModelError([Diagnostic(message, place, hint)])


def suggest(name: str, known: Iterable[str], listing: str = "") -> str:
    """A "did you mean" hint, or else the first choices, introduced by ``listing``."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices[:5000]}
    close = difflib.get_close_matches(name.casefold()[:200], folded, n=1)
    if close:
        return f"did you mean '{folded[close[0]]}'?"
    if listing and choices:
        return f"{listing} {', '.join(choices[:12])}{', ...' if len(choices) > 12 else ''}"
    return ""


def in_order(messages: Iterable[Diagnostic]) -> tuple[Diagnostic, ...]:
    """By file and line. What a module or a loop repeats at one place is said once."""
    unique: dict[object, Diagnostic] = {}
    for message in messages:
        place = message.place or Place("")
        text = (
            message.message.replace(f"{place.instance}.", "") if place.instance else message.message
        )
        unique.setdefault((place.file, place.line, place.column, text), message)
    return tuple(unique[key] for key in sorted(unique, key=lambda key: key[:3]))  # type: ignore[index]
