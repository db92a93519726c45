"""Models in the Open-PSA Model Exchange Format. What is not read is refused by name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from dfm.formats.openpsa import consequences, flavors, initiators, sequences
from dfm.formats.openpsa.alignments import enter_phases
from dfm.formats.openpsa.events import nodes_of, unread_gates
from dfm.formats.openpsa.formulas import Formulas
from dfm.formats.openpsa.index import REDEFINED, Definition, Index, body, label_of, only, sections
from dfm.formats.openpsa.quantities import Quantities
from dfm.formats.openpsa.situations import Situations
from dfm.lowering import frequencies
from dfm.model.core import Core, Node, Substitution, Time, Top
from dfm.model.errors import Diagnostic, ModelError, Place, in_order, model_error
from dfm.model.expr import TRUE, Ref, all_of, any_of, negation
from dfm.runtime.system import without_collection


def load(
    paths: Sequence[str], content: str | None, settings: Mapping[str, str], cases: Sequence[str]
) -> Core:
    """The model in some files, of which the first may come as its ``content``.

    Its top events are the sequences, and the gates that nothing refers to.
    """
    with without_collection():
        model = _read(Index(), paths, content, settings, cases)
    return frequencies.with_conditions(model) if model.initiators else model


def deciding_parameters(
    paths: Sequence[str], content: str | None, settings: Mapping[str, str], cases: Sequence[str]
) -> set[str]:
    """The parameters that the test of an instruction reads, so that the model's logic may depend on them."""
    return indexed(paths, content, settings, cases)[0].deciding


def indexed(
    paths: Sequence[str], content: str | None, settings: Mapping[str, str], cases: Sequence[str]
) -> tuple[Index, Core]:
    """The definitions as they were written, and the model."""
    index = Index()
    return index, _read(index, paths, content, settings, cases)


def _read(
    index: Index,
    paths: Sequence[str],
    content: str | None,
    settings: Mapping[str, str],
    cases: Sequence[str],
) -> Core:
    for position, path in enumerate(paths):
        index.collect(path, None if position else content)
    situations = Situations(index)
    fraction, structural = enter_phases(index, cases, settings)
    if index.others["define-initiating-event"]:
        initiators.set_rates_aside(index)
    known = len(index.errors)
    while True:
        try:
            model = _model(Quantities(index, settings, fraction), situations)
        except ModelError as error:
            index.errors += error.errors
        if not index.declare_missing():
            break
        del index.errors[known:]
    if not index.errors and not model.nodes and not model.tops:
        index.errors.append(Diagnostic("the file defines no gate or event", Place(paths[0])))
    if index.errors:
        causes = (own for own in index.warnings if own.code == REDEFINED)
        raise ModelError(in_order(index.errors), in_order(causes))
    notes = [
        f"in {' and '.join(cases)}, the mission time counts for {fraction:.6g} of its length"
    ] * bool(cases)
    return model._replace(structural=model.structural | structural, notes=(*notes, *model.notes))


def _model(quantities: Quantities, situations: Situations) -> Core:
    index = quantities.index
    formulas = Formulas(index)
    nodes = nodes_of(index.defined["event"], formulas, quantities)
    rules = [_substitution(own, formulas) for own in index.others["define-substitution"]]
    plant = _plant(formulas, quantities, nodes, situations)
    tops = _with_gates(plant, formulas)
    quantities.require_all_set()
    kept = all_of(any_of([negation(r.hypothesis), r.target]) for r in rules if not r.source)
    return plant._replace(
        tops={name: top._replace(event=all_of([top.event, kept])) for name, top in tops.items()},
        parameters=quantities.parameters,
        structural=frozenset(quantities.structural),
        warnings=tuple(dict.fromkeys(index.warnings)),
        files=tuple(index.files),
        clips=True,
        substitutions=tuple(rule for rule in rules if rule.source),
    )


def _plant(
    formulas: Formulas, quantities: Quantities, nodes: dict[str, Node], situations: Situations
) -> Core:
    """The model with all that its event trees bring."""
    index = formulas.index
    model = Core(index.title, Time(), nodes)
    if not any(own for tag, own in index.others.items() if "event" in tag or "consequence" in tag):
        return model
    starts = initiators.Initiators(formulas, quantities)
    walker = sequences.EventTrees(flavors.Flavors(formulas, quantities, nodes), situations, starts)
    tops, totals = consequences.gathered(walker.sequences(), walker.outlines, starts, nodes)
    trees = tuple(outline.tree(tops) for outline in walker.outlines.values())
    for tree in trees:
        for end, name in tree.tops.items():
            tops[name] = tops[name]._replace(label=tree.labels.get(end, ""))
        for name in (*tree.tops.values(), *tree.consequences):
            if tree.initiator in starts.found:
                tops[name] = tops[name]._replace(initiator=tree.initiator)
    starts.require_probabilities(nodes)
    starts.settle_units(nodes)
    return model._replace(
        tops=tops,
        event_trees=trees,
        initiators=starts.found,
        totals=totals,
        notes=tuple(starts.notes),
    )


def _with_gates(plant: Core, formulas: Formulas) -> dict[str, Top]:
    """The top events, and after them the gates that nothing refers to."""
    tops = dict(plant.tops)
    for own in unread_gates(formulas.index.defined["event"].values(), formulas):
        if own.name in tops or own.name in plant.totals:
            raise model_error(f"'{own.name}' names both a gate and a sequence", own.element.place)
        tops[own.name] = Top(
            own.name, Ref(own.name), TRUE, own.element.place, label=label_of(own.element)
        )
    return tops


def _substitution(own: Definition, formulas: Formulas) -> Substitution:
    parts = sections(own.element, "hypothesis", "source", "target")
    if not {"hypothesis", "target"} <= parts.keys() or not body(parts["target"]):
        raise model_error("a substitution needs a hypothesis and a target", own.element.place)
    hypothesis, *targets = (
        formulas.read(element, own.path, "`substitutions")
        for element in (only(parts["hypothesis"]), *body(parts["target"]))
    )
    events = body(parts["source"]) if "source" in parts else []
    source = [formulas.index.find(event, own.path, "basic-event").name for event in events]
    return Substitution(hypothesis, frozenset(source), all_of(targets), own.element.place)
