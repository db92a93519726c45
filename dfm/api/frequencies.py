"""The frequency of a top event that follows an initiator, or of a total, from the probabilities of its terms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from dfm.analyses import totals
from dfm.api.base import LoadedModel
from dfm.engines.quantifier.figures import bounds_of, figure
from dfm.lowering import frequencies
from dfm.lowering.frequencies import Term
from dfm.model.core import Core
from dfm.model.expr import TRUE
from dfm.model.interval import Number, ends, relative_gap
from dfm.report import digits
from dfm.results.probability import Probability

Ask = Callable[[str], Probability]
"""The probability of the top event or the term of that name."""


def names_to_solve(model: Core, name: str) -> list[str]:
    """The top events and the terms whose probabilities go into the answer for a name."""
    if not frequencies.has_frequency(model, name) or frequencies.is_plain(model, name):
        return [name]
    own = [name] * (name in model.tops)
    return own + [term.top.name for term in frequencies.terms(model, name)]


def _number(result: Probability) -> Number | None:
    return totals.number_of(result.probability, result.bounds)


def probability_fields(value: Number | None) -> dict[str, Any]:
    """Those of a result."""
    return {"probability": figure(value), "bounds": None if value is None else ends(value)}


def starts_of(model: Core, terms: Sequence[Term], ask: Ask) -> list[Number | None]:
    """For each term, the probability of the event that its initiator needs."""
    return [
        1.0
        if term.initiator.event is TRUE
        else _number(
            ask(frequencies.terms(model, frequencies.itself(term.initiator.name))[0].top.name)
        )
        for term in terms
    ]


def _of_initiator(model: Core, name: str, ask: Ask) -> Number | None:
    terms = frequencies.terms(model, frequencies.itself(name))
    return totals.added(
        totals.weighed(term, 1.0 if term.top.event is TRUE else _number(ask(term.top.name)))
        for term in terms
    )


def answer(model: LoadedModel, name: str, ask_own: Ask, ask: Ask) -> Probability:
    """That for a total or a sequence. ``ask_own`` gives a sequence's own probability, with all that was asked of it."""
    if name in model._core.totals:
        return _of_total(model, name, ask)
    return _of_sequence(model, name, ask_own, ask)


def _of_total(model: LoadedModel, name: str, ask: Ask) -> Probability:
    """The frequency and each initiator's part of it. There is no probability."""
    terms = frequencies.terms(model._core, name)
    answers = [ask(term.top.name) for term in terms]
    chances = list(map(_number, answers))
    whole = totals.added(map(totals.weighed, terms, chances))
    notes = [
        f"after {term.initiator.name}: {note}"
        for term, own in zip(terms, answers, strict=True)
        for note in own.notes
    ]
    return Probability(
        top=name,
        probability=None,
        method="; ".join(dict.fromkeys(own.method for own in answers)) or "exact: no term",
        exact=all(own.exact for own in answers),
        gap=relative_gap(whole or 0.0) or None,
        notes=tuple(notes),
        contributions=totals.contributions(terms, chances, starts_of(model._core, terms, ask)),
        **totals.frequency_fields(whole),
    )


def _of_sequence(model: LoadedModel, name: str, ask_own: Ask, ask: Ask) -> Probability:
    """The probability given the initiator, which is from ``ask_own``, and the frequency."""
    core, initiator = model._core, model._core.tops[name].initiator
    start = _of_initiator(core, initiator, ask)
    if frequencies.is_plain(core, name):
        result, (term,) = ask_own(name), frequencies.terms(core, name)
        frequency = totals.weighed(term, _number(result))
        result = result._replace(
            notes=(*result.notes, *_on_ends(result, totals.rate_of(term))),
            **totals.frequency_fields(frequency),
        )
    elif start == 0:
        note = f"{initiator} never happens, so there is no probability given it"
        result = _of_total(model, name, ask)._replace(notes=(note,), contributions=())
    else:
        whole, own = _of_total(model, name, ask), ask_own(name)
        result = own._replace(
            frequency=whole.frequency,
            frequency_bounds=whole.frequency_bounds,
            contributions=whole.contributions if len(whole.contributions) > 1 else (),
            exact=own.exact and whole.exact and not bounds_of(start),
            gap=max(own.gap or 0, whole.gap or 0) or None,
            notes=(*own.notes, *(() if whole.exact else whole.notes)),
        )
    if proved := bounds_of(start):
        low, high = digits.outward(proved, 3)
        note = f"the frequency of {initiator} is proved to lie from {low} to {high} per year"
        return result._replace(initiator=initiator, notes=(*result.notes, note))
    return result._replace(initiator=initiator, initiator_frequency=figure(start))


def _on_ends(result: Probability, rate: float) -> list[str]:
    """A probability that is an estimate, or has only a range, gives the frequency the same."""
    notes = []
    for pair, words in (
        (result.interval, "the frequency is an estimate, with a 95 % confidence interval of"),
        (result.range, "by the choice of the free variables, the frequency ranges from"),
    ):
        if pair:
            notes.append(f"{words} {rate * pair[0]:.6g} to {rate * pair[1]:.6g} per year")
    return notes
