"""What the page shows unasked after each save: first the model and its problems, and then the report's answers."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from functools import partial

import htpy as h

from dfm.analyses import lint
from dfm.api import reporting
from dfm.api.limits import bounded
from dfm.api.listing import listing
from dfm.api.model import Model
from dfm.api.top_findings import Inquiry, Options, attempt
from dfm.engines.montecarlo.runner import DEFAULT_SAMPLES
from dfm.live.problems import problems
from dfm.live.questions import Basis, View
from dfm.live.replies import Reply, as_typed, rendered
from dfm.live.watching import Reading
from dfm.model.core import Core, Parameter, Total
from dfm.model.errors import Diagnostic, ModelError, in_order, model_error
from dfm.model.listing import WrittenModel
from dfm.report.html import phrases, record, totals
from dfm.report.html.document import framed
from dfm.report.html.findings import Findings, Lacking, Subject
from dfm.report.html.tables import Rich, Row, used_table
from dfm.report.shortening import short_event, shortened
from dfm.report.text import counted

_OPTIONS = Options(DEFAULT_SAMPLES, 0, reporting.rows_for(20), with_choices=True)
"""Those of ``dfm report``."""
_PAUSE = 0.3
"""The fewest seconds between two versions of the table of figures."""


def view(question: View, reply: Reply) -> None:
    """Read the files. The warnings that take a search come last, after the diagram."""
    if any(len(pair) != 2 for pair in question.set):
        raise model_error("a parameter's setting is a name and a value")
    reply.recipe = recipe = reply.recipe._replace(
        settings={name.strip(): value.strip() for name, value in question.set},
        cases=tuple(dict.fromkeys(question.case)),
        force=tuple(question.force),
    )
    reading = Reading(lambda *followed: reply.send({"follow": followed}))
    try:
        model = Model(recipe, contents=reading)
    except ModelError as error:
        reply.send({"keep": (reading.paths, dict(reading))})
        shown = _messages(error.errors, error.warnings, reading, reply)
        reply.send({"broken": len(error.errors), "panes": rendered(messages=shown)})
        return
    core, contents = model._core, dict(reading)
    reply.send({"keep": (reading.paths, contents)})
    reply.stage("Drawing the model")
    with bounded():
        written = listing(model)
        title, opening = reporting.heading(model, written)
        panes = rendered(
            heading=[h.h1[title], opening],
            messages=_messages((), core.warnings, contents, reply, is_complete=False),
            sheets=[
                reporting.diagram_section(core, written, (), with_viewer=False).content,
                reply.command("graph", options=[("output", "diagram.svg")]),
            ],
            listing=framed(written.section),
        )
        names = _names(core, written.model)
        reply.send({"basis": Basis(recipe, contents), "model": names, "panes": panes})
        reply.stage("Looking for states and rows that are never reached")
        reply.show(messages=_messages((), [*core.warnings, *lint.lint(core)], contents, reply))


def _messages(
    errors: Sequence[Diagnostic],
    warnings: Sequence[Diagnostic],
    contents: Mapping[str, bytes],
    reply: Reply,
    is_complete: bool = True,
) -> h.Node:
    warnings = in_order(warnings)
    words = ", and ".join(
        counted(len(own), noun) if own else f"no {noun}s"
        for own, noun in ((errors, "error"), (warnings, "warning"))
    )
    words = words.capitalize() + ("." if is_complete else " so far.")
    return [
        h.div(".checked", data_partial=not is_complete)[h.span[words], reply.command("check")],
        problems(errors, "error", contents),
        bool(warnings)
        and h.details("#warnings", open=True)[
            h.summary["The warnings"], problems(warnings, "warning", contents)
        ],
    ]


def _names(core: Core, written: WrittenModel) -> dict[str, object]:
    """What the page's fields suggest."""
    return {
        "tops": [*core.tops, *core.totals],
        "parameters": [[name, _value(own)] for name, own in core.parameters.items()],
        "cases": [own.name for own in written.definitions if own.kind == "case"],
        "nodes": [
            [name, as_typed(name), [as_typed(own, is_state=True) for own in node.states or ()]]
            for name, node in core.nodes.items()
            if not node.hidden
        ],
        "steps": [core.time.start, core.time.end],
    }


def _value(own: Parameter) -> str:
    if own.truth:
        return "true" if own.expr.const else "false"
    return f"{(own.expr.const or 0) / own.unit.size:.10g} {own.unit.name}".strip()


def report(model: Model, reply: Reply) -> None:
    """Each top event's figure as soon as it is known, and then all that the report says."""
    core, tops = model._core, reporting.leading_first(model._core)
    command = reply.command("report", options=[("output", "report.html")])
    with bounded():
        written = listing(model)
    subjects = [reporting.subject(core, own, n, written) for n, own in enumerate(tops)]
    inquiries, told, stages = list[Inquiry](), 0.0, 4 * len(tops) + 1
    answers: list[phrases.Answer | Lacking] = []
    for n, own in enumerate(subjects):
        reply.stage(f"The probability of {short_event(own.name)}", n / stages)
        inquiries.append(Inquiry(model, own.name, _OPTIONS, len(tops)))
        answers.append(inquiries[-1].answer)
        if n + 1 < len(tops) and time.monotonic() > told + _PAUSE:
            told = time.monotonic()
            reply.show(figures=[_figures(subjects, answers), command])
    none = h.p(".more")["The model declares no top event."]
    sums = list(core.totals.values())
    figures = _figures(subjects, answers, [_total(model, own) for own in sums])
    reply.show(figures=[figures, command] if tops else none)
    findings: list[Findings] = []
    for n, (inquiry, own) in enumerate(zip(inquiries, subjects, strict=True)):
        reply.stage(f"The evidence on {short_event(own.name)}", (len(tops) + 3 * n) / stages)
        findings.append(inquiry.findings(own))
    reply.stage("The studies" if core.blocks else "The charts", (stages - 1) / stages)
    run = reporting.run_of(model, _OPTIONS, ())
    cautions = [command, record.cautions(core, run)]
    sections = reporting.answer_sections(model, findings, sums, _OPTIONS, cautions)
    reply.show(report=[*map(framed, sections)], record=framed(record.record(run)))
    if core.event_trees:  # They show the sequences' figures.
        with bounded():
            drawn = reporting.diagram_section(core, written, findings, with_viewer=False)
        reply.show(sheets=[drawn.content, command])


def _total(model: Model, total: Total) -> Row:
    answer = attempt(partial(model.probability, total.name))
    name, rate = h.a(href="#question", data_top=total.name)[total.name], phrases.frequency(answer)
    figure = Rich(h.strong[rate], rate, getattr(answer, "frequency", None))
    return [Rich(name, total.name), total.label or "a total", "", figure, totals.standing(answer)]


def _figures(
    subjects: Sequence[Subject],
    answers: Sequence[phrases.Answer | Lacking],
    first: Sequence[Row] = (),
) -> h.Node:
    rows = list(first)
    for n, own in enumerate(subjects):
        name = h.a(href="#question", data_top=own.name)[short_event(own.name)]
        meaning = [own.label, own.condition and f"given {shortened(own.condition)}"]
        cells: Row = ["…", "", "Not worked out yet."]
        if n < len(answers):
            answer, figure = answers[n], phrases.headline(answers[n])
            rate = phrases.frequency(answer, own.rate) * bool(own.initiator)
            cells = [
                Rich(h.strong[figure], figure, getattr(answer, "probability", None)),
                Rich(h.strong[rate], rate, getattr(answer, "frequency", None)) if rate else "",
                phrases.standing(answer),
            ]
        rows.append([Rich(name, own.name), "; ".join(filter(None, meaning)), *cells])
    headings = ["Top event", "Meaning", "Probability", "Frequency", "Standing"]
    return used_table("", headings, rows, shown=8)
