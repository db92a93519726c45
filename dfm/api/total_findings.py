"""All that the report asks about one total. A part that is out of reach says why, and does not stop the others."""

from __future__ import annotations

from functools import partial

from dfm.api.questions import Questions
from dfm.api.top_findings import Options, attempt, frequent_sets, with_frequency_spread
from dfm.report.html.findings import Lacking, Subject, TotalFindings
from dfm.results.record import FoldedRows


def findings(model: Questions, subject: Subject, options: Options) -> TotalFindings:
    """Every part."""
    name, held = subject.name, options.rows.held
    answer = spread = attempt(partial(model.probability, name))
    if not isinstance(answer, Lacking):
        spread = attempt(partial(with_frequency_spread, answer, model, options.seed))
    return TotalFindings(
        subject,
        answer if isinstance(spread, Lacking) else spread,
        spread if isinstance(spread, Lacking) and spread is not answer else None,
        frequent_sets(model, name, options.rows),
        attempt(partial(model.importance, name, limit=held if held is None else FoldedRows(held))),
    )
