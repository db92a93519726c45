"""The implicants of a frequency: those of each of its terms, with their initiator, ranked by frequency.

Invariant: within a term, the order by probability is the order by frequency. So the first rows of the whole are
among as many first rows of each term.
"""

from __future__ import annotations

import heapq
import re
from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

from dfm.analyses.selection import PLURALS, Selection
from dfm.analyses.totals import added, frequency_fields, number_of, rate_of, weighed
from dfm.lowering.frequencies import Term
from dfm.model.core import Core
from dfm.model.expr import TRUE
from dfm.model.interval import ends
from dfm.model.wording import argument
from dfm.results.implicants import Implicant, Implicants

_ROUNDING = 1e-12
"""A row whose frequency is the cut-off is kept, however the division by the rate rounds."""
_ABOVE = 1 + 1e-5
"""A row that passes the whole by less does not show that in six digits."""
_SHORTENED = re.compile(r"the (likeliest|first) [\d,]+ of [\d,]+ [a-z ]+ are listed; see ")

Find = Callable[[Term, Selection], Implicants]


class Row(NamedTuple):
    """An implicant that has that ``rank`` in the list of its ``term``."""

    implicant: Implicant
    term: Term
    rank: int


def selection_for(model: Core, term: Term, selection: Selection) -> Selection | None:
    """What a selection asks of one term; None if it leaves nothing of it.

    The cut-off is a frequency, and an initiator's name may stand where that of a node can.
    """
    names = {name for name, own in model.initiators.items() if own.rate} - model.nodes.keys()
    own, rate, cutoff = term.initiator.name, rate_of(term), selection.cutoff
    if names.intersection(selection.containing) - {own} or own in names & {*selection.without}:
        return None
    if cutoff and cutoff * (1 - _ROUNDING) > rate:
        return None
    return selection._replace(
        cutoff=cutoff and cutoff / rate * (1 - _ROUNDING),
        containing=[text for text in selection.containing if text not in names],
        without=[text for text in selection.without if text not in names],
    )


def ranked(lists: Sequence[tuple[Term, Implicants]], limit: int | None) -> list[Row]:
    """The most frequent. Each term's rows keep their order, and those without a figure come last."""

    def rows(term: Term, result: Implicants) -> list[Row]:
        found = []
        for rank, own in enumerate(result.implicants, 1):
            frequency = None if own.probability is None else own.probability * rate_of(term)
            marked = own._replace(initiator=term.initiator.name, frequency=frequency)
            found.append(Row(marked, term, rank))
        return found

    merged = heapq.merge(
        *(rows(*pair) for pair in lists),
        key=lambda row: -float(f"{row.implicant.frequency or 0:.10e}"),
    )
    return list(islice(merged, limit))


def implicants(
    model: Core,
    name: str,
    terms: Sequence[Term],
    selection: Selection,
    limit: int | None,
    find: Find,
) -> Implicants:
    """``find`` lists a term's implicants. A term that the selection leaves out is still part of the frequency."""
    lists, parts, notes = [], [], selection.notes("frequency")
    for term in terms:
        own = selection_for(model, term, selection)
        result = find(term, own or Selection("cuts", max_order=0))
        parts.append(weighed(term, number_of(result.probability, result.bounds)))
        if own:
            lists.append((term, result))
            lead = f"after {term.initiator.name}: " * (len(terms) > 1)
            remarks = (note for note in result.notes if note not in own.notes())
            notes += [lead + note for note in remarks if not _SHORTENED.match(note)]
    results = [result for _, result in lists]
    rows = [row.implicant for row in ranked(lists, limit if len(terms) > 1 else None)]
    is_counted = all(own.count is not None for own in results)
    found = sum(own.at_least or 0 if own.count is None else own.count for own in results)
    has_stories = any(own.stories is not None for own in results)
    total = sum(own.stories or 0 for own in results) if has_stories else found
    if is_counted and len(rows) < total:
        is_ranked = all(row.probability is not None for own in results for row in own.implicants)
        notes.append(
            f"the {'most frequent' if is_ranked else 'first'} {len(rows):,} of {total:,} "
            f"{'stories' if has_stories else PLURALS[selection.kind]} are listed; "
            f"see {argument('limit')} and {argument('limit', None)}"
        )
    if not is_counted and len(lists) > 1:
        notes.append("what is proved of the ranks holds among the rows of one initiator")
    notes += [
        f"the rows of {term.initiator.name} include the events that make it happen, and are weighed by the {rate_of(term):.12g} "
        "per year at which those are tested"
        for term, _ in lists
        if term.initiator.event is not TRUE
    ]
    whole = added(parts)
    if whole is not None and any((row.frequency or 0) > ends(whole)[1] * _ABOVE for row in rows):
        notes.append(
            "a row is more frequent than the whole, because it leaves out what must work, such as a sequence's successes"
        )
    return Implicants(
        top=name,
        kind=selection.kind,
        count=found if is_counted else None,
        probability=None,
        implicants=tuple(rows),
        stories=total if has_stories else None,
        notes=tuple(notes),
        at_least=None if is_counted else found,
        initiators=tuple(term.initiator.name for term in terms),
        **frequency_fields(whole),
    )
