"""The report's first section: what was found, for a reader who goes no further."""

from __future__ import annotations

from collections.abc import Sequence

import htpy as h

from dfm.lowering.ccf import ALONE
from dfm.report import ranking
from dfm.report.html import phrases
from dfm.report.html.findings import Findings, Lacking, Ways
from dfm.report.html.parts import Section, facts, sentence
from dfm.report.html.tables import Rich, Row, used_table
from dfm.report.text import counted
from dfm.results.importance import ComponentImportance, Importance
from dfm.results.probability import Probability

_LEADING = 3
"""The fault sets and the components that a conclusion names."""
_SIDE_BY_SIDE = 2
"""More top events do not fit on one screen, so a table of them all comes first."""
_ABOVE = 1.01
"""A fault set's probability that passes the top event's by less hardly shows in three digits."""
_LONGEST = 400
"""The letters of a definition that a conclusion has room for."""


def conclusions(studies: Sequence[h.Node], tops: Sequence[Findings], cautions: h.Node) -> Section:
    """The studies' decisions, and then the top events. The ``cautions`` hold for them all."""
    content: list[h.Node] = [
        cautions,
        not (studies or tops)
        and h.p["The model has no top event and no study, so this report only describes it."],
        [h.article(".card.study")[own] for own in studies],
        len(tops) > _SIDE_BY_SIDE and _overview(tops),
        h.div(".cards")[[*map(_card, tops)]],
    ]
    return Section("conclusions", "Conclusions", content)


def _overview(tops: Sequence[Findings]) -> h.Node:
    rows: list[Row] = []
    for own in tops:
        subject, answer, ways = own.subject, own.answer, own.fault_sets
        value = None if isinstance(answer, Lacking) else answer.probability
        first = ways.result.implicants[: min(1, ways.proved)] if isinstance(ways, Ways) else ()
        rows.append(
            [
                Rich(h.a(href=f"#{subject.id}-conclusion")[subject.name], subject.name),
                "; ".join(
                    filter(
                        None, [subject.label, subject.condition and f"given {subject.condition}"]
                    )
                ),
                Rich(h.strong[phrases.headline(answer)], phrases.headline(answer), value),
                phrases.verdict(own.check),
                phrases.literals(first[0].literals, False) if first else "",
            ]
        )
    headings = ["Top event", "Meaning", "Probability", "Monte Carlo", "Leading fault set"]
    return used_table("", headings, rows, shown=None)


def _card(own: Findings) -> h.Node:
    subject, answer = own.subject, own.answer
    definition: h.Node = h.code[subject.definition[:_LONGEST]] if subject.definition else None
    if len(subject.definition) > _LONGEST:
        definition = [
            definition,
            "… ",
            h.a(href=f"#{subject.id}")["The whole definition is below."],
        ]
    if subject.terms:
        definition = [definition, h.div(".remark")[" ".join(subject.terms)]]
    assumed = ". Every figure assumes this, and none includes its chance."
    return h.article(".card", id=f"{subject.id}-conclusion")[
        h.h3[subject.name, subject.label and h.span(".label")[f": {subject.label}"]],
        h.p(".figure")[
            h.span(".muted")["Probability " * phrases.has_figure(answer)],
            phrases.headline(answer),
            h.span(".muted")[f", or {odds}"] if (odds := phrases.odds(answer)) else None,
        ],
        h.p[phrases.standing(answer)],
        facts(
            [
                ("Definition", definition),
                ("Condition", subject.condition and [h.code[subject.condition], assumed]),
                (
                    "Monte Carlo",
                    [phrases.verdict(own.check).content, ". ", phrases.agreement(own.check)],
                ),
                ("Uncertainty", phrases.uncertainty(own)),
                ("Leading fault sets", _fault_sets(own.fault_sets, answer)),
                ("Leading components", _components(own.importance)),
            ]
        ),
        h.p(".screen-only")[h.a(href=f"#{subject.id}")[f"The evidence on {subject.name}"]],
    ]


def _ranked(rows: Sequence[tuple[h.Node, str]], remark: str) -> h.Node:
    items = [h.li[h.span[what], h.span(".value")[value]] for what, value in rows]
    return [h.ol(".leading")[items], h.div(".remark")[remark]]


def _fault_sets(ways: Ways | Lacking, answer: phrases.Answer | Lacking) -> h.Node:
    if isinstance(ways, Lacking):
        return sentence(ways.reason)
    result, rows = ways.result, ways.result.implicants[:_LEADING]
    if rows and not rows[0].literals:
        return h.strong["No fault is needed: it can happen with nothing broken."]
    found = counted(result.at_least or 0 if result.count is None else result.count, "fault set")
    found = (
        f"There are at least {found}"
        if result.count is None
        else f"There {'is' if result.count == 1 else 'are'} {found}"
    )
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
    return _ranked(cells, remark)


def _bounds(row: ComponentImportance) -> tuple[float, float] | None:
    return (row.bounds or row.intervals or {}).get("fussell_vesely")


def _components(result: Importance | Lacking) -> h.Node:
    if isinstance(result, Lacking):
        return sentence(result.reason)
    rows = [
        row
        for row in ranking.outermost(result)
        if (_bounds(row) or [row.fussell_vesely or 0])[0] > 0
    ]
    if not rows:
        return "No component was shown to add to the probability."
    cells = [
        (
            [h.code[row.component], row.label and h.span(".muted")[f" ({row.label})"]],
            phrases.share(row.fussell_vesely, _bounds(row)),
        )
        for row in rows[:_LEADING]
    ]
    remark = (
        "Each figure is the part of the probability that would go if the component never failed."
    )
    members = {own.node for own in result.events if own.when.startswith(ALONE)}
    if any(row.component in members for row in rows[:_LEADING]):
        remark += " A member of a common cause group counts only what it causes alone, since the group has its own figure."
    return _ranked(cells, remark + " These are 95 % confidence intervals." * bool(result.interval))
