"""How one implicant leads to the top event."""

from __future__ import annotations

from dfm.analyses import fault_sets, histories, implicants
from dfm.analyses.selection import Chosen, Selection
from dfm.engines.deductive.backtrack import Backtracker
from dfm.engines.deductive.departures import Comparison
from dfm.model.core import Core, Top
from dfm.results.explanation import Explanation


def explain(
    model: Core, top: Top, selection: Selection, rank: int, full: bool, history: bool
) -> Explanation:
    """The explanation of the implicant of that rank, in the list that ``implicants`` gives.

    With ``history``, ``histories`` says which history is explained.
    """
    choose = fault_sets.chosen if selection.kind == "faults" else implicants.chosen
    if not history:
        return explanation(choose(model, top, selection, rank), selection.kind, rank, full)
    chosen, kind, last = histories.chosen(model, top, selection, rank, choose)
    return histories.with_table(explanation(chosen, kind, rank, full), chosen, top, last)


def explanation(chosen: Chosen, kind: str, rank: int, full: bool) -> Explanation:
    """The timed tree of one implicant, and unless it is to be shown in ``full``, its departures."""
    tracker = Backtracker(chosen.query, chosen.blamed, chosen.history)
    return Explanation(
        top=chosen.query.name,
        kind=kind,
        rank=rank,
        implicant=chosen.row,
        tree=tracker.tree(),
        notes=tuple(chosen.notes),
        departures=() if full else Comparison(tracker).departures(),
        full=full,
    )
