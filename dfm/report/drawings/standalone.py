"""Drawings as one SVG file: each sheet under its title, and each diagram's legend and notes after its sheets."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import resources

from dfm.report.drawings import svg
from dfm.report.drawings.sheets import Atlas

_MARGIN, _NARROWEST, _COLUMN = 12.0, 420.0, 250.0
"""The last is the least width of an entry of the legend."""


class _Stack:
    """Elements, from the top down."""

    def __init__(self, width: float) -> None:
        self.width, self.y = width, 0.0
        self.parts: list[str] = []

    def write(self, words: str, classes: str = "", size: float = 9) -> None:
        """Add a paragraph."""
        for line in svg.wrapped(words, self.width, "name" in classes, size):
            self.parts.append(
                svg.text(0, self.y + size / 2, line, f"start {classes}".strip(), size)
            )
            self.y += 1.25 * size
        self.y += 5

    def legend(self, entries: Sequence[tuple[str, str]]) -> None:
        """Add signs with their meanings, in a few columns."""
        columns, (across, down) = max(1, min(4, int(self.width / _COLUMN))), svg.SIGN
        step = min(self.width / columns, 2 * _COLUMN)
        for start in range(0, len(entries), columns):
            height = down
            for column, (sign, meaning) in enumerate(entries[start : start + columns]):
                lines, x = svg.wrapped(meaning, step - across - 16), column * step
                first = self.y + max(down - svg.LINE * (len(lines) - 1), svg.LINE) / 2
                self.parts.append(svg.moved(x, self.y, [sign]))
                self.parts += [
                    svg.text(x + across + 6, first + n * svg.LINE, line, "start remark")
                    for n, line in enumerate(lines)
                ]
                height = max(height, svg.LINE * len(lines) + 2)
            self.y += height
        self.y += 8


def document(title: str, atlases: Sequence[Atlas]) -> str:
    """The sheets that are for a screen."""
    sheets = [[sheet for sheet in atlas.sheets if sheet.on_screen] for atlas in atlases]
    stack = _Stack(max([_NARROWEST, *(sheet.width for own in sheets for sheet in own)]))
    stack.write(title, "name", 14)
    for atlas, own in zip(atlases, sheets, strict=True):
        for sheet in own:
            stack.write(sheet.title, "name", 11)
            stack.parts.append(svg.moved(0, stack.y, [sheet.svg]))
            stack.y += sheet.height + 14
        stack.legend(atlas.legend)
        for note in atlas.notes:
            stack.write(note, "remark")
        stack.y += 10
    width, height = svg.number(stack.width + 2 * _MARGIN), svg.number(stack.y + _MARGIN)
    styles = resources.files("dfm.report.html").joinpath("styles/drawings.css").read_text("utf-8")
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<svg xmlns="http://www.w3.org/2000/svg" class="drawing" viewBox="0 0 {width} {height}"'
        f' width="{width}pt" height="{height}pt">',
        f"<title>{svg.escaped(title)}</title>",
        f"<style>{styles}</style>",
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
        svg.moved(_MARGIN, _MARGIN, ["\n".join(stack.parts)]),
        "</svg>\n",
    ]
    return "\n".join(lines)
