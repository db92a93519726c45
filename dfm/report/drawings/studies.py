"""The diagram of a study, in the study's own terms and not as the nodes to which it is lowered."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable

from dfm.model.blocks import Block, Edge, Event, PropagationBlock, SurvivabilityBlock
from dfm.model.figures import digits_for
from dfm.model.structure import references
from dfm.report.drawings.diagram import Diagram, Link, Shape
from dfm.report.drawings.flowgraph import Flowgraph, given_by_tops, top_key


def _figure(value: float) -> str:
    """In three digits, or in as many as show that a percentage is not 100."""
    digits = digits_for(value, 3, 100)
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


def _event_key(event: Event) -> str:
    return f"`event {event.hazard}`{event.phase}"


def _survivability(block: SurvivabilityBlock) -> tuple[dict[str, Shape], list[Link]]:
    """Any option may be taken from any zone, so they meet at the choice of one."""
    choice, death = block.node("option"), block.node("Death")
    shapes = {
        choice: Shape(choice, "free", "option", "the way out that is taken"),
        death: Shape(death, "outcome", "Death", "unless the hazard is survived"),
    }

    def add(sign: str, name: str, unnamed: str, *remarks: str) -> str:
        full = block.node(f"{sign} {name}".strip())
        shapes[f"`{sign} {name}"] = Shape(full, sign, name or unnamed, remarks=remarks)
        return f"`{sign} {name}"

    phases, links = dict[str, list[int]](), list[Link]()
    for number, event in enumerate(block.events):
        key, remark = _event_key(event), f"likelihood {_span([event.likelihood])}"
        shapes[key] = Shape(block.node(event.hazard), "hazard", event.hazard, remarks=(remark,))
        phases.setdefault(phase := add("phase", event.phase, "at any time"), []).append(number)
        links.append(Link(key, phase, "cause"))
        links += [Link(top_key(event.top), key, "sets")] * bool(event.top)
    zones = [add("zone", zone, "everywhere") for zone in block.zones]
    for phase, events in phases.items():
        for zone, shares in zip(zones, block.shares[events].T.tolist(), strict=True):
            links += [Link(phase, zone, "cause", _span(shares, "%", 100))] * any(shares)
    links += [Link(zone, choice, "cause") for zone in zones]
    for number, name in enumerate(block.options):
        times = (
            [] if block.egress is None else [*filter(math.isfinite, block.egress[number].tolist())]
        )
        remarks = [f"time to get out {_span(times, block.unit)}"] if times else []
        option = add("option", name, "the only option", *remarks)
        links += [Link(choice, option, "cause"), Link(option, death, "cause")]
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
        return [f"In {block.name}, an option's times range over the zones."] * (
            block.egress is not None
        )
    parts = ["the base values"] * ("base" in block.values and len(block.values) > 1)
    parts += ["a range over the phases in which the edge can occur, where they differ"] * (
        len(block.phases) > 1
    )
    notes = [f"In {block.name}, an edge has {', and '.join(parts)}."] * bool(parts)
    if any(_chance(block, edge) == "varies" for edge in block.edges):
        notes.append("A chance that “varies” depends on a node, or on what came before.")
    return notes
