"""The distribution of the warning time that the detectors give."""

from __future__ import annotations

import math
from itertools import accumulate, groupby

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from dfm.report.pictures import block_looks as looks
from dfm.report.pictures import palette
from dfm.report.pictures.loss_panels import (
    padded,
    titled_grid,
)
from dfm.report.pictures.panels import grid, legend
from dfm.results.propagation import Abortability


def warning_times(result: Abortability) -> Figure:
    """How much warning the detectors give, in the runs that have an explosion."""
    outline, shares = result.outline, result.warnings
    initiators = looks.in_order(outline, (own.initiator for own in shares))
    sets = list(dict.fromkeys(cell.values for cell in result.cells))
    phases = list(dict.fromkeys([*outline.phases, *(cell.phase for cell in result.cells)]))
    keys = [(initiator, values) for initiator in initiators for values in sets]
    figure, panels = titled_grid(
        [(looks.label(outline, name), values) for name, values in keys], 0.8
    )
    lines = {}
    for axes, key in zip(panels, keys, strict=True):
        mine = [own for own in shares if (own.initiator, own.values) == key]
        ends = [0.0, *(end for own in mine for end in (own.warning, own.up_to) if end is not None)]
        span = padded(ends, 0.08)
        for phase, group in groupby(mine, lambda own: own.phase):
            rows = list(group)
            total = math.fsum(own.probability for own in rows)
            found = sorted(
                (o.warning, o.probability / total) for o in rows if o.warning is not None
            )
            above = [*accumulate((share for _, share in reversed(found)), initial=0.0)][::-1]
            position = phases.index(phase)
            style = {
                "color": palette.colour(position),
                "linestyle": ("-", "--", "-.", ":")[position % 4],
            }
            (lines[position],) = axes.step(
                [span[0], *(w for w, _ in found), span[1]], [*above, 0.0], where="post", **style
            )
        if len(ends) == 1:
            text = "never detected" if mine else "no explosion"
            axes.text(0.5, 0.5, text, ha="center", transform=axes.transAxes)
        grid(axes)
        axes.axvline(0, color="0.8", linewidth=0.8, zorder=0)
        axes.set(
            xlabel="warning time, s",
            ylabel="share with at least\nthis warning",
            xlim=span,
            ylim=(0, 1.03),
        )
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    figure.suptitle(
        "Warning times in the runs with an explosion\nWhat a curve lacks of 100 % is never detected. A time below 0 is an alarm that comes too late.",
        fontsize=10,
    )
    if any(phases):
        names = [f"phase {phases[position]}" for position in sorted(lines)]
        legend(
            figure,
            [lines[n] for n in sorted(lines)],
            names,
            loc="outside lower center",
            ncols=min(6, len(names)),
        )
    return figure
