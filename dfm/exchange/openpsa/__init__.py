"""Models in the Open-PSA Model Exchange Format. What is not read is refused by name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from dfm.exchange.openpsa.events import nodes_of, unread_gates
from dfm.exchange.openpsa.formulas import Formulas
from dfm.exchange.openpsa.index import (
    SETTINGS,
    Definition,
    Index,
    body,
    number,
    only,
    sections,
    unsupported,
)
from dfm.exchange.openpsa.quantities import Quantities
from dfm.model.core import Core, Node, Substitution, Time, Top
from dfm.model.errors import Diagnostic, ModelError, Place, fault, in_order, suggest
from dfm.model.expr import TRUE, all_of, any_of, negation, ref


def load(paths: Sequence[str], settings: Mapping[str, str], case: str | None) -> Core:
    """The model in some files. Its top events are the sequences, and the gates that nothing refers to."""
    index = Index()
    for path in paths:
        index.collect(path)
    try:
        quantities, formulas = (
            Quantities(index, settings, _enter_phase(index, case)),
            Formulas(index),
        )
        nodes = nodes_of(index.defined["event"], formulas, quantities)
        rules = [_substitution(own, formulas) for own in index.others["define-substitution"]]
        tops = _tops(formulas, quantities, nodes)
        quantities.require_all_set()
    except ModelError as error:
        index.errors += error.errors
    if not index.errors and not nodes:
        index.errors.append(Diagnostic("the file defines no gate or event", Place(paths[0])))
    if index.errors:
        raise ModelError(in_order(index.errors))
    kept = all_of(any_of([negation(r.hypothesis), r.target]) for r in rules if not r.source)
    return Core(
        index.title,
        Time(),
        nodes,
        {name: top._replace(event=all_of([top.event, kept])) for name, top in tops.items()},
        parameters=quantities.parameters,
        structural=frozenset(quantities.structural),
        warnings=tuple(dict.fromkeys(index.warnings)),
        files=tuple(index.files),
        substitutions=tuple(rule for rule in rules if rule.source),
    )


def _enter_phase(index: Index, case: str | None) -> float:
    """An alignment's phase is a case. Its settings are applied, and it gives its part of the time."""
    phases = {}
    for own in (*index.others["define-alignment"], *index.others["define-mission"]):
        for phase in body(own.element):
            strays = [step for step in body(phase) if step.tag not in SETTINGS]
            if phase.tag != "define-phase" or strays:
                raise unsupported(strays[0] if strays else phase)
            phases[f"{own.name}.{phase.required('name')}"] = phase
    if case is None:
        for phase in list(phases.values())[:1]:
            hint = f"choose a phase with --case: {', '.join(phases)}"
            index.warnings.append(Diagnostic("no alignment is applied", phase.place, hint))
        return 1.0
    if case not in phases:
        hint = suggest(case, phases, "the alignments' phases are")
        raise fault(f"unknown case '{case}'", Place("--case"), hint)
    fraction = number(phases[case].required("time-fraction"), phases[case].place)
    if not 0 < fraction <= 1:
        raise fault("a time fraction must be above 0, and at most 1", phases[case].place)
    for own in map(index.setting, body(phases[case])):
        index.defined["parameter" if own.kind == "parameter" else "event"][own.name] = own
    return fraction


def _tops(formulas: Formulas, quantities: Quantities, nodes: dict[str, Node]) -> dict[str, Top]:
    index, tops = formulas.index, {}
    if any(found for tag, found in index.others.items() if "event" in tag or "consequence" in tag):
        from dfm.exchange.openpsa.flavors import Flavors
        from dfm.exchange.openpsa.sequences import EventTrees

        tops = EventTrees(Flavors(formulas, quantities, nodes)).tops()
    for own in unread_gates(index.defined["event"].values(), formulas):
        if own.name in tops:
            raise fault(f"'{own.name}' names both a gate and a sequence", own.element.place)
        tops[own.name] = Top(own.name, ref(own.name), TRUE, own.element.place)
    return tops


def _substitution(own: Definition, formulas: Formulas) -> Substitution:
    parts = sections(own.element, "hypothesis", "source", "target")
    if not {"hypothesis", "target"} <= parts.keys():
        raise fault("a substitution needs a hypothesis and a target", own.element.place)
    hypothesis, target = (
        formulas.read(only(parts[tag]), own.path, "`substitutions")
        for tag in ("hypothesis", "target")
    )
    events = body(parts["source"]) if "source" in parts else []
    source = [formulas.index.find(event, own.path, "basic-event").name for event in events]
    return Substitution(hypothesis, frozenset(source), target, own.element.place)
