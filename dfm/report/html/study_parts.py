"""What the report's parts on the two kinds of study share."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import NamedTuple

import htpy as h

from dfm.model.errors import Place
from dfm.model.wording import argument
from dfm.report.html import parts
from dfm.report.text import counted

INPUTS_SHOWN = 100
"""A table of inputs shows this many rows at once, which is two or three printed pages."""
MOST_CELLS = 40_000
"""The most cells of one kind of input. They take about 2 MB, with their copy for paper."""


class StudyReport(NamedTuple):
    """A study's ``conclusion``, which opens the report under a heading of its own, and its ``section``."""

    conclusion: h.Node
    section: parts.Section


def card(section: parts.Section, subject: str, content: h.Node) -> StudyReport:
    """The conclusion gets its heading, and a link to the section."""
    link = h.a(href=f"#{section.id}")["The results and the inputs of this study"]
    return StudyReport(
        [h.h3[f"{section.title}: {subject}"], content, h.p(".screen-only")[link]], section
    )


def subsections(key: str, contents: Iterable[tuple[str, h.Node]]) -> list[parts.Section]:
    """A section for each title that has some content. The titles are never a user's."""
    return [
        parts.Section(f"{key}-{'-'.join(title.lower().split())}", title, content)
        for title, content in contents
        if content
    ]


def notes(remarks: Iterable[str]) -> h.Node:
    """A question's notes, without their advice on arguments, which a report does not have."""
    runs, advice = f"; {argument('samples')} sets its", f"; choose with {argument('warning')}"
    return parts.notes(
        remark.replace(runs, "; each such case has")
        .replace("low and high are the ends of", "the intervals are")
        .partition(advice)[0]
        for remark in remarks
    )


def leading(shares: Iterable[tuple[str, float]], most: int = 3) -> str:
    """The largest few of some named shares of a whole."""
    ranked = sorted((own for own in shares if own[1]), key=lambda own: -own[1])
    said = "; ".join(f"{share_text(share)} from {name}" for name, share in ranked[:most])
    rest = ranked[most:]
    return (
        said
        + f"; {share_text(sum(own for _, own in rest))} from {counted(len(rest), 'other')}"
        * bool(rest)
    )


def share_text(share: float) -> str:
    """A share of a risk. Only none of it is 0 %."""
    number = "<0.1" if 0 < share < 0.0005 else f"{100 * share:.1f}" if share else "0"
    return f"{number}\N{NO-BREAK SPACE}%"


def as_given(number: float) -> str:
    """An input, with all the digits that it was given."""
    return f"{number:.12g}"


def written_at(place: Place) -> str:
    """Where an input stands. A cell of a spreadsheet has no line of text."""
    return f"{os.path.basename(place.file)}, {'line' if place.text else 'row'} {place.line}"
