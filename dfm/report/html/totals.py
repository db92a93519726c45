"""A total's conclusion, and the section with its evidence."""

from __future__ import annotations

import htpy as h

from dfm.model.core import Core
from dfm.report.html import frequent_sets, phrases
from dfm.report.html.evidence import importance_part
from dfm.report.html.findings import Lacking, Rows, TotalFindings
from dfm.report.html.leaders import LEADING, components, ranked
from dfm.report.html.parts import Section, caution, facts, notes, sentence
from dfm.report.html.tables import of_view
from dfm.report.views import view_of
from dfm.results.probability import Probability

_CHECK = "A total is not simulated. Each of its sequences is checked in its own section, if the report has one."
_SUM = (
    "The frequency is a sum over the initiators. Each adds its own frequency, times the probability that any of the "
    "total's sequences follows it."
)


def card(own: TotalFindings) -> h.Node:
    """For the conclusions."""
    subject, answer = own.subject, own.answer
    return h.article(".card", id=f"{subject.id}-conclusion")[
        h.h3[subject.name, subject.label and h.span(".label")[f": {subject.label}"]],
        h.p(".figure")[h.span(".muted")["Frequency "], phrases.frequency(answer)],
        h.p[standing(answer)],
        facts(
            [
                ("Total of", h.code[phrases.shortened(subject.definition)]),
                ("Uncertainty", phrases.frequency_uncertainty(answer, own.no_spread)),
                ("Leading initiators", _initiators(answer)),
                ("Leading fault sets", frequent_sets.leading(own.fault_sets)),
                ("Leading components", components(own.importance)),
            ]
        ),
        h.p(".screen-only")[h.a(href=f"#{subject.id}")[f"The evidence on {subject.name}"]],
    ]


def standing(answer: Probability | Lacking) -> str:
    """How far the figure can be trusted."""
    if isinstance(answer, Lacking):
        return sentence(answer.reason)
    if answer.frequency_bounds:
        proved = phrases.ends(answer.frequency_bounds)
        return f"The model is too big to solve exactly. The frequency is proved to lie from {proved} per year."
    if answer.frequency is None:
        return "The total depends on free inputs, to which the model gives no probabilities."
    return (
        f"The model was solved exactly, and gives {phrases.number(answer.frequency, 9)} per year."
    )


def _initiators(answer: Probability | Lacking) -> h.Node:
    parts = () if isinstance(answer, Lacking) else answer.contributions[:LEADING]
    rows = [
        (
            [h.code[own.initiator], own.label and h.span(".muted")[f" ({own.label})"]],
            phrases.share(own.fussell_vesely, bounds),
        )
        for own in parts
        if (bounds := (own.bounds or {}).get("fussell_vesely")) or own.fussell_vesely
    ]
    return ranked(rows, "Each figure is the initiator's part of the frequency.") if rows else None


def evidence(own: TotalFindings, model: Core, rows: Rows) -> Section:
    """A note that several parts share is given once, with the frequency."""
    subject = own.subject
    shared = {} if isinstance(own.answer, Lacking) else dict.fromkeys(own.answer.notes)
    parts = {
        "Frequency": _frequency(own),
        "Fault sets": frequent_sets.listed(own.fault_sets, rows, shared),
        "Importance": importance_part(own.importance, model, rows, shared),
    }
    subsections = [
        Section(f"{subject.id}-{title.lower().replace(' ', '-')}", title, content)
        for title, content in parts.items()
    ]
    definition = facts([("Total of", h.code[subject.definition]), ("Monte Carlo", _CHECK)])
    title = ": ".join(filter(None, [subject.name, subject.label]))
    return Section(subject.id, title, definition, subsections)


def _frequency(own: TotalFindings) -> h.Node:
    if isinstance(answer := own.answer, Lacking):
        return caution(answer.reason)
    view = view_of(answer)
    tables = list(view.tables(plain=False).values())
    return [
        h.p[_SUM],
        facts(
            [
                ("Result", [h.strong[phrases.frequency(answer)], ". ", standing(answer)]),
                ("Uncertainty", phrases.frequency_uncertainty(answer, own.no_spread)),
            ]
        ),
        [of_view(one) for one in tables],
        notes(view.notes(tables)),
    ]
