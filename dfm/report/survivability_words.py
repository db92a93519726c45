"""A survivability study in sentences: the decision first, for the text and for the pictures."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from dfm.report.text import one_in
from dfm.results.survivability import Bends, Decision, Standing, Survivability

TIE = 1e-12
"""Probabilities this close count as equal."""
_CLEAR = 0.95
"""The best option is clearly ahead if it is best in this share of the iterations."""


def time_text(time: float, unit: str) -> str:
    """A time with its unit."""
    return f"{time:g} {unit}".rstrip()


def span_text(start: float, end: float, unit: str) -> str:
    """A stretch of time, or one time if it has no length. Ends that were computed are rounded."""
    short = [float(f"{time:.4g}") if time < 1000 else round(time) for time in (start, end)]
    if start != end and short[0] == short[1]:
        short = [start, end]
    return f"{short[0]:g} to " * (start != end) + time_text(short[1], unit)


def decimals(survivals: Iterable[float]) -> int:
    """Six decimals, or as many as show two digits of the smallest distance from 1."""
    nearest = min((1 - value for value in survivals if value < 1), default=1)
    return min(15, max(6, 1 - math.floor(math.log10(nearest))))


def share_text(share: float) -> str:
    """A share of the iterations. Only all of them are 100%, and only none are 0%."""
    if share in (0, 1):
        return f"{share:.0%}"
    return ">99.9%" if share > 0.999 else "<0.1%" if share < 0.001 else f"{share:.1%}"


def joined(names: Sequence[str]) -> str:
    """As a sentence lists them."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _are(names: Sequence[str]) -> str:
    return f"{names[0]} is" if len(names) == 1 else f"{joined(names)} are"


def egress_text(own: Standing, unit: str, noun: str = "") -> str:
    """An option's egress times, from its fastest zone to its slowest. With no unit, ``noun`` leads."""
    return f"{'' if unit else noun} {span_text(own.fastest, own.slowest, unit)}".lstrip()


def verdict(decision: Decision) -> str:
    """Which option is best."""
    best = [own.option for own in decision.ranking if own.rank == 1]
    if len(best) > 1:
        return f"{joined(best)} tie for best at their own egress times"
    return f"{best[0]} is best at its own egress time"


def close_rival(decision: Decision) -> str:
    """If the best option often loses, the one that most often wins instead."""
    first, *others = decision.ranking
    if not decision.lead or (first.best_in or 0) >= _CLEAR:
        return ""
    return max(others, key=lambda own: own.best_in or 0).option


def _reservation(decision: Decision) -> str:
    """What a reader of the first line alone must know."""
    rival = close_rival(decision)
    return rival and f", but not clearly ahead of {rival}"


def caption(decision: Decision) -> str:
    """The decision in one sentence, for a picture."""
    if not decision.lead:
        return verdict(decision)
    return (
        f"{verdict(decision)}{_reservation(decision)}: {decision.lead:.3g} more survival than {decision.runner_up}, and best in "
        f"{share_text(decision.ranking[0].best_in or 0)} of {decision.samples:,} iterations"
    )


def headline(result: Survivability) -> list[str]:
    """Which option is best, by how much, and how surely."""
    decision, several = result.decision, len(result.knees) > 1
    if decision is None:
        lines = ["No decision: without an `egress` table, the options' own times are not known."]
        return [*lines, at_equal_times(result)] if several else fall(result, "The")
    first = decision.ranking[0]
    figures = (
        f"P(survival) = {first.likely:.{decimals([first.likely])}f}, "
        f"P(death) = {first.death:.3g}{f' ({one_in(first.death)})' if first.death else ''}"
    )
    egress = egress_text(first, result.unit)
    if not several:
        return [f"At the egress time of {egress}: {figures}.", *fall(result, "The")]
    tied = not decision.lead
    return [
        f"Decision: {verdict(decision)}{'' if tied else f' ({egress})'}{_reservation(decision)}: {figures}.",
        *_margin(decision),
        *doubts(result, decision),
        *fall(result, f"For {decision.best}, the"),
        at_equal_times(result),
    ]


def bend_texts(result: Survivability, own: Bends) -> tuple[str, str]:
    """When a fall begins and eases. One with no such bend may be under way at the first time, or the last."""
    points = [point for point in result.curves if point.option == own.option]

    def text(bend: float | None, end: int, word: str) -> str:
        if bend is not None:
            return time_text(bend, result.unit)
        pair = points[-2:] if end else points[:2]
        falls = pair[0].likely - pair[-1].likely > TIE
        return f"{word} {time_text(points[end].time or 0, result.unit)}" if falls else "none"

    return text(own.fall_begins, 0, "by"), text(own.fall_eases, -1, "not by")


def fall(result: Survivability, opening: str) -> list[str]:
    """Where the foremost option's fall begins, which is the time that an escape should beat."""
    own = next(bends for bends in result.bends if bends.option == foremost(result))
    if own.fall_begins is None:
        if bend_texts(result, own)[0] == "none":
            return []
        first, eases = (
            _noun(result) + time_text(time or 0, result.unit)
            for time in (result.curves[0].time, own.fall_eases)
        )
        then = f", and eases at {eases}" * (own.fall_eases is not None)
        return [f"{opening} fall in survival is already under way at {first}{then}."]
    named = sorted(
        (time, verb)
        for time, verb in ((own.fall_begins, "begins"), (own.fall_eases, "eases"))
        if time is not None
    )
    said = (f"{verb} at {_noun(result)}{time_text(time, result.unit)}" for time, verb in named)
    return [f"{opening} fall in survival {', and '.join(said)}."]


def _noun(result: Survivability) -> str:
    """What says that a number is a time, if no unit does."""
    return "" if result.unit else "time "


def _margin(decision: Decision) -> list[str]:
    first, second = decision.ranking[:2]
    lines, total = [], f"of {decision.samples:,} iterations"
    if decision.lead:
        ratio = (
            f", which has {second.death / first.death:.3g} times the risk" if first.death else ""
        )
        lines.append(f"By how much: {decision.lead:.3g} more survival than {second.option}{ratio}.")
    rival = f", and beats {second.option} in {share_text(decision.wins or 0)}"
    return [
        *lines,
        f"How surely: {first.option} is best{'' if decision.lead else ' or equal'} in "
        f"{share_text(first.best_in or 0)} {total}{rival * (decision.wins != first.best_in)}; "
        f"its lead is {decision.lead_p05:.3g} to {decision.lead_p95:.3g} (5th to 95th percentile).",
    ]


def doubts(result: Survivability, decision: Decision) -> list[str]:
    """Where the uncertainty favours another option than the likely values do."""
    lines, first = [], decision.ranking[0]
    usual = max(decision.ranking, key=lambda own: own.best_in or 0)
    if usual is not first:
        share = share_text(usual.best_in or 0)
        lines.append(f"But {usual.option} is best more often, in {share} of the iterations.")
    means = {point.option: point.mean for point in result.options}
    safest = max(means, key=means.__getitem__)
    if (gap := means[safest] - means[first.option]) > TIE:
        lines.append(f"But {safest} has the highest mean survival, by {gap:.3g}.")
    return lines


def at_equal_times(result: Survivability) -> str:
    """Which options would be best if speed made no difference between them."""
    leaders, opening = result.leaders, "If all took equally long,"
    if len(leaders) > 1:
        spans = (
            f"{_are(own.options)} best from {_noun(result)}{span_text(own.start, own.end, result.unit)}"
            for own in leaders
        )
        return f"{opening} {', then '.join(spans)}."
    (only,) = leaders
    when = _noun(result) + span_text(only.start, only.end, result.unit)
    ranking = result.decision.ranking if result.decision else ()
    rank = min((own.rank for own in ranking if own.option in only.options), default=1)
    but = f", but at its own time it ranks {rank} of {len(ranking)}" * (rank > 1)
    but = but if len(only.options) == 1 else ""
    return f"{opening} {_are(only.options)} best {'at' if only.start == only.end else 'from'} {when}{but}."


def foremost(result: Survivability) -> str:
    """The option to say most about: the best one, or else the one that leads longest at equal times."""
    if result.decision:
        return result.decision.best
    longest = max(result.leaders, key=lambda own: own.end - own.start, default=None)
    return longest.options[0] if longest else result.curves[0].option
