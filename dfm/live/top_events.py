"""The answers about a top event that the reader names or types: its probability, and a page of its implicants."""

from __future__ import annotations

import json
import re
from argparse import ArgumentTypeError

import htpy as h

from dfm.analyses import fault_sets, patterns
from dfm.analyses import implicants as timed_sets
from dfm.analyses.history_charts import history_charts
from dfm.analyses.selection import MAX_LISTED, Selection
from dfm.analyses.stepping import choices_of
from dfm.api import logic
from dfm.api.arguments import require_whole
from dfm.api.limits import bounded
from dfm.api.model import Model
from dfm.language.spelling import spelled
from dfm.live.problems import problems
from dfm.live.questions import Chance, Example, Listing
from dfm.live.replies import Reply, rendered
from dfm.lowering.tops import lower
from dfm.model.errors import Place, model_error
from dfm.model.structure import Cone
from dfm.model.wording import argument
from dfm.report.html import frequent_sets, phrases
from dfm.report.html.charts import chart
from dfm.report.html.findings import Rows, Subject, Ways
from dfm.report.html.parts import notes
from dfm.report.html.tables import of_view
from dfm.report.html.ways import ways
from dfm.report.text import NOUNS
from dfm.report.views import view_of
from dfm.results.implicants import Implicants

_LONGEST_PAGE = 500


def top_text(model: Model, typed: str) -> str:
    """Without the spaces around it, unless they belong to a top event's name."""
    return typed if typed in model.tops else typed.strip()


def _word(model: Model, top: str) -> str:
    """A top event as a command's argument, which must not pass for a flag or for a list."""
    if top in model.tops:
        return spelled(top) if re.search(r"^[-\s]|,|\s$", top) else top
    return " " * top.startswith("-") + top


def _is_sampled(model: Model, top: str) -> bool:
    if model._full_name(top) in model._core.totals:
        return False
    with bounded():
        query = lower(*model._asked(top))
    return bool(Cone(query.model.nodes, [query.top, query.given]).sampled_reals())


def probability(model: Model, question: Chance, reply: Reply) -> None:
    """Exact or proved, unless random real numbers feed the top event, which is then simulated."""
    top, over_time = top_text(model, question.top), question.over_time
    answer: phrases.Answer
    reply.stage("The probability")
    if is_sampled := _is_sampled(model, top):
        answer = model.simulate(
            top,
            over_time=over_time,
            progress=lambda done, total: reply.progress("sampling", done / max(1, total)),
        )
    else:
        answer = model.probability(top, over_time=over_time)
    view, is_total = view_of(answer), model._full_name(top) in model._core.totals
    tables = [own for name, own in view.tables(plain=False).items() if name == "initiators"]
    has_frequency = not is_sampled and model._with_frequency(top) is not None
    label = h.span(".muted")["Probability " * phrases.has_figure(answer)]
    own_warnings = [own for own in model._expression_warnings if own not in model._core.warnings]
    reply.show(
        probability=[
            problems(own_warnings, "warning", {}),
            has_frequency
            and h.p(".figure")[h.span(".muted")["Frequency "], phrases.frequency(answer)],
            not is_total and h.p(".figure")[label, phrases.headline(answer)],
            h.pre(".headline")["\n".join(view.headline())],
            not (is_total or is_sampled or vars(answer)["bounds"])
            and h.p(".muted")[phrases.standing(answer)],
            len(answer.over_time) > 1
            and phrases.has_figure(answer)
            and chart(answer, "The probability of the top event against time"),
            [*map(of_view, tables)],
            notes(view.notes(tables)),
            reply.command(
                "simulate" if is_sampled else "probability",
                _word(model, top),
                [("over_time", over_time)],
            ),
        ]
    )


def implicants(model: Model, question: Listing, reply: Reply) -> None:
    """The list is found up to the page's last row, as the command finds it, and the earlier rows are dropped."""
    require_whole("size", question.size, 1, _LONGEST_PAGE)
    require_whole("page", question.page, 1, MAX_LISTED // question.size)
    top, limit = top_text(model, question.top), question.page * question.size
    skipped, selection = limit - question.size, _selection(question, reply)
    result: Implicants
    reply.stage(f"The {NOUNS[selection.kind]}s")
    if model._with_frequency(top):
        result = model.implicants(top, limit=limit, **selection._asdict())
        table = frequent_sets.listed(result, Rows(None, None), (), skipped)
        content: h.Node = h.div(data_listing=json.dumps(question._asdict()))[table]
    else:
        result, content = _with_histories(model, top, selection, limit, skipped, reply)
    options: list[tuple[str, object]] = [
        ("kind", selection.kind),
        ("max_order", selection.max_order),
        ("cutoff", selection.cutoff),
        *(("containing", own) for own in selection.containing),
        *(("without", own) for own in selection.without),
        ("no_faults", selection.no_faults),
        ("limit", limit),
    ]
    pages = None if result.count is None else max(1, -(-result.count // question.size))
    has_more = len(result.implicants) == limit if pages is None else question.page < pages
    reply.send(
        {
            "panes": rendered(
                implicants=[content, reply.command("implicants", _word(model, top), options)]
            ),
            "pages": [pages and f"{pages:,}", has_more],
        }
    )


def example(model: Model, question: Example, reply: Reply) -> None:
    """The rows of a list by frequency come from several events, so a row's history is found when it is wanted."""
    require_whole("rank", question.rank, 1, MAX_LISTED)
    if not (name := model._with_frequency(top_text(model, question.listing.top))):
        raise model_error(f"'{question.listing.top}' has no frequency")
    reply.stage("Finding its history")
    selection = _selection(question.listing, reply)
    row, selection = model._ranked_by_frequency(name, selection, question.rank)
    choose = fault_sets.chosen if selection.kind == "faults" else timed_sets.chosen
    with bounded():
        history = choose(*model._asked(row.term.top.name), selection, row.rank).history
    reply.send({"choices": [own._asdict() for own in choices_of(history)]})


def _selection(question: Listing, reply: Reply) -> Selection:
    def items(name: str, text: str) -> list[str]:
        try:
            return reply.setup.items(text) if text.strip() else []
        except ArgumentTypeError as error:
            raise model_error(str(error), Place(argument(name))) from None

    return logic._selection(
        question.kind,  # type: ignore[arg-type]  # It is checked there.
        question.max_order,
        question.cutoff,
        items("containing", question.containing),
        items("without", question.without),
        question.no_faults,
    )


def _with_histories(
    model: Model, top: str, selection: Selection, limit: int, skipped: int, reply: Reply
) -> tuple[Implicants, h.Node]:
    """The whole list so far, and the page's rows with their charts."""
    with logic._deducing(selection, "an earlier page" * bool(skipped), model._advice_on_logic(top)):
        core, event = model._asked(top)
        if selection.kind == "faults":
            ranked = fault_sets.ranked(core, event, limit, selection)
        else:
            ranked = timed_sets.ranked(core, event, [selection.kind], limit, selection=selection)
        left_out = patterns.common_causes_left_out(
            core, [*selection.containing, *selection.without]
        )
        result = ranked.result._replace(notes=(*ranked.result.notes, *left_out))
        result = model._with_assumptions(result)
        page = result._replace(implicants=result.implicants[skipped:])
        reply.stage("Following their histories")
        rows = ranked._replace(result=page, chosen=lambda n: ranked.chosen(skipped + n))
        found = Ways(page, history_charts(rows, with_choices=True), ranked.proved, skipped)
    subject = Subject("question", event.name, "", "", event.condition, ())
    return result, ways(found, subject, model._core, NOUNS[selection.kind], Rows(None, None), {})
