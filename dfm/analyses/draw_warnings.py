"""Warnings for distributions that probably do not say what was meant."""

from __future__ import annotations

from dfm.lowering.few_faults import faults_of
from dfm.model.chance import Chances, drawn_steps
from dfm.model.core import Core
from dfm.model.errors import Diagnostic
from dfm.model.expr import Ref, Source, timed_role
from dfm.model.structure import Cone, references

_TOO_LIKELY = 1 / 3
"""The probability of all of a draw's faults together, from which ``neutral`` is suggested. Less finds
rarer weather and demands, and nags about coarse steps and poor components. It is a judgement.
"""
_UNUSUAL = 0.1
"""A first outcome that is never likelier than this, beside one that has nearly all the rest, is taken for a
failure that was written first. It is a judgement.
"""
_MOST_STATES = 8
"""The most states that a warning lists."""
_MOST_LIKELY_FAULTS = 10
"""The most distributions that each get that warning. A Bayesian network may have thousands."""


def draw_warnings(model: Core) -> list[Diagnostic]:
    """At most one of each kind for a distribution as it is written.

    The draws of a block, an Open-PSA file or a BIF file cannot be marked, and a draw that reads a random real node has no fixed probability.
    """
    cone = Cone(model.nodes, map(Ref, model.nodes))
    blocks = tuple(f"{block.name}." for block in model.blocks)
    steps = {
        source: own
        for source, own in drawn_steps(model, cone).items()
        if source.weights
        and source.place
        and not source.place.file.lower().endswith((".xml", ".opsa", ".bif"))
        and not (source.node.startswith(blocks) or model.nodes[source.node].hidden)
    }
    varying = {
        s: references(s.weights or ())
        for s in steps
        if any(w.const is None for w in s.weights or ())
    }
    found = [own for source, reads in varying.items() for own in _late_phases(model, source, reads)]
    fixed = [
        source
        for source in steps
        if not source.neutral and all(read.node in cone.clock for read in varying.get(source, ()))
    ]
    chances, written = Chances(model, fixed), dict[object, list[tuple[Source, tuple[float, ...]]]]()
    for segment, kind in zip(chances.segments, chances.kinds, strict=True):
        for source, weights in chances.tables[kind].items():
            if segment.last >= steps[source].start and segment.first < steps[source].stop:
                written.setdefault(source.place and source.place[:3], []).append((source, weights))
    likely: list[Diagnostic] = []
    for each in written.values():
        if own := _failure_first(each):
            found.append(own)
        elif own := _likely_fault(each):
            likely.append(own)
    if len(likely) > _MOST_LIKELY_FAULTS + 1:
        more = len(likely) - _MOST_LIKELY_FAULTS
        message = f"this and {more - 1:,} more distributions also have probabilities that are high for a fault"
        likely[-more:] = [likely[-more]._replace(message=message)]
    return found + likely


def _late_phases(model: Core, source: Source, reads: list[Ref]) -> list[Diagnostic]:
    """A phase lasts up to and including its last step, so the interval that ends at a step has that step's phase."""
    is_timed = any(map(timed_role, source.weights or ()))
    return [
        Diagnostic(
            f"a rate of '{source.node}' reads '{read.node}' at the step before, so each phase's rate begins and ends one step late",
            source.place,
            f"write {read.node}[0] for the phase in which the step lies",
        )
        for read in reads
        if is_timed and read.lag == 1 and model.nodes[read.node].is_phases
    ]


def _failure_first(draws: list[tuple[Source, tuple[float, ...]]]) -> Diagnostic | None:
    source, weights = draws[0]
    first, usual = (source.weights or ())[0], source.states[weights.index(max(weights))]
    is_timed = bool(timed_role(first))
    is_rare = all(own[0] <= _UNUSUAL and max(own) >= 1 - 2 * _UNUSUAL for _, own in draws)
    if usual == source.states[0] or not (is_timed or is_rare) or source.states == ("false", "true"):
        return None
    return Diagnostic(
        f"'{source.states[0]}' is the first outcome of '{source.node}', so it counts as nominal, although '{usual}' is far likelier",
        source.place,
        f"write '{usual}' first, or else fault sets, the FMEA and the importance measures take them the wrong way round",
    )


def _likely_fault(draws: list[tuple[Source, tuple[float, ...]]]) -> Diagnostic | None:
    """Its faults are that likely at every step at which it is drawn."""
    totals = [(sum(weights[n] for n in own), s) for s, weights in draws if (own := faults_of(s))]
    chance, source = min(totals, key=lambda pair: pair[0], default=(0, draws[0][0]))
    if chance < _TOO_LIKELY:
        return None
    faults = faults_of(source)
    return Diagnostic(
        f"'{source.node}' draws {' or '.join(repr(source.states[n]) for n in faults[:_MOST_STATES])} "
        f"with a probability of {min(chance, 0.999) if chance < 1 else 1:.3g} or more, which is high for a fault",
        source.place,
        "if it is part of normal life, as noise or demand is, write `neutral` after the distribution",
    )
