"""Event trees. Each sequence is a top event: the paths that end in it, with all that they collect."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import pairwise, takewhile
from typing import NamedTuple

from dfm.formats.openpsa.flavors import Flavor, Flavors, flavored
from dfm.formats.openpsa.index import (
    SETTINGS,
    Definition,
    Index,
    body,
    only,
    unsupported,
    unused,
)
from dfm.formats.openpsa.initiators import ITEMS, Initiators, has_item
from dfm.formats.openpsa.outlines import Outline
from dfm.formats.openpsa.situations import Situation, Situations
from dfm.formats.openpsa.xmltree import Element
from dfm.lowering.draws import Weight, draw
from dfm.model.arithmetic import SUM_TOLERANCE
from dfm.model.core import SYMBOL_BASE, Node, Top
from dfm.model.errors import Diagnostic, model_error, suggest
from dfm.model.expr import TRUE, Expr, Member, Ref, all_of, any_of, op
from dfm.model.operators import Op
from dfm.model.sizes import MAX_EXPANSION

_PARTS = ("define-functional-event", "define-sequence", "define-branch", "initial-state")
_ENDS = ("fork", "sequence", "branch", "define-sequence")
_LONGEST = 5000
"""A path of more instructions is taken for a cycle of links. It is a judgement, far above real trees."""


class _Walk(NamedTuple):
    """What remains of a path, in which tree, and what it has collected.

    ``factors`` are the numbers since the last fork, and ``tests`` say that the earlier ones came up.
    ``later`` are the instructions that stood after a link, and wait for the end of the linked tree.
    It is on a ``branch`` of the outline, and has ``passed`` some instructions since the last fork.
    """

    steps: Sequence[Element]
    tree: Element
    situation: Situation
    trail: str
    flavor: Flavor = frozenset()
    formulas: tuple[tuple[Element, Flavor], ...] = ()
    factors: tuple[Expr, ...] = ()
    tests: tuple[Expr, ...] = ()
    later: tuple[Element, ...] = ()
    branch: int | None = None
    passed: Sequence[Element] = ()


class EventTrees:
    """Adds to the nodes what the paths need."""

    def __init__(self, flavors: Flavors, situations: Situations, initiators: Initiators) -> None:
        self.initiators = initiators
        self.flavors, self.index, self.situations = flavors, flavors.index, situations
        self.outlines: dict[str, Outline] = {}
        """By initiating event."""
        self._symbols: dict[str, int] = {}
        self._taken = 0

    def sequences(self) -> dict[tuple[str, str], Top]:
        """By initiating event and sequence. With several initiating events, a name has its own first."""
        starts = _initiators(self.index)
        firsts: dict[str, _Walk] = {}
        for name, (tree, cause) in starts.items():
            steps = [step for step in body(cause) if cause is not tree and step.tag not in ITEMS]
            self.outlines[name] = Outline(self.index, cause, tree)
            firsts[name] = self._run(
                _Walk([*steps, *_start(tree)], tree, Situation(name, {}), name)
            )
        framed = self._read_frequencies(firsts)
        sequences: dict[tuple[str, str], Top] = {}
        for name, first in firsts.items():
            ends = self._paths(first, name in framed)
            ends |= {end: [] for end in self._unreached(name) if end not in ends}
            for end, paths in ends.items():
                full = f"{name}.{end}" if len(starts) > 1 else end
                sequences[name, end] = self.outlines[name].ends[end] = Top(
                    full, any_of(paths), TRUE, starts[name][0].place
                )
        self._warn_of_unreached()
        return sequences

    def _read_frequencies(self, firsts: Mapping[str, _Walk]) -> set[str]:
        """Gives the initiating events whose frequency is what they collect before their first fork.

        Those numbers are a probability, unless something in the model can only be a frequency.
        """
        causes = {name: self.outlines[name].initiator for name in firsts}
        stated = [name for name, cause in causes.items() if has_item(cause)]
        above_one = [
            name
            for name, walk in firsts.items()
            if walk.factors and (_product(walk.factors).const or 0) > 1 + SUM_TOLERANCE
        ]
        for name in stated:
            if name in above_one:
                message = f"'{name}' has a frequency, and its tree also collects a number above 1"
                raise model_error(message, causes[name].place, "keep one of them")
            self.initiators.read(causes[name])
            if firsts[name].factors:
                self.initiators.also_collects(name, _product(firsts[name].factors))
        collected = [
            name
            for name, walk in firsts.items()
            if (stated or above_one) and walk.factors and name not in stated
        ]
        for name in collected:
            self.initiators.collect(causes[name], firsts[name].factors)
        return set(collected)

    def _unreached(self, initiator: str) -> dict[str, Element]:
        """The sequences of an initiating event's trees that none of its paths comes to."""
        entered = self.outlines[initiator].entered
        return {
            name: sequence
            for tree in entered
            for name, sequence in self.index.parts("define-sequence", tree).items()
            if sequence not in entered
        }

    def _warn_of_unreached(self) -> None:
        reached = {
            part.required("name")
            for own in self.outlines.values()
            for part in own.entered
            if part.tag == "define-sequence"
        }
        for initiator in self.outlines:
            for name, sequence in self._unreached(initiator).items():
                if name not in reached:
                    message = f"no path ends in the sequence '{name}', so its probability is 0"
                    self.index.warnings.append(Diagnostic(message, sequence.place))

    def _part(self, tree: Element, tag: str, element: Element, attribute: str = "name") -> Element:
        name, known = element.required(attribute), self.index.parts(tag, tree)
        if name not in known and tag == "define-sequence":
            known = self.index.parts(tag)
        if name not in known:
            message = f"'{name}' is not defined in this event tree"
            raise model_error(message, element.place, suggest(name, known))
        return known[name]

    def _paths(self, first: _Walk, has_frequency: bool) -> dict[str, list[Expr]]:
        """From the ``first`` branch on. If it has collected a frequency, that is no part of a path."""
        ends: dict[str, list[Expr]] = {}
        first = self._outlined(first._replace(factors=()) if has_frequency else first, None, "")
        tree = self.outlines[first.situation.initiator].start
        pending = self._drawn(first.trail, {"happens": first}, tree)
        while pending:
            walk = pending.pop()
            if (step := walk.steps[0]).tag == "fork":
                pending += self._fork(step, walk)[::-1]
                continue
            terms = [self.flavors.formula(*formula) for formula in walk.formulas]
            self.flavors.require_one_chance(terms, step)
            ends.setdefault(step.required("name"), []).append(all_of([*walk.tests, *terms]))
        return ends

    def _run(self, walk: _Walk) -> _Walk:
        """Follow the instructions as far as a fork or the path's end."""
        passed = []
        while not walk.steps or walk.steps[0].tag not in ("fork", "define-sequence"):
            if not walk.steps:
                raise model_error(
                    "a path of this event tree does not end in a sequence", walk.tree.place
                )
            self._count(len(walk.steps) + len(walk.formulas) + len(walk.factors), walk)
            passed.append(walk.steps[0])
            walk = self._take(walk.steps[0], walk._replace(steps=walk.steps[1:]))
        self._count(len(walk.trail), walk)
        return walk._replace(passed=passed)

    def _count(self, length: int, walk: _Walk) -> None:
        self._taken += 1
        if self._taken > MAX_EXPANSION or length > _LONGEST:
            raise model_error("the event tree has too many paths, or a cycle", walk.tree.place)

    def _take(self, step: Element, walk: _Walk) -> _Walk:
        flavor = flavored(self.situations.definitions(walk.situation), walk.flavor)
        quantities, inner = self.flavors.quantities(flavor), body(step)
        entered = self.outlines[walk.situation.initiator].entered
        owner = f"{step.tag} {step.line}:{step.column}"
        if step.tag == "collect-formula":
            return walk._replace(formulas=(*walk.formulas, (only(step), flavor)))
        if step.tag == "collect-expression":
            factor = quantities.read(self.situations.decided(only(step), walk.situation), "", owner)
            return walk._replace(factors=(*walk.factors, factor))
        if step.tag in SETTINGS:
            return _set(self.index.setting(self.situations.decided(step, walk.situation)), walk)
        if step.tag == "event-tree":
            tree = self.index.other("define-event-tree", step)
            entered[tree] = None
            later = takewhile(lambda own: own.tag not in _ENDS, walk.steps)
            return walk._replace(steps=_start(tree), tree=tree, later=tuple(later))
        if step.tag == "sequence":
            own = self._part(walk.tree, "define-sequence", step)
            entered[own] = None
            return walk._replace(steps=[*body(own), *walk.later, own], later=())
        if step.tag == "if":
            if len(inner) not in (2, 3):
                raise model_error("<if> takes a test, and one or two instructions", step.place)
            test = quantities.read(self.situations.decided(inner[0], walk.situation), "", owner)
            inner = inner[1:2] if quantities.decide(test) else inner[2:]
        elif step.tag == "branch":
            inner = _branch(self._part(walk.tree, "define-branch", step))
        elif step.tag == "rule":
            inner = body(self.index.other("define-rule", step))
        elif step.tag != "block":
            raise unsupported(step)
        return walk._replace(steps=[*inner, *walk.steps])

    def _fork(self, fork: Element, walk: _Walk) -> list[_Walk]:
        event = self._part(walk.tree, "define-functional-event", fork, "functional-event")
        name, paths = event.required("name"), {}
        for path in body(fork):
            if path.tag != "path":
                raise unsupported(path)
            if (state := path.required("state")) in paths:
                raise model_error("two paths of this fork have the same state", fork.place)
            situation = walk.situation._replace(states={**walk.situation.states, name: state})
            trail = f"{walk.trail} {name}={state}"
            paths[state] = walk._replace(steps=_branch(path), situation=situation, trail=trail)
        walks = {state: self._run(own) for state, own in paths.items()}
        walks = {state: self._outlined(own, event, state) for state, own in walks.items()}
        return self._drawn(f"{walk.trail} {name}", walks, fork)

    def _outlined(self, walk: _Walk, event: Element | None, state: str) -> _Walk:
        """Note the branch that has been run, which is that ``state`` of a functional ``event``."""
        outline, stop = self.outlines[walk.situation.initiator], walk.steps[0]
        branch = outline.add(walk.branch, event, state, walk.passed, walk.factors, stop)
        return walk._replace(branch=branch)

    def _drawn(self, name: str, walks: dict[str, _Walk], element: Element) -> list[_Walk]:
        """One draw picks among the paths that collect numbers, so they exclude one another."""
        outcomes = {unused("(none)", walks): Weight("rest", None)} | {
            state: Weight("probability", _product(walk.factors))
            for state, walk in walks.items()
            if walk.factors
        }
        if len(outcomes) > 1:
            name = unused(name.replace("`", "'"), self.flavors.nodes)
            symbols = self._symbols
            states = {s: symbols.setdefault(s, SYMBOL_BASE + len(symbols)) for s in outcomes}
            value = draw(name, states, outcomes, 1.0, element.place, once=True)
            self.flavors.nodes[name] = Node(name, states, value, None, element.place)
            for state in list(outcomes)[1:]:
                tests = (*walks[state].tests, Member(Ref(name), [states[state]]))
                walks[state] = walks[state]._replace(factors=(), tests=tests)
        return list(walks.values())


def _product(factors: Sequence[Expr]) -> Expr:
    return reduce(lambda a, b: op(Op.MUL, a, b), factors)


def _set(setting: Definition, walk: _Walk) -> _Walk:
    element = setting.element
    direction = element.attributes.get("direction", "forward")
    if direction not in ("forward", "backward", "both"):
        raise model_error(
            f"a direction is forward, backward or both, not '{direction}'", element.place
        )
    if direction != "forward":
        if setting.kind in ("parameter", "basic-event"):
            message = f"<{element.tag}> cannot act backward: earlier forks would no longer add up"
            raise model_error(message, element.place)
        earlier = tuple((formula, flavored(own, [setting])) for formula, own in walk.formulas)
        walk = walk._replace(formulas=earlier)
    return (
        walk if direction == "backward" else walk._replace(flavor=flavored(walk.flavor, [setting]))
    )


def _branch(element: Element) -> list[Element]:
    """Instructions, and then a fork or an end state."""
    steps = body(element)
    for step, following in pairwise(steps):
        if step.tag in _ENDS:
            message = f"this <{following.tag}> comes after the <{step.tag}> that ends its branch"
            raise model_error(
                message, following.place, "move it before that, or it would never run"
            )
    return steps


def _start(tree: Element) -> list[Element]:
    for part in body(tree):
        if part.tag not in _PARTS:
            raise unsupported(part)
    starts = [part for part in tree.children if part.tag == "initial-state"]
    if starts[1:]:
        raise model_error("an event tree has one <initial-state>", starts[1].place)
    return _branch(starts[0]) if starts else []


def _initiators(index: Index) -> dict[str, tuple[Element, Element]]:
    """Each initiating event's tree and definition. If there is none, each tree starts by itself."""
    starts: dict[str, tuple[Element, Element]] = {}
    for tag in ("define-initiating-event", "define-initiating-event-group"):
        for own in index.others[tag]:
            for event in (
                index.members(own.element) if "event-tree" in own.element.attributes else ()
            ):
                tree = index.other("define-event-tree", own.element, "event-tree")
                if starts.setdefault(event.required("name"), (tree, event))[0] is not tree:
                    raise model_error("an initiating event can start only one tree", event.place)
    return starts or {
        own.name: (own.element, own.element) for own in index.others["define-event-tree"]
    }
