"""The flowgraph, and an implicant's timed tree, in Graphviz's DOT language."""

from __future__ import annotations

import shutil
from collections.abc import Collection, Iterable

from dfm.model.core import Core
from dfm.model.errors import LimitError, Place, model_error, suggest
from dfm.model.expr import Draw, Ref
from dfm.model.structure import leaves
from dfm.model.wording import argument
from dfm.report.tables import subject
from dfm.report.text import escape_controls
from dfm.report.timelines import ASIDE, asides
from dfm.results.explanation import Explanation
from dfm.runtime.system import run_program

MAX_DRAWN = 1500
"""The most shapes given to Graphviz, whose time grows much faster than their number. A judgement."""
_HEAD = [
    "digraph dfm {",
    'graph [rankdir=LR, fontname="Helvetica", fontsize=11];',
    'node [fontname="Helvetica", fontsize=10];',
    'edge [fontname="Helvetica", fontsize=9];',
]


def _quoted(*lines: str) -> str:
    """A label in which nothing is an escape or an entity."""
    safe = (
        escape_controls(line[:300]).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        for line in lines
        if line
    )
    return '"' + "\\n".join(safe) + '"'


def instances(model: Core, patterns: Iterable[str]) -> set[str]:
    """The module instances that some names stand for. "*" is all, and an array is all its members."""
    paths = {node.instance for node in model.nodes.values() if node.instance}
    known = sorted(
        {".".join(path.split(".")[: n + 1]) for path in paths for n in range(path.count(".") + 1)}
    )
    found = set()
    for pattern in patterns:
        stem = pattern.removesuffix("[*]")
        if not (
            own := [
                name for name in known if pattern == "*" or stem in (name, name.rpartition("[")[0])
            ]
        ):
            raise model_error(
                f"unknown instance '{pattern}'",
                Place(argument("fold")),
                suggest(pattern, known, "there are"),
            )
        found.update(own)
    return found


def owners(model: Core, folded: Collection[str]) -> dict[str, str]:
    """What each node is drawn as: itself, or the outermost folded instance that holds it."""
    return {
        name: min(
            (own for own in folded if f"{node.instance}.".startswith(f"{own}.")),
            key=len,
            default=name,
        )
        for name, node in model.nodes.items()
        if not node.hidden
    }


def flowgraph(model: Core, folded: Collection[str]) -> tuple[str, dict[str, str]]:
    """The DOT text, and each node's id in it.

    Nodes are round, and shaded if drawn by chance. A transfer box is square, and a transition box double.
    """
    drawn = owners(model, folded)
    ids = {name: f"n{number}" for number, name in enumerate(dict.fromkeys(drawn.values()))}
    members: dict[tuple[str, ...], list[str]] = {}
    edges: dict[str, None] = {}
    for name, shown in drawn.items():
        node, own = model.nodes[name], ids[shown]
        path = (
            tuple(filter(None, node.instance.split(".")))
            if shown == name
            else tuple(shown.split(".")[:-1])
        )
        reads, pending, sources = dict[tuple[str, int], None](), [node], []
        for part in pending:
            for leaf in leaves([part.value, part.definition(True)]):
                sources += [leaf] if not isinstance(leaf, Ref) else []
                if (
                    isinstance(leaf, Ref)
                    and not (part.once and leaf.node == part.name)
                    and leaf.key not in reads
                ):
                    reads[leaf.key] = None
                    pending += [read] if (read := model.nodes[leaf.node]).hidden else []
        lines, target = members.setdefault(path, []), own
        if shown != name:
            line = f"{own} [id={own}, shape=folder, label={_quoted(shown)}];"
            lines += [line] * (line not in lines)
        else:
            free = any(isinstance(leaf, Draw) and leaf.source.weights is None for leaf in sources)
            style = (
                "dashed"
                if free
                else 'filled, fillcolor="#e8eef7"'
                if sources and not node.table
                else "solid"
            )
            label = _quoted(name.removeprefix(f"{node.instance}."), node.label)
            lines.append(f"{own} [id={own}, shape=ellipse, style={style}, label={label}];")
            if node.table:
                target, kind = f"{own}b", node.table.heading.split()[0]
                lines.append(
                    f'{target} [id={target}, shape=box, peripheries={1 + (kind == "transition")}, label="{kind}"];'
                )
                edges[f"{target} -> {own};"] = None
        for other, lag in reads:
            if other in drawn and (shown == name or drawn[other] != shown):
                edges[
                    f"{ids[drawn[other]]} -> {target}"
                    + (f' [label="-{lag}", style=dashed];' if lag else ";")
                ] = None
    text, opened = list(_HEAD), tuple[str, ...]()
    for path in [*sorted(members), ()]:
        while opened != path[: len(opened)]:
            text, opened = [*text, "}"], opened[:-1]
        for depth in range(len(opened), len(path)):
            text.append(
                f'subgraph cluster{len(text)} {{ color="#999999"; label={_quoted(path[depth])};'
            )
        text, opened = text + members.pop(path, []), path
    return "\n".join([*text, *edges, "}", ""]), {name: ids[shown] for name, shown in drawn.items()}


def timed_tree(explanation: Explanation) -> str:
    """The top event on the right, and its causes leading to it. The implicant's literals are shaded."""
    text, above = (
        [*_HEAD, f"top [shape=box, style=bold, label={_quoted(subject(explanation))}];"],
        ["top"],
    )
    for number, reason in enumerate(explanation.tree):
        when = "" if reason.time is None else f"@{reason.time}"
        style = 'filled, fillcolor="#fde3c8"' if reason.in_implicant else "solid"
        text.append(
            f"r{number} [shape=box, style={style}, label={_quoted(f'{reason.node}{when} = {reason.state}', reason.because)}];"
        )
        text.append(f"r{number} -> {above[reason.depth]};")
        above[reason.depth + 1 :] = [f"r{number}"]
    apart = asides(explanation)
    if explanation.kind == "faults":  # A failure mode has no step of its own.
        met = {(reason.node, reason.state) for reason in explanation.tree if reason.in_implicant}
        apart = [literal for literal in apart if (literal.node, literal.state) not in met]
    for number, literal in enumerate(apart):
        look = 'shape=box, style="filled,dashed", fillcolor="#fde3c8"'
        text += [
            f"a{number} [{look}, label={_quoted(str(literal), ASIDE)}];",
            f"a{number} -> top [style=dashed];",
        ]
    return "\n".join([*text, "}", ""])


def require_graphviz(other_way: str = "") -> None:
    """Raise if graphs cannot be laid out. ``other_way`` is what to ask for instead."""
    if not shutil.which("dot"):
        hint = f"install it (`apt install graphviz`, `brew install graphviz`), or use {other_way or argument('format', 'dot')}"
        raise model_error("drawing a graph needs Graphviz, and its `dot` was not found", hint=hint)


def as_svg(dot: str) -> str:
    """Laid out by Graphviz."""
    if dot.count("shape=") > MAX_DRAWN:
        raise LimitError(
            f"the graph has over {MAX_DRAWN:,} parts, too many to lay out; use {argument('fold')}, or {argument('format', 'dot')}"
        )
    require_graphviz()
    return laid_out(dot, "svg")


def laid_out(dot: str, form: str) -> str:
    """What Graphviz makes of a graph, in one of its formats."""
    done = run_program(["dot", f"-T{form}"], dot.encode(errors="replace"))
    if done.returncode:
        raise model_error(
            f"Graphviz could not lay out the graph: {done.stderr.decode(errors='replace')[:300]}"
        )
    return done.stdout.decode(errors="replace")
