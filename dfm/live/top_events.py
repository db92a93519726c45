"""The answers about a top event that the reader names or types: its probability, and a page of its implicants."""

from __future__ import annotations

from argparse import ArgumentTypeError

import htpy as h

from dfm.analyses import fault_sets, patterns
from dfm.analyses import implicants as timed_sets
from dfm.analyses.history_charts import history_charts
from dfm.analyses.selection import MAX_LISTED, Selection
from dfm.api import logic
from dfm.api.arguments import require_whole
from dfm.api.limits import bounded
from dfm.api.model import Model
from dfm.live.problems import problems
from dfm.live.questions import Chance, Listing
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


def _is_sampled(model: Model, top: str) -> bool:
    if model._full_name(top) in model._core.totals:
        return False
    with bounded():
        query = lower(*model._asked(top))
    return bool(Cone(query.model.nodes, [query.top, query.given]).sampled_reals())


def probability(model: Model, question: Chance, reply: Reply) -> None:
    """Exact or proved, unless random real numbers feed the top event, which is then simulated."""
    top, over_time = question.top.strip(), question.over_time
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
            not is_total and h.p(".muted")[phrases.standing(answer)],
            len(answer.over_time) > 1
            and phrases.has_figure(answer)
            and chart(answer, "The probability of the top event against time"),
            [*map(of_view, tables)],
            notes(view.notes(tables)),
            reply.command(
                "simulate" if is_sampled else "probability", top, [("over_time", over_time)]
            ),
        ]
    )


def implicants(model: Model, question: Listing, reply: Reply) -> None:
    """The list is found up to the page's last row, as the command finds it, and the earlier rows are dropped."""
    require_whole("size", question.size, 1, _LONGEST_PAGE)
    require_whole("page", question.page, 1, MAX_LISTED // question.size)
    top, limit = question.top.strip(), question.page * question.size
    skipped, selection = limit - question.size, _selection(question, reply)
    result: Implicants
    reply.stage(f"The {NOUNS[selection.kind]}s")
    if model._with_frequency(top):
        result = model.implicants(top, limit=limit, **selection._asdict())
        content = frequent_sets.listed(result, Rows(None, None), (), skipped)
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
            "panes": rendered(implicants=[content, reply.command("implicants", top, options)]),
            "pages": [pages and f"{pages:,}", has_more],
        }
    )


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
