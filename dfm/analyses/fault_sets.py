"""Fault sets as the analyst asks for them: limited, filtered, and with what is proved about the list."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

from dfm.analyses import headline, patterns
from dfm.analyses import implicants as cut_sets
from dfm.analyses.selection import MAX_LISTED, Chosen, Ranked, Selection
from dfm.engines.deductive.faults import history, search
from dfm.engines.deductive.faults.modes import Wanted, modes_of
from dfm.lowering.ccf import ALONE, is_alone
from dfm.lowering.tops import lower
from dfm.model.chance import drawn_steps
from dfm.model.core import Core, Query, Top
from dfm.model.errors import LimitError, Place, model_error
from dfm.model.expr import Ref
from dfm.model.failure_modes import Mode, mode_of
from dfm.model.structure import Cone
from dfm.model.wording import argument
from dfm.results.implicants import Implicant, Implicants, Literal
from dfm.solvers.conditions import absent

_MEANING = (
    "a fault set's probability is the top event's if no other failure mode can strike; "
    "such probabilities do not add up to the top event's"
)
LIKELIEST_HISTORY = (
    "of the histories in which these failure modes, and no others, lead to the top event, this one has the "
    "likeliest draws; each draw that does not decide the top event has its likeliest outcome, so a state may "
    "last longer here than it usually would; the set's probability is that of all such histories"
)
_NO_TIMES = "a fault set has no times, so there are none to merge"


def implicants(
    model: Core, top: Top, selection: Selection, limit: int | None, merge_times: bool
) -> Implicants:
    """The count, and the likeliest."""
    wanted, query = _wanted(model, selection), lower(model, top)
    if are_cut_sets(query):
        result = cut_sets.implicants(model, top, selection._replace(kind="cuts"), limit, False)
        result = _from_cut_sets(result)
    else:
        beside, found = headline.top_probability(query), search.Search(query, wanted)
        result = _result(query, found, found.run(limit, MAX_LISTED), selection, beside)
    return result._replace(notes=(*result.notes, _NO_TIMES)) if merge_times else result


def ranked(model: Core, top: Top, limit: int | None, selection: Selection | None = None) -> Ranked:
    """The likeliest, without the top event's probability."""
    query, selection = lower(model, top), selection or Selection("faults")
    wanted = _wanted(model, selection)
    if are_cut_sets(query):
        cuts = cut_sets.ranked(model, top, ["cuts"], limit, selection=selection)
        return cuts._replace(result=_from_cut_sets(cuts.result))
    found = search.Search(query, wanted)
    outcome = found.run(limit, MAX_LISTED)
    result = _result(query, found, outcome, selection, headline.Headline(None, None, []))

    def row(position: int) -> Chosen:
        return _with_history(query, outcome.listed[position], result.implicants[position], ())

    return Ranked(query, result, row, outcome.proved)


def _from_cut_sets(result: Implicants) -> Implicants:
    return result._replace(
        kind="faults",
        implicants=tuple(map(timeless, result.implicants)),
        notes=tuple(map(_reworded, result.notes)),
    )


def _result(
    query: Query,
    found: search.Search,
    outcome: search.Outcome,
    selection: Selection,
    beside: headline.Headline,
) -> Implicants:
    names = mode_literals(query.model, found)
    return Implicants(
        top=query.name,
        kind="faults",
        count=outcome.found if outcome.complete else None,
        at_least=None if outcome.complete else outcome.found,
        probability=beside.probability,
        bounds=beside.bounds,
        implicants=tuple(row_of(own, names) for own in outcome.listed),
        notes=(*beside.notes, *selection.notes(), *_row_notes(outcome.listed), *proof(outcome)),
    )


def chosen(model: Core, top: Top, selection: Selection, rank: int) -> Chosen:
    """The fault set of that rank, with its likeliest history."""
    wanted, query = _wanted(model, selection), lower(model, top)
    if are_cut_sets(query):
        cut = cut_sets.chosen(model, top, selection._replace(kind="cuts"), rank)
        return cut._replace(row=timeless(cut.row), notes=list(map(_reworded, cut.notes)))
    found = search.Search(query, wanted)
    outcome = found.run(max(rank, 20), MAX_LISTED)
    if rank > outcome.found and outcome.complete:
        raise model_error(f"there is no fault set of rank {rank}: there are {outcome.found:,}")
    if rank > len(outcome.listed):
        raise LimitError(
            f"no fault set of rank {rank} was found within the work allowed, which found "
            f"{outcome.found:,}; try more work with {argument('timeout')}"
        )
    own = outcome.listed[rank - 1]
    notes = [*selection.notes(), *_row_notes([own])]
    notes.append(LIKELIEST_HISTORY)
    if rank > outcome.proved:
        notes.append("the work allowed ran out before this set's rank was proved")
    return _with_history(query, own, row_of(own, mode_literals(model, found)), notes)


def _with_history(
    query: Query, own: search.FaultSet, row: Implicant, notes: Sequence[str]
) -> Chosen:
    outcomes = history.likeliest_history(query, own.modes)
    blamed = {variable: n for variable, n in outcomes.items() if mode_of(variable[0], n)}
    return Chosen(query, row, blamed, outcomes, notes)


def are_cut_sets(query: Query) -> bool:
    """Whether each off-nominal outcome is a failure mode by itself, and there is no condition.

    The only history in which a fault set leads to the top event is then that of its cut set.
    """
    if not query.given.const:
        return False
    steps = drawn_steps(query.model, Cone(query.model.nodes, [query.top]))
    outcomes = sum((len(source.states) - 1) * len(own) for source, own in steps.items())
    modes = modes_of(source for source, own in steps.items() if own)
    return len(modes) == outcomes


def timeless(row: Implicant) -> Implicant:
    literals = (
        own._replace(time=None, row=None, elapsed="", when=own.when * (own.when == ALONE))
        for own in row.literals
    )
    return row._replace(literals=_sorted(literals))


def _reworded(note: str) -> str:
    return note.replace("cut set", "fault set")


def _sorted(literals: Iterable[Literal]) -> tuple[Literal, ...]:
    return tuple(sorted(literals, key=lambda own: (own.node, own.state)))


def mode_literals(model: Core, found: search.Search) -> dict[Mode, Literal]:
    """Each mode of a search in the analyst's words."""
    return {
        mode: Literal(
            node=mode.node,
            time=None,
            state=mode.state,
            when=ALONE * all(is_alone(*own) for own in outcomes),
            label=model.nodes[mode.node].label if mode.node in model.nodes else "",
            state_label=model.nodes[mode.node].state_labels.get(mode.state, "")
            if mode.node in model.nodes
            else "",
        )
        for mode, outcomes in found.modes.outcomes.items()
    }


def row_of(own: search.FaultSet, names: Mapping[Mode, Literal]) -> Implicant:
    """A fault set as a row of a result."""
    return Implicant(literals=_sorted(names[m] for m in own.modes), probability=own.probability)


def _wanted(model: Core, selection: Selection) -> Wanted:
    containing = [_picked(model, text, argument("containing")) for text in selection.containing]
    without = [_picked(model, text, argument("without")) for text in selection.without]
    most = 0 if selection.no_faults else selection.max_order
    return Wanted(most, selection.cutoff, containing, set[Mode]().union(*without))


def _picked(model: Core, text: str, origin: str) -> set[Mode]:
    """The modes that ``NODE`` or ``NODE=state`` stands for."""
    matches = patterns.matcher(model, text, origin)
    if text not in model.nodes and re.search(r"@\s*-?[0-9]+\s*(=|$)", text.strip()):
        raise model_error(
            f"a fault set has no times, so '{text}' cannot be in one",
            Place(origin),
            "leave out the step",
        )
    sources = Cone(model.nodes, map(Ref, model.nodes)).sources
    modes = {
        mode
        for mode, outcomes in modes_of(sources).items()
        if any(matches(source, model.time.start, n) for source, n in outcomes)
    }
    if not modes:
        raise model_error(
            f"'{text}' is no failure mode, so it is in no fault set",
            Place(origin),
            "a nominal state, a repair, a neutral draw and a free variable are not failures",
        )
    return modes


def _row_notes(listed: list[search.FaultSet]) -> list[str]:
    """What the rows' numbers mean, and why some have none."""
    if not listed:
        return []
    notes = [_MEANING]
    if not listed[0].modes:
        notes.append("the one fault set is empty: the top event can happen with nothing broken")
    lacking = [own.chance for own in listed if own.chance and own.probability is None]
    if free := list(dict.fromkeys(name for chance in lacking for name in chance.free)):
        notes.append(absent("a fault set without a number", free))
    if any(not chance.free for chance in lacking):
        notes.append(
            "a fault set has no probability if the condition has none when only its modes can strike"
        )
    if lacking and len(listed) > 1:
        notes.append("a fault set that has no probability is ranked by an upper bound")
    if unweighed := sum(own.chance is None for own in listed):
        notes.append(f"no work was left for the probabilities of the last {unweighed:,} listed")
    return notes


def proof(outcome: search.Outcome) -> list[str]:
    """What is proved about the list, and about the sets that are not in it."""
    notes, shown = [], len(outcome.listed)
    rest = [f"a probability above {_rounded_up(outcome.rest)}"] * (outcome.rest < 1)
    if not outcome.complete:
        known = [f"fewer than {outcome.order + 1} modes"] * (outcome.order > 0) + rest
        notes.append(
            "the search stopped before it had counted all the fault sets"
            + f"; none that it missed has {', or '.join(known)}" * bool(known)
        )
    of = f"{shown:,} of {'' if outcome.complete else 'at least '}{outcome.found:,} fault sets"
    if outcome.complete and shown == outcome.found:
        of = "all the fault sets"
    if outcome.proved < shown:
        first = f"only the first {outcome.proved:,}" if outcome.proved else "none"
        notes.append(
            f"{of} are listed, and {first} of them could be proved the likeliest within the work allowed"
            + "".join(f"; no set whose probability was not found has {own}" for own in rest)
            + f"; {argument('timeout')} allows more work"
        )
    elif shown < outcome.found or (shown and not outcome.complete):
        numbered = all(own.probability is not None for own in outcome.listed)
        notes.append(
            f"the {'likeliest' if numbered else 'first'} {of} are listed"
            + f"; see {argument('limit')} and {argument('limit', None)}" * (shown < outcome.found)
        )
    return notes


def _rounded_up(bound: float) -> str:
    text = f"{bound:.1e}"
    if float(text) < bound:
        text = f"{float(text) + 10.0 ** (int(text[4:]) - 1):.1e}"
    return f"{float(text):.2g}"
