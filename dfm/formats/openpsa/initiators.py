"""The frequencies of initiating events, per year."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import reduce

from dfm.formats.openpsa.formulas import Formulas
from dfm.formats.openpsa.index import Definition, Index, body, inside, label_of, only
from dfm.formats.openpsa.quantities import Quantities
from dfm.formats.openpsa.xmltree import Element
from dfm.model.core import Initiator, Node
from dfm.model.errors import Diagnostic, model_error
from dfm.model.expr import Const, Expr, op, parameters_in
from dfm.model.operators import Op
from dfm.model.structure import Cone

_LINKS = ("consequence", "consequence-group")
_EVENTS = ("basic-event", "gate", "event")
ITEMS = ("frequency", "parameter", *_EVENTS, *_LINKS)
"""What an initiating event may take its frequency from. The first is OpenPRA's addition to the format."""
_PER_YEAR = {"": 1.0, "float": 1.0, "int": 1.0, "years-1": 1.0, "hours-1": 8760.0, "fit": 8760e-9}
"""By a unit's name, what one of it is in a year."""


def set_rates_aside(index: Index) -> None:
    """A basic event that only initiating events name is no event, but a frequency, which may be above 1."""
    items = {
        item
        for own in index.others["define-initiating-event"]
        for item in own.element.children
        if item.tag in ("basic-event", "event")
    }
    if not items:
        return
    definitions = [*index.defined["event"].values(), *(d for o in index.others.values() for d in o)]
    named = {
        element.attributes.get("name", "").strip().rpartition(".")[2]
        for own in definitions
        for element in inside(own.element)
        if element.tag in ("basic-event", "event", "set-basic-event") and element not in items
    }
    for name in sorted(item.required("name") for item in items):
        own = index.defined["event"].get(name)
        if own and own.kind == "basic-event" and body(own.element):
            if name.rpartition(".")[2] not in named:
                index.rates[name] = index.defined["event"].pop(name)


def has_item(initiator: Element) -> bool:
    """Whether an initiating event says where its frequency comes from."""
    return any(child.tag in ITEMS for child in initiator.children)


class Initiators:
    """Reads the initiating events' frequencies into ``found``."""

    def __init__(self, formulas: Formulas, quantities: Quantities) -> None:
        self.formulas, self.quantities, self.index = formulas, quantities, formulas.index
        self.found: dict[str, Initiator] = {}
        self.notes: list[str] = []

    def read(self, element: Element) -> None:
        """An initiating event that has an item."""
        item, *others = (child for child in element.children if child.tag in ITEMS)
        if others:
            raise model_error("an initiating event has one frequency", others[0].place)
        own = _without_rate(element)
        if item.tag in _LINKS:
            source = self.index.other(f"define-{item.tag}", item)
            own = own._replace(sources=(source.required("name"),))
        elif item.tag not in _EVENTS:
            value = only(item) if item.tag == "frequency" else item
            own = own._replace(rate=self._rate(value, "", f"{own.name} frequency", item))
        elif rate := self.index.rates.get(item.required("name")):
            value = only(rate.element)
            own = own._replace(rate=self._rate(value, rate.path, rate.name, rate.element))
        else:
            own = own._replace(rate=Const(1), event=self.formulas.read(item, "", "`initiators"))
        self.found[own.name] = own

    def collect(self, element: Element, factors: Sequence[Expr]) -> None:
        """An initiating event whose frequency is the product of what its tree collects before any fork."""
        own = _without_rate(element)
        rate = reduce(lambda a, b: op(Op.MUL, a, b), factors)
        self.found[own.name] = own._replace(rate=_checked(rate, element))
        if (value := rate.const or 0) <= 1:
            message = f"the {value:.6g} that '{own.name}' collects before its first fork is read as its frequency, per year"
            hint = "if it is a probability, give the initiating event a <parameter>"
            self.index.warnings.append(Diagnostic(message, own.place, hint))

    def also_collects(self, name: str, factor: Expr) -> None:
        """An initiating event that has a frequency, and whose tree collects a number before any fork."""
        own, value = self.found[name], factor.const or 0
        if own.rate and not set(parameters_in([own.rate])).isdisjoint(parameters_in([factor])):
            message = f"'{name}' has a frequency, and its tree collects a parameter of that frequency again"
            raise model_error(message, own.place, "keep one of them")
        message = f"'{name}' has a frequency, so the {value:.6g} that it collects before its first fork is a probability, which multiplies every sequence"
        self.index.warnings.append(
            Diagnostic(message, own.place, "if it is the frequency, remove it")
        )

    def require_probabilities(self, nodes: Mapping[str, Node]) -> None:
        """An event in an initiator's logic is a probability, so a rate by the hour there would count as one a year."""
        for own in self.found.values():
            for name in Cone(nodes, [own.event]).nodes:
                event = self.index.defined["event"].get(name)
                if event and event.kind == "basic-event" and body(event.element):
                    for part in self._chain(event.element, only(event.element), event.path)[0]:
                        if _PER_YEAR.get(unit := _unit(part), 1) != 1:
                            raise model_error(
                                f"'{name}' is a rate in {unit}, but the logic of '{own.name}' reads it as a probability",
                                event.element.place,
                                "give it as the probability in a year, such as an <exponential> over 8760 hours; "
                                "a basic event is a frequency only if nothing but an initiating event names it",
                            )

    def _chain(self, holder: Element, root: Element, path: str) -> tuple[list[Element], str]:
        """The elements that each stand for the whole of a value, and the path of the last."""
        chain = [holder, root]
        while root.tag == "parameter":
            own = self._parameter(root, path)
            root, path = only(own.element), own.path
            chain += [own.element, root]
        return chain, path

    def assume_yearly(self, element: Element, follower: str) -> None:
        """An initiating event without a frequency, whose consequence starts another tree."""
        own = _without_rate(element)
        self.found[own.name] = own._replace(rate=Const(1))
        message = f"'{own.name}' has no frequency and '{follower}' follows from it, so it counts as once a year"
        self.index.warnings.append(Diagnostic(message, own.place, "give it a <parameter>"))
        self.notes.append(message)

    def _rate(self, root: Element, path: str, owner: str, holder: Element) -> Expr:
        """A unit is that of the whole expression, or of the parameter that is the whole of it."""
        known = len(self.index.warnings)
        value = self.quantities.read(root, path, owner)
        doubts = self.quantities.doubts
        self.index.warnings[known:] = [w for w in self.index.warnings[known:] if w not in doubts]
        chain, path = self._chain(holder, root, path)
        root = chain[-1]
        stated = {unit: own for own in chain if (unit := _unit(own)) not in ("", "float", "int")}
        if len(stated) > 1:
            message = f"this frequency is said to be in {' and in '.join(stated)}"
            raise model_error(message, holder.place)
        unit = next(iter(stated), "")
        if unit not in _PER_YEAR:
            hint = "a frequency is in years-1, hours-1 or fit"
            raise model_error(f"'{unit}' is no unit of a frequency", stated[unit].place, hint)
        if not unit and (units := self._units_in(root, path) - {"years-1"}):
            self.index.warnings.append(
                Diagnostic(
                    f"this frequency is read as per year, though a part of it is in {min(units)}",
                    holder.place,
                    "if it is not, make it a parameter that has a unit",
                )
            )
        return _checked(value if _PER_YEAR[unit] == 1 else op(Op.MUL, value, _PER_YEAR[unit]), root)

    def _parameter(self, reference: Element, path: str) -> Definition:
        return self.index.defined["parameter"][self.index.find(reference, path).name]

    def _units_in(self, root: Element, path: str) -> set[str]:
        """The units of rates in an expression, and in the parameters that it reads."""
        units, seen, pending = set[str](), {root}, [(root, path)]
        for whole, where in pending:
            for element in inside(whole):
                units.add(_unit(element))
                own = self._parameter(element, where) if element.tag == "parameter" else None
                if own and own.element not in seen:
                    seen.add(own.element)
                    pending.append((own.element, own.path))
        return {unit for unit in units if unit == "fit" or unit.endswith("-1")}

    def settle_units(self, nodes: Mapping[str, Node]) -> None:
        """A parameter that feeds only frequencies needs no warning that it is not in hours."""
        doubts = self.quantities.doubts
        if doubts and self.found:
            rates = parameters_in(own.rate for own in self.found.values() if own.rate)
            settled = set(rates).difference(_parameters_of(nodes.values()))
            self.index.warnings[:] = [
                own
                for own in self.index.warnings
                if not (own in doubts and doubts[own] in settled and _is_about_a_rate(own))
            ]


def _is_about_a_rate(doubt: Diagnostic) -> bool:
    return any(f"' is in {unit}," in doubt.message for unit in ("years-1", "fit"))


def _parameters_of(nodes: Iterable[Node]) -> Collection[str]:
    sources = Cone({}, [node.definition(True) for node in nodes]).sources
    return parameters_in(weight for source in sources for weight in source.weights or ())


def _unit(element: Element) -> str:
    return element.attributes.get("unit", "").strip()


def _without_rate(element: Element) -> Initiator:
    return Initiator(element.required("name"), None, place=element.place, label=label_of(element))


def _checked(rate: Expr, element: Element) -> Expr:
    if not 0 <= (rate.const or 0) < 1e300:
        raise model_error("a frequency cannot be negative, or beyond 1e300", element.place)
    return rate
