"""The elements of a drawing, and the size of its text. All lengths are in points.

Text is measured by Helvetica's metrics, which Arial and Liberation Sans share. Each line is also told its length,
so it keeps to its room in any other font. Users' text enters a drawing only through ``escaped``.
"""

from __future__ import annotations

import html
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from dfm.report.drawings.sheets import SMALLEST_TEXT
from dfm.report.text import escape_controls

Point = tuple[float, float]

LINE = 11.0
"""From one line of text to the next."""
SIGN = (46.0, 28.0)
"""The size of each sign in a legend."""

_REGULAR = """278 278 355 556 556 889 667 191 333 333 389 584 278 333 278 278 556 556 556 556 556 556 556 556
556 556 278 278 584 584 584 556 1015 667 667 722 722 667 611 778 722 278 500 667 556 833 722 778 667 778 722 667
611 722 667 944 667 667 611 278 278 278 469 556 333 556 556 500 556 556 278 556 556 222 222 500 222 833 556 556
556 556 333 500 278 556 500 722 500 500 500 334 260 334 584"""
_BOLD = """278 333 474 556 556 889 722 238 333 333 389 584 278 333 278 278 556 556 556 556 556 556 556 556
556 556 333 333 584 584 584 611 975 722 722 722 722 667 611 778 722 278 556 722 611 833 722 778 667 778 722 667
611 722 667 944 667 667 611 333 278 333 584 556 333 556 611 556 611 556 333 611 611 278 278 556 278 889 611 611
611 611 389 556 333 611 556 778 556 556 500 389 280 389 584"""
_ASCII = [[int(own) / 1000 for own in table.split()] for table in (_REGULAR, _BOLD)]
"""The width of each character from the space on, in ems."""


@lru_cache(maxsize=4096)
def _ems(character: str, bold: bool) -> float:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0.0
    if " " <= (base := unicodedata.normalize("NFD", character)[0]) <= "~":
        return _ASCII[bold][ord(base) - 32]
    if unicodedata.east_asian_width(character) in "WF" or character in "…—":
        return 1.0
    return (0.72 if character.isupper() else 0.58) + 0.04 * bold


def shown(words: str) -> str:
    """Text as a drawing has it: on one line, with its control characters spelled out."""
    return " ".join(escape_controls(words).split())


def text_width(words: str, bold: bool = False, size: float = SMALLEST_TEXT) -> float:
    """The length of one line."""
    return size * sum(_ems(character, bold) for character in shown(words))


def wrapped(words: str, width: float, bold: bool = False, size: float = SMALLEST_TEXT) -> list[str]:
    """Lines of at most that width. They end at a space if they can, or else after punctuation, or anywhere."""
    words, lines = shown(words), []
    start = end = space = mark = 0
    used = 0.0
    while end < len(words):
        used += size * _ems(words[end], bold)
        space = end if words[end] == " " else space
        if used > width and end > start:
            end = next(place for place in (space, mark, end) if place > start)
            lines.append(words[start:end])
            start = end = end + (words[end] == " ")
            used = 0.0
        else:
            end += 1
            mark = end if words[end - 1] in "._-/,]" else mark
    return [*lines, words[start:]] if words[start:] else lines


def escaped(words: str) -> str:
    """Text for an element or an attribute."""
    return html.escape(escape_controls(words))


def number(value: float) -> str:
    """A length, to a tenth of a point."""
    return f"{value:z.1f}".removesuffix(".0")


def text(x: float, y: float, words: str, classes: str = "", size: float = SMALLEST_TEXT) -> str:
    """One line, centred on a point. The class "start" or "end" puts that end of it there, and "name" is bold."""
    length = text_width(words, "name" in classes.split(), size)
    extras = f' class="{classes}"' * bool(classes)
    extras += f' style="font-size:{number(size)}px"' * (size != SMALLEST_TEXT)
    extras += ' lengthAdjust="spacingAndGlyphs"'
    place = f'x="{number(x)}" y="{number(y + 0.35 * size)}" textLength="{number(length)}"'
    return f"<text {place}{extras}>{escaped(shown(words))}</text>"


def rect(
    x: float, y: float, width: float, height: float, classes: str = "body", radius: float = 0
) -> str:
    """A rectangle, from its top left corner."""
    size = f'width="{number(width)}" height="{number(height)}"'
    corners = f' rx="{number(radius)}"' * bool(radius)
    return f'<rect class="{classes}" x="{number(x)}" y="{number(y)}" {size}{corners}/>'


def path(classes: str, *steps: str | float) -> str:
    """A path, from its commands and their numbers."""
    data = "".join(step if isinstance(step, str) else f" {number(step)}" for step in steps)
    return f'<path class="{classes}" d="{data}"/>'


def polygon(points: Sequence[Point], classes: str = "body") -> str:
    """A closed outline."""
    return path(classes, "M", *(own for point in points for own in point), "Z")


def shape(name: str, title: str, parts: Iterable[str], classes: str = "", opens: str = "") -> str:
    """Something that a reader can choose, by the ``name`` of what it stands for. It ``opens`` a sheet."""
    names = " ".join(["shape", *classes.split()])
    link = f' data-opens="{opens}"' * bool(opens)
    head = f'<g class="{names}" data-name="{escaped(name)}"{link}>'
    return f"{head}<title>{escaped(title)}</title>{''.join(parts)}</g>"


def edge(source: str, target: str, parts: Iterable[str], classes: str = "", lag: str = "") -> str:
    """A connection between the shapes of those names."""
    names = " ".join(["edge", *classes.split()])
    ends = f'data-from="{escaped(source)}" data-to="{escaped(target)}"'
    ends += f' data-lag="{lag}"' * bool(lag)
    return f'<g class="{names}" {ends}>{"".join(parts)}</g>'


def moved(x: float, y: float, parts: Iterable[str]) -> str:
    """Some elements, shifted."""
    return f'<g transform="translate({number(x)} {number(y)})">{"".join(parts)}</g>'


def drawing(width: float, height: float, parts: Iterable[str], classes: str = "") -> str:
    """An ``svg`` element, which drawings.css styles."""
    across, down = number(width), number(height)
    size = f'viewBox="0 0 {across} {down}" width="{across}" height="{down}"'
    return f'<svg class="{" ".join(["drawing", *classes.split()])}" {size}>{"".join(parts)}</svg>'
