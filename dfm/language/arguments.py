"""Expressions that are typed as arguments: a top event, an observation, a forced state."""

from __future__ import annotations

import re
from collections.abc import Sequence

from dfm.language import declarations, frequencies, moments
from dfm.language.checker import Checker
from dfm.language.context import Context
from dfm.language.outcomes import state_in
from dfm.language.parser import parse_condition, parse_forcing
from dfm.language.quoting import quoted
from dfm.language.resolver import Resolver
from dfm.language.symbols import Scope, TooLargeError, symbols_of
from dfm.language.syntax import File, ForcedState
from dfm.language.tasks import run
from dfm.lowering.finish import with_nodes, with_top
from dfm.lowering.forcing import Forcing
from dfm.model.arithmetic import product
from dfm.model.core import Core, Top
from dfm.model.errors import Diagnostic, ModelError, model_error
from dfm.model.expr import Ref, walk
from dfm.model.structure import Cone, leaves, variants
from dfm.model.wording import argument

_PATH = re.compile(r"-?[0-9]+|[^\W\d]\w*(?:\.\w+|\[-?[0-9]+\])*")
"""A name that may be typed as it is."""


def read_top(model: Core, text: str, origin: str) -> tuple[Core, Top]:
    """A top event, and the model with the hidden nodes, warnings and checks that it brings."""
    try:
        extended, top = _read_top(model, text, origin)
    except ModelError as error:
        if name := _unquoted(model, text):
            hint = f"a name that is not a plain word goes in backticks, as in `{name}`"
            raise ModelError([error.errors[0]._replace(hint=hint)]) from None
        raise
    if re.search(r"= *[0-9.]+[-+/*]", text) and (name := _unquoted(model, text)):
        message = f"'{name}' is read as arithmetic here, and not as the state of that name"
        warning = Diagnostic(message, top.place, f"write `{name}` for the state")
        extended = extended._replace(warnings=(*extended.warnings, warning))
    return extended, top


def _unquoted(model: Core, text: str) -> str:
    """The longest of the model's names that needs backticks, and stands in a text without them."""
    bare = re.sub("`[^`]*`", "`", text)
    names = {name for node in model.nodes.values() for name in (node.name, *(node.states or ()))}
    odd = [name for name in names if name in bare and not _PATH.fullmatch(name)]
    whole = [name for name in odd if re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.])", bare)]
    return max(sorted(whole), key=len, default="")


def _read_top(model: Core, text: str, origin: str) -> tuple[Core, Top]:
    file, tree = parse_condition(origin, text)
    scope = Scope(file)
    resolver = Checker(symbols_of(model, scope))
    try:
        event, given = run(declarations.timed_truths(resolver, tree, Context(scope, top="")))
    except TooLargeError as stop:
        raise stop.args[0] from None
    top = Top(text.strip(), event, given, scope.place(tree))
    if model.initiators:
        named = resolver.names.named_tops.get("", ())
        resolver.names.warnings += frequencies.on_sequences(top, named, model.tops)
    model = with_nodes(model, resolver.names.windows.nodes)
    model = model._replace(
        structural=model.structural | resolver.names.structural,
        warnings=(*model.warnings, *resolver.names.warnings, *_mixed_variants(model, top)),
    )
    return with_top(model, top), top


def condition_of(text: str) -> str:
    """For a reader: the condition of a top event that has been read, and has one."""
    file, tree = parse_condition("", text)
    if tree.given is None:
        return "that of the top event which it names"
    return quoted(tree.given, "given", Scope(file))


def _mixed_variants(model: Core, top: Top) -> list[Diagnostic]:
    """Warnings if it names an event, and also a sequence in which that event is changed."""
    if not any(" [" in name for name in model.nodes):
        return []
    roots = [top.event, top.given]
    sequences = set(
        walk(own.event for own in model.tops.values() if not isinstance(own.event, Ref))
    )
    named = dict.fromkeys(
        e.node for e in leaves(roots) if isinstance(e, Ref) and e not in sequences
    )
    read = Cone(model.nodes, roots).nodes
    return [
        Diagnostic(
            f"'{name}' is the event as it is defined, but this also reads '{others[0]}'",
            top.place,
            f"name that one in backticks, or use {argument('force')}, which changes both",
        )
        for name in named
        if (others := variants(read, name))
    ]


def read_forcings(model: Core, texts: Sequence[str]) -> tuple[list[tuple[str, Forcing]], set[str]]:
    """What each ``X@a..b=state`` forces, with its text; and the parameters that they read.

    Without times it is every step, and ``X[*]`` is every member.
    """
    found: list[tuple[str, Forcing]] = []
    if not texts:
        return found, set()
    resolver = Checker(symbols_of(model, Scope(File(argument("force"), []))))
    for text in texts:
        name = re.split("[@=]", text)[0].strip()
        is_a_cause = "," in name and name in model.nodes  # A common cause, as results write it.
        written = text.replace(name, f"`{name}`", 1) if is_a_cause else text
        file, tree = parse_forcing(argument("force"), written)
        try:
            forcings = _forcings(model, resolver, Context(Scope(file), top=""), tree)
        except TooLargeError as stop:
            raise stop.args[0] from None
        found += [(text, own) for own in forcings]
    return found, resolver.names.structural


def _forcings(
    model: Core, resolver: Resolver, context: Context, tree: ForcedState
) -> list[Forcing]:
    (path, times, value, _), file = tree, context.scope.file
    entries, lag = run(resolver.entries(path, context))
    steps = model.time.steps
    if times:
        ends = [run(moments.moment(resolver, end, context)).const or 0 for end in times]
        steps = range(int(ends[0]), int(ends[-1]) + 1)
        if not steps:
            raise model_error("this range of steps is empty", file.place(times[0]))
    found = []
    for entry in entries:
        if entry.kind != "node" or lag is not None:
            raise model_error("only a node can be forced, as in X@0..5=failed", file.place(path))
        node = model.nodes[entry.name]
        if node.states is not None:
            number: float = node.states[state_in(value, node.states, node.name, context)]
        elif value.span[1].type == "NUMBER":
            number = product(float(value.text), node.unit.size)
        else:
            raise model_error(
                f"'{node.name}' is a real node, and needs a number", file.place(value)
            )
        names = [
            name
            for name in variants(model.nodes, node.name)
            if model.nodes[name].states == node.states
        ]
        found += [Forcing(name, steps, number, file.place(path)) for name in (node.name, *names)]
    return found
