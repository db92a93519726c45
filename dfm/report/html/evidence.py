"""The section on one top event: the evidence for its conclusion."""

from __future__ import annotations

from collections.abc import Mapping

import htpy as h

from dfm.model.core import Core
from dfm.report.html import frequent_sets, phrases
from dfm.report.html.charts import chart
from dfm.report.html.findings import Check, Findings, Lacking, Rows, Subject, Ways
from dfm.report.html.parts import Section, caution, facts, notes
from dfm.report.html.tables import Row, of_view, table
from dfm.report.html.ways import ways
from dfm.report.shortening import short_event
from dfm.report.tables import Table
from dfm.report.text import NOUNS
from dfm.report.views import view_of
from dfm.results.importance import Importance

_KINDS = {
    "faults": "A fault set is a smallest set of failure modes that can lead to the top event, whenever they strike.",
    "primes": "A prime implicant is a smallest set of conditions, called literals, that makes the top event certain.",
    "cuts": (
        "A cut set is a smallest set of outcomes, called literals, that leads to the top event if all else is "
        "nominal. Cut sets are listed because the prime implicants could not all be found."
    ),
}
_IMPORTANCE = (
    "Fussell-Vesely importance is the part of the top event's probability that would go if something never failed. "
    "Risk reduction worth is the factor by which the probability would then fall, and risk achievement worth the "
    "factor by which it would rise if the failure were certain. Birnbaum importance is the difference that "
    "the failure makes to the probability. A parameter's elasticity is the per cent by which the probability changes for one per cent of it."
)
_FEWEST_COUNTED = 5
"""An implicant that is expected in fewer histories agrees with almost any count."""


def evidence(own: Findings, model: Core, rows: Rows) -> Section:
    """A note that several parts share is given once, with the probability."""
    subject = own.subject
    shared = {} if isinstance(own.answer, Lacking) else dict.fromkeys(own.answer.notes)
    parts = {"Probability": _probability(own)}
    parts["Fault sets"] = _ways(own, own.fault_sets, model, rows, shared)
    if own.by_frequency:
        parts["Fault sets"] = frequent_sets.listed(own.by_frequency, rows, shared)
    if own.implicants:
        kind = own.implicants.result.kind if isinstance(own.implicants, Ways) else "primes"
        parts[f"{NOUNS[kind].capitalize()}s"] = _ways(own, own.implicants, model, rows, shared)
    parts["Importance"] = importance_part(own.importance, model, rows, shared)
    parts["Monte Carlo check"] = _check(own.check, len(model.time.steps) > 1, shared)
    definition = facts(
        [
            ("Definition", subject.definition and h.code[subject.definition]),
            ("Condition", subject.condition and h.code[subject.condition]),
        ]
    )
    subsections = [
        Section(f"{subject.id}-{title.lower().replace(' ', '-')}", title, content)
        for title, content in parts.items()
    ]
    return Section(
        subject.id,
        ": ".join(filter(None, [short_event(subject.name), subject.label])),
        definition,
        subsections,
    )


def _probability(own: Findings) -> h.Node:
    if isinstance(answer := own.answer, Lacking):
        return caution(answer.reason)
    if answer.uncertainty and phrases.is_noisy(answer.uncertainty):
        points = tuple(own._replace(uncertainty=None) for own in answer.over_time)
        answer = answer._replace(uncertainty=None, over_time=points)
    view, method = view_of(answer), vars(answer).get("method", "Monte Carlo")
    tables = view.tables(plain=False)
    spread, initiator = tables.get("uncertainty"), own.subject.initiator
    others = [tables[name] for name in ("initiators", "frequency uncertainty") if name in tables]
    has_curve = len(answer.over_time) > 1 and phrases.has_figure(answer)
    return [
        facts(
            [
                ("Result", [h.strong[phrases.headline(answer)], ". ", phrases.standing(answer)]),
                ("Frequency", initiator and _frequency(answer, own.subject)),
                ("Method", method.capitalize() if "method" in vars(answer) else method),
                ("Uncertainty", phrases.uncertainty(own)),
            ]
        ),
        has_curve and chart(answer, "The probability of the top event against time"),
        [of_view(one) for one in others],
        spread
        and of_view(
            spread,
            f"The spread {'of the probability ' * bool(initiator)}over the uncertain parameters",
        ),
        notes(view.notes([spread] if spread else [])),
    ]


def _frequency(answer: phrases.Answer, subject: Subject) -> h.Node:
    start = vars(answer).get("initiator_frequency", subject.rate)
    of = "" if start is None else f", which is {phrases.number(start, 6)} per year"
    words = f". That is the probability times the frequency of {subject.initiator}{of}."
    return [h.strong[phrases.frequency(answer, subject.rate)], words]


def _ways(
    own: Findings, found: Ways | Lacking, model: Core, rows: Rows, shared: Mapping[str, object]
) -> h.Node:
    if isinstance(found, Lacking):
        return caution(found.reason)
    kind = found.result.kind
    meaning = _KINDS[kind]
    if kind == "faults" and len(model.time.steps) == 1:
        meaning = "A fault set is a smallest set of failures that leads to the top event. In a fault tree it is a minimal cut set."
    return [h.p[meaning], ways(found, own.subject, model, NOUNS[kind], rows, shared)]


def importance_part(
    result: Importance | Lacking, model: Core, rows: Rows, shared: Mapping[str, object]
) -> h.Node:
    """The measures' meanings, their chart and their tables."""
    if isinstance(result, Lacking):
        return caution(result.reason)
    view, meaning = view_of(result), _IMPORTANCE
    tables = [own for own in view.tables(plain=False).values() if own.rows]
    if result.initiators:
        meaning = meaning.replace("probability", "frequency")
        for own in tables:
            own.columns[:] = [name.replace("risk_if", "frequency_if") for name in own.columns]
    remarks = [
        note
        for note in view.notes(tables)
        if note not in shared and not note.startswith(("Fussell-Vesely is", "the measures are of"))
    ]
    return [
        h.p[meaning],
        result.interval
        and h.p["These measures were simulated, so each has a confidence interval."],
        bool(view.charts()) and chart(result, "What matters most to the top event"),
        [of_view(_labelled(own, model), shown=rows.at_most(10), most=rows.held) for own in tables],
        notes(remarks),
    ]


def _labelled(own: Table, model: Core) -> Table:
    """With the label of the node that each row names, so that a reader can search for it."""
    at = next((n for n, name in enumerate(own.columns) if name in ("component", "node")), None)
    if at is None:
        return own
    nodes = (model.nodes.get(str(row[at])) for row in own.rows)
    rows = [
        [*row[: at + 1], node.label if node else "", *row[at + 1 :]]
        for row, node in zip(own.rows, nodes, strict=True)
    ]
    return Table(own.title, [*own.columns[: at + 1], "label", *own.columns[at + 1 :]], rows)


def _check(check: Check | Lacking, timed: bool, shared: Mapping[str, object]) -> h.Node:
    verdict = h.p[phrases.verdict(check).content, ". ", phrases.agreement(check)]
    if isinstance(check, Lacking):
        return verdict
    own, logic = check.result, None
    if own.kind != "none":
        noun = NOUNS[own.kind]
        explained = (
            f"A {noun} was found in {own.hits_checked - own.hits_unexplained:,} of the {own.hits_checked:,} "
            "simulated histories that reached the top event and were searched. "
        )
        forced = (
            f"The first {noun}s were each forced, to see that the top event follows. Those that are common "
            "enough were also counted, to see that they occur as often as they should."
        )
        logic = h.p[explained * bool(own.hits_checked) + forced * bool(own.implicants)]
    rows: list[Row] = []
    for row in own.implicants:
        is_rare = row.agrees and (row.exact or 0) * own.accepted < _FEWEST_COUNTED
        counted = f"{phrases.number(row.estimate)} ({phrases.ends(row.interval)})"
        rows.append(
            [
                phrases.literals(row.literals, timed),
                phrases.figure(row.exact),
                "not counted" if is_rare else counted,
                row.forces_top,
                None if is_rare else row.agrees,
            ]
        )
    headings = ["Literals", "Exact", "Estimate (95 % interval)", "Top event follows", "Agrees"]
    return [
        h.p["Monte Carlo simulates the model, and shares no other code with the exact methods."],
        verdict,
        logic,
        table("", headings, rows),
        notes(note for note in own.notes if note not in shared),
    ]
