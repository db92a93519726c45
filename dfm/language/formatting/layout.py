"""The formatter's lines as text: columns first, then margins, and then the comments."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from dfm.language.formatting.lines import Line, Margin
from dfm.model.columns import INDENT, align, display_width, widest_usual

_FURTHEST = 40
"""How far into a line a bracket or a list may begin, for the next lines to stand under it."""
_LONG_CODE = 72
"""Code up to this width always has its comment in line with those of its neighbours."""
_BEFORE_COMMENT, _A_LITTLE = 2, 8


class _Written(NamedTuple):
    """A line's code, or a whole line of comment; the comment after the code; and the grid that the line is in."""

    code: str
    comment: str = ""
    grid: object = None


def laid_out(lines: Sequence[Line], written: Sequence[str]) -> list[str]:
    """The new lines. Those of the ``written`` ones that have no code are comments, or blank."""
    grids: dict[object, list[Line]] = {}
    for line in lines:
        if line.grid is not None:
            grids.setdefault(line.grid, []).append(line)
    for grid in grids.values():
        _align(grid)
    return [text for part in _paragraphs(_indented(lines, written)) for text in _commented(part)]


def _align(grid: Sequence[Line]) -> None:
    order = {column: n for n, column in enumerate(sorted({c for own in grid for c in own.stops}))}
    rows = []
    for line in grid:
        for (later, cell), start in line.stops.items():
            # Rows side by side are further apart than cells.
            if later and not cell and len(grid) > 1:
                line.parts[start - 1] = line.parts[start - 1].rstrip() + "  "
        row: list[str] = []
        spans = pairwise([*line.stops.values(), len(line.parts)])
        for column, (start, end) in zip(line.stops, spans, strict=True):
            row += [""] * (order[column] - len(row))
            row.append("".join(line.parts[start:end]))
        rows.append(row)
    widths = [list(map(len, row)) for row in rows]
    align(rows)
    for line, row, before in zip(grid, rows, widths, strict=True):
        for column, start in line.stops.items():
            if n := order[column]:
                line.parts[start - 1] += " " * (len(row[n - 1]) - before[n - 1])


def _indented(lines: Sequence[Line], written: Sequence[str]) -> list[_Written]:
    indents: dict[Line | None, int] = {None: 0}
    known: dict[Margin, int] = {}

    def column(margin: Margin) -> int:
        if margin not in known:
            width = INDENT * margin.levels
            if margin.line and margin.part is not None:
                under = display_width("".join(margin.line.parts[: margin.part]))
                width = under if margin.firm or under <= _FURTHEST else width
            known[margin] = indents[margin.line] + width
        return known[margin]

    found: list[_Written] = []
    done, opened = 0, True
    for line in lines:
        indents[line] = column(line.margin)
        if between := written[done : line.number - 1]:
            found += _between(between, column(line.above), opened, line.closes)
        found.append(_Written(" " * indents[line] + "".join(line.parts), line.comment, line.grid))
        done, opened = line.number, line.opens
    return found + _between(written[done:], 0, opened, True)


def _between(written: Sequence[str], indent: int, is_first: bool, is_last: bool) -> list[_Written]:
    """Comments and single blank lines. No blank line is the first or the last in a file or a bracket."""
    texts: list[str] = []
    for text in map(str.strip, written):
        if text or (texts[-1] if texts else not is_first):
            texts.append(text and " " * indent + text)
    if is_last and texts[-1:] == [""]:
        texts.pop()
    return list(map(_Written, texts))


def _paragraphs(lines: Sequence[_Written]) -> Iterator[Sequence[_Written]]:
    """The stretches between blank lines. One within a table does not count."""
    ends = {line.grid: n for n, line in enumerate(lines) if line.grid is not None}
    start = until = 0
    for n, line in enumerate(lines):
        until = max(until, ends.get(line.grid, 0))
        if not line.code and n > until:
            yield lines[start:n]
            start = n
    yield lines[start:]


def _commented(lines: Sequence[_Written]) -> Iterator[str]:
    """The comments in one column, which also clears the lines between them that are only a little longer."""
    widths = {n: display_width(line.code) for n, line in enumerate(lines) if line.comment}
    column = 0
    if widths:
        most = widest_usual([*widths.values()], _LONG_CODE)
        usual = [n for n, width in widths.items() if width <= most]
        column = max(widths[n] for n in usual)
        between = (code for code, _, _ in lines[usual[0] : usual[-1]] if code.lstrip()[:1] != "#")
        column = max([column, *(w for w in map(display_width, between) if w <= column + _A_LITTLE)])
    for n, (code, comment, _) in enumerate(lines):
        padding = max(0, column - widths[n]) + _BEFORE_COMMENT if comment else 0
        yield code + " " * padding + comment
