"""Pictures of the classes of explosions that follow an initiator."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from string import ascii_uppercase
from typing import Any

from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from dfm.model.wording import argument
from dfm.report.pictures import block_looks as looks
from dfm.report.pictures import pages, palette
from dfm.report.pictures.panel_grids import grid_of
from dfm.report.pictures.panels import legend, new_figure, require_panels, wrapped
from dfm.report.text import counted
from dfm.results.propagation import Mapping, Mappings, Outline

_MAX_BARS, _MAX_STACKED = 15, 11
"""The most classes that are named in a panel of bars, and in a legend. The rest are added up. A judgement."""
_Class = tuple[str, ...]


def _likeliest(mappings: Sequence[Mapping], most: int) -> tuple[list[_Class], int]:
    """The classes to name, and the number of the others, which is never 1."""
    totals: Counter[_Class] = Counter()
    for mapping in mappings:
        totals.update({row.explosions: row.probability for row in mapping.classes})
    named = [key for key, _ in totals.most_common(most + (len(totals) == most + 1))]
    return named, len(totals) - len(named)


def _shares(mapping: Mapping, named: Sequence[_Class], others: int) -> list[float]:
    rest = {row.explosions: row.probability for row in mapping.classes}
    return [rest.pop(key, 0.0) for key in named] + [math.fsum(rest.values())] * bool(others)


def _names(outline: Outline, named: Sequence[_Class], others: int) -> list[str]:
    rest = [f"{others:,} other classes"] * bool(others)
    return [looks.class_label(outline, key) for key in named] + rest


def _styles(outline: Outline, named: Sequence[_Class], others: int) -> list[dict[str, Any]]:
    rest = {"facecolor": "0.62", "edgecolor": "white", "linewidth": 0.5}
    return looks.class_styles(outline, named) + [rest] * bool(others)


def _method(mappings: Sequence[Mapping]) -> str:
    runs = [mapping.samples for mapping in mappings if mapping.samples]
    partly = "partly " * (len(runs) < len(mappings))
    return f"{partly}from {counted(min(runs), 'run')}" if runs else "exact"


def bars(result: Mappings) -> Figure:
    """A bar for each class, with its probability. Several value sets stand side by side."""
    outline = result.outline
    groups: dict[tuple[str, str | None], list[Mapping]] = {}
    for initiator in looks.in_order(outline, (own.initiator for own in result.results)):
        for mapping in result.results:
            if mapping.initiator == initiator:
                groups.setdefault((initiator, mapping.phase), []).append(mapping)
    require_panels(len(groups), f"{argument('initiator')} or {argument('phase')}")
    chosen = [_likeliest(own, _MAX_BARS) for own in groups.values()]
    names = [[looks.broken(name, 48) for name in _names(outline, *own)] for own in chosen]
    sets = [mapping.values for mapping in next(iter(groups.values()))]
    lines = max(name.count("\n") + 1 for own in names for name in own)
    row = max(0.36, 0.17 * len(sets) + 0.1, 0.14 * lines + 0.08)
    heights = [row * (len(own) + 0.2) for own in names]
    figure = new_figure(8.5, sum(heights) + 0.8 * len(groups) + 0.7)
    panels = figure.subplots(len(groups), 1, height_ratios=heights, squeeze=False)[:, 0]
    for axes, mappings, own, shown in zip(panels, groups.values(), chosen, names, strict=True):
        first = mappings[0]
        for number in range(len(mappings)):
            _bars_of(axes, outline, mappings, number, *own)
        parts = [looks.setting(first.phase, first.values if len(sets) == 1 else None)]
        about = ", ".join(filter(None, [*parts, _method(mappings)]))
        axes.set_title(
            wrapped(f"After {looks.label(outline, first.initiator)}", 60)
            + f"\n{wrapped(about, 60)}",
            fontsize=10,
        )
        axes.set_yticks(range(len(shown)), shown, fontsize=8)
        axes.set(ylim=(len(shown) - 0.4, -0.6), xlim=(0, 1.12), xticks=[0, 0.25, 0.5, 0.75, 1])
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.spines["bottom"].set_bounds(0, 1)
    whiskers = ", with its 95 % confidence interval" * any(m.samples for m in result.results)
    panels[-1].set_xlabel(f"probability of the class{whiskers}")
    if len(sets) > 1:
        patches = [Patch(color=palette.VALUE_SETS[own]) for own in sets]
        legend(
            figure, patches, [f"{own} values" for own in sets], loc="outside lower right", ncols=3
        )
    return figure


def _bars_of(
    axes: Any,
    outline: Outline,
    mappings: Sequence[Mapping],
    number: int,
    named: Sequence[_Class],
    others: int,
) -> None:
    mapping, thickness = mappings[number], 0.78 / len(mappings)
    intervals = [{c.explosions: c.interval for c in mapping.classes}.get(key) for key in named]
    styles = _styles(outline, named, others)
    for row, share in enumerate(_shares(mapping, named, others)):
        place = row + thickness * (number - (len(mappings) - 1) / 2)
        style = styles[row] if len(mappings) == 1 else {"color": palette.VALUE_SETS[mapping.values]}
        axes.barh(place, share, thickness, **style)
        interval = intervals[row] if row < len(named) else None
        if interval:
            axes.plot(interval, [place, place], color="black", linewidth=0.8, marker="|")
        text = f"{looks.percent(share)}%" if share or not mapping.samples else "in no run"
        axes.text((interval[1] if interval else share) + 0.01, place, text, va="center", fontsize=8)


def stacked(result: Mappings) -> Figure:
    """The classes stacked in a bar for each phase, with a row of panels for each initiator."""
    outline, mappings = result.outline, result.results
    named, others = _likeliest(mappings, _MAX_STACKED)
    named.sort(key=lambda key: (not key, looks.class_position(outline, key)))
    names, styles = _names(outline, named, others), _styles(outline, named, others)
    tags = [""] * len(names)
    if pages.is_on():  # Letters tell the classes apart, in place of hatches.
        tags = [f"{letter} " for letter in ascii_uppercase[: len(names)]]
        styles = [
            style | {"hatch": "", "facecolor": palette.colour(n)}
            if any(named[n : n + 1])
            else style
            for n, style in enumerate(styles)
        ]
    names = [
        tag.replace(" ", ": ") + looks.broken(name, 44 if tag else 56)
        for tag, name in zip(tags, names, strict=True)
    ]
    initiators = pages.portion(looks.in_order(outline, (own.initiator for own in mappings)))
    sets = list(dict.fromkeys(own.values for own in mappings))
    phases = [wrapped(phase or "", 14) for phase in dict.fromkeys(own.phase for own in mappings)]
    below = 0.1 * sum(name.count("\n") + 1 for name in names) + 0.3
    width = max(4.2, 0.36 * len(phases))
    figure, panels = grid_of(len(initiators), len(sets), width, 2.7, below)
    if pages.is_on():
        width = pages.WIDTH / min(2, len(panels)) - 0.7
    has_room = width / len(phases) > 0.32 or not pages.is_on()
    upward = sorted(range(len(names)), key=lambda n: named[n : n + 1] == [()])
    pairs = [(initiator, values) for initiator in initiators for values in sets]
    is_upright = max(len(line) for p in phases for line in p.split("\n")) * len(phases) > 10 * width
    for axes, (initiator, values) in zip(panels, pairs, strict=True):
        own = [m for m in mappings if (m.initiator, m.values) == (initiator, values)]
        columns = list(zip(*(_shares(mapping, named, others) for mapping in own), strict=True))
        _stack(axes, [(columns[n], styles[n], tags[n]) for n in upward], has_room)
        about = ", ".join(filter(None, [looks.setting(None, values), _method(own)]))
        axes.set_title(
            f"{wrapped(looks.label(outline, initiator), 36 if pages.is_on() else 46)}\n{about}",
            fontsize=9,
        )
        axes.set_xticks(range(len(phases)), phases, rotation=90 * is_upright, fontsize=8)
        axes.set(ylabel="probability of the class", ylim=(0, 1), xlabel="phase" * any(phases))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    legend(figure, [Patch(**style) for style in styles], names, loc="outside lower center", ncols=2)
    return figure


def _stack(
    axes: Any, layers: Sequence[tuple[Sequence[float], dict[str, Any], str]], has_room: bool
) -> None:
    """A layer has its tag where that fits, and its percentage too if the bar ``has_room``."""
    base = [0.0] * len(layers[0][0])
    for heights, style, tag in layers:
        shown = [place for place, height in enumerate(heights) if height]
        axes.bar(shown, [heights[n] for n in shown], bottom=[base[n] for n in shown], **style)
        red, green, blue = to_rgb(style["facecolor"])
        ink = "white" if 0.3 * red + 0.6 * green + 0.1 * blue < 0.5 else "black"
        for place in shown:
            if heights[place] >= 0.06:
                middle = base[place] + heights[place] / 2
                text = (tag + looks.percent(heights[place], 2) * has_room).strip()
                box = {"facecolor": style["facecolor"], "pad": 0.8, "linewidth": 0}
                axes.text(
                    place,
                    middle,
                    text,
                    ha="center",
                    va="center_baseline",
                    fontsize=7,
                    color=ink,
                    bbox=box,
                    in_layout=False,
                )
            base[place] += heights[place]
