"""Layouts of panels for the pictures of a propagation block."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from dfm.model.errors import model_error
from dfm.model.wording import argument
from dfm.report.pictures import pages
from dfm.report.pictures.block_looks import KINDS
from dfm.report.pictures.panels import legend, new_figure, require_panels, wrapped

LETTER, LINE = 0.068, 0.135
"""About the width of a letter of 8 points, and the height of a line of them, in inches."""
_MAX_AREA = 3000
"""In square inches. It keeps a picture's pixels within some hundreds of megabytes."""
_ON_PAGE = 2.5
"""A panel's height in the report, in inches. Three rows of them and their legend fill a page."""


def grid_of(
    rows: int, columns: int, width: float, height: float, below: float = 0.4
) -> tuple[Figure, list[Any]]:
    """Panels of so many inches, with a row for each initiator. A single column is folded into several."""
    require_panels(rows, argument("initiator"))
    count = rows * columns
    if pages.is_on():
        columns, height = min(2, count), min(height, _ON_PAGE)
    elif columns == 1 and rows > 1:
        columns = 2 if rows in (2, 4) or (width > 6 and rows < 9) else 3
    rows = math.ceil(count / columns)
    height += 1.0 * (count == 1)
    figure = new_figure(max(8.0, width * columns), height * rows + below)
    return figure, [figure.add_subplot(rows, columns, n + 1) for n in range(count)]


def size_of(text: str) -> tuple[float, float]:
    """About the width and the height of some lines, in inches."""
    lines = text.split("\n")
    widths = (
        sum(1.25 if c.isupper() else 1.7 if c >= "\u2e80" else 1 for c in own) for own in lines
    )
    return LETTER * max(widths), LINE * len(lines)


def drawings(
    titles: Sequence[str], sizes: Sequence[tuple[float, float]], caption: str, kinds: Sequence[str]
) -> tuple[Figure, list[Any]]:
    """Panels one above the other, without axes. Their unit is the inch, counted from the top left corner.

    So text and the shapes around it keep their proportions. Below them are a caption and a key to the kinds.
    """
    width = max(6.5, *(across + 0.4 for across, _ in sizes))
    titles = [wrapped(title, int(11 * width)) for title in titles]
    caption = wrapped(caption, int(14.5 * width))
    heads = [0.25 + 0.18 * (title.count("\n") + 1) for title in titles]
    foot = size_of(caption)[1] + 0.3 + 0.3 * bool(kinds)
    height = sum(down for _, down in sizes) + sum(heads) + foot
    if width * height > _MAX_AREA or max(width, height) > 300:
        raise model_error(
            f"the picture would be {width:,.0f} by {height:,.0f} inches, which is too large to draw",
            hint=f"choose with {argument('initiator')} or {argument('phase')}, or read the table",
        )
    figure, panels, top = new_figure(width, height), [], height
    figure.set_layout_engine("none")
    for title, head, (across, down) in zip(titles, heads, sizes, strict=True):
        top -= head + down
        axes = figure.add_axes(
            ((1 - across / width) / 2, top / height, across / width, down / height)
        )
        axes.set(xlim=(0, across), ylim=(down, 0))
        axes.set_title(title, fontsize=10)
        axes.set_axis_off()
        panels.append(axes)
    figure.text(0.5, 0.1 / height, caption, ha="center", va="bottom", fontsize=8, color="0.3")
    if shown := [kind for kind in KINDS if kind in kinds]:
        patches = [Patch(facecolor=KINDS[kind], edgecolor="0.3", linewidth=0.6) for kind in shown]
        anchor = (0.5, (foot - 0.28) / height)
        legend(figure, patches, shown, loc="center", bbox_to_anchor=anchor, ncols=len(shown))
    return figure, panels
