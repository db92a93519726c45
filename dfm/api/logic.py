"""The questions about how a top event can happen, and about what a fault leads to."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from functools import partial

from dfm import results
from dfm.analyses import (
    explanation,
    fault_sets,
    fmea,
    implicants,
    patterns,
    subsystems,
    total_implicants,
)
from dfm.analyses import selection as selections
from dfm.api.arguments import (
    FaultOrder,
    Kind,
    require_choice,
    require_number,
    require_whole,
    strings,
    whole_counts,
)
from dfm.api.base import LoadedModel
from dfm.api.limits import bounded
from dfm.engines.inductive import sequences
from dfm.lowering import frequencies
from dfm.model.errors import Place, model_error
from dfm.model.expr import Ref
from dfm.model.wording import argument


class LogicQuestions(LoadedModel):
    """A part of ``Model``."""

    @whole_counts
    def implicants(
        self,
        top: str | None = None,
        *,
        kind: Kind = "primes",
        limit: int | None = 20,
        max_order: int | None = None,
        cutoff: float | None = None,
        merge_times: bool = False,
        containing: Iterable[str] = (),
        without: Iterable[str] = (),
        no_faults: bool = False,
        stop_at: Iterable[str] = (),
    ) -> results.Implicants:
        """Count the prime implicants, cut sets or fault sets of a top event, and list the likeliest.

        If there are too many to count, the result's ``count`` is None, and its notes say what is proved
        about the rows and about the rest.

        Several arguments select among them. ``max_order`` keeps those with at most that many literals,
        and ``cutoff`` those with at least that probability. ``containing`` and ``without`` keep and drop
        those with a literal that matches "X", "X=state" or "X@step=state". ``no_faults`` keeps those in
        which only free inputs and neutral draws are off-nominal.

        ``merge_times`` folds implicants that differ only in when things fail into one story. ``stop_at``
        names nodes at which backtracking stops, so that they appear in the literals.

        For a total, or a top event that follows an initiator, each implicant has its initiator and a frequency.
        They are ranked by that, ``cutoff`` is one, and ``containing`` and ``without`` may name an initiator.
        """
        require_whole("limit", limit, 0)
        selection = _selection(kind, max_order, cutoff, containing, without, no_faults)
        listed = partial(self._listed, limit=limit, merge_times=merge_times, stops=strings(stop_at))
        if (name := self._with_frequency(top)) is None:
            return self._with_assumptions(listed(top, selection))
        found: dict[str, results.Implicants] = {}

        def find(term: frequencies.Term, own: selections.Selection) -> results.Implicants:
            found[term.top.name] = result = listed(term.top.name, own)
            omitted = self._omitted_events.get(term.top.name, ()) * (term.top.name != name)
            return result._replace(notes=(*result.notes, *omitted))

        terms = frequencies.terms(self._core, name)
        result = total_implicants.implicants(self._core, name, terms, selection, limit, find)
        if own := found.get(name):
            result = result._replace(
                probability=own.probability, bounds=own.bounds, given=terms[0].initiator.name
            )
        return self._with_assumptions(result)

    def _listed(
        self,
        top: str | None,
        selection: selections.Selection,
        limit: int | None,
        merge_times: bool = False,
        stops: Sequence[str] = (),
    ) -> results.Implicants:
        """The implicants of one event."""
        shorter = f"a smaller {argument('limit')}" * (limit is None or limit > 20)
        with _deducing(selection, shorter, self._advice_on_logic(top)):
            question = (*self._asked(top), selection, limit, merge_times)
            find = fault_sets.implicants if selection.kind == "faults" else implicants.implicants
            result = subsystems.implicants(*question, stops) if stops else find(*question)
        notes = patterns.common_causes_left_out(
            question[0], [*selection.containing, *selection.without]
        )
        return result._replace(notes=(*result.notes, *notes))

    @whole_counts
    def explain(
        self,
        top: str | None = None,
        *,
        rank: int = 1,
        kind: Kind = "primes",
        max_order: int | None = None,
        cutoff: float | None = None,
        containing: Iterable[str] = (),
        without: Iterable[str] = (),
        no_faults: bool = False,
        full: bool = False,
        history: bool = False,
    ) -> results.Explanation:
        """Show, row by row, how one implicant leads to the top event.

        ``rank`` is the implicant's place, counted from 1, in the list that ``implicants`` gives for the
        same arguments. The text shows only what departs from the history without faults, unless it is
        ``full``. ``history`` gives one whole history, with each node's state at each step.
        """
        require_whole("rank", rank, 1)
        selection = _selection(kind, max_order, cutoff, containing, without, no_faults)
        shorter = f"a smaller {argument('rank')}" * (rank > 20)
        place, notes = rank, list[str]()
        if name := self._with_frequency(top):
            row, selection = self._ranked_by_frequency(name, selection, rank)
            top, place = row.term.top.name, row.rank
            if (frequency := row.implicant.frequency) is not None:
                notes.append(
                    f"after {row.implicant.initiator}, this has a frequency of {frequency:.6g} per year"
                )
        with _deducing(selection, shorter, self._advice_on_logic(top)):
            result = explanation.explain(*self._asked(top), selection, place, full, history)
            return self._with_assumptions(result._replace(rank=rank, notes=(*result.notes, *notes)))

    def _ranked_by_frequency(
        self, name: str, selection: selections.Selection, rank: int
    ) -> tuple[total_implicants.Row, selections.Selection]:
        """The implicant of that rank, and what the selection asks of its term."""
        lists, asked = [], {}
        for term in frequencies.terms(self._core, name):
            if own := total_implicants.selection_for(self._core, term, selection):
                asked[term.top.name] = own
                lists.append((term, self._listed(term.top.name, own, max(rank, 20))))
        if len(rows := total_implicants.ranked(lists, rank)) < rank:
            raise model_error(f"there is no implicant of rank {rank}: {len(rows):,} were found")
        return rows[-1], asked[rows[-1].term.top.name]

    @whole_counts
    def sequences(
        self, top: str | None = None, *, on: Iterable[str], limit: int | None = 20
    ) -> results.Sequences:
        """List the histories of the nodes ``on`` in which the top event happens, likeliest first.

        The histories are disjoint, so all their probabilities add up to that of the top event.
        """
        require_whole("limit", limit, 0)
        if not (names := self._discrete_names(on)):
            raise model_error("name at least one node", Place(argument("on")))
        with bounded(
            f"fewer nodes in {argument('on')}" * (len(names) > 1),
            f"a smaller {argument('limit')}",
            solving=self._advice_on_logic(top),
        ):
            return self._with_assumptions(
                sequences.sequences(*self._asked(top, map(Ref, names)), names, limit)
            )

    @whole_counts
    def fmea(
        self,
        *,
        order: FaultOrder = 1,
        on: Iterable[str] = (),
        at: int | None = None,
        limit: int | None = None,
        effects: Iterable[str] = (),
    ) -> results.Fmea:
        """List the effects of each fault, and the top events that it can cause.

        The effects are those of the history in which all else is nominal. For the top events, neutral
        draws, repairs and free inputs are left open, and each row says how likely each top event then is.

        An ``order`` of 2 adds each pair of faults. ``on`` keeps only the faults of those nodes, and ``at``
        only the faults at that step. ``effects`` keeps only the effects on those nodes.
        """
        require_whole("order", order, 1, 2)
        require_whole("at", at, -(2**62))
        require_whole("limit", limit, 0)
        watched = patterns.node_names(self._core, strings(effects), argument("effects"))
        with bounded(f"fewer faults, chosen with {argument('on')} and {argument('at')}"):
            result = fmea.fmea(
                self._fully_lowered(), order, self._node_names(on), at, limit, watched
            )
            return self._with_assumptions(result, tested=False)

    def _advice_on_logic(self, top: str | None) -> list[str]:
        """What to try if the logic of a top event is too big."""
        call = self._recipe.call("probability", top)
        return [self._fewer_steps, f"`{call}`, which needs no implicants"]


def _deducing(
    selection: selections.Selection, shorter: str, solving: list[str]
) -> AbstractContextManager[None]:
    """The limits for a search of implicants. A selection helps only once the logic is solved."""
    return bounded(
        "a smaller " * (selection.max_order is not None) + argument("max_order"),
        "a larger " * (selection.cutoff is not None) + argument("cutoff"),
        argument("kind", "cuts") * (selection.kind != "cuts"),
        shorter,
        solving=solving,
    )


def _selection(
    kind: Kind,
    max_order: int | None,
    cutoff: float | None,
    containing: Iterable[str],
    without: Iterable[str],
    no_faults: bool,
) -> selections.Selection:
    require_choice("kind", kind, Kind)
    require_whole("max_order", max_order, 0)
    require_number("cutoff", cutoff, lambda x: 0 <= x <= 1, "a probability")
    return selections.Selection(
        kind, max_order, cutoff, strings(containing), strings(without), no_faults
    )
