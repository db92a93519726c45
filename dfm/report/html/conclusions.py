"""The report's first section: what was found, for a reader who goes no further."""

from __future__ import annotations

from collections.abc import Sequence

import htpy as h

from dfm.report.html import frequent_sets, phrases, totals
from dfm.report.html.findings import Findings, Lacking, TotalFindings, Ways
from dfm.report.html.leaders import LEADING, components, ranked
from dfm.report.html.parts import Section, facts, sentence
from dfm.report.html.tables import Rich, Row, used_table
from dfm.report.shortening import short_event, shortened
from dfm.report.text import counted
from dfm.results.implicants import Implicants
from dfm.results.probability import Probability

_SIDE_BY_SIDE = 2
"""More top events do not fit on one screen, so a table of them all comes first."""
_ABOVE = 1.01
"""A fault set's probability that passes the top event's by less hardly shows in three digits."""


def conclusions(
    studies: Sequence[h.Node],
    sums: Sequence[TotalFindings],
    tops: Sequence[Findings],
    cautions: h.Node,
) -> Section:
    """The studies' decisions, the totals, and then the top events. The ``cautions`` hold for them all."""
    content: list[h.Node] = [
        cautions,
        not (studies or tops or sums)
        and h.p["The model has no top event and no study, so this report only describes it."],
        [h.article(".card.study")[own] for own in studies],
        bool(sums) and h.div(".cards")[[*map(totals.card, sums)]],
        len(tops) > _SIDE_BY_SIDE and _overview(tops),
        h.div(".cards")[[*map(_card, tops)]],
    ]
    return Section("conclusions", "Conclusions", content)


def _overview(tops: Sequence[Findings]) -> h.Node:
    rows: list[Row] = []
    for own in tops:
        subject, answer, ways = own.subject, own.answer, own.fault_sets
        value = None if isinstance(answer, Lacking) else answer.probability
        rate = phrases.frequency(answer, subject.rate) * bool(subject.initiator)
        first = ways.result.implicants[: min(1, ways.proved)] if isinstance(ways, Ways) else ()
        if isinstance(listed := own.by_frequency, Implicants) and listed.count:
            first = listed.implicants[:1]
        rows.append(
            [
                Rich(
                    h.a(href=f"#{subject.id}-conclusion")[short_event(subject.name)], subject.name
                ),
                "; ".join(
                    filter(
                        None,
                        [
                            subject.label,
                            subject.condition and f"given {shortened(subject.condition)}",
                        ],
                    )
                ),
                Rich(h.strong[phrases.headline(answer)], phrases.headline(answer), value),
                Rich(h.strong[rate], rate, getattr(answer, "frequency", None)) if rate else "",
                phrases.verdict(own.check),
                phrases.literals(first[0].literals, False) if first else "",
            ]
        )
    headings = [
        "Top event",
        "Meaning",
        "Probability",
        "Frequency",
        "Monte Carlo",
        "Leading fault set",
    ]
    return used_table("", headings, rows, shown=None)


def _card(own: Findings) -> h.Node:
    subject, answer = own.subject, own.answer
    definition: h.Node = (
        h.code[subject.definition[: phrases.LONGEST]] if subject.definition else None
    )
    if len(subject.definition) > phrases.LONGEST:
        definition = [
            definition,
            "… ",
            h.a(href=f"#{subject.id}")["The whole definition is below."],
        ]
    if subject.terms:
        definition = [definition, h.div(".remark")[" ".join(subject.terms)]]
    assumed = ". Every figure assumes this, and none includes its chance."
    if subject.initiator:
        assumed = ". This is the initiator. The frequency includes its own, and every probability assumes it."
    return h.article(".card", id=f"{subject.id}-conclusion")[
        h.h3[short_event(subject.name), subject.label and h.span(".label")[f": {subject.label}"]],
        subject.initiator
        and h.p(".figure")[h.span(".muted")["Frequency "], phrases.frequency(answer, subject.rate)],
        h.p(".figure")[
            h.span(".muted")["Probability " * phrases.has_figure(answer)],
            phrases.headline(answer),
            h.span(".muted")[f", or {odds}"] if (odds := phrases.odds(answer)) else None,
            subject.initiator and h.span(".muted")[f", given {subject.initiator}"],
        ],
        h.p[phrases.standing(answer)],
        facts(
            [
                ("Definition", definition),
                (
                    "Condition",
                    subject.condition and [h.code[shortened(subject.condition)], assumed],
                ),
                (
                    "Monte Carlo",
                    [phrases.verdict(own.check).content, ". ", phrases.agreement(own.check)],
                ),
                ("Uncertainty", phrases.uncertainty(own)),
                (
                    "Leading fault sets",
                    frequent_sets.leading(own.by_frequency)
                    if own.by_frequency
                    else _fault_sets(own.fault_sets, answer),
                ),
                ("Leading components", components(own.importance)),
            ]
        ),
        h.p(".screen-only")[
            h.a(href=f"#{subject.id}")[f"The evidence on {short_event(subject.name)}"]
        ],
    ]


def _fault_sets(ways: Ways | Lacking, answer: phrases.Answer | Lacking) -> h.Node:
    if isinstance(ways, Lacking):
        return sentence(ways.reason)
    result, rows = ways.result, ways.result.implicants[:LEADING]
    if rows and not rows[0].literals:
        return h.strong["No fault is needed: it can happen with nothing broken."]
    count = result.at_least or 0 if result.count is None else result.count
    found = "at least " * (result.count is None) + counted(count, "fault set")
    found = f"There {'is' if count == 1 else 'are'} {found}"
    if not rows:
        return (
            "None: no combination of faults leads to the top event."
            if result.count == 0
            else f"{found}."
        )
    remark = f"{found}." + " Each figure is the probability if only those faults can occur." * any(
        row.probability is not None for row in rows
    )
    if ways.proved < len(rows):
        first = f"Only the first {ways.proved}" if ways.proved else "None"
        remark += f" {first} of these could be proved to lead."
    if len(rows) > 1 and any(row.probability is None for row in rows):
        remark += " A set without a figure depends on free inputs, and is ranked by an upper bound."
    most = (vars(answer).get("bounds") or (0, 1))[1] if isinstance(answer, Probability) else 1
    if any((row.probability or 0) > most * _ABOVE for row in rows):
        remark += (
            " One is above the top event's own, so something that counts as a fault helps. If that is a "
            "repair, the model should name the node's nominal state."
        )
    cells = [
        (
            phrases.literals(row.literals, False, ", ").content,
            "" if row.probability is None else phrases.number(row.probability),
        )
        for row in rows
    ]
    return ranked(cells, remark)
