"""The section on a ``survivability`` block: the results behind its conclusion, and then its inputs."""

from __future__ import annotations

import math

import htpy as h

from dfm.model.blocks import SurvivabilityBlock
from dfm.report import survivability_words as words
from dfm.report.html import survivability_inputs
from dfm.report.html.charts import chart
from dfm.report.html.parts import Section, caution
from dfm.report.html.study_parts import (
    StudyReport,
    card,
    notes,
    share_text,
    subsections,
)
from dfm.report.html.survivability_conclusion import conclusion
from dfm.report.html.tables import Row, table, used_table
from dfm.report.text import one_in
from dfm.results.survivability import Survivability, part_name

_CHARTED = 8
"""The most options in the charts. More curves could not be told apart. A judgement."""
_COMPARED, _MOST_EVENTS = 4, 2000
"""The table of events has a column for so many options, which fit on paper, and at most so many rows."""
_SAID_ELSEWHERE = ("likely, bad and good", "times are in", "the first ")
"""How those notes begin that the section's own sentences replace."""


def report(
    block: SurvivabilityBlock,
    by_event: Survivability | str,
    by_zone: Survivability | str | None,
    key: str,
) -> StudyReport:
    """``key`` is the section's id. A text in the place of a result says why there is none."""
    terms = h.p[
        "This study asks how the chance of surviving falls with the time taken to reach safety. An ",
        h.dfn["event"],
        " is a hazard in one phase of the work. An ",
        h.dfn["option"],
        " is a way of escape, and its ",
        h.dfn["egress time"],
        " is how long it takes from a ",
        h.dfn["zone"],
        ", which is a place where people are. A ",
        h.dfn["likely"],
        " figure has every input at its most likely value, and is neither the mean nor the median.",
    ]
    contents: list[tuple[str, h.Node]] = []
    if isinstance(by_event, str):
        said = "no conclusion", caution(f"survival could not be computed: {by_event}")
    else:
        said = conclusion(by_event)
        contents = [
            ("The options compared", _ranking(by_event)),
            ("Survival against time", _curves(by_event)),
            ("Where the risk comes from", [_events(by_event), _zones(by_zone)]),
        ]
    contents += survivability_inputs.inputs(block)
    return card(Section(key, block.name, terms, subsections(key, contents)), *said)


def _options(result: Survivability) -> list[str]:
    """The best first, or the one that leads longest."""
    names = (point.option for point in result.options or result.curves)
    return list(dict.fromkeys([words.foremost(result), *names]))


def _ranking(result: Survivability) -> h.Node:
    if not result.decision or len(result.decision.ranking) == 1:
        return None
    points = {point.option: point for point in result.options}
    rows: list[Row] = []
    for own in result.decision.ranking:
        point = points[own.option]
        rows.append(
            [
                own.option,
                own.rank,
                words.egress_text(own, result.unit),
                f"{own.death:.3g}" + f" ({one_in(own.death)})" * bool(own.death),
                f"{1 - point.mean:.3g}",
                None
                if point.p05 is None or point.p95 is None
                else f"{1 - point.p95:.3g} to {1 - point.p05:.3g}",
                words.share_text(own.best_in or 0),
            ]
        )
    headings = (
        "Option",
        "Rank",
        "Egress time",
        "Likely",
        "Mean",
        "5th to 95th percentile",
        "Best in",
    )
    return [
        h.p[
            "The options are ranked by the likely probability of death at their own egress times. The last column is the "
            f"share of {result.decision.samples:,} samples of the inputs in which no other option is better. In each sample all "
            "options meet the same hazards, so one can be surely better although their percentiles overlap."
        ],
        used_table("The probability of death with each option", headings, rows),
    ]


def _charted(result: Survivability) -> tuple[Survivability, str]:
    """The result with only the options that are drawn, and words on that."""
    options = _options(result)
    if len(options) <= _CHARTED:
        return result, ""
    kept, decision = options[:_CHARTED], result.decision
    ranking = tuple(own for own in decision.ranking if own.option in kept) if decision else ()
    fewer = result._replace(
        curves=tuple(point for point in result.curves if point.option in kept),
        decision=decision and decision._replace(ranking=ranking),
    )
    return fewer, f", for the first {_CHARTED} of the {len(options):,} options"


def _curves(result: Survivability) -> h.Node:
    drawn, said = _charted(result)
    several = len(result.knees) > 1
    digits = words.decimals(point.likely for point in result.curves + result.options)
    rows: list[Row] = [
        [
            point.option if several else None,
            words.time_text(point.time or 0, result.unit),
            *(
                None if value is None else f"{value:.{digits}f}"
                for value in (point.likely, point.mean, point.p05, point.p95, point.bad, point.good)
            ),
        ]
        for option in _options(result)
        for point in result.curves
        if point.option == option
    ]
    headings = (
        "Option",
        "Time taken",
        "Likely",
        "Mean",
        "5th percentile",
        "95th percentile",
        "Bad day",
        "Good day",
    )
    leaders: list[Row] = [
        [words.span_text(own.start, own.end, result.unit), words.joined(own.options)]
        for own in result.leaders
    ]
    bends: list[Row] = [
        [own.option if several else None, *words.bend_texts(result, own)] for own in result.bends
    ]
    return [
        h.p[
            "Each time is a separate question: what if the escape took that long? On a ",
            h.dfn["bad day"],
            " every likelihood is multiplied by its error factor and every chance of survival is at its minimum; a ",
            h.dfn["good day"],
            " is the opposite. The ",
            h.dfn["fall begins"],
            " where a curve bends down, and an escape should beat that time. It ",
            h.dfn["eases"],
            " where the curve flattens again.",
        ],
        several and chart(drawn, f"The likely survival with each option{said}", "curves"),
        chart(drawn, f"Survival and its uncertainty{said}", "bands"),
        used_table("The probability of survival", headings, rows),
        used_table("Bends of the likely curves", ["Option", "Fall begins", "Fall eases"], bends),
        several
        and table("The best option, if all took equally long", ["Time taken", "Best"], leaders),
        notes(note for note in result.notes if not note.startswith(_SAID_ELSEWHERE)),
    ]


def _events(result: Survivability) -> h.Node:
    options, time = (
        _options(result)[:_COMPARED],
        None if result.decision else result.curves[-1].time,
    )
    deaths: dict[tuple[str | None, str | None], dict[str, float]] = {}
    for own in result.parts:
        if own.time == time and own.option in options:
            deaths.setdefault((own.phase, own.hazard), {})[own.option] = own.death or 0
    whole = math.fsum(own[options[0]] for own in deaths.values()) or 1
    rows: list[Row] = [
        [
            part_name(*event),
            share_text(own[options[0]] / whole),
            *(f"{own[name]:.3g}" for name in options),
        ]
        for event, own in sorted(deaths.items(), key=lambda item: -item[1][options[0]])
    ]
    several = len(options) > 1
    when = (
        "at the egress times"
        if time is None
        else f"if the escape takes {words.time_text(time, result.unit)}"
    )
    some = f", for the first {_COMPARED} options" * (len(result.knees) > _COMPARED)
    falls: list[Row] = [
        [own.hazard, f"{own.fall:.3g}", words.span_text(own.start, own.end, result.unit)]
        for own in result.fastest
        if (own.option, own.ranking) == (options[0], "weighted")
    ]
    return [
        table(
            f"The likely probability of death from each event, {when}{some}",
            [
                "Event",
                f"Share, with {options[0]}" if several else "Share",
                *(options if several else ["Probability"]),
            ],
            rows[:_MOST_EVENTS],
            total=len(rows),
            rest="The command dfm survivability --by event has them all in its CSV.",
        ),
        table(
            "The hazards that cut survival fastest" + f", with {options[0]}" * several,
            ["Hazard", f"Steepest fall in survival per {result.unit or 'unit of time'}", "When"],
            falls,
            total=len({own.hazard for own in result.events}),
            rest="The command dfm survivability --all has them all.",
        ),
    ]


def _zones(result: Survivability | str | None) -> h.Node:
    if not isinstance(result, Survivability):
        return result and caution(f"the risk in each zone could not be computed: {result}")
    options, deaths = _options(result), dict[str, dict[str, float]]()
    for own in result.parts:
        if own.time is None:
            deaths.setdefault(own.option, {})[own.zone or ""] = 1 - own.likely
    zones = list(deaths[options[0]])
    least = {zone: min(own[zone] for own in deaths.values()) for zone in zones}
    rows: list[Row] = [
        [
            option if len(options) > 1 else None,
            *(
                f"{death:.3g}" + " (best)" * (len(options) > 1 and death <= least[zone] + words.TIE)
                for zone, death in deaths[option].items()
            ),
        ]
        for option in options
    ]
    return [
        h.p[
            "The option that is best for all may not be the best from each zone. A zone's figure is for someone who is "
            "there whenever it is occupied, so a zone that is empty in some phase can look safer for that reason alone."
        ],
        used_table(
            "The likely probability of death from each zone, at its egress time",
            ["Option", *zones],
            rows,
        ),
    ]
