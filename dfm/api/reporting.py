"""One HTML report on a model: the conclusions, their evidence, the model itself, and last the record."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence

import htpy as h

from dfm.analyses import lint
from dfm.api import study_reports, total_findings
from dfm.api.limits import bounded
from dfm.api.listing import Listing, listing
from dfm.api.questions import Questions
from dfm.api.top_findings import Inquiry, Options
from dfm.language import arguments
from dfm.lowering import frequencies
from dfm.model.core import Core, Node, Top, Total
from dfm.model.errors import Diagnostic, in_order
from dfm.model.expr import TRUE
from dfm.model.structure import references
from dfm.report.drawings.atlas import atlases
from dfm.report.html import record, totals
from dfm.report.html.conclusions import conclusions
from dfm.report.html.diagrams import diagrams
from dfm.report.html.document import document
from dfm.report.html.evidence import evidence
from dfm.report.html.findings import Findings, Rows, Subject
from dfm.report.html.parts import Section
from dfm.report.html.phrases import headline

_SEARCHED = 100
"""The rows that a list holds by default. Each has a history to follow, which is much of a report's time."""
_MOST_TERMS = 6
"""The labels that are given beside a top event's definition. The listing has them all."""


def report(model: Questions, top: str | None, samples: int, seed: int, limit: int | None) -> str:
    """The page, on one top event or on them all."""
    core = model._core
    with bounded():
        written, warnings = listing(model), (*core.warnings, *lint.lint(core))
    tops, sums, drawn = leading_first(core), list(core.totals.values()), core
    if top is not None and top in core.totals:
        tops, sums = [], [core.totals[top]]
    elif top is not None:
        sums = []
        extended, event = model._top(top)
        if event.name not in core.tops and event.given is not TRUE:
            event = event._replace(condition=arguments.condition_of(event.name))
        tops, warnings = [event], (*warnings, *extended.warnings)
        drawn = extended._replace(tops={**core.tops, event.name: event})
    options = Options(samples, seed, rows_for(limit))
    findings = [
        Inquiry(model, own.name, options, len(tops)).findings(subject(core, own, n, written))
        for n, own in enumerate(tops)
    ]
    run = run_of(model, options, warnings)
    answers = answer_sections(model, findings, sums, options, record.cautions(core, run))
    with bounded():
        sections = [
            *answers,
            diagram_section(drawn, written, findings),
            written.section,
            record.record(run),
        ]
    title, opening = heading(model, written)
    return document(title, sections, opening)


def leading_first(core: Core) -> list[Top]:
    """The top events. Of those that follow initiators, what gathers the most sequences comes first."""
    tops = list(core.tops.values())
    if core.initiators:
        sizes = {n: len(own) for tree in core.event_trees for n, own in tree.consequences.items()}
        tops.sort(key=lambda own: -max(1, sizes.get(own.name, 1)))
    return tops


def rows_for(limit: int | None) -> Rows:
    """The size of a list that shows so many rows at first."""
    return Rows(limit, limit and max(limit, min(5 * limit, _SEARCHED)))


def run_of(model: Questions, options: Options, warnings: Sequence[Diagnostic]) -> record.Run:
    """How a report is made."""
    recipe = model._recipe
    files = model._contents or {recipe.paths[0]: (recipe.text or "").encode()}
    changes = recipe.settings, recipe.cases, recipe.force
    return record.Run(files, *changes, options.samples, options.seed, in_order(warnings))


def answer_sections(
    model: Questions,
    findings: Sequence[Findings],
    sums: Sequence[Total],
    options: Options,
    cautions: h.Node,
) -> list[Section]:
    """The conclusions and their evidence. The totals and the studies are worked out here."""
    core, (samples, seed, rows, _) = model._core, options
    summed = [
        total_findings.findings(
            model,
            Subject(f"total-{n}", own.name, own.label, ", ".join(own.members), "", ()),
            options,
        )
        for n, own in enumerate(sums)
    ]
    studies = [study_reports.study(model, n, samples, seed) for n in range(len(core.blocks))]
    with bounded():
        return [
            conclusions([own.conclusion for own in studies], summed, findings, cautions),
            *(own.section for own in studies),
            *(totals.evidence(own, core, rows) for own in summed),
            *(evidence(own, core, rows) for own in findings),
        ]


def diagram_section(
    core: Core, written: Listing, findings: Sequence[Findings], with_viewer: bool = True
) -> Section:
    """The model's diagrams. An event tree shows the figures of the ``findings``."""
    figures = {own.subject.name: headline(own.answer) for own in findings}
    return diagrams(atlases(core, written.model, figures), written.anchors, with_viewer)


def heading(model: Questions, written: Listing) -> tuple[str, h.Node]:
    """The title, and the line under it."""
    core, file = model._core, os.path.basename(model._recipe.paths[0])
    title = written.model.heading or model.title * (not core.event_trees) or file
    has_mission = model._is_open_psa and "param:mission_time" in written.anchors
    return title, record.opening(core, file, has_mission)


def subject(core: Core, top: Top, position: int, written: Listing) -> Subject:
    """A top event, as the section at that position introduces it."""
    label, definition = core.label_of(top.name), written.model.tops.get(top.name, top.name)
    read = references([top.event] if top.initiator else [top.event, top.given])
    terms = dict.fromkeys(
        _term(core.nodes[own.node])
        for own in read
        if own.node != top.name and own.node in core.nodes
    )
    shown = [term for term in terms if term][:_MOST_TERMS]
    plain = Subject(f"top-{position}", top.name, label, definition, top.condition, shown)
    rate = core.initiators[top.initiator].rate if frequencies.is_plain(core, top.name) else None
    return plain._replace(initiator=top.initiator, rate=rate.const if rate else None)


def _term(node: Node) -> str:
    """What a node and its states mean. The members of an array have one meaning."""
    name = re.sub(r"\[-?\d+\]", "[*]", node.name)
    meanings = [f"{name} is “{node.label}”"] * bool(node.label)
    meanings += [f"{name}={state} is “{own}”" for state, own in node.state_labels.items()]
    return "; ".join(meanings[:_MOST_TERMS]) + "." * bool(meanings)
