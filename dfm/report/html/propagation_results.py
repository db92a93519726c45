"""The section on a ``propagation`` block: the results behind its conclusion, and then its inputs."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import htpy as h

from dfm import results
from dfm.report.html import propagation_inputs
from dfm.report.html import propagation_outcomes as outcomes
from dfm.report.html.charts import chart
from dfm.report.html.parts import Section, caution
from dfm.report.html.propagation_conclusion import conclusion, warning_words
from dfm.report.html.propagation_findings import (
    BRACKETS,
    Chance,
    Findings,
)
from dfm.report.html.study_parts import (
    StudyReport,
    card,
    notes,
    share_text,
    subsections,
)
from dfm.report.html.tables import Row, table, used_table
from dfm.report.risk_parts import chief
from dfm.report.text import cell_text, one_in

_MOST_ROWS = 600
"""The most classes that are listed. It bounds the page's size, and is a judgement."""
R = TypeVar("R")


def report(found: Findings, key: str) -> StudyReport:
    """``key`` is the section's id."""
    terms = h.p[
        "This study follows a first failure, the ",
        h.dfn["initiator"],
        ", through the dangerous conditions that it may cause, the ",
        h.dfn["environments"],
        ", up to the explosions that threaten the crew. An ",
        h.dfn["edge"],
        " is the chance that one environment causes another, after a delay. A ",
        h.dfn["class"],
        " is the set of explosions that occur together.",
        found.block.values
        and [" Each edge has three estimates, its worst, base and best ", h.dfn["values"], "."],
    ]
    risk = None if found.needs() and isinstance(found.risk, str) else found.risk
    contents = [
        ("Where the risk comes from", _part(found, risk, _risk)),
        ("The edges that matter most", _part(found, found.swings, _swings)),
        ("Abortability", _part(found, found.abortability, outcomes.abortability)),
        ("The worth of warning", _part(found, found.by_warning, outcomes.by_warning)),
        ("Explosions after each initiator", _part(found, found.classes, outcomes.classes)),
        ("Loss of crew by explosion", _part(found, found.losses, outcomes.losses)),
        *propagation_inputs.inputs(found),
    ]
    return card(
        Section(key, found.block.name, terms, subsections(key, contents)), *conclusion(found)
    )


def _part(found: Findings, result: R | str | None, show: Callable[[Findings, R], h.Node]) -> h.Node:
    if isinstance(result, str):
        return caution(f"this could not be computed: {result}")
    return None if result is None else show(found, result)


def _risk(found: Findings, result: results.Risk) -> h.Node:
    first, sets = chief(result), found.headings("Risk")
    share = "Share" + " of the base risk" * bool(found.chief)

    def parts(field: str, name: Callable[..., str]) -> list[Row]:
        """A class that one value set lacks has no risk in it, or was met in no run."""
        key = {"by_class": "explosions"}.get(field, field.removeprefix("by_"))
        each = [{getattr(r, key): r for r in getattr(own, field)} for own in result.results]
        mine = each[result.results.index(first)]
        return [
            [
                name(part),
                *(
                    Chance(rows[part].loss_of_crew, rows[part].interval).cell
                    if part in rows
                    else "none found"
                    if own.interval
                    else "0"
                    for own, rows in zip(result.results, each, strict=True)
                ),
                share_text(mine[part].share if part in mine else 0),
            ]
            for part in dict.fromkeys(part for rows in (mine, *each) for part in rows)
            if part is not None
        ]

    classes = parts("by_class", found.class_named)
    scenarios: list[Row] = [
        [
            found.named(row.initiator),
            row.phase,
            row.probability,
            cell_text(row.abortability, 4 if row.interval else 6),
            Chance(row.loss_of_crew, row.interval).cell,
        ]
        for row in sorted(first.scenarios, key=lambda row: -row.loss_of_crew)
    ]
    return [
        h.p[
            "The risk is the probability of losing the crew in one ascent. It is a sum over the initiators and "
            "the phases: the probability that the initiator occurs in the phase, times the probability that the "
            f"crew is then lost. {warning_words(result)} ",
            any(own.interval for own in result.results) and BRACKETS,
        ],
        notes(result.notes),
        chart(result, "The risk by initiator, by phase and by class of explosions", "parts"),
        table("By initiator", ["Initiator", *sets, share], parts("by_initiator", found.named)),
        table("By phase", ["Phase", *sets, share], parts("by_phase", str)),
        table(
            "By class",
            ["Explosions", *sets, share],
            classes[:_MOST_ROWS],
            total=len(classes),
            rest="The command dfm risk has them all in its CSV.",
        ),
        used_table(
            "Each initiator in each phase" + ", on the base values" * bool(found.chief),
            [
                "Initiator",
                "Phase",
                "Probability that it occurs",
                "Probability that the crew then survives",
                "Risk",
            ],
            scenarios,
        ),
    ]


def _swings(found: Findings, result: results.Risk) -> h.Node:
    rows: list[Row] = [
        [
            found.edge_named(edge.edge, edge.source, edge.target),
            cell_text(edge.risk_at_best, 4),
            cell_text(edge.risk_at_worst, 4),
            Chance(edge.swing, edge.interval).cell,
            edge.phase,
            edge.confidence,
        ]
        for edge in result.edges
    ]
    headings = (
        "Edge",
        "Risk at its best",
        "Risk at its worst",
        "Swing",
        "Mostly in phase",
        "Analyst's confidence",
    )
    known = () if isinstance(found.risk, str) else found.risk.notes
    return [
        h.p[
            "Each edge in turn is moved from its best value to its worst, while all others keep their base values. Its ",
            h.dfn["swing"],
            " is the change in the risk. An edge with a large swing most deserves better data. ",
            any(edge.interval for edge in result.edges) and BRACKETS,
        ],
        chart(
            result,
            f"How far each edge moves the risk of {one_in(chief(result).loss_of_crew)}",
            "tornado",
        ),
        used_table("The edges by their swing", headings, rows),
        notes(note for note in result.notes if note not in known),
    ]
