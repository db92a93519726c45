"""The conclusion of a ``propagation`` block: the risk of the ascent, or else the most that can be said without it."""

from __future__ import annotations

from collections.abc import Iterator

import htpy as h

from dfm import results
from dfm.report.html.parts import caution, facts
from dfm.report.html.propagation_findings import Chance, Findings, any_explosion, by_case
from dfm.report.html.study_parts import leading, notes
from dfm.report.pictures.curve_readings import CONFIDENCE, ends_text
from dfm.report.risk_parts import chief, warning_text
from dfm.report.text import cell_text, one_in

_VALUE_SETS = (
    "The chance that one failure causes another has a worst, a base and a best estimate. "
    "Each row takes all of those chances at one of them."
)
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
    value, ends = chance
    is_sampled = ends is not None and ends[0] < ends[1]
    text = cell_text(value, 4 if is_sampled else 6) + f", or {one_in(value)}" * bool(
        has_odds and value
    )
    return f"{text} ({CONFIDENCE} {ends_text(ends)})" if ends and is_sampled else text


def _by_value_set(chances: dict[str | None, Chance], has_odds: bool = False) -> h.Node:
    if len(chances) == 1:
        return None
    rows = (
        (f"{name} values".capitalize(), _stated(own, has_odds)) for name, own in chances.items()
    )
    return [h.p[_VALUE_SETS], facts(rows)]


def _risk(found: Findings, result: results.Risk) -> h.Node:
    own = chief(result)
    chances = {one.values: Chance(one.loss_of_crew, one.interval) for one in result.results}
    is_sampled = any(one.interval for one in result.results)
    method = "A Monte Carlo estimate, wholly or in part." if is_sampled else "Exact."
    unseen = not own.loss_of_crew and own.interval
    return [
        h.p(".figure")["No loss in any simulated run" if unseen else one_in(own.loss_of_crew)],
        h.p[
            f"The probability of losing the crew in one ascent is {_stated(chances[own.values])}",
            own.values and f", on the {own.values} values",
            ".",
        ],
        _by_value_set(chances, has_odds=True),
        facts([("Assumes", warning_words(result)), *_contributors(found, own), ("Method", method)]),
        notes([*result.notes, *found.remarks]),
    ]


def _contributors(found: Findings, own: results.AscentRisk) -> _Facts:
    yield "First failures", leading((found.named(r.initiator), r.share) for r in own.by_initiator)
    yield "Phases", leading((row.phase, row.share) for row in own.by_phase if row.phase)
    yield "Explosions", leading((found.class_named(r.explosions), r.share) for r in own.by_class)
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


def _loss(found: Findings, result: results.Abortability) -> h.Node:
    cells = [cell for cell in result.cells if cell.can_occur] or result.cells
    ranked = sorted((c for c in cells if c.values == found.chief), key=lambda c: -c.loss_of_crew)
    worst, each = ranked[0], dict[str, results.AbortCell]()
    for cell in ranked:
        each.setdefault(cell.initiator, cell)
    chances = {
        cell.values: Chance(cell.loss_of_crew, cell.interval)
        for cell in cells
        if (cell.initiator, cell.phase, cell.time) == (worst.initiator, worst.phase, worst.time)
    }
    others = "; ".join(
        f"{_case(found, name, cell.phase)}, {cell_text(cell.loss_of_crew, 3)}"
        for name, cell in list(each.items())[1:4]
    )
    warning = "as the detectors give it" if worst.warning is None else f"{worst.warning:g} s"
    return [
        h.p(".figure")[cell_text(worst.loss_of_crew, 3)],
        h.p[
            f"Of the times in the loss tables, the most dangerous case is {_case(found, worst.initiator, worst.phase)}, "
            f"at {worst.time:g} s. If it occurs, the crew is lost with probability {_stated(chances[found.chief])}",
            found.chief and ", on the base values",
            ".",
        ],
        _by_value_set(chances),
        facts([("Warning time", warning), ("Next, each at its worst", others)]),
        notes([*result.notes, *found.remarks]),
    ]


def _blast(found: Findings, result: results.Mappings) -> h.Node:
    cases = by_case(result)
    chances = {
        case: any_explosion(cases[case][found.chief]) for case in found.possible or list(cases)
    }
    ranked = sorted(chances, key=lambda case: -chances[case].value)
    worst, each = ranked[0], dict[str, tuple[str, str | None]]()
    for case in ranked:
        each.setdefault(case[0], case)
    others = "; ".join(
        f"{_case(found, *case)}, {cell_text(chances[case].value, 4)}"
        for case in list(each.values())[1:4]
    )
    likeliest = next((c for c in cases[worst][found.chief].classes if c.explosions), None)
    ties = sum(own.value >= chances[worst].value * (1 - 1e-12) for own in chances.values())
    return [
        h.p(".figure")[f"{100 * chances[worst].value:.4g} %"],
        h.p[
            f"The failure likeliest to end in an explosion is {_case(found, *worst)}. "
            f"If it occurs, one or more explosions follow with probability {_stated(chances[worst])}",
            found.chief and ", on the base values",
            ".",
            ties > 1 and f" It is one of {ties:,} cases of {len(chances):,} with that probability.",
        ],
        _by_value_set({values: any_explosion(own) for values, own in cases[worst].items()}),
        facts(
            [
                (
                    "Likeliest explosions",
                    likeliest
                    and f"{found.class_named(likeliest.explosions)}, with probability "
                    f"{_stated(Chance(likeliest.probability, likeliest.interval))}",
                ),
                ("Next, each at its worst", others),
            ]
        ),
        notes([*result.notes, *found.remarks]),
    ]
