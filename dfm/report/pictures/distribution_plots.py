"""Pictures of what Monte Carlo saw of some nodes: histograms and distribution functions."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from dfm import results
from dfm.model.wording import argument
from dfm.report.pictures import curves, palette
from dfm.report.pictures.panels import grid, log_scale, panels_for
from dfm.report.pictures.sample_parts import (
    HIT_COLOURS,
    Observed,
    Run,
    hits_legend,
    name_run,
    observed,
    percent,
    value_ticks,
)
from dfm.report.text import counted, escape_controls

_FEW = 12
"""The most bars that have room for their figures, and the most atoms that a caption lists."""
_DKW = math.sqrt(math.log(2 / 0.05) / 2)
"""By the Dvoretzky-Kiefer-Wolfowitz inequality, an empirical CDF of n values is everywhere within this over
the root of n of the true one, with 95 % confidence."""


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def _panels(nodes: Sequence[Observed]) -> tuple[Figure, list[Any]]:
    """A panel for each node, whose horizontal axis is its value."""
    figure, panels = panels_for([node.title() for node in nodes], argument("on"), 3.6)
    for axes, node in zip(panels, nodes, strict=True):
        axes.set_xlabel(node.axis_label)
        if node.own.is_logarithmic:
            log_scale(axes.xaxis)
        else:
            value_ticks(axes.xaxis, node.own.is_whole)
    return figure, panels


def _caption(axes: Any, remarks: Sequence[str]) -> None:
    """Remarks go under the axis, where they cover nothing."""
    width = 90 if axes.get_subplotspec().get_gridspec().ncols == 1 else 55
    lines = textwrap.wrap("; ".join(remarks), width)
    axes.set_xlabel("\n".join([axes.get_xlabel(), *lines]))


def _shown(own: results.EmpiricalDistribution) -> tuple[list[results.Bin], list[str]]:
    """The bins to draw; and words on those that lie so far out that they would flatten the others."""
    body = [each for each in own.histogram if each.low < each.high]
    if not body:
        return list(own.histogram), []
    scale = math.log if own.is_logarithmic else float
    usual = scale(body[len(body) // 2].high) - scale(body[len(body) // 2].low)
    tails = [each for each in body if scale(each.high) - scale(each.low) > 3 * usual]
    body = [each for each in body if each not in tails]
    low, high = scale(body[0].low), scale(body[-1].high)
    far = [
        each
        for each in own.histogram
        if each.low == each.high
        and (
            (own.is_logarithmic and each.low <= 0)
            or abs(scale(each.low) - (low + high) / 2) > 4 * (high - low)
        )
    ]
    words = [
        f"{percent(each.probability)} "
        + (f"from {_number(each.low)} to " if each in tails else "at exactly ")
        + _number(each.high)
        for each in own.histogram
        if each in tails or each in far
    ]
    drawn = [each for each in own.histogram if each not in tails and each not in far]
    return drawn, [f"beyond the axis: {', '.join(words)}"] * bool(words)


def _stack(
    axes: Any, bins: Sequence[results.Bin], samples: int, width: float | None = None
) -> None:
    """Bars, with the hits at the bottom. Without a ``width``, each fills its bin."""
    place = {
        "x": [each.low for each in bins],
        "width": width or [each.high - each.low for each in bins],
        "align": "center" if width else "edge",
    }
    hits = [each.hits / samples for each in bins]
    others = [(each.count - each.hits) / samples for each in bins]
    style = {"edgecolor": "white", "linewidth": 0.3}
    axes.bar(**place, height=hits, color=HIT_COLOURS[True], **style)
    axes.bar(**place, height=others, bottom=hits, color=HIT_COLOURS[False], **style)


def _only_atoms(axes: Any, own: results.EmpiricalDistribution) -> None:
    atoms = own.histogram
    gap = min((later.low - each.low for each, later in pairwise(atoms)), default=1.0)
    span = atoms[-1].low - atoms[0].low
    _stack(axes, atoms, own.samples, max(0.8 * gap, span / 100))
    if len(atoms) <= _FEW and span <= _FEW * gap:
        for each in atoms:
            above = {"xytext": (0, 2), "textcoords": "offset points", "ha": "center", "fontsize": 7}
            axes.annotate(f"{each.probability:.3g}", (each.low, each.probability), **above)
        axes.set_xticks([each.low for each in atoms])
    if atoms[0].state:
        names = [escape_controls(each.state) for each in atoms]
        upright = len(names) * max(map(len, names)) > 45
        axes.set_xticks([each.low for each in atoms], names, rotation=90 * upright)
    elif not span:
        axes.set_xlim(atoms[0].low - 3, atoms[0].low + 3)
    axes.set(ylabel="share of histories", ylim=(0, 1.1 * max(e.probability for e in atoms)))


def _bars_and_atoms(axes: Any, own: results.EmpiricalDistribution) -> None:
    """An atom is a stem. One that would dwarf the bars is cut short, and ends in an arrow."""
    drawn, remarks = _shown(own)
    bars = [each for each in drawn if each.low < each.high]
    atoms = [each for each in drawn if each.low == each.high]
    _stack(axes, bars, own.samples)
    ceiling = 1.3 * max(each.probability for each in bars)
    for each in atoms:
        height = min(each.probability, ceiling)
        of_hits = height * each.hits / each.count
        axes.vlines(
            [each.low] * 2, [0, of_hits], [of_hits, height], list(HIT_COLOURS.values()), lw=2
        )
        axes.plot(each.low, height, "^" if height < each.probability else "o", color="0.15")
    if atoms:
        words = [f"{percent(each.probability)} at exactly {_number(each.low)}" for each in atoms]
        stems = ", ".join(words) if len(atoms) <= _FEW else "single values, cut short at an arrow"
        remarks.insert(0, f"{'stem' if len(atoms) == 1 else 'stems'}: {stems}")
    middle = bars[len(bars) // 2]
    size = f"a bin {middle.high - middle.low:,.4g} wide".replace("e+0", "e")
    if own.is_logarithmic:
        size = f"a bin of {math.log10(middle.high / middle.low):.2g} decades"
    axes.use_sticky_edges = False
    axes.set(ylabel=f"share of histories in\n{size}", ylim=(0, None))
    _caption(axes, remarks)


def histograms(runs: Sequence[Run]) -> Figure:
    """A panel for each node of each run. Each bar is split into the hits and the other histories."""
    figure, panels = _panels(nodes := observed(runs))
    for axes, (run, _, own) in zip(panels, nodes, strict=True):
        name_run(axes, run)
        is_discrete = all(each.low == each.high for each in own.histogram)
        (_only_atoms if is_discrete else _bars_and_atoms)(axes, own)
    hits, total = sum(run.result.hits for run in runs), sum(run.result.accepted for run in runs)
    hits_legend(figure, runs, [Patch(color=own) for own in HIT_COLOURS.values()], hits, total)
    return figure


def _staircase(own: results.EmpiricalDistribution) -> list[tuple[float, float, float]]:
    """The values with their CDF and exceedance, and with the foot of each jump."""
    jumps = {each.low: each.probability for each in own.histogram if each.low == each.high}
    # The least and the greatest value are jumps too, however small.
    jumps[own.cdf[0].value] = own.cdf[0].probability
    jumps[own.cdf[-1].value] = own.cdf[-2].exceedance if len(own.cdf) > 1 else 1.0
    corners = []
    for point in own.cdf:
        if jump := jumps.get(point.value):
            corners.append((point.value, point.probability - jump, point.exceedance + jump))
        corners.append((point.value, point.probability, point.exceedance))
    return corners


def _overlaid(
    runs: Sequence[Run], draw: Callable[[Any, Observed, dict[str, Any]], list[str]]
) -> Figure:
    """A panel for each numeric node, with a curve for each run. ``draw`` gives its remarks."""
    groups: dict[str, list[Observed]] = {}
    for node in observed(runs):
        if node.own.cdf:
            groups.setdefault(node.title(), []).append(node)
    figure, panels = _panels(
        [min(own, key=lambda n: n.own.is_logarithmic) for own in groups.values()]
    )
    keys = {}
    for axes, group in zip(panels, groups.values(), strict=True):
        remarks = []
        for node in group:
            name, _, position = node.run
            style: dict[str, Any] = {
                "color": palette.colour(position),
                "linestyle": palette.dashes(position),
            }
            keys[name] = Line2D([], [], **style)
            is_stepped = len(node.own.cdf) >= node.own.samples
            said = draw(
                axes, node, style | {"drawstyle": "steps-post" if is_stepped else "default"}
            )
            remarks += [f"{escape_controls(name)}, {own}" if name else own for own in said]
        grid(axes)
        _caption(axes, remarks)
    if any(names := list(keys)):
        curves.legend_below(figure, list(keys.values()), names)
    return figure


def cdfs(runs: Sequence[Run]) -> Figure:
    """The empirical distribution functions, each in a band that holds all of the true one."""

    def draw(axes: Any, node: Observed, style: dict[str, Any]) -> list[str]:
        drawn, remarks = _shown(node.own)
        low, high = min(each.low for each in drawn), max(each.high for each in drawn)
        corners = [corner for corner in _staircase(node.own) if low <= corner[0] <= high]
        values, shares, _ = zip(*corners, strict=True)
        reach = _DKW / math.sqrt(node.own.samples)
        axes.plot(values, shares, **style)
        band = [max(0, s - reach) for s in shares], [min(1, s + reach) for s in shares]
        step = "post" if style["drawstyle"] != "default" else None
        axes.fill_between(values, *band, step=step, color=style["color"], alpha=0.25, linewidth=0)
        axes.set(ylabel="P(at most this value)\n(shaded: 95 % confidence band)", ylim=(0, 1.01))
        return remarks

    return _overlaid(runs, draw)


def exceedances(runs: Sequence[Run]) -> Figure:
    """The complementary distribution functions, on a logarithmic scale that shows the upper tail."""
    least = 0.5 / max(run.result.accepted for run in runs)

    def draw(axes: Any, node: Observed, style: dict[str, Any]) -> list[str]:
        is_linear = axes.get_xscale() == "linear"
        corners = [corner for corner in _staircase(node.own) if corner[0] > 0 or is_linear]
        log_scale(axes.yaxis)
        axes.plot([c[0] for c in corners], [max(c[2], least) for c in corners], **style)
        axes.set(ylabel="P(more than this value)", ylim=(least, 1.2))
        return [f"of {counted(node.own.samples, 'history', 'histories')}"]

    return _overlaid(runs, draw)
