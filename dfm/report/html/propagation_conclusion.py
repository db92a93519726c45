"""The conclusion of a ``propagation`` block: the risk of the ascent, or else the most that can be said without it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import htpy as h

from dfm import results
from dfm.report.html.parts import caution, facts
from dfm.report.html.propagation_findings import Case, Chance, Findings, any_explosion, by_case
from dfm.report.html.study_parts import leading, notes
from dfm.report.pictures.block_looks import percent
from dfm.report.pictures.curve_readings import CONFIDENCE, ends_text
from dfm.report.risk_parts import chief, warning_text
from dfm.report.text import cell_text, one_in

_ON_BASE = ", on the base estimates of how failures spread. With all of those estimates at their worst or at their best, it is as follows."
_OF_SAMPLING = ("Monte Carlo is used", "seed ")
"""How those notes begin that only say how runs were sampled. The section has them."""
_OF_BIAS = ("the risk is understated", "the initiators' probabilities add up")
"""How those begin that say that the figure may be wrong."""
_Facts = Iterator[tuple[str, h.Node]]


def conclusion(found: Findings) -> tuple[str, h.Node]:
    """Its subject, and its content."""
    if not isinstance(found.risk, str):
        return "the risk of losing the crew", _risk(found, found.risk)
    needs = found.needs()
    why = caution(
        f"this is not the risk of a flight, which would need {needs}"
        if needs
        else f"the risk of a flight could not be computed: {found.risk}"
    )
    if isinstance(found.abortability, results.Abortability):
        return "the loss of crew if a failure occurs", [_loss(found, found.abortability), why]
    if not isinstance(found.classes, str):
        return "the chance of an explosion if a failure occurs", [_blast(found, found.classes), why]
    return "no conclusion", [why, caution(f"the explosions could not be computed: {found.classes}")]


def warning_words(result: results.Risk) -> str:
    """The warning time that a risk assumes."""
    if result.warning is None:
        return (
            "The crew has as much warning as the detectors give before the first explosion. "
            "An explosion that is not detected loses the crew."
        )
    return f"The crew has {warning_text(result)} of warning before the first explosion."


def _stated(chance: Chance, has_odds: bool = False) -> str:
    text = chance.text + f", or {one_in(chance.value)}" * bool(has_odds and chance.value)
    if chance.interval and chance.is_sampled:
        return f"{text} (Monte Carlo, {CONFIDENCE} {ends_text(chance.interval)})"
    return f"{text} (exact)"


def _opening(
    found: Findings,
    words: str,
    chances: dict[str | None, Chance],
    more: _Facts,
    remarks: Sequence[str],
) -> h.Node:
    """Some ``words`` that lead up to the chief figure; each value set's; and what else is known."""
    chance, has_odds = chances[found.chief], not isinstance(found.risk, str)
    sets = [
        (f"{name} values".capitalize(), _stated(own, has_odds))
        for name, own in chances.items()
        if name
    ]
    return [
        h.p[f"{words} {chance.text}{_ON_BASE}" if sets else f"{words} {_stated(chance)}."],
        facts([*sets, *more]),
        [caution(own) for own in remarks if own.startswith(_OF_BIAS)],
        notes(
            own for own in (*remarks, *found.remarks) if not own.startswith(_OF_SAMPLING + _OF_BIAS)
        ),
    ]


def _risk(found: Findings, result: results.Risk) -> h.Node:
    own = chief(result)
    chances = {one.values: Chance(one.loss_of_crew, one.interval) for one in result.results}
    is_unseen = not own.loss_of_crew and own.interval
    words = "The probability of losing the crew in one ascent is"
    return [
        h.p(".figure")["No loss in any simulated run" if is_unseen else one_in(own.loss_of_crew)],
        _opening(found, words, chances, _behind_risk(found, result), result.notes),
    ]


def _behind_risk(found: Findings, result: results.Risk) -> _Facts:
    own = chief(result)
    yield "Assumes", warning_words(result)
    yield "By first failure", leading((found.named(r.initiator), r.share) for r in own.by_initiator)
    yield "By phase", leading((row.phase, row.share) for row in own.by_phase if row.phase)
    yield (
        "By explosions",
        leading(((found.class_named(r.explosions), r.share) for r in own.by_class), 2),
    )
    if isinstance(found.swings, results.Risk) and (edge := found.swings.edges[0]).swing:
        yield (
            "Most sensitive to",
            f"{found.edge_named(edge.edge, edge.source, edge.target)}. From its best estimate to its worst, "
            f"this chance alone moves the risk from {one_in(edge.risk_at_best)} to {one_in(edge.risk_at_worst)}."
            + f" The analyst's confidence in it: {edge.confidence}."
            * bool(edge.confidence),
        )


def _case(found: Findings, initiator: str, phase: str | None) -> str:
    return found.named(initiator) + f" in phase {phase}" * bool(phase)


def _runners_up(found: Findings, ranked: Sequence[tuple[Case, float]]) -> _Facts:
    """The cases that equal the first, and the next initiators, each in its worst phase."""
    ties = {case for case, chance in ranked if chance >= ranked[0][1] * (1 - 1e-12)}
    every = {case for case, _ in ranked}
    if len(ties) > 1:
        yield (
            "Ties",
            f"{len(ties):,} of the {len(every):,} cases of an initiator in a phase have this probability.",
        )
    each: dict[str, str] = {}
    for case, chance in ranked:
        each.setdefault(case[0], f"{cell_text(chance, 4)} for {_case(found, *case)}")
    yield "The next failures", "; ".join(list(each.values())[1:4])


def _loss(found: Findings, result: results.Abortability) -> h.Node:
    cells = [cell for cell in result.cells if cell.can_occur] or result.cells
    ranked = sorted((c for c in cells if c.values == found.chief), key=lambda c: -c.loss_of_crew)
    worst = ranked[0]
    chances = {
        cell.values: Chance(cell.loss_of_crew, cell.interval)
        for cell in cells
        if (cell.initiator, cell.phase, cell.time) == (worst.initiator, worst.phase, worst.time)
    }

    def more() -> _Facts:
        yield (
            "Warning time",
            "As the detectors give it" if worst.warning is None else f"{worst.warning:g} s",
        )
        yield from _runners_up(found, [((c.initiator, c.phase), c.loss_of_crew) for c in ranked])

    words = (
        f"At the times of the loss tables, the most dangerous failure is {_case(found, worst.initiator, worst.phase)}, "
        f"at {worst.time:g} s. If it occurs, the crew is lost with probability"
    )
    return [
        h.p(".figure")[f"{percent(worst.loss_of_crew)} %"],
        _opening(found, words, chances, more(), result.notes),
    ]


def _blast(found: Findings, result: results.Mappings) -> h.Node:
    cases = by_case(result)
    each = (
        (case, any_explosion(cases[case][found.chief]).value) for case in found.possible or cases
    )
    ranked = sorted(each, key=lambda own: -own[1])
    worst, chance = ranked[0]
    if not any(own.samples or any_explosion(own).value for own in result.results):
        return [h.p(".figure")["0 %"], h.p["No initiator can lead to an explosion."]]

    def more() -> _Facts:
        if own := next((c for c in cases[worst][found.chief].classes if c.explosions), None):
            said = _stated(Chance(own.probability, own.interval))
            yield (
                "Likeliest explosions",
                f"{found.class_named(own.explosions)}, with probability {said}",
            )
        yield from _runners_up(found, ranked)

    words = (
        f"The failure likeliest to end in an explosion is {_case(found, *worst)}. "
        "If it occurs, one or more explosions follow with probability"
    )
    chances = {values: any_explosion(own) for values, own in cases[worst].items()}
    return [
        h.p(".figure")[f"{percent(chance)} %"],
        _opening(found, words, chances, more(), result.notes),
    ]
