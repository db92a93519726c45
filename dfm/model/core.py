"""The records of the core model. Every engine works on these and on nothing else.

A node's value is a number: 0 or 1 for a Boolean node, the integer for a numbered state, and a
code from ``SYMBOL_BASE`` upward for a named state. One name has one code in the whole model, which
is how states match between nodes by name.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from dfm.model.blocks import Block
from dfm.model.errors import Diagnostic, Place
from dfm.model.event_trees import EventTree
from dfm.model.expr import FALSE, TRUE, Expr, Ref, Source
from dfm.model.operators import TIMED
from dfm.model.table import WrittenTable

SYMBOL_BASE = 1 << 40
"""The first code of a named state. It lies above every numbered state, and a double holds it exactly."""
BOOLEAN: Mapping[str, int] = {"false": 0, "true": 1}


def is_numbered(name: str) -> bool:
    """Whether a state's name is a whole number, which is then its value."""
    return bool(re.fullmatch("0|-?[1-9][0-9]{0,11}", name))


def state_code(name: str, symbols: dict[str, int]) -> int:
    """The value of a state. A name that is new to the model's ``symbols`` is added to them."""
    if is_numbered(name):
        return int(name)
    return (
        BOOLEAN[name] if name in BOOLEAN else symbols.setdefault(name, SYMBOL_BASE + len(symbols))
    )


class Unit(NamedTuple):
    """A unit as the user wrote it: its size in seconds, or their ``power``."""

    name: str = ""
    size: float = 1.0
    power: float = 0


UNITS = {
    "s": Unit("s", 1.0, 1),
    "min": Unit("min", 60.0, 1),
    "h": Unit("h", 3600.0, 1),
    "d": Unit("d", 86400.0, 1),
    "y": Unit("y", 8760 * 3600.0, 1),
    "%": Unit("%", 0.01, 0),
}


Variable = tuple[Source, int]
"""A basic variable: a source and a step."""

Assignment = Mapping[Variable, int]
"""Basic variables, each with the position of a state."""


class Node(NamedTuple):
    """A node. ``states`` is None for a real one. A hidden node was made by lowering.

    ``table`` is its decision table, if it has one. ``is_phases`` says that it was declared by ``phases``.
    A common cause ``strikes`` some nodes, and gives each a state.
    """

    name: str
    states: Mapping[str, int] | None
    value: Expr
    initial: Expr | None = None
    place: Place | None = None
    label: str = ""
    table: WrittenTable | None = None
    instance: str = ""
    hidden: bool = False
    once: bool = False
    unit: Unit = Unit()
    is_phases: bool = False
    state_labels: Mapping[str, str] = {}
    strikes: tuple[tuple[str, str], ...] = ()

    @property
    def has_named_states(self) -> bool:
        """Whether its values are names or truth values, and not numbers."""
        return any(state != str(code) for state, code in (self.states or {}).items())

    @property
    def subject(self) -> str:
        """How a message that has its place names it. A hidden node stands for a part of an expression."""
        return "this expression" if self.name.startswith("`") else f"'{self.name}'"

    def definition(self, first: bool) -> Expr:
        """The expression that holds at the first step, or at the later ones."""
        return self.initial if first and self.initial is not None else self.value

    def state_of(self, value: float) -> str:
        """The name of the state with that value."""
        names = [name for name, code in (self.states or {}).items() if code == value]
        return names[0] if names else f"{value:g}"


class Distribution(NamedTuple):
    """A continuous distribution in its canonical arguments (see ``lowering.distributions``).

    ``named`` has the arguments as they were written, if it takes them by name.
    """

    name: str
    args: tuple[Expr, ...]
    named: tuple[tuple[str, Expr], ...] = ()


class Parameter(NamedTuple):
    """A named number. ``unit`` is the one in which the user wrote it."""

    name: str
    expr: Expr
    unit: Unit = Unit()
    distribution: Distribution | None = None
    place: Place | None = None
    truth: bool = False


class Check(NamedTuple):
    """A condition on ``node`` that no history may reach. ``shown`` is the offending value.

    The ``message`` says that it fails, and the ``claim`` that it holds. It is tested at every step, unless
    it is ``timed`` as a top event is.
    """

    node: str
    violation: Expr
    message: str
    claim: str
    place: Place | None
    shown: Expr | None = None
    timed: bool = False


class Top(NamedTuple):
    """A top event and its condition, as timed expressions. ``condition`` is the latter as written.

    One that follows an ``initiator`` has a frequency, and that initiator is its condition.
    """

    name: str
    event: Expr
    given: Expr = TRUE
    place: Place | None = None
    condition: str = ""
    label: str = ""
    initiator: str = ""

    @property
    def standing(self) -> str:
        """What a diagram says of it."""
        if self.initiator:
            return f"top event, after {self.initiator}"
        return "top event" + ", with a condition" * bool(self.condition)


class Initiator(NamedTuple):
    """An initiating event. It happens ``rate`` times a year, if the ``event`` holds then.

    All that follows it is conditional on ``given``. One without a rate happens whenever one of its ``sources``
    does, which are totals, or top events that follow other initiators.
    """

    name: str
    rate: Expr | None
    event: Expr = TRUE
    given: Expr = TRUE
    sources: tuple[str, ...] = ()
    place: Place | None = None
    label: str = ""


class Total(NamedTuple):
    """The frequency of any of its ``members``, which are other totals, or top events that follow initiators."""

    name: str
    members: tuple[str, ...]
    place: Place | None = None
    label: str = ""


class Substitution(NamedTuple):
    """In a cut set that meets the hypothesis, the target takes the place of the source's events."""

    hypothesis: Expr
    source: frozenset[str]
    target: Expr
    place: Place | None = None


class Time(NamedTuple):
    """The steps. ``dt`` is in seconds if the model gave a ``unit``, and else a plain number."""

    start: int = 0
    end: int = 0
    dt: float = 1.0
    unit: Unit = Unit()

    @property
    def steps(self) -> range:
        """Every step, in order."""
        return range(self.start, self.end + 1)

    def earlier(self, step: int, lag: int) -> int:
        """The step that a lag reads. One that reaches before the first step reads the first."""
        return max(self.start, step - lag)

    def elapsed(self, step: int) -> str:
        """The mission time of a step in the model's unit; empty if it has none."""
        name, size, _ = self.unit
        return f"{(step - self.start) * self.dt / size:.10g} {name}" if name else ""


class LoweredBlock(NamedTuple):
    """What the core must know of a block that has become nodes.

    Its ``outcomes`` are worked out inside it, and cannot be forced. A big block is lowered only when a
    query reaches one of its ``placeholders``. Then ``expand`` takes the block, the model's nodes, which it
    changes, and the free variables that the query's condition fixes.

    ``narrow`` takes the block, the model, what a query reads and its condition. It gives a model that
    is the same under that condition, and has fewer real nodes if it can.
    """

    outcomes: frozenset[str]
    placeholders: frozenset[str]
    expand: Callable[[Any, dict[str, Node], Mapping[str, float]], None]
    narrow: Callable[[Any, Core, Sequence[Expr], Expr], Core] | None = None


class Shaping(NamedTuple):
    """The constants that had to be known while loading a declaration, such as bounds, indexes and times.

    The rest of the model has only their values. ``role`` tells apart the parts of one declaration.
    """

    kind: str
    name: str
    role: str
    constants: tuple[Expr, ...]


class Core(NamedTuple):
    """A checked model. ``structural`` names the parameters that set its size or its clock.

    The ``unproved`` checks were neither proved nor refuted, and are tested wherever an answer looks.
    """

    title: str
    time: Time
    nodes: Mapping[str, Node]
    tops: Mapping[str, Top] = {}
    rules: tuple[Expr, ...] = ()
    checks: tuple[Check, ...] = ()
    parameters: Mapping[str, Parameter] = {}
    structural: frozenset[str] = frozenset()
    warnings: tuple[Diagnostic, ...] = ()
    notes: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    blocks: tuple[Block, ...] = ()
    lowered: Mapping[str, LoweredBlock] = {}
    forced: frozenset[str] = frozenset()
    substitutions: tuple[Substitution, ...] = ()
    unproved: tuple[Check, ...] = ()
    written: tuple[tuple[str, str], ...] = ()
    """For a reader: each top event's definition under its name, and each rule under no name."""
    clips: bool = False
    """Whether a sampled probability outside 0..1 counts as the nearer end, as in Open-PSA, or is an error."""
    functions: Mapping[str, Any] = {}
    """The language's own records of the named functions, for expressions that are typed as arguments."""
    event_trees: tuple[EventTree, ...] = ()
    """For a reader: one for each initiating event."""
    initiators: Mapping[str, Initiator] = {}
    totals: Mapping[str, Total] = {}
    shapings: tuple[Shaping, ...] = ()
    """For comparing revisions: those in which a parameter has a part."""

    def label_of(self, name: str) -> str:
        """That of a top event. One that has none takes that of the node of its name, if it reads just that node."""
        if name in self.totals:
            return self.totals[name].label
        top, node = self.tops.get(name), self.nodes.get(name)
        event = top.event if top else Ref(name)
        while event.op in TIMED:
            event = event.args[0]
        if top and (top.label or not isinstance(event, Ref) or event.node != name):
            return top.label
        return node.label if node else ""


class Query(NamedTuple):
    """A top event lowered to expressions of one step, on a model with nodes that remember.

    ``top`` and ``given`` (which includes the rules) are read at the last step; in a query over
    time, at each step from ``defined_from``. The other three say early how a history must end:
    both hold, only the condition holds, or the condition fails.

    ``observed`` has groups of tests to follow as well, of which at most one in a group holds.
    ``checks`` are the unproved ones that feed the query, each to be tested at every step.
    """

    model: Core
    name: str
    top: Expr
    given: Expr = TRUE
    won: Expr = FALSE
    missed: Expr = FALSE
    rejected: Expr = FALSE
    defined_from: int = 0
    place: Place | None = None
    observed: tuple[tuple[Expr, ...], ...] = ()
    checks: tuple[Check, ...] = ()


class StaticTree(NamedTuple):
    """Gates that need some number of their arguments, each twice a gate's index plus 1 if negated.

    Gate 0 is false. ``events`` gives the other gates without arguments a text and a probability.
    """

    title: str
    gates: Sequence[tuple[int, tuple[int, ...]]]
    events: Mapping[int, tuple[str, float | None]]
    tops: Mapping[str, int]
