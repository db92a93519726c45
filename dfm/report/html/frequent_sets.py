"""The fault sets of a frequency, each with its initiator."""

from __future__ import annotations

from collections.abc import Container

import htpy as h

from dfm.report.html import phrases
from dfm.report.html.findings import Lacking, Rows
from dfm.report.html.leaders import LEADING, ranked
from dfm.report.html.parts import caution, notes, sentence
from dfm.report.html.tables import Rich, Row, table
from dfm.report.text import NOUNS, counted
from dfm.results.implicants import Implicants

_FAULT_SETS = (
    "A fault set is a smallest set of failures that leads to the outcome after an initiator. Its frequency is the "
    "initiator's, times the probability if only those faults can occur. In a fault tree it is a minimal cut set."
)


def _count(result: Implicants) -> str:
    count = result.at_least or 0 if result.count is None else result.count
    least = "at least " * (result.count is None)
    words = f"There {'is' if count == 1 else 'are'} {least}{counted(count, NOUNS[result.kind])}."
    return words + " Not all were found, so others may be more frequent." * bool(least)


def leading(result: Implicants | Lacking) -> h.Node:
    """For a conclusion."""
    if isinstance(result, Lacking):
        return sentence(result.reason)
    rows: list[tuple[h.Node, str]] = [
        (
            [h.code[own.initiator], ", then ", phrases.literals(own.literals, False, ", ").content],
            "" if own.frequency is None else phrases.number(own.frequency),
        )
        for own in result.implicants[:LEADING]
    ]
    remark = f"{_count(result)} Each figure is a frequency, per year."
    return ranked(rows, remark) if rows else _count(result)


def listed(
    result: Implicants | Lacking, size: Rows, shared: Container[str], skipped: int = 0
) -> h.Node:
    """The table without the rows that are ``skipped``, and the notes that are not ``shared`` with the frequency."""
    if isinstance(result, Lacking):
        return caution(result.reason)

    def figure(value: float | None) -> Rich | None:
        return None if value is None else Rich(text := phrases.number(value, 4), text, value)

    is_faults = result.kind == "faults"
    timed = (
        not is_faults and len({one.time for own in result.implicants for one in own.literals}) > 1
    )
    rows: list[Row] = [
        [
            rank,
            figure(own.frequency),
            own.initiator,
            figure(own.probability),
            phrases.literals(own.literals, timed),
        ]
        for rank, own in enumerate(result.implicants[skipped:], skipped + 1)
    ]
    headings = ["Rank", "Frequency, per year", "Initiator", "Probability"]
    headings.append("Faults" if is_faults else "Literals")
    return [
        is_faults and h.p[_FAULT_SETS],
        h.p[_count(result)],
        table("", headings, rows, shown=size.shown),
        notes(note for note in result.notes if note not in shared),
    ]
