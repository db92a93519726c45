"""Pictures of a survivability study."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dfm.model.errors import model_error
from dfm.report import survivability_words as words
from dfm.report.pictures import curve_readings, pages, palette, panels
from dfm.report.text import one_in
from dfm.results.survivability import Standing, Survivability, SurvivalPoint, part_name

_NAMED = 10
"""The most parts that get a colour and a name. A longer legend cannot be matched to its lines."""
_TOO_MANY = "the charts 'decision' and 'curves', which take any number of options"
_SURVIVAL = "P(survival)"


def with_scope(draw: Callable[[Survivability], Figure], result: Survivability) -> Figure:
    """A picture that says so if it is of a part of the study, since it will be shown without the notes."""
    figure = draw(result)
    if scope := result._outline.scope:
        said = panels.wrapped(f"Only {scope}", int(10 * figure.get_figwidth()))
        title = "\n".join(filter(None, [said, figure.get_suptitle()]))
        figure.suptitle(title, weight="bold", fontsize=11)
    return figure


def _curves(result: Survivability) -> dict[str, list[SurvivalPoint]]:
    """Each option's points, in the study's order, which gives the colours."""
    found: dict[str, list[SurvivalPoint]] = {}
    for point in result.curves:
        found.setdefault(point.option, []).append(point)
    return found


def _standings(result: Survivability) -> dict[str, Standing]:
    return {own.option: own for own in (result.decision.ranking if result.decision else ())}


def _against_time(axes: Any, result: Survivability, what: str = _SURVIVAL) -> None:
    axes.set(xlabel=", ".join(filter(None, ["time to reach safety", result.unit])), ylabel=what)
    times = {point.time or 0 for point in result.curves}
    if all(time % 1 == 0 for time in times):
        panels.whole_ticks(axes.xaxis)
    panels.grid(axes)


def _below_one(axes: Any) -> None:
    """The margin above the data must not get a tick for a probability above 1."""
    low, high = axes.get_ylim()
    axes.set_yticks(
        [tick for tick in axes.get_yticks() if max(low, 0) <= tick <= min(high, 1 + 1e-15)]
    )


def _own_time(axes: Any, own: Standing, colour: str, ranked: bool) -> None:
    """An option's survival at its own times, on a bar from its fastest zone to its slowest."""
    layer = 4 + 1 / own.rank
    axes.plot([own.fastest, own.slowest], [own.likely] * 2, color=colour, lw=3, alpha=0.5, zorder=3)
    axes.plot(
        own.time, own.likely, "o", color=colour, mec="white", ms=13 if ranked else 8, zorder=layer
    )
    if ranked:
        style = {"color": "white", "fontsize": 7, "weight": "bold", "zorder": layer + 1e-6}
        axes.text(own.time, own.likely, str(own.rank), ha="center", va="center_baseline", **style)


def _own_time_key(result: Survivability) -> dict[str, Any]:
    standings = _standings(result).values()
    spread = any(own.fastest < own.slowest for own in standings)
    label = "own egress time" + " (bar: fastest to slowest zone)" * spread
    key = Line2D([], [], color="0.4", marker="o", mec="white", ms=9, lw=3 * spread)
    return {label: key} if standings else {}


def _legend(figure: Figure, keys: Mapping[str, Any]) -> None:
    """Below the panels, in as many columns as fit. The figure grows to hold it."""
    labels = [panels.wrapped(key, 26) for key in keys] if pages.is_on() else list(keys)
    lines = [line for label in labels for line in label.split("\n")]
    longest = max(map(len, lines))
    across = max(1, min(len(labels), int(figure.get_figwidth() / (0.7 + 0.062 * longest))))
    figure.set_figheight(figure.get_figheight() + 0.2 * -(-len(lines) // across))
    panels.legend(figure, list(keys.values()), labels, loc="outside lower center", ncols=across)


def _together(axes: Any, result: Survivability) -> dict[str, Any]:
    """Every option's likely curve. One that lies on an earlier one is dashed, so that both show."""
    standings, drawn, keys = _standings(result), list[list[float]](), {}
    for number, (option, points) in enumerate(_curves(result).items()):
        values, own = [point.likely for point in points], standings.get(option)
        (keys[option],) = axes.plot(
            [point.time for point in points],
            values,
            color=palette.colour(number),
            linestyle=(0, (3, 3)) if values in drawn else palette.dashes(number),
            linewidth=2.6 if own and own.rank == 1 else 1.2 if own else 1.6,
            marker=palette.marker(number),
            markersize=5,
            markerfacecolor="white",
        )
        pages.tell(axes, curve_readings.of_survival(result, points, option, "likely"))
        drawn.append(values)
        if own:
            _own_time(axes, own, palette.colour(number), ranked=True)
    _against_time(axes, result)
    _below_one(axes)
    ranked = {f"{own.rank}. {option}": keys[option] for option, own in standings.items()}
    return (ranked or keys) | _own_time_key(result)


def curves(result: Survivability) -> Figure:
    """The options' likely curves, each with its own egress time."""
    figure = panels.new_figure(8, 4.0 if pages.is_on() else 4.8)
    title = "Likely survival" + ", and each option's rank at its own egress time" * bool(
        result.decision
    )
    _legend(figure, _together(figure.add_subplot(title=title), result))
    return figure


def decision(result: Survivability) -> Figure:
    """The ranking at the options' own egress times, beside the curves that it comes from."""
    assert result.decision
    ranking, order = result.decision.ranking, list(_curves(result))
    names = [
        f"{panels.wrapped(f'{own.rank}. {own.option}', 40)}\n{words.egress_text(own, result.unit, 'time')}"
        for own in ranking
    ]
    row = 0.16 * max(name.count("\n") + 1 for name in names) + 0.05
    figure = panels.new_figure(12, max(5.0, 1.4 + row * len(ranking)))
    bars, lines = figure.subplots(1, 2, width_ratios=(1, 1.25))
    figure.suptitle(panels.wrapped(words.caption(result.decision), 125), weight="bold", fontsize=11)
    rows = range(len(ranking))
    colours = [palette.colour(order.index(own.option)) for own in ranking]
    drawn = bars.barh(rows, [own.death for own in ranking], color=colours, height=0.62)
    said = [f"{one_in(own.death)}\nbest in {words.share_text(own.best_in or 0)}" for own in ranking]
    bars.bar_label(drawn, said, padding=4, fontsize=8)
    bars.set_yticks(rows, names)
    bars.set(
        title="At each option's own egress time",
        xlabel="P(death), on the likely values",
        xlim=(0, 1.3 * ranking[-1].death or 1),
        ylim=(len(ranking) - 0.5, -0.5),
    )
    bars.locator_params(axis="x", nbins=5)
    bars.set_xticks([tick for tick in bars.get_xticks() if tick <= min(1, bars.get_xlim()[1])])
    bars.xaxis.set_major_formatter("{x:g}")
    lines.set_title("Likely survival if escape took any other time")
    keys = _together(lines, result)
    if len(ranking) > _NAMED:  # The bars are then the legend.
        keys = _own_time_key(result)
    _legend(figure, keys)
    return figure


def _panel_for_each(result: Survivability, what: str) -> tuple[Figure, dict[str, Any]]:
    """A panel for each option, with the best first, all on one scale."""
    standings = _standings(result)
    options = pages.portion(list(standings or _curves(result)))
    if len(options) > panels.MAX_PANELS:
        message = f"this chart has a panel for each option, and at most {panels.MAX_PANELS} fit"
        raise model_error(message, hint=f"use {_TOO_MANY}")
    titles = [what.capitalize()] if options == ["only"] else [f"{o}, {what}" for o in options]
    if pages.is_on() and len(options) > 1:
        titles = list(options)
    height = 4.2 if len(options) == 1 else 1.85 if pages.is_on() else 2.9
    figure, own = panels.panels_for(titles, "", height)
    for axes in own[1:]:
        axes.sharey(own[0])
    return figure, dict(zip(options, own, strict=True))


def _band(axes: Any, points: Sequence[SurvivalPoint], ends: tuple[str, str], **style: Any) -> Any:
    times, (low, high) = [p.time for p in points], ([getattr(p, n) for p in points] for n in ends)
    if len(points) == 1:
        return axes.vlines(times, low, high, linewidth=8, **style)
    return axes.fill_between(times, low, high, linewidth=0, **style)


def bands(result: Survivability) -> Figure:
    """Each option's curve in its uncertainty, with its bends and its own egress time."""
    figure, own_axes = _panel_for_each(result, "survival and its uncertainty")
    keys: dict[str, Any] = {}
    standings = _standings(result)
    span = (
        min(p.bad for p in result.curves),
        max(p.good for p in result.curves),
    )  # Of every portion.
    for number, (option, points) in enumerate(_curves(result).items()):
        if option not in own_axes:
            continue
        axes, colour, times = own_axes[option], palette.colour(number), [p.time for p in points]
        likely = [point.likely for point in points]
        axes.update_datalim([(times[0], end) for end in span])
        _band(axes, points, ("bad", "good"), color=colour, alpha=0.13)
        axes.plot(
            times,
            [point.mean for point in points],
            color=colour,
            linestyle="--",
            marker="_" * (len(times) == 1),
        )
        axes.plot(times, likely, color=colour, marker=".")
        keys["likely"] = Line2D([], [], color="0.3", marker=".")
        keys["mean"] = Line2D([], [], color="0.3", linestyle="--")
        keys["bad day to good day"] = Line2D([], [], color="0.3", alpha=0.13, linewidth=8)
        if points[0].p05 is not None:
            _band(axes, points, ("p05", "p95"), color=colour, alpha=0.28)
            keys["5th to 95th percentile"] = Line2D([], [], color="0.3", alpha=0.38, linewidth=8)
        pages.tell(axes, curve_readings.of_bands(result, points))
        for bend in (bend for bend in result.bends if bend.option == option):
            marks = (("fall begins", bend.fall_begins, "v"), ("fall eases", bend.fall_eases, "^"))
            for name, time, marker in marks:
                if time is not None:
                    at = time, likely[times.index(time)]
                    (keys[name],) = axes.plot(
                        *at, marker, color="black", mfc="none", ms=9, zorder=6
                    )
        if option in standings:
            _own_time(axes, standings[option], colour, ranked=False)
        _against_time(axes, result)
    _below_one(axes)
    _legend(figure, keys | _own_time_key(result))
    return figure


def _parts(result: Survivability, field: str, title: str, what: str) -> Figure:
    """A curve for each part. The parts that fall lowest are named, and the others are grey."""
    figure, own_axes = _panel_for_each(result, title)
    lines: dict[tuple[str, str], list[tuple[float, float]]] = {}
    lowest: dict[str, float] = {}
    for part in result.parts:
        name, value = part_name(part.phase, part.hazard, part.zone), getattr(part, field)
        lowest[name] = min(value, lowest.get(name, 1))
        if part.time is not None:
            lines.setdefault((part.option, name), []).append((part.time, value))
    order = {name: n for n, name in enumerate(result._outline.names or lowest)}
    named = sorted(sorted(lowest, key=lowest.__getitem__)[:_NAMED], key=order.__getitem__)
    keys = dict.fromkeys(named)
    copies = Counter((option, *points) for (option, name), points in lines.items() if name in named)
    for (option, name), points in lines.items():
        axes, xy = own_axes[option], list(zip(*points, strict=True))
        if name in named:
            style: Any = {"color": palette.colour(order[name]), "ls": palette.dashes(order[name])}
            keys[name] = Line2D([], [], marker=".", **style)
            # A curve that later ones will cover is wider, so that they all show.
            copies[option, *points] -= 1
            axes.plot(*xy, marker=".", lw=1.5 + 2.2 * min(3, copies[option, *points]), **style)
        else:
            others = f"{len(lowest) - _NAMED:,} others, which fall less far"
            (keys[others],) = axes.plot(*xy, color=palette.NEUTRAL, linewidth=0.6, zorder=1)
    marks = _own_times_of_parts(result, own_axes, field, {name: order[name] for name in named})
    for axes in own_axes.values():
        _against_time(axes, result, what)
    _below_one(axes)
    _legend(figure, keys | marks)
    return figure


def _own_times_of_parts(
    result: Survivability, own_axes: Mapping[str, Any], field: str, named: Mapping[str, int]
) -> dict[str, Any]:
    """A zone has one egress time for each option, and any other part the range of the zones'."""
    if not result.decision:
        return {}
    if result._outline.by != "zone":
        for option, own in _standings(result).items():
            own_axes[option].axvspan(own.fastest, own.slowest, color="0.88", linewidth=2, zorder=0)
        return {"own egress time": Line2D([], [], color="0.88", linewidth=8)}
    egress = dict(zip(_curves(result), result._outline.egress, strict=True))
    for part in result.parts:
        if part.time is None and part.zone and part.zone in named:
            at = egress[part.option][named[part.zone]], getattr(part, field)
            colour = palette.colour(named[part.zone])
            own_axes[part.option].plot(*at, "o", color=colour, mec="white", ms=9, zorder=4)
    return {"the zone's own egress time": Line2D([], [], color="0.4", marker="o", linewidth=0)}


def parts(result: Survivability) -> Figure:
    """The likely curve of each phase, hazard, zone or event."""
    return _parts(result, "likely", f"by {result._outline.by}", _SURVIVAL)


def conditional(result: Survivability) -> Figure:
    """The chance of surviving each event, if it occurs."""
    return _parts(result, "conditional", "if the event occurs", "P(survival | event)")


def people(result: Survivability) -> Figure:
    """Where the people are in each phase, which is how the zones are weighted."""
    zones, shares = result._outline.zones, dict(result._outline.shares)
    figure = panels.new_figure(8, 1.4 + 0.45 * len(shares))
    axes = figure.add_subplot(title="Where the people are", xlabel="share of the people, %")
    rows, left, keys = range(len(shares)), [0.0] * len(shares), {}
    for number, zone in enumerate(zones):
        widths = [100 * own[number] for own in shares.values()]
        keys[zone] = axes.barh(rows, widths, 0.7, left, color=palette.colour(number), ec="white")
        labels = [f"{width:.0f}%" * (width >= 4) for width in widths]
        axes.bar_label(keys[zone], labels, label_type="center", color="white", weight="bold")
        left = [a + b for a, b in zip(left, widths, strict=True)]
    axes.set_yticks(rows, [panels.wrapped(phase, 30) for phase in shares])
    axes.set(xlim=(0, 100), ylim=(len(shares) - 0.5, -0.5))
    _legend(figure, keys)
    return figure
