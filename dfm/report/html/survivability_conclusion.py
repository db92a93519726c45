"""The conclusion of a ``survivability`` block: the best way to escape, and how surely it is the best."""

from __future__ import annotations

import math
from collections.abc import Iterator

import htpy as h

from dfm.report import survivability_words as words
from dfm.report.html.parts import caution, facts
from dfm.report.html.study_parts import leading
from dfm.report.survivability_words import joined
from dfm.report.text import one_in
from dfm.results.survivability import Decision, Standing, Survivability

_MOST_CHANGES = 2
"""More changes of the leading option would not go into a sentence. The section has them."""
_ASSUMES = (
    "The first figures have each input at its most likely value. The hazards are independent, and the egress times, "
    "which are the times taken to reach safety, are certain."
)


def conclusion(result: Survivability) -> tuple[str, h.Node]:
    """Its subject, and its content. The result must have its parts by event."""
    decision = result.decision
    if decision is None:
        return "survival against the time taken to escape", _without_times(result)
    first = decision.ranking[0]
    figures = f"a probability of death of {first.death:.3g}" + f", or {one_in(first.death)}" * bool(
        first.death
    )
    time = _duration(words.egress_text(first, result.unit), result)
    known = facts(
        [
            *_uncertainty(result, first),
            *_hazards(result, first.option, None),
            *_pace(result),
            ("Assumes", _ASSUMES),
        ]
    )
    if len(decision.ranking) == 1:
        said = f"The escape takes {time}, and leaves a person with {figures}."
        return "the risk of death", [h.p(".figure")[one_in(first.death)], h.p[said], known]
    best = [own.option for own in decision.ranking if own.rank == 1]
    if len(best) > 1:
        said = f"{joined(best)} tie for best of the {len(decision.ranking):,} options. Each leaves a person with {figures}."
    else:
        said = (
            f"Of the {len(decision.ranking):,} options, {first.option} is the best. "
            f"It takes {time}, and leaves a person with {figures}."
        )
    return "the best way to escape", [
        h.p(".figure")[" = ".join(best)],
        h.p[said, _margin(decision)],
        _sureness(decision),
        [caution(doubt) for doubt in words.doubts(result, decision)],
        known,
    ]


def _margin(decision: Decision) -> str:
    first, second = decision.ranking[:2]
    if not decision.lead:
        return ""
    ratio = f", which is {second.death / first.death:.3g} times the risk" if first.death else ""
    return f" The next is {second.option}, with {one_in(second.death)}{ratio}."


def _sureness(decision: Decision) -> h.Node:
    first, rival = decision.ranking[0], words.close_rival(decision)
    evidence = (
        f"When the uncertain inputs are sampled {decision.samples:,} times, {first.option} is best or equal in "
        f"{words.share_text(first.best_in or 0)} of them. Its lead in survival over {decision.runner_up} is "
        f"{decision.lead:.3g}, and ranges from {decision.lead_p05:.3g} to {decision.lead_p95:.3g} (5th to 95th percentile)."
    )
    if rival:
        return h.p(".caution")[h.strong[f"It is not clearly ahead of {rival}. "], evidence]
    return h.p[bool(decision.lead) and h.strong["It is clearly ahead. "], evidence]


def _uncertainty(result: Survivability, first: Standing) -> Iterator[tuple[str, h.Node]]:
    """Skewed inputs can put the likely figure outside the percentiles, and then it must not be taken for the risk."""
    own = next(point for point in result.options if point.option == first.option)
    said: list[h.Node] = [
        f"Over the uncertain inputs, the probability of death has a mean of {one_in(1 - own.mean)}"
    ]
    if own.p05 is None or own.p95 is None:
        said.append(".")
    else:
        said.append(
            f", and ranges from {one_in(1 - own.p95)} to {one_in(1 - own.p05)} (5th to 95th percentile)."
        )
        if own.likely > own.p95 + words.TIE:
            said.append(
                h.strong[
                    " The first figure is lower than that whole range, and so understates the risk."
                ]
            )
    yield "Uncertainty", said


def _hazards(
    result: Survivability, option: str, time: float | None
) -> Iterator[tuple[str, h.Node]]:
    deaths = {
        " in ".join(filter(None, [own.hazard, own.phase])): own.death or 0
        for own in result.parts
        if (own.option, own.time) == (option, time)
    }
    whole = math.fsum(deaths.values()) or 1
    yield "Leading hazards", leading((name, death / whole) for name, death in deaths.items())


def _pace(result: Survivability) -> Iterator[tuple[str, h.Node]]:
    several, changes = len(result.knees) > 1, len(result.leaders) - 1
    lines = words.fall(result, f"For {words.foremost(result)}, the" if several else "The")
    if changes > _MOST_CHANGES:
        lines.append(
            f"If all took equally long, the best option would change {changes:,} times as that time grows."
        )
    elif several:
        lines.append(words.at_equal_times(result))
    yield "Time matters", " ".join(lines)


def _duration(text: str, result: Survivability) -> str:
    """Words that say that a number is a time, if no unit does."""
    return text if result.unit else f"a time of {text}"


def _without_times(result: Survivability) -> h.Node:
    option, several = words.foremost(result), len(result.knees) > 1
    points = [point for point in result.curves if point.option == option]
    digits = words.decimals(point.likely for point in points)
    ends = [points[0], points[-1]][: len(points)]
    said = joined(
        [
            f"{own.likely:.{digits}f} if the escape takes {_duration(words.time_text(own.time or 0, result.unit), result)}"
            for own in ends
        ]
    )
    last = points[-1]
    spread = last.p05 is not None and (
        f"At the longest time, survival lies between {last.p05:.{digits}f} and {last.p95:.{digits}f} (5th to 95th percentile)."
    )
    hazards = [
        (f"{term}, at the longest time", own) for term, own in _hazards(result, option, last.time)
    ]
    return [
        h.p(".figure")[" to ".join(f"{own.likely:.{digits}f}" for own in ends)],
        h.p[
            f"With {option}, the" if several else "The",
            f" probability of survival is {said}, on the most likely inputs.",
        ],
        facts([*_pace(result), ("Uncertainty", spread), *hazards]),
        caution(
            f"there is no {'decision' if several else 'single risk'}, which would need an egress table: "
            "the time that each way of escape takes to reach safety"
        ),
    ]
