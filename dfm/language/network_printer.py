"""A Bayesian network that was read from BIF, as .dfm text."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from dfm.language.printer import in_quotes, labelled
from dfm.language.spelling import spelled, spelled_state
from dfm.model.columns import table_lines
from dfm.model.core import Core, Node
from dfm.model.expr import DecisionTable, Draw, Expr

_WORDS = {*"else same impossible neutral life any rest rate not if".split()}
"""What could be taken for something else among states."""


def write(model: Core) -> str:
    """Each node with its table, under the notes on how the file was read."""
    heading = [f"# {note[0].upper()}{note[1:]} of the BIF file." for note in model.notes]
    heading += [f"model {in_quotes(model.title)}"] * bool(model.title)
    parts = [heading, *(list(_lines(node)) for node in model.nodes.values())]
    return "\n\n".join("\n".join(lines) for lines in parts if lines) + "\n"


@cache
def _state(name: str) -> str:
    return spelled_state(name, _WORDS)


def _lines(node: Node) -> Iterator[str]:
    states = {code: _state(name) for name, code in (node.states or {}).items()}
    declared = f"node {labelled(node.name, node.label)} {{{', '.join(states.values())}}}"

    def result(expr: Expr) -> str:
        if not isinstance(expr, Draw):
            return states[int(expr.const or 0)]
        pairs = zip(expr.source.values, expr.source.weights or (), strict=True)
        return f"{{{', '.join(f'{states[code]}: {weight.const!r}' for code, weight in pairs)}}}"

    if not (node.table and isinstance(node.value, DecisionTable) and node.value.rows):
        is_drawn = isinstance(node.value, Draw)
        yield f"{declared} ~ " + (
            result(node.value) if is_drawn else f"{{{result(node.value)}: 1}}"
        )
        return
    columns = node.table.columns
    yield declared
    yield f"transfer {spelled(node.name)} from {', '.join(spelled(own.name) for own in columns)} {{"
    cells = [{1 << n: _state(state) for n, state in enumerate(own.states)} for own in columns]
    rows = zip(node.table.boxes, node.value.rows.results, strict=True)
    yield from table_lines(
        [
            [*(map(dict.__getitem__, cells, box) if box else ["else"]), result(own)]
            for box, own in rows
        ]
    )
    yield "}"
