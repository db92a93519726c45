"""From a file to a checked core model, with every error at once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from dfm.language import frequencies, groups, nodes
from dfm.language.blocks import Studies, declare_blocks
from dfm.language.checker import Checker
from dfm.language.context import Context
from dfm.language.elaborate import Elaborator, Flat
from dfm.language.quoting import quoted
from dfm.language.resolver import Resolver
from dfm.language.symbols import SymbolTable, TooLargeError
from dfm.language.syntax import TopStatement, bare_name
from dfm.language.tasks import run
from dfm.language.typed import PLAIN, TRUTH, expect
from dfm.lowering import ccf
from dfm.lowering import frequencies as sums
from dfm.lowering.finish import Draft, finish
from dfm.model.core import Core, Node, Parameter, Time
from dfm.model.errors import ModelError, in_order, model_error

ForcedValues = Mapping[str, Iterable[float]]


def load_text(
    name: str,
    text: str,
    settings: Mapping[str, str],
    cases: Sequence[str],
    forced: ForcedValues,
    studies: Studies,
    resolver: Resolver | None = None,
) -> Core:
    """The model in ``text``. ``settings`` give parameters other values, as text.

    ``forced`` has the values that real nodes will be forced to. A ``resolver`` is given to watch the work.
    """
    resolver = resolver or Checker(SymbolTable())
    try:
        flat = Elaborator(resolver, settings, cases).read(name, text)
        return _checked(resolver, flat, cases, forced, studies)
    except TooLargeError as stop:
        raise stop.args[0] from None


def _checked(
    resolver: Resolver, flat: Flat, cases: Sequence[str], forced: ForcedValues, studies: Studies
) -> Core:
    names = resolver.names
    time: Time | None = None
    with names.collecting():
        time = run(resolver.time())
    draft = Draft(
        time or Time(),
        errors=names.errors,
        warnings=names.warnings,
        notes=names.notes,
        forced=forced,
    )
    for entry in names.entries.values():
        if entry.kind == "param":
            with names.collecting():
                value = run(resolver.typed(entry))
                unit = value.unit or PLAIN
                draft.parameters[entry.name] = Parameter(
                    entry.name,
                    value.expr,
                    unit,
                    entry.distribution,
                    entry.place,
                    value.kind == TRUTH,
                )
    blocks = declare_blocks(resolver, flat, studies)
    draft.nodes = built_nodes(resolver, flat, cases)
    for name, block in blocks.items():
        with names.collecting(), names.shaping("study", name):
            block.lower(draft)
    add_groups_rules_and_tops(resolver, flat, draft)
    draft.nodes |= names.windows.nodes
    if time is not None:
        model = finish(
            draft, flat.title, frozenset(names.structural), tuple(dict.fromkeys(names.files))
        )
    if names.errors or time is None:
        error = ModelError(in_order(names.errors), in_order(names.warnings))
        error.files = tuple(dict.fromkeys(names.files))
        raise error
    if model.initiators or model.totals:
        model = sums.with_conditions(model)
    return model._replace(
        written=_written(names, flat), functions=names.functions, shapings=tuple(names.shapings)
    )


def _written(names: SymbolTable, flat: Flat) -> tuple[tuple[str, str], ...]:
    tops = [
        (name, quoted(entry.statement(TopStatement).event, "=", entry.scope))
        for name, entry in names.tops.items()
    ]
    return (*tops, *(("", quoted(rule.test, "rule", scope)) for rule, scope in flat.rules))


def built_nodes(resolver: Resolver, flat: Flat, cases: Sequence[str]) -> dict[str, Node]:
    """The declared nodes, as they are before any common cause."""
    names = resolver.names
    boxes: dict[str, list[nodes.Box]] = {}
    for syntax, scope in flat.tables:
        with names.collecting():
            names.fixed = list(scope.bounds)
            (entry, *others), lag = run(resolver.entries(syntax.output, Context(scope)))
            if others or lag is not None or entry.kind not in ("node", "input", "real"):
                message = "a table defines one node, declared with `node` in the same module"
                raise model_error(message, scope.place(syntax.output))
            names.note_shaping("node", entry.name, "loops", names.fixed)
            boxes.setdefault(entry.name, []).append((syntax, scope))
    built: dict[str, Node] = {}
    for name, entry in names.entries.items():
        with names.collecting(), names.shaping("node", name, "definition"):
            if entry.kind == "phases":
                built[name] = run(nodes.build_phases(resolver, entry, cases))
            elif entry.kind in ("node", "input", "real"):
                built[name] = run(nodes.build(resolver, entry, boxes.get(name, ())))
    return built


def add_groups_rules_and_tops(resolver: Resolver, flat: Flat, draft: Draft) -> None:
    """Read all that needs the nodes."""
    names = resolver.names
    for entry in flat.arguments:
        if bare_name(entry.syntax) not in names.symbols:
            with names.collecting():
                run(resolver.typed(entry))
    for entry in flat.groups:
        with names.collecting(), names.shaping("ccf", entry.name):
            ccf.apply(run(groups.group(resolver, entry, draft.nodes)), draft.nodes, draft.time)
    for rule, scope in flat.rules:
        with names.collecting(), names.shaping("rule", "rules"):
            names.fixed += scope.bounds
            value = run(resolver.value(rule.test, Context(scope)))
            draft.rules.append((expect(value, TRUTH, scope.place(rule)), scope.place(rule)))
    for name, entry in names.tops.items():
        with names.collecting():
            run(resolver.top(entry))
            assert entry.top is not None
            draft.tops[name] = entry.top
    if any(entry.statement(TopStatement).after for entry in names.tops.values()) or (
        names.initiators or names.totals
    ):
        frequencies.add_frequencies(resolver, draft)
