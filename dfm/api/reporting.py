"""One HTML report on a model: the conclusions, their evidence, the model itself, and last the record."""

from __future__ import annotations

import os
import re

from dfm.analyses import lint
from dfm.api import study_reports, total_findings
from dfm.api.limits import bounded
from dfm.api.listing import listing
from dfm.api.questions import Questions
from dfm.api.top_findings import Inquiry, Options
from dfm.language import arguments
from dfm.lowering import frequencies
from dfm.model.core import Core, Node, Top
from dfm.model.errors import in_order
from dfm.model.expr import TRUE
from dfm.model.structure import references
from dfm.report.drawings.atlas import atlases
from dfm.report.html import record, totals
from dfm.report.html.conclusions import conclusions
from dfm.report.html.diagrams import diagrams
from dfm.report.html.document import document
from dfm.report.html.evidence import evidence
from dfm.report.html.findings import Rows, Subject
from dfm.report.html.phrases import headline

_SEARCHED = 100
"""The rows that a list holds by default. Each has a history to follow, which is much of a report's time."""
_MOST_TERMS = 6
"""The labels that are given beside a top event's definition. The listing has them all."""


def report(model: Questions, top: str | None, samples: int, seed: int, limit: int | None) -> str:
    """The page, on one top event or on them all."""
    core, recipe = model._core, model._recipe
    with bounded():
        written, warnings = listing(model), (*core.warnings, *lint.lint(core))
    tops, drawn = list(core.tops.values()), core
    sums = list(core.totals.values())
    if core.initiators:  # What gathers the most sequences comes first.
        sizes = {n: len(own) for tree in core.event_trees for n, own in tree.consequences.items()}
        tops.sort(key=lambda own: -max(1, sizes.get(own.name, 1)))
    if top is not None and top in core.totals:
        tops, sums = [], [core.totals[top]]
    elif top is not None:
        sums = []
        extended, event = model._top(top)
        if event.name not in core.tops and event.given is not TRUE:
            event = event._replace(condition=arguments.condition_of(event.name))
        tops, warnings = [event], (*warnings, *extended.warnings)
        drawn = extended._replace(tops={**core.tops, event.name: event})
    rows = Rows(limit, limit and max(limit, min(5 * limit, _SEARCHED)))
    findings = [
        Inquiry(model, own.name, Options(samples, seed, rows), len(tops)).findings(
            _subject(core, own, position, written.model.tops.get(own.name, own.name))
        )
        for position, own in enumerate(tops)
    ]
    summed = [
        total_findings.findings(
            model,
            Subject(f"total-{n}", own.name, own.label, ", ".join(own.members), "", ()),
            Options(samples, seed, rows),
        )
        for n, own in enumerate(sums)
    ]
    studies = [study_reports.study(model, n, samples, seed) for n in range(len(core.blocks))]
    figures = {own.subject.name: headline(own.answer) for own in findings}
    files = model._contents or {recipe.paths[0]: (recipe.text or "").encode()}
    run = record.Run(
        files, recipe.settings, recipe.cases, recipe.force, samples, seed, in_order(warnings)
    )
    with bounded():
        sections = [
            conclusions(
                [own.conclusion for own in studies], summed, findings, record.cautions(core, run)
            ),
            *(own.section for own in studies),
            *(totals.evidence(own, core, rows) for own in summed),
            *(evidence(own, core, rows) for own in findings),
            diagrams(atlases(drawn, written.model, figures), written.anchors),
            written.section,
            record.record(run),
        ]
    file = os.path.basename(recipe.paths[0])
    title = written.model.heading or model.title * (not core.event_trees) or file
    has_mission = model._is_open_psa and "param:mission_time" in written.anchors
    return document(title, sections, record.opening(core, file, has_mission))


def _subject(core: Core, top: Top, position: int, definition: str) -> Subject:
    label = core.label_of(top.name)
    read = references([top.event] if top.initiator else [top.event, top.given])
    terms = dict.fromkeys(
        _term(core.nodes[own.node])
        for own in read
        if own.node != top.name and own.node in core.nodes
    )
    shown = [term for term in terms if term][:_MOST_TERMS]
    subject = Subject(f"top-{position}", top.name, label, definition, top.condition, shown)
    rate = core.initiators[top.initiator].rate if frequencies.is_plain(core, top.name) else None
    return subject._replace(initiator=top.initiator, rate=rate.const if rate else None)


def _term(node: Node) -> str:
    """What a node and its states mean. The members of an array have one meaning."""
    name = re.sub(r"\[-?\d+\]", "[*]", node.name)
    meanings = [f"{name} is “{node.label}”"] * bool(node.label)
    meanings += [f"{name}={state} is “{own}”" for state, own in node.state_labels.items()]
    return "; ".join(meanings[:_MOST_TERMS]) + "." * bool(meanings)
