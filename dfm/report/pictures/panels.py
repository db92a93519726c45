"""What every picture is made of: panels, and legends that show a user's text as text."""

from __future__ import annotations

import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from dfm.model.errors import model_error
from dfm.report.pictures import pages
from dfm.report.text import escape_controls

MAX_PANELS = 16
"""More panels would be too small to read on one page. A judgement."""
_STYLE: Any = {
    "text.parse_math": False,  # A user's dollar sign is text.
    "text.usetex": False,
    "svg.hashsalt": "dfm",
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "font.size": 9,
    "legend.frameon": False,
}


@contextmanager
def styled() -> Iterator[None]:
    """The settings under which a picture is made and drawn."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of glyphs that the font lacks.
        yield


class _StyledFigure(Figure):
    """Matplotlib makes the labels of ticks only when it draws, so that needs the style too."""

    def draw(self, renderer: Any) -> None:
        with styled():
            super().draw(renderer)

    def savefig(self, *args: Any, **options: Any) -> None:
        with styled():
            super().savefig(*args, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(stream := io.BytesIO(), format="png", dpi=110)
        return stream.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """An empty figure of so many inches. On the report's page it has the page's width."""
    size = pages.WIDTH if pages.is_on() else width, height
    return _StyledFigure(figsize=size, layout="constrained")


def letters(figure: Figure, size: float) -> int:
    """About how many letters of so many points fit across a figure."""
    return int(figure.get_figwidth() * 120 / size)


def grid(axes: Any) -> None:
    """Pale lines at the ticks, behind the curves, which show on a phase's shade too."""
    axes.grid(color="0.87", linewidth=0.6)
    axes.set_axisbelow(True)


def require_panels(count: int, narrow: str) -> None:
    """Raise if there are too many. ``narrow`` says how to ask for fewer."""
    if count > MAX_PANELS and not pages.is_on():
        message = f"the picture would have {count} panels, and at most {MAX_PANELS} fit"
        raise model_error(message, hint=f"choose with {narrow}")


def panels_for(titles: Sequence[str], narrow: str, height: float = 3.2) -> tuple[Figure, list[Any]]:
    """A figure with a panel for each title."""
    require_panels(len(titles), narrow)
    across = 1 if len(titles) == 1 else 3 if len(titles) % 3 == 0 and not pages.is_on() else 2
    down = math.ceil(len(titles) / across)
    figure = new_figure(max(7.0, 4.6 * across), height * down + 0.4)
    width = 80 if across == 1 else 34 if pages.is_on() else 52
    return figure, [
        figure.add_subplot(down, across, n + 1, title=wrapped(t, width))
        for n, t in enumerate(titles)
    ]


def wrapped(text: str, width: int) -> str:
    """A user's text, in lines of at most so many letters. An expression gets fewer, since its signs are wide."""
    signs = sum(map(text.count, "@=<>+…")) / max(1, len(text))
    return textwrap.fill(escape_controls(text), round(width / (1 + signs)) or 1)


def legend(axes: Any, artists: Sequence[Any], labels: Sequence[str], **more: Any) -> None:
    """The space before a label keeps Matplotlib from hiding one that begins with an underscore."""
    axes.legend(artists, [f" {escape_controls(label)}" for label in labels], fontsize=8, **more)


def whole_ticks(axis: Any) -> None:
    """For steps, counts and numbered states."""
    axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))


def log_scale(axis: Any) -> None:
    """Make an axis logarithmic. Matplotlib's own labels for that are mathematics, which is off."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}".replace("e-0", "e-")))
    axis.set_minor_formatter(NullFormatter())


def log_if_wide(axis: Any, values: Sequence[float], ratio: float = 100) -> bool:
    """Make an axis logarithmic, if its values are positive and lie that ratio apart."""
    if wide := bool(values) and 0 < ratio * min(values) <= max(values):
        log_scale(axis)
    return wide
