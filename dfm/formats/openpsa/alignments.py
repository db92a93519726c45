"""Alignments. A phase of one is a case: its instructions are applied, and it has its part of the time."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

from dfm.formats.openpsa.index import (
    SETTINGS,
    Definition,
    Index,
    body,
    inside,
    number,
    only,
    unsupported,
)
from dfm.formats.openpsa.quantities import Quantities
from dfm.formats.openpsa.xmltree import Element
from dfm.model.errors import Diagnostic, Place, model_error, suggest
from dfm.model.sizes import MAX_EXPANSION
from dfm.model.wording import argument

_INSTRUCTIONS = (*SETTINGS, "rule", "block", "if")
_TOLERANCE = 1e-4
"""How far from 1 the fractions may add up, since three thirds are written 0.33333."""


def enter_phases(
    index: Index, cases: Sequence[str], settings: Mapping[str, str]
) -> tuple[float, set[str]]:
    """Apply the chosen phases. Gives their part of the time, and the parameters that their tests read."""
    phases = phases_of(index)
    if phases and not cases:
        hint = f"choose a phase with {argument('case')}: {', '.join(phases)}"
        place = next(iter(phases.values()))[1].place
        index.warnings.append(Diagnostic("no alignment is applied", place, hint))
    fraction, structural = 1.0, set[str]()
    chosen: dict[str, str] = {}
    changed: dict[tuple[str, str], tuple[str, object]] = {}
    for case in cases:
        if case not in phases:
            hint = suggest(case, phases, "the alignments' phases are")
            raise model_error(f"unknown case '{case}'", Place(argument("case")), hint)
        alignment, phase = phases[case]
        if (other := chosen.setdefault(alignment, case)) != case:
            raise model_error(
                f"'{other}' and '{case}' are phases of one alignment", Place(argument("case"))
            )
        if not 0 < (part := _fraction(phase)) <= 1:
            raise model_error("a time fraction must be above 0, and at most 1", phase.place)
        fraction *= part
        final = {}
        for own in _settings(index, phase, settings, fraction, structural):
            index.defined["parameter" if own.kind == "parameter" else "event"][own.name] = own
            final[own.kind, own.name] = [(e.tag, e.attributes) for e in inside(only(own.element))]
        for key, value in final.items():
            if (first := changed.setdefault(key, (case, value)))[1] != value:
                message = f"the cases '{first[0]}' and '{case}' give '{key[1]}' different values"
                raise model_error(message, Place(argument("case")))
    return fraction, structural


def _fraction(phase: Element) -> float:
    return number(phase.required("time-fraction"), phase.place)


def phases_of(index: Index) -> dict[str, tuple[str, Element]]:
    """Each phase and its alignment's name, by its name as a case."""
    phases: dict[str, tuple[str, Element]] = {}
    for own in (*index.others["define-alignment"], *index.others["define-mission"]):
        for phase in body(own.element):
            strays = [step for step in body(phase) if step.tag not in _INSTRUCTIONS]
            if phase.tag != "define-phase" or strays:
                raise unsupported(strays[0] if strays else phase)
            if (case := f"{own.name}.{phase.required('name')}") in phases:
                index.redefined(case, phase, phases[case][1])
            phases[case] = own.name, phase
        timed = [
            p for name, p in phases.values() if name == own.name and "time-fraction" in p.attributes
        ]
        if abs((total := math.fsum(map(_fraction, timed))) - 1) > _TOLERANCE:
            message = f"the time fractions of '{own.name}' add up to {total:.10g}, not 1"
            index.warnings.append(Diagnostic(message, own.element.place))
    return phases


def _settings(
    index: Index, phase: Element, settings: Mapping[str, str], fraction: float, structural: set[str]
) -> Iterator[Definition]:
    """The phase's settings, in order. A test sees those before it, once the caller has applied them."""
    pending = body(phase)[::-1]
    for _ in range(MAX_EXPANSION):
        if not pending:
            return
        step = pending.pop()
        inner = body(step)
        if step.tag in SETTINGS:
            yield index.setting(step)
            continue
        if step.tag == "rule":
            inner = body(index.other("define-rule", step))
        elif step.tag == "if":
            if len(inner) not in (2, 3):
                raise model_error("<if> takes a test, and one or two instructions", step.place)
            quantities = Quantities(index, settings, fraction)
            inner = (
                inner[1:2] if quantities.decide(quantities.read(inner[0], "", "if")) else inner[2:]
            )
            structural |= quantities.structural
        elif step.tag != "block":
            raise unsupported(step)
        pending += inner[::-1]
    raise model_error("the rules of this phase have a cycle", phase.place)
