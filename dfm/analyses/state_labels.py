"""The labels of the states that a result names."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from dfm.model.core import Node
from dfm.results.record import Record

R = TypeVar("R", bound=Record)


def with_state_labels(result: R, nodes: Mapping[str, Node]) -> R:
    """The result with those labels, if it has a field for them. A literal has its own."""
    if "state_labels" not in vars(result):
        return result
    known = {name: node.state_labels for name, node in nodes.items() if node.state_labels}
    if not known:
        return result
    named = set(_named(result))
    labels = {
        name: used
        for name, own in known.items()
        if (used := {state: text for state, text in own.items() if (name, state) in named})
    }
    return result._replace(state_labels=labels or None)


def _named(result: Record) -> Iterator[tuple[str, str]]:
    """Each text in a record, with the node that it stands under: as a key, or in the field ``node``."""
    pending: list[tuple[str, Any]] = [("", result)]
    while pending:
        node, item = pending.pop()
        if isinstance(item, str):
            yield node, item
        elif isinstance(item, Record) and "state_label" not in vars(item):
            own = vars(item).get("node") or node
            pending += [(own, value) for value in vars(item).values()]
        elif isinstance(item, dict):
            pending += [*item.items(), *((node, key) for key in item)]
        elif isinstance(item, tuple):
            pending += [(node, part) for part in item]
