"""How likely each initiator is, in each phase: as it is written, and as numbers."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache

from dfm.language.context import Context
from dfm.language.resolver import Resolver
from dfm.language.symbols import Scope
from dfm.language.syntax import (
    Categorical,
    Chance,
    Expression,
    Life,
    Rate,
    Reference,
    State,
    state_name,
)
from dfm.language.tasks import run
from dfm.language.typed import expect_power
from dfm.lowering import deferred, tops
from dfm.model.blocks import Likelihood, PropagationBlock
from dfm.model.core import Core
from dfm.model.errors import Diagnostic, ModelError, model_error, suggest
from dfm.solvers import portfolio
from dfm.studies.propagation.network import explosions_after

Chances = dict[str | None, float]
"""An initiator's probability in each phase. A block without phases has the one phase None."""


def read_likelihoods(
    syntax: Chance, resolver: Resolver, scope: Scope, phases: Sequence[str]
) -> dict[str | None, Likelihood]:
    """What follows an initiator's ``~``: by phase, or under None for the whole ascent."""
    if not isinstance(syntax, Categorical):
        return {None: _likelihood(syntax, resolver, scope)}
    found: dict[str | None, Likelihood] = {}
    for written, chance in syntax.outcomes:
        place = scope.place(written)
        if not isinstance(written, State):
            raise model_error("expected the name of a phase", place)
        phase = state_name(written)
        if phase not in phases:
            hint = suggest(phase, phases, "the phases are") or "list the block's `phases`"
            raise model_error(f"unknown phase '{phase}'", place, hint)
        if phase in found:
            raise model_error(f"the phase '{phase}' is listed twice", place)
        found[phase] = _likelihood(chance, resolver, scope)
    if (total := math.fsum(own.probability for own in found.values())) > 1 + 1e-12:
        message = f"these probabilities add up to {total:g}, which is more than 1"
        resolver.names.warnings.append(Diagnostic(message, scope.place(syntax)))
    return found


def _likelihood(syntax: Expression | Rate | Life, resolver: Resolver, scope: Scope) -> Likelihood:
    place = scope.place(syntax)
    if isinstance(syntax, Life):
        raise model_error("an initiator has a probability or a rate, and no `life`", place)
    if isinstance(syntax, Rate):
        value = run(resolver.constant(syntax.value, Context(scope), "a rate"))
        rate = resolver.fix(expect_power(value, -1, "a rate", place, "give it a unit, such as /s"))
        if rate < 0:
            raise model_error("a rate cannot be negative", place)
        return Likelihood(place, rate=rate)
    if top := _top_event(syntax, resolver, scope):
        return Likelihood(place, top=top)
    value = run(resolver.constant(syntax, Context(scope), "a likelihood"))
    hint = "put `rate` before it" if value.unit and value.unit.power == -1 else ""
    probability = resolver.fix(expect_power(value, 0, "a likelihood", place, hint))
    if not 0 <= probability <= 1:
        raise model_error("this likelihood is out of range", place)
    return Likelihood(place, probability)


def _top_event(syntax: Expression, resolver: Resolver, scope: Scope) -> str:
    """The top event that an expression names, if it does. A parameter of that name comes first."""
    if not isinstance(syntax, Reference) or syntax.is_list or syntax.head == "pi":
        return ""
    try:
        (entry,), lag = run(resolver.entries(syntax, Context(scope, top="")))
    except ModelError:
        return ""
    is_top = entry.kind not in ("param", "argument") and entry.name in resolver.names.tops
    return entry.name if is_top and lag is None else ""


def rate_problems(block: PropagationBlock) -> tuple[list[Diagnostic], list[Diagnostic]]:
    """The errors and the warnings about rates, which need the phases' lengths."""
    errors, warnings, spans = [], [], block.spans
    for own in block.likelihoods.values():
        for phase, likelihood in own.items():
            if likelihood.rate is not None and not spans:
                hint = "say when each ends, as in `phases Boost until 120 s`"
                message = "a rate needs the lengths of the phases"
                errors.append(Diagnostic(message, likelihood.place, hint))
            elif likelihood.rate and all(
                a == b for p, (a, b) in spans.items() if phase in (p, None)
            ):
                message = "this rate has no time in which to act, so its probability is 0"
                warnings.append(Diagnostic(message, likelihood.place, "give a probability"))
    return errors, warnings


def is_lone(block: PropagationBlock, initiator: str) -> bool:
    """Whether the initiator has one probability for the whole ascent."""
    whole = block.likelihoods[initiator].get(None)
    return whole is not None and whole.rate is None


def can_occur(block: PropagationBlock, initiator: str, phase: str | None) -> bool:
    """It cannot if its probabilities are given by phase, and that of this phase is 0 or missing."""
    given = block.likelihoods.get(initiator)
    if given is None or None in given:
        return True
    own = given.get(phase)
    return own is not None and bool(own.probability or own.rate or own.top)


def _harmful_phases(block: PropagationBlock, initiator: str) -> list[str]:
    """Those in which the initiator may lead to an explosion, with some value set."""
    return [
        phase
        for phase in block.phases
        if explosions_after(block, initiator, [own for own in block.settings if own[0] == phase])
    ]


def typical_phase(block: PropagationBlock, initiator: str) -> str | None:
    """For an example: the longest phase in which the initiator may lead to an explosion."""
    lengths = {phase: end - start for phase, (start, end) in block.spans.items()}
    phases = _harmful_phases(block, initiator) or block.phases
    return max(phases, key=lambda phase: lengths.get(phase, 0), default=None)


def probabilities(
    model: Core, block: PropagationBlock, initiators: Collection[str], notes: list[str]
) -> dict[str, Chances]:
    """Each initiator's likelihoods as probabilities. A lone one stays whole, under None."""

    @cache
    def solved(name: str) -> float | None:
        top = model.tops[name]
        if top.condition:
            notes.append(f"the likelihood '{name}' is a probability given {top.condition}")
        query = tops.lower(deferred.expanded(model, [top.event], top.given), top)
        return portfolio.solve(query).probability()

    found: dict[str, Chances] = {}
    for initiator in initiators:
        own = found[initiator] = {}
        for phase, likelihood in block.likelihoods[initiator].items():
            if likelihood.rate is not None:
                for name, (start, end) in block.spans.items():
                    if phase in (name, None):
                        own[name] = -math.expm1(-likelihood.rate * (end - start))
            elif not likelihood.top:
                own[phase] = likelihood.probability
            elif (probability := solved(likelihood.top)) is not None:
                own[phase] = probability
            else:
                message = f"'{likelihood.top}' depends on a free variable, so it is no likelihood"
                raise model_error(message, likelihood.place)
    return found


def chances_by_phase(
    model: Core, block: PropagationBlock, initiators: Collection[str], notes: list[str]
) -> dict[str, Chances]:
    """Each initiator's probability in every phase. A lone one is spread by the phases' lengths."""
    found, phases = probabilities(model, block, initiators, notes), block.phases or (None,)
    lengths = {phase: end - start for phase, (start, end) in block.spans.items()}
    lone = [name for name in initiators if found[name].get(None)]
    for name in lone:
        whole = found[name][None]
        found[name] = {
            phase: whole * (lengths[phase] / sum(lengths.values()))
            if phase and phases[1:]
            else whole
            for phase in phases
        }
    found = {name: {phase: own.get(phase, 0.0) for phase in phases} for name, own in found.items()}
    if len(phases) > 1:
        notes += _spreading_notes(block, found, lone)
    return found


def _spreading_notes(
    block: PropagationBlock, chances: Mapping[str, Chances], lone: Sequence[str]
) -> Iterator[str]:
    """What was spread, and how much of each initiator's probability falls where it leads to no explosion."""
    shares, idle = dict[str, float](), dict[str, list[str]]()
    for name, own in chances.items():
        harmful = _harmful_phases(block, name)
        if phases := [phase for phase in block.phases if own[phase] and phase not in harmful]:
            idle[name] = phases
            shares[name] = math.fsum(own[phase] for phase in phases) / math.fsum(own.values())
    if lone:
        note = f"the probability of {', '.join(lone)} is spread over the phases by their lengths"
        if moments := [phase for phase, (start, end) in block.spans.items() if start == end]:
            note += f", so {moments[0]} gets none"
        name = max(lone, key=lambda name: shares.get(name, 0))
        yield f"{note}; to give it by phase, write `{name} ~ {{{typical_phase(block, name)}: ...}}`"
    for is_spread in (True, False):
        parts = [
            f"{100 * shares[name]:.3g} % of {name} ({', '.join(phases)})"
            for name, phases in idle.items()
            if (None in block.likelihoods[name]) == is_spread
        ]
        if parts and is_spread:
            yield (
                "the risk is understated if an initiator cannot occur where it leads to no explosion, "
                f"as in a spent stage; such phases get {', '.join(parts)}"
            )
        elif parts:
            yield f"some probability is given in phases where it leads to no explosion: {', '.join(parts)}"
