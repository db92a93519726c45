"""What-ifs: replacing a node's definition at some steps, by a state or by a free variable."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dfm.lowering.draws import free_draw, split_draws
from dfm.lowering.finish import check_chances
from dfm.model.core import Core, Node
from dfm.model.errors import Place, model_error
from dfm.model.expr import (
    STEP,
    Const,
    Draw,
    Expr,
    Member,
    Ref,
    Source,
    all_of,
    choose,
    from_step,
    negation,
    until_step,
)
from dfm.model.operators import Op
from dfm.model.structure import Cone


class Forcing(NamedTuple):
    """A node has a value at some steps."""

    node: str
    steps: range
    value: float
    place: Place | None = None


def _covered(forcings: Sequence[Forcing], steps: range) -> dict[str, float]:
    """The nodes that are forced at every step, each with its first value."""
    reached: dict[str, int] = {}
    first: dict[str, float] = {}
    for name, own, value, _ in sorted(forcings, key=lambda own: own.steps.start):
        if own.start <= (stop := reached.get(name, steps.start)):
            reached[name] = max(stop, own.stop)
            first.setdefault(name, value)
    return {name: value for name, value in first.items() if reached[name] >= steps.stop}


def force(model: Core, forcings: Sequence[Forcing]) -> Core:
    """The model with those states forced."""
    nodes, covered = dict(model.nodes), _covered(forcings, model.time.steps)
    # Nothing is left of their definitions, nor of what those read.
    for name, value in covered.items():
        nodes[name] = nodes[name]._replace(value=Const(value), initial=None, table=None, once=False)
    checks = [check for check in model.checks if check.node not in covered]
    earlier: dict[str, list[Forcing]] = {}
    for name, steps, value, place in forcings:
        if any(name in block.outcomes for block in model.lowered.values()):
            hint = 'force an edge, as in "`Block.A->B`=false", or the block\'s inputs'
            raise model_error(
                f"'{name}' is worked out inside its block, and cannot be forced", place, hint
            )
        for other in earlier.setdefault(name, []):
            overlap = max(steps[0], other.steps[0]) <= min(steps[-1], other.steps[-1])
            if overlap and other.value != value:
                raise model_error(f"'{name}' is forced to two states at once", place)
        earlier[name].append(Forcing(name, steps, value))
        node, window = nodes[name], all_of([from_step(steps[0]), until_step(steps[-1])])
        if covered.get(name) == value:
            continue
        if node.once:  # Outside the window it has its one draw again.
            held = f"`held {name}"
            nodes[held] = node._replace(name=held, value=Ref(held, 1), hidden=True)
            node = node._replace(value=Ref(held), initial=None, once=False)
        initial = None if node.initial is None else choose(window, Const(value), node.initial)
        if (
            isinstance(node.initial, Draw)
            and not node.initial.source.weights
            and model.time.start in steps
        ):
            initial = Const(value)  # No free variable is left.
        nodes[name] = node._replace(value=choose(window, Const(value), node.value), initial=initial)
        checks = [
            c._replace(violation=all_of([negation(window), c.violation])) if c.node == name else c
            for c in checks
        ]
    forced = model._replace(
        nodes=nodes, checks=tuple(checks), forced=frozenset(one.node for one in forcings)
    )
    check_chances(forced)
    return forced


class Loose(NamedTuple):
    """A model in which some nodes are free, by the variables of some ``sources``.

    A hidden twin of each has its definition, and the ``ties`` say that the two agree. With those as
    rules, the model has just the histories that it had before.
    """

    model: Core
    sources: frozenset[Source]
    ties: tuple[Expr, ...]


def cut_loose(model: Core, nominal: Mapping[str, Sequence[float]]) -> Loose:
    """The model with some nodes made free at every step. ``nominal`` gives their usual values."""
    nodes, sources, ties = dict(model.nodes), set[Source](), list[Expr]()
    for name, usual in nominal.items():
        node, args = nodes[name], list[Expr]()
        for value in dict.fromkeys(usual):
            states = dict(sorted((node.states or {}).items(), key=lambda item: item[1] != value))
            steps = [
                step for step, own in zip(model.time.steps, usual, strict=True) if own == value
            ]
            args += [Member(STEP, steps), free_draw(name, states, node.place, node.once)]
        free = Expr(Op.CASES, [*args[:-2], args[-1]]) if len(args) > 2 else args[-1]
        sources |= {arg.source for arg in args if isinstance(arg, Draw)}
        twin = f"`own {name}"
        nodes[twin] = node._replace(name=twin, hidden=True)
        ties.append(Expr(Op.EQ, (Ref(twin), Ref(name))))
        own = Node(name, node.states, free, None, node.place, node.label, instance=node.instance)
        nodes[name] = (
            own._replace(value=Ref(name, 1), initial=free, once=True) if node.once else own
        )
    clock = Cone(
        nodes, map(Ref, nodes)
    ).clock  # A probability may have read one of them as a clock.
    nodes = {name: split_draws(own, nodes, clock) for name, own in nodes.items()}
    return Loose(model._replace(nodes=nodes), frozenset(sources), tuple(ties))
