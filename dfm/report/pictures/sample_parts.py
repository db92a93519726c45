"""What the pictures of Monte Carlo runs have in common."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from dfm import results
from dfm.report.pictures import palette
from dfm.report.pictures.panels import legend, whole_ticks
from dfm.report.shortening import short_event, shortened
from dfm.report.text import counted, escape_controls, labelled

HIT_COLOURS = {True: palette.WORSE, False: palette.BETTER}
"""By whether a history is a hit."""
_LONGEST = 60
"""The letters of an expression that a panel's title or a legend has room for. A judgement."""


class Run(NamedTuple):
    """One of the estimates in a picture. Its ``name`` tells it from the others, and is empty if it is alone."""

    name: str
    result: results.Simulation
    position: int


class Observed(NamedTuple):
    """A node in one run. ``key`` is its name in the result, which may have steps."""

    run: Run
    key: str
    own: results.EmpiricalDistribution

    def title(self, timed: bool = True) -> str:
        """The node with its step and the condition, but without the run's name."""
        own, result = self.own, self.run.result
        given = result.given or "".join(re.split(r"\bgiven\b", result.top, maxsplit=1)[1:]).strip()
        moment = f" at {own.elapsed or f'step {own.time}'}" * timed
        return (
            labelled(own.node, own.label)
            + moment
            + f", given {shortened(given, _LONGEST)}" * bool(given)
        )

    @property
    def axis_label(self) -> str:
        return escape_controls(", ".join(filter(None, [self.own.node, self.own.unit])))


def observed(runs: Sequence[Run]) -> list[Observed]:
    """Every node of every run, with those of one name together."""
    keys = dict.fromkeys(key for run in runs for key in run.result.on or ())
    return [
        Observed(run, key, on[key])
        for key in keys
        for run in runs
        if key in (on := run.result.on or {})
    ]


def percent(share: float) -> str:
    """Three digits, or as many more as tell it from the whole."""
    digits = next((n for n in range(3, 12) if share == 1 or f"{100 * share:.{n}g}" != "100"), 12)
    return f"{100 * share:.{digits}g} %"


def value_ticks(axis: Any, is_whole: bool) -> None:
    """Ticks that carry their whole value, with no common factor or offset in a corner."""
    if is_whole:
        whole_ticks(axis)
    axis.get_major_locator().set_params(nbins=5)
    axis.set_major_formatter(lambda value, _: f"{float(f'{value:.12g}') + 0.0:,.12g}")


def name_run(axes: Any, run: Run) -> None:
    """Put a run's name on a line above its panel's title."""
    if run.name:
        axes.set_title(f"{textwrap.fill(escape_controls(run.name), 52)}\n{axes.get_title()}")


def hits_legend(
    figure: Figure, runs: Sequence[Run], artists: Sequence[Any], hits: int, total: int
) -> None:
    """``artists`` stand for the hits and for the others. The counts are shown if there is one run."""
    events = {run.result.label or short_event(run.result.top, _LONGEST) for run in runs}
    event = events.pop() if len(events) == 1 else "the panel's top event holds"
    words = [textwrap.fill(event, 50), "the other histories"]
    if len(runs) == 1:
        words = [
            f"{words[0]}: {hits:,} of {counted(total, 'history', 'histories')}",
            f"the other {total - hits:,}",
        ]
    shown = 1 + (hits < total)
    legend(figure, artists[:shown], words[:shown], loc="outside lower center", ncols=2)
