"""What ``graph`` draws: a model's diagrams with its modules open, or an implicant's timed tree, as SVG or as DOT."""

from __future__ import annotations

from collections.abc import Iterable

from dfm.model.blocks import SurvivabilityBlock
from dfm.model.core import Core
from dfm.model.errors import Place, model_error, suggest
from dfm.model.listing import WrittenModel
from dfm.model.wording import argument
from dfm.report.drawings import (
    dot,
    event_trees,
    fault_trees,
    gates,
    module_sheets,
    splitting,
    standalone,
    studies,
)
from dfm.report.drawings.atlas import noting_rules
from dfm.report.drawings.diagram import Diagram, Link, Shape
from dfm.report.drawings.flowgraph import Flowgraph, ancestry
from dfm.report.drawings.sheets import Allowance, Atlas
from dfm.report.tables import subject
from dfm.report.timelines import ASIDE, asides
from dfm.results.explanation import Explanation

_MOST_CHARACTERS = 30e6
"""Few programs open a bigger drawing."""


def instances(model: Core, patterns: Iterable[str]) -> set[str]:
    """The module instances that some names stand for. "*" is all, and an array is all its members."""
    paths = {node.instance for node in model.nodes.values()}
    for block in model.blocks:
        if isinstance(block, SurvivabilityBlock):  # Each of its events is lowered as an instance.
            paths |= {block.node(f"{own.hazard}.{own.phase}".rstrip(".")) for own in block.events}
    known = sorted({own for path in paths for own in ancestry(path)})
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


def _atlas(title: str, diagram: Diagram, notes: Iterable[str] = ()) -> Atlas:
    allowance = Allowance(_MOST_CHARACTERS)
    sheets = splitting.sheets_of(
        diagram, splitting.blank("graph", title, on_paper=False), allowance
    )
    return module_sheets.atlas_of(title, sheets, [diagram], [*notes, *allowance.notes])


def _diagrams(
    model: Core, folded: set[str], written: WrittenModel | None
) -> list[tuple[str, Diagram, list[str]]]:
    """The flowgraph and the studies that are not folded, each with its title and its notes."""
    flowgraph = Flowgraph(model, written)
    is_alone = module_sheets.is_only_studies(flowgraph) and folded.isdisjoint(flowgraph.blocks)
    found = (
        [] if is_alone else [("Flowgraph", flowgraph.view(folded.__contains__, {}), list[str]())]
    )
    return found + [
        (
            studies.study_title(block),
            studies.study(block, flowgraph, is_alone),
            studies.study_notes(block),
        )
        for block in model.blocks
        if block.name not in folded
    ]


def of_model(model: Core, fold: Iterable[str], format: str, written: WrittenModel | None) -> str:
    """A fault tree has no closed modules, so with any to ``fold`` it is drawn as a flowgraph."""
    folded = instances(model, fold)
    roots = None if folded else gates.roots_of(model)
    diagrams = _diagrams(model, folded, written) if roots is None else []
    if format == "dot":
        writer = dot.Writer("BT" if roots and not model.event_trees else "LR")
        for tree in model.event_trees:
            writer.event_tree(tree)
        writer.fault_trees(roots or ())
        for _, diagram, _ in diagrams:
            writer.diagram(diagram)
        return writer.text()
    atlases = event_trees.event_trees(model)
    if roots:
        atlases.append(fault_trees.fault_tree(roots, Allowance(_MOST_CHARACTERS), for_paper=False))
    atlases += [_atlas(*own) for own in diagrams]
    return standalone.document(model.title, noting_rules(model, atlases))


def timed_tree(explanation: Explanation, format: str = "dot") -> str:
    """The top event, and its causes leading to it. The implicant's literals are marked."""
    shapes = {"top": Shape(f"top:{explanation.top}", "top", subject(explanation))}
    links, above = [], ["top"]
    for number, reason in enumerate(explanation.tree):
        when = "" if reason.time is None else f"@{reason.time}"
        sign, heading = (
            "literal" if reason.in_implicant else "state",
            f"{reason.node}{when} = {reason.state}",
        )
        shapes[f"r{number}"] = Shape(reason.node, sign, heading, reason.because)
        links.append(Link(f"r{number}", above[reason.depth], "cause"))
        above[reason.depth + 1 :] = [f"r{number}"]
    apart = asides(explanation)
    if explanation.kind == "faults":  # A failure mode has no step of its own.
        met = {(reason.node, reason.state) for reason in explanation.tree if reason.in_implicant}
        apart = [literal for literal in apart if (literal.node, literal.state) not in met]
    for number, literal in enumerate(apart):
        shapes[f"a{number}"] = Shape(literal.node, "literal", str(literal), ASIDE)
        links.append(Link(f"a{number}", "top", "aside"))
    diagram = Diagram(shapes, links)
    if format == "dot":
        (writer := dot.Writer()).diagram(diagram)
        return writer.text()
    return standalone.document(
        subject(explanation), [_atlas(f"Timed tree of rank {explanation.rank}", diagram)]
    )
