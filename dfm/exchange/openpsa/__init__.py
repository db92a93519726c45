"""Models in the Open-PSA Model Exchange Format. What is not read is refused by name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from dfm.exchange.openpsa.formulas import Formulas
from dfm.exchange.openpsa.index import Definition, Index, body, number, only, truth, unsupported
from dfm.exchange.openpsa.quantities import Quantities
from dfm.exchange.xmltree import parse
from dfm.lowering.draws import Weight, draw, free_draw
from dfm.model.core import BOOLEAN, Core, Node, Time, Top
from dfm.model.errors import Diagnostic, ModelError, Place, fault, in_order, suggest
from dfm.model.expr import FALSE, TRUE, Expr, all_of, any_of, const, negation, ref
from dfm.model.structure import CycleError, sort_graph


def load(paths: Sequence[str], settings: Mapping[str, str], case: str | None) -> Core:
    """The model in some files. Its top events are the sequences, and the gates that nothing refers to."""
    index, warnings = Index(), list[Diagnostic]()
    for path in paths:
        index.collect(parse(path))
    try:
        houses, fraction = _phase(index, case, warnings)
        quantities, formulas = Quantities(index, settings, fraction, warnings), Formulas(index)
        nodes: dict[str, Node] = {}
        for name, own in index.defined["event"].items():
            try:
                nodes[name] = _node(own, formulas, quantities, houses)
            except ModelError as error:
                index.errors += error.errors
        for group in index.others["define-CCF-group"] if not index.errors else ():
            _common_cause(group, quantities, nodes)
        tops = _tops(formulas, quantities, nodes)
    except ModelError as error:
        index.errors += error.errors
    if not index.errors and not nodes:
        index.errors.append(Diagnostic("the file defines no gate or event", Place(paths[0])))
    if index.errors:
        raise ModelError(in_order(index.errors))
    return Core(
        index.title,
        Time(),
        nodes,
        tops,
        parameters=quantities.parameters,
        warnings=tuple(warnings),
        files=tuple(paths),
    )


def _phase(
    index: Index, case: str | None, warnings: list[Diagnostic]
) -> tuple[dict[str, bool], float]:
    """An alignment's phase is a case: it sets house events, and takes its part of the mission time."""
    phases = {
        f"{own.name}.{p.required('name')}": p
        for own in index.others["define-alignment"]
        for p in body(own.element)
    }
    for phase in phases.values():
        for element in ([] if phase.tag == "define-phase" else [phase]) + [
            s for s in body(phase) if s.tag != "set-house-event"
        ]:
            raise unsupported(element)
    if case is None:
        if phases:
            hint = f"choose a phase with --case: {', '.join(phases)}"
            warnings.append(
                Diagnostic("no alignment is applied", next(iter(phases.values())).place, hint)
            )
        return {}, 1.0
    if case not in phases:
        raise fault(
            f"unknown case '{case}'",
            Place("--case"),
            suggest(case, phases, "the alignments' phases are"),
        )
    fraction = number(phases[case].required("time-fraction"), phases[case].place)
    if not 0 < fraction <= 1:
        raise fault("a time fraction must be above 0, and at most 1", phases[case].place)
    return {
        index.find(step, "", "house-event").name: truth(only(step)) for step in body(phases[case])
    }, fraction


def _node(
    own: Definition, formulas: Formulas, quantities: Quantities, houses: Mapping[str, bool]
) -> Node:
    element, name = own.element, own.name
    if own.kind == "gate":
        value = formulas.read(only(element), own.path, name)
    elif own.kind == "house-event":
        if body(element) and only(element).tag != "constant":
            raise unsupported(only(element))
        value = TRUE if houses.get(name, bool(body(element)) and truth(only(element))) else FALSE
    elif body(element):
        chance = Weight("probability", quantities.read(only(element), own.path, name))
        value = draw(
            name,
            BOOLEAN,
            {"false": Weight("rest", None), "true": chance},
            1.0,
            only(element).place,
            once=True,
        )
    else:
        value = free_draw(name, BOOLEAN, element.place, once=True)
    label = "".join(child.text for child in element.children if child.tag == "label")
    return Node(name, BOOLEAN, value, None, element.place, " ".join(label.split()))


def _common_cause(group: Definition, quantities: Quantities, nodes: dict[str, Node]) -> None:
    from dfm.lowering import ccf

    element, index, place = group.element, quantities.index, group.element.place
    parts = {part.tag: part for part in body(element)}
    for part in body(element):
        if (
            part.tag not in ("members", "distribution", "factors", "factor")
            or parts[part.tag] is not part
        ):
            raise unsupported(part)
    method = {
        "beta-factor": "beta",
        "MGL": "mgl",
        "alpha-factor": "alpha",
        "phi-factor": "phi",
    }.get(element.required("model"))
    if method is None or not {"members", "distribution"} <= parts.keys():
        raise fault("a group needs members, a distribution, and a model that Open-PSA names", place)
    members = [index.find(member, group.path).name for member in body(parts["members"])]
    first = {"beta": len(members), "mgl": 2}.get(method, 1)
    factors = [const(0)] * (len(members) - first + 1)
    written = (
        body(parts["factors"])
        if "factors" in parts
        else [parts["factor"]]
        if "factor" in parts
        else []
    )
    for position, factor in enumerate(written):
        if (
            method != "beta"
            and number(factor.attributes.get("level", str(first + position)), factor.place)
            != first + position
        ):
            raise fault(f"the factors' levels must count up from {first}", factor.place)
        factors[position : position + 1] = [
            quantities.read(only(factor), group.path, f"{group.name} {first + position}")
        ]
    if not written:
        raise fault("a group needs factors", place)
    if method == "alpha":  # Only their ratios matter.
        factors = [Expr("div", (factor, Expr("add", factors))) for factor in factors]
    total = Weight(
        "probability", quantities.read(only(parts["distribution"]), group.path, group.name)
    )
    if not 0 <= ((total.expr or FALSE).const or 0) <= 1:
        raise fault("the group's probability is outside 0..1", parts["distribution"].place)
    for name in members:
        nodes[name] = nodes[name]._replace(value=ref(name, 1), initial=FALSE, once=True)
    shares = ccf.shares(method, factors, len(members), False, place)
    shares = {size: share for size, share in shares.items() if size < first + len(written)}
    ccf.apply(ccf.Group(group.name, members, total, shares, place), nodes, Time())


def _tops(formulas: Formulas, quantities: Quantities, nodes: dict[str, Node]) -> dict[str, Top]:
    index = formulas.index
    try:
        sort_graph(formulas.reads)
    except CycleError as found:
        place = index.defined["event"][found.cycle[0]].element.place
        raise fault(
            f"a cycle of gates: {' -> '.join([*found.cycle, found.cycle[0]])}", place
        ) from None
    tops: dict[str, Top] = {}
    if index.others["define-initiating-event"]:
        from dfm.exchange.openpsa.sequences import EventTrees

        tops = EventTrees(formulas, quantities, nodes).tops()
    elif index.others["define-event-tree"]:
        raise fault(
            "no initiating event leads to this event tree",
            index.others["define-event-tree"][0].element.place,
        )
    kept = all_of([_substitution(own, formulas) for own in index.others["define-substitution"]])
    read = {
        name for reader, names in formulas.reads.items() if reader != "`paths" for name in names
    }
    for name, own in index.defined["event"].items():
        if own.kind == "gate" and name not in read:
            if name in tops:
                raise fault(f"'{name}' names both a gate and a sequence", own.element.place)
            tops[name] = Top(name, ref(name), TRUE, own.element.place)
    return {name: top._replace(event=all_of([top.event, kept])) for name, top in tops.items()}


def _substitution(own: Definition, formulas: Formulas) -> Expr:
    """The hypothesis implies the target. Every top event is joined to that."""
    parts = {part.tag: part for part in body(own.element)}
    for tag, part in parts.items():
        if tag not in ("hypothesis", "target"):
            raise unsupported(part)
    if len(parts) != 2:
        raise fault("a substitution needs a hypothesis and a target", own.element.place)
    hypothesis, target = (
        formulas.read(only(parts[tag]), own.path, "`substitutions")
        for tag in ("hypothesis", "target")
    )
    return any_of([negation(hypothesis), target])
