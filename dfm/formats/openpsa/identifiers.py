"""Open-PSA identifiers for an analyst's names.

An identifier is an XML name without a colon or a dot, whose hyphens stand singly between other characters.
"""

from __future__ import annotations

import re
from functools import cache
from xml.parsers import expat


@cache
def _is_name(text: str) -> bool:
    """Whether XML takes it as a name. Parsers accept fewer letters than Unicode has, so one is asked."""
    try:
        expat.ParserCreate().Parse(f"<{text}/>", True)
    except expat.ExpatError:
        return False
    return True


def _spelled(character: str) -> str:
    """A hyphen for punctuation, and the code of a letter that XML's names cannot have."""
    if character.isascii():
        return character if character.isalnum() or character == "_" else "-"
    if character.isprintable() and _is_name(f"_{character}_"):
        return character
    return f"-u{ord(character):x}-" if character.isalnum() else "-"


def identifier(*parts: str) -> str:
    """The parts, joined by hyphens. ``Th[1].Run`` becomes ``Th-1-Run``, and an identifier stays as it is."""
    text = "-".join(re.sub(r"(^|[\[, ])-(?=[0-9])", r"\1minus", part) for part in parts)
    name = re.sub("-+", "-", "".join(map(_spelled, text))).strip("-")
    return name if name and _is_name(name[0]) else f"_{name}"


class Identifiers:
    """Gives out each identifier once."""

    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._repeats: dict[str, int] = {}

    def fresh(self, wanted: str) -> str:
        """That identifier, or if it is taken, the same with a number."""
        name = wanted
        while name in self._taken:
            self._repeats[wanted] = self._repeats.get(wanted, 1) + 1
            name = f"{wanted}_{self._repeats[wanted]}"
        self._taken.add(name)
        return name
