"""Gates, house events and basic events as nodes, as they are defined or as instructions set them."""

from __future__ import annotations

from collections.abc import Iterable

from dfm.formats.openpsa import groups
from dfm.formats.openpsa.formulas import Formulas
from dfm.formats.openpsa.index import Definition, body, label_of, only, truth, unsupported
from dfm.formats.openpsa.quantities import Quantities
from dfm.lowering.draws import Weight, draw, free_draw
from dfm.model.core import BOOLEAN, Node
from dfm.model.errors import ModelError, model_error
from dfm.model.expr import FALSE, TRUE
from dfm.model.structure import CycleError, sort_graph


def nodes_of(
    defined: dict[str, Definition], formulas: Formulas, quantities: Quantities
) -> dict[str, Node]:
    """The events, with the common cause groups applied. Errors in single events go to the index."""
    index, nodes, plain = formulas.index, {}, formulas.plain_gates(defined)
    for name, own in defined.items():
        try:
            nodes[name] = plain.get(name) or _node(own, formulas, quantities)
        except ModelError as error:
            index.errors += error.errors
    for group in index.others["define-CCF-group"] if not index.errors else ():
        groups.apply_group(group, quantities, nodes)
    try:
        sort_graph(formulas.reads)
    except CycleError as found:
        cycle = " -> ".join([*found.cycle, found.cycle[0]])
        raise model_error(
            f"a cycle of gates: {cycle}", defined[found.cycle[0]].element.place
        ) from None
    return nodes


def unread_gates(defined: Iterable[Definition], formulas: Formulas) -> list[Definition]:
    """The gates that no other gate and no substitution refers to."""
    read = {
        name for reader, names in formulas.reads.items() if reader != "`paths" for name in names
    }
    return [own for own in defined if own.kind == "gate" and own.name not in read]


def _node(own: Definition, formulas: Formulas, quantities: Quantities) -> Node:
    element, name = own.element, own.name
    if own.kind == "gate":
        value = formulas.read(only(element), own.path, name)
    elif own.kind == "house-event":
        if body(element) and only(element).tag not in ("constant", "bool"):
            raise unsupported(only(element))
        value = TRUE if body(element) and truth(only(element)) else FALSE
    elif body(element):
        chance = Weight("probability", quantities.read(only(element), own.path, name))
        outcomes = {"false": Weight("rest", None), "true": chance}
        value = draw(name, BOOLEAN, outcomes, 1.0, only(element).place, once=True)
    else:
        value = free_draw(name, BOOLEAN, element.place, once=True)
    return Node(name, BOOLEAN, value, None, element.place, label_of(element))
