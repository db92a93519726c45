"""Event trees. Each sequence is a top event: the paths that end in it, with all that they collect."""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

from dfm.exchange.openpsa.formulas import Formulas
from dfm.exchange.openpsa.index import body, only, truth, unsupported
from dfm.exchange.openpsa.quantities import Quantities
from dfm.exchange.xmltree import Element
from dfm.lowering.draws import Weight, draw
from dfm.model.core import SYMBOL_BASE, Node, Top
from dfm.model.errors import fault, suggest
from dfm.model.expr import FALSE, TRUE, Expr, all_of, among, any_of, ref, rewrite
from dfm.model.sizes import MAX_EXPANSION
from dfm.model.structure import Cone

Houses = tuple[tuple[str, bool], ...]


class _Walk(NamedTuple):
    """What remains of a path, in which tree, and what it has collected."""

    steps: list[Element]
    tree: Element
    terms: tuple[Expr, ...] = ()
    houses: Houses = ()
    trail: str = ""


class EventTrees:
    """Adds to ``nodes`` what the paths need."""

    def __init__(self, formulas: Formulas, quantities: Quantities, nodes: dict[str, Node]) -> None:
        self.formulas, self.quantities, self.nodes, self.index = (
            formulas,
            quantities,
            nodes,
            formulas.index,
        )
        self._symbols: dict[str, int] = {}

    def _other(self, tag: str, name: str, element: Element) -> Element:
        known = {own.name: own.element for own in self.index.others[tag]}
        if name not in known:
            raise fault(f"'{name}' is not defined", element.place, suggest(name, known))
        return known[name]

    def _part(self, tree: Element, tag: str, element: Element, attribute: str = "name") -> Element:
        name = element.required(attribute)
        trees = [
            tree,
            *(
                own.element
                for own in self.index.others["define-event-tree"]
                if tag == "define-sequence"
            ),
        ]
        for part in (part for own in trees for part in own.children):
            if part.tag == tag and part.attributes.get("name") == name:
                return part
        raise fault(f"'{name}' is not defined in this event tree", element.place)

    def _start(self, tree: Element) -> list[Element]:
        for part in body(tree):
            if part.tag not in (
                "define-functional-event",
                "define-sequence",
                "define-branch",
                "initial-state",
            ):
                raise unsupported(part)
        return [
            step for part in tree.children if part.tag == "initial-state" for step in body(part)
        ]

    def tops(self) -> dict[str, Top]:
        """With several initiating events, a sequence's name has its own before it."""
        events = [
            own
            for own in self.index.others["define-initiating-event"]
            if "event-tree" in own.element.attributes
        ]
        tops = {}
        for event in events:
            tree = self._other(
                "define-event-tree", event.element.required("event-tree"), event.element
            )
            if extra := body(event.element):
                raise unsupported(extra[0])
            for name, paths in self._paths(
                _Walk(self._start(tree), tree, trail=event.name)
            ).items():
                full = f"{event.name}.{name}" if len(events) > 1 else name
                tops[full] = Top(full, any_of(paths), TRUE, tree.place)
        return tops

    def _paths(self, start: _Walk) -> dict[str, list[Expr]]:
        ends: dict[str, list[Expr]] = {}
        pending = [start]
        for _ in range(MAX_EXPANSION):
            if not pending:
                return ends
            walk = pending.pop()
            if not walk.steps or len(walk.steps) + len(walk.terms) + len(walk.trail) > 5000:
                raise fault("a path of this event tree does not end in a sequence", walk.tree.place)
            step, walk = walk.steps[0], walk._replace(steps=walk.steps[1:])
            if step.tag == "define-sequence":
                ends.setdefault(step.required("name"), []).append(all_of(walk.terms))
            else:
                pending += self._take(step, walk)[::-1]
        raise fault("the event tree has too many paths, or a cycle", start.tree.place)

    def _take(self, step: Element, walk: _Walk) -> list[_Walk]:
        if step.tag == "collect-formula":
            formula = self._under(self.formulas.read(only(step), "", "`paths"), walk.houses)
            return [walk._replace(terms=(*walk.terms, formula))]
        if step.tag == "collect-expression":
            (test,) = self._chance(
                f"{walk.trail} {len(walk.terms)}", {"happens": [step]}, step
            ).values()
            return [walk._replace(terms=(*walk.terms, test))]
        if (
            step.tag == "set-house-event"
            and step.attributes.get("direction", "forward") == "forward"
        ):
            house = self.index.find(step, "", "house-event").name
            return [
                walk._replace(
                    houses=tuple(sorted((dict(walk.houses) | {house: truth(only(step))}).items()))
                )
            ]
        if step.tag == "event-tree":
            tree = self._other("define-event-tree", step.required("name"), step)
            return [walk._replace(steps=self._start(tree), tree=tree)]
        if step.tag == "fork":
            return self._fork(step, walk)
        if step.tag == "sequence":
            own = self._part(walk.tree, "define-sequence", step)
            return [walk._replace(steps=[*body(own), own])]
        if step.tag in ("branch", "rule", "block"):
            own = self._part(walk.tree, "define-branch", step) if step.tag == "branch" else step
            own = (
                self._other("define-rule", step.required("name"), step)
                if step.tag == "rule"
                else own
            )
            return [walk._replace(steps=[*body(own), *walk.steps])]
        raise unsupported(step)

    def _fork(self, fork: Element, walk: _Walk) -> list[_Walk]:
        name = self._part(walk.tree, "define-functional-event", fork, "functional-event").required(
            "name"
        )
        paths = {path.required("state"): body(path) for path in body(fork)}
        if len(paths) < len(body(fork)):
            raise fault("two paths of this fork have the same state", fork.place)
        chances = {
            state: [s for s in steps if s.tag == "collect-expression"]
            for state, steps in paths.items()
        }
        tests = self._chance(
            f"{walk.trail} {name}", {state: own for state, own in chances.items() if own}, fork
        )
        return [
            walk._replace(
                steps=[step for step in steps if step.tag != "collect-expression"],
                terms=(*walk.terms, tests.get(state, TRUE)),
                trail=f"{walk.trail} {name}={state}",
            )
            for state, steps in paths.items()
        ]

    def _chance(
        self, name: str, parts: dict[str, list[Element]], element: Element
    ) -> dict[str, Expr]:
        """One draw among paths that collect numbers, so that those paths exclude one another."""
        if not parts:
            return {}
        name = name.replace("`", "'")
        while name in self.nodes:
            name += "'"
        outcomes = {"(none)": Weight("rest", None)}
        for state, steps in parts.items():
            factors = [self.quantities.read(only(step), "", name) for step in steps]
            outcomes[state] = Weight(
                "probability", reduce(lambda a, b: Expr("mul", (a, b)), factors)
            )
        states = {
            state: self._symbols.setdefault(state, SYMBOL_BASE + len(self._symbols))
            for state in outcomes
        }
        self.nodes[name] = Node(
            name,
            states,
            draw(name, states, outcomes, 1.0, element.place, once=True),
            None,
            element.place,
        )
        return {state: among(ref(name), [states[state]]) for state in parts}

    def _under(self, formula: Expr, houses: Houses) -> Expr:
        """A formula with some house events set. The gates that they feed are copied."""
        if not houses or self.index.errors:
            return formula
        cone, values = Cone(self.nodes, [formula]), dict(houses)
        fed = cone.fed_by(values)
        suffix = " [" + ", ".join(f"{name}={str(value).lower()}" for name, value in houses) + "]"

        def change(expr: Expr) -> Expr:
            if expr.op != "ref" or (name := expr.detail[0]) not in fed:
                return expr
            return (TRUE if values[name] else FALSE) if name in values else ref(name + suffix)

        for name, node in cone.nodes.items():
            if name in fed and name not in values:
                self.nodes[name + suffix] = node._replace(
                    name=name + suffix, value=rewrite(node.value, change)
                )
        return rewrite(formula, change)
