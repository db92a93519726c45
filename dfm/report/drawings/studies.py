"""The diagram of a study, in the study's own terms and not as the nodes to which it is lowered."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from dfm.model.blocks import Block, Edge, PropagationBlock, SurvivabilityBlock
from dfm.model.structure import references
from dfm.report.drawings.diagram import Diagram, Link, Shape
from dfm.report.drawings.flowgraph import Flowgraph, given_by_tops, top_key


def _figure(value: float) -> str:
    """In three digits, or in as many as show that a percentage is not 100."""
    digits = 3
    while value < 100 - 1e-9 and float(f"{value:.{digits}g}") == 100:
        digits += 1
    return f"{float(f'{value:.{digits}g}'):.12g}".replace("e-0", "e-")


def _span(values: Iterable[float], unit: str = "", scale: float = 1) -> str:
    """One number, or the least and the greatest."""
    ordered = sorted(values)
    ends = dict.fromkeys(_figure(scale * value) for value in (ordered[0], ordered[-1]))
    between = " to " if any("e" in end for end in ends) else "\N{EN DASH}"
    return f"{between.join(ends)} {unit}".strip()


def _usual_values(block: PropagationBlock) -> Collection[str | None]:
    return ["base"] if "base" in block.values else block.values or [None]


def _chance(block: PropagationBlock, edge: Edge) -> str:
    """Over the phases in which the edge exists."""
    chances = [own for (_, values), own in edge.chances.items() if values in _usual_values(block)]
    numbers = [own.const for own in chances if own.const is not None]
    if len(numbers) < len(chances):
        return "varies"
    return _span([own for own in numbers if own] or [0], "%", 100)


def _propagation(
    block: PropagationBlock, flowgraph: Flowgraph
) -> tuple[dict[str, Shape], list[Link]]:
    kinds = dict.fromkeys(block.labels, "intermediate") | dict.fromkeys(
        block.initiators, "initiator"
    )
    kinds |= dict.fromkeys(block.explosions, "explosion") | dict.fromkeys(
        block.detectors, "detector"
    )
    shapes = {
        block.node(name): Shape(block.node(name), kinds[name], name, label * (label != name))
        for name, label in block.labels.items()
    }
    links = []
    for edge in block.edges:
        source, target = block.node(edge.source), block.node(edge.target)
        links.append(Link(source, target, "chance", _chance(block, edge)))
        reads = dict.fromkeys(own.node for own in references(edge.chances.values()))
        links += [Link(name, target, "sets") for name in reads if name in flowgraph.shapes]
    links += [
        Link(block.node(a), block.node(b), "excludes", "excludes") for a, b in block.exclusions
    ]
    return shapes, links


def _survivability(block: SurvivabilityBlock) -> tuple[dict[str, Shape], list[Link]]:
    shapes, links = dict[str, Shape](), list[Link]()

    def add(sign: str, name: str, unnamed: str = "") -> str:
        full = block.node(name if sign == "hazard" else f"{sign} {name}".strip())
        shapes[f"`{sign} {name}"] = Shape(full, sign, name or unnamed)
        return f"`{sign} {name}"

    phases: dict[str, list[int]] = {}
    for number, event in enumerate(block.events):
        phase = add("phase", event.phase, "at any time")
        phases.setdefault(phase, []).append(number)
        links.append(Link(add("hazard", event.hazard), phase, "cause", _span([event.likelihood])))
    zones = [add("zone", zone, "everywhere") for zone in block.zones]
    for phase, events in phases.items():
        for zone, shares in zip(zones, block.shares[events].T.tolist(), strict=True):
            links += [Link(phase, zone, "cause", _span(shares, "%", 100))] * any(shares)
    death = block.node("Death")
    shapes[death] = Shape(death, "outcome", "Death", "unless the hazard is survived")
    for number, name in enumerate(block.options):
        option = add("option", name, "the only option")
        for place, zone in enumerate(zones):
            time = "" if block.egress is None else _span([block.egress[number, place]], block.unit)
            links.append(Link(zone, option, "cause", "" if "nan" in time else time))
        likely = block.survival[number, ..., 1][block.shares > 0]
        links.append(
            Link(option, death, "cause", f"{_span([likely.min(), likely.max()], '%', 100)} survive")
        )
    return shapes, links


def study(block: Block, flowgraph: Flowgraph, has_tops: bool) -> Diagram:
    """A study, with what it reads and what reads it. Those stand outside, unless it ``has_tops`` as its own."""
    if isinstance(block, PropagationBlock):
        shapes, links = _propagation(block, flowgraph)
        links += [
            Link(top_key(top), block.node(name), "sets") for top, name in given_by_tops(block)
        ]
    else:
        shapes, links = _survivability(block)
        links += [
            Link(top_key(top), f"`hazard {name}", "sets") for top, name in given_by_tops(block)
        ]
    inside = {key for key, shape in flowgraph.shapes.items() if shape.frame == block.name}
    links += [own for own in flowgraph.links if own.source in inside and own.target not in inside]
    known = shapes.keys() | flowgraph.shapes.keys()
    links = [own for own in links if own.source in known]
    for key in (end for link in links for end in link[:2] if end not in shapes):
        is_own = key in inside or (has_tops and flowgraph.shapes[key].sign == "top")
        shapes[key] = (
            flowgraph.shapes[key]._replace(frame="") if is_own else flowgraph.stand_in(key)
        )
    return Diagram(shapes, links)


def study_title(block: Block) -> str:
    """That of its sheet."""
    kind = "Propagation" if isinstance(block, PropagationBlock) else "Survivability"
    return f"{kind} study {block.name}"


def study_notes(block: Block) -> list[str]:
    """What the numbers on its edges are."""
    if not isinstance(block, PropagationBlock):
        return [
            f"In {block.name}, a range of survival covers all hazards, occupied zones and times."
        ]
    parts = ["the base values"] * ("base" in block.values and len(block.values) > 1)
    parts += ["a range over the phases in which the edge can occur, where they differ"] * (
        len(block.phases) > 1
    )
    notes = [f"In {block.name}, an edge has {', and '.join(parts)}."] * bool(parts)
    if any(_chance(block, edge) == "varies" for edge in block.edges):
        notes.append("A chance that “varies” depends on a node, or on what came before.")
    return notes
