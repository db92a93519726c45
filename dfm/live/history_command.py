"""The command that repeats a stepped history.

It is ``forward``, with each node that has a draw forced to its states. Every other state then has probability 1.
A forced event also forces its copies in an event tree, so where those differ from it, they are all observed instead.
"""

from __future__ import annotations

import htpy as h

from dfm.analyses.stepping import Stepped, Stepper, Track
from dfm.live.replies import Reply, as_typed
from dfm.model.core import Core, Node
from dfm.model.structure import variants


def history_command(
    core: Core, stepper: Stepper, found: Stepped, last: int, reply: Reply, remarks: list[str]
) -> h.Node:
    """For a history up to the step ``last``. What the command lacks, or why there is none, is added to the ``remarks``."""
    nodes, time, drawing = core.nodes, core.time, stepper.drawing()
    if not (discrete := [name for name in stepper.names if nodes[name].states is not None]):
        remarks += ["no command lists the values of real nodes"] * bool(stepper.names)
        return None
    tracks = {name: Track[float]() for name in stepper.names}
    for name, track in tracks.items():
        for step, (value, _) in found.states[name]:
            track.note(step, value)
    copies, observed = [name for name in stepper.names if " [" in name], dict[str, None]()
    for name in drawing:
        if any(tracks[own] != tracks[name] for own in variants(copies, name)):
            observed |= dict.fromkeys([name, *variants(copies, name)])
    offers = (offer for name in observed for _, offer in found.offers.get(name, ()) if offer)
    if found.broken or found.violated or any(o.chances and not o.chances[o.taken] for o in offers):
        remarks.append("no command repeats a history that the model rules out")
        return None
    options: list[tuple[str, object]] = []
    for name in (own for own in drawing if own not in observed):
        for first, end, value in tracks[name].runs(range(time.start, last + 1)):
            if stepper.random and end == last:  # At a later step, a chance might read a real node.
                end = time.end
            when = f"@{first}" + f"..{end}" * (end > first)
            when *= (first, end) != (time.start, time.end)
            options.append(("force", f"{as_typed(name)}{when}={_typed(nodes[name], value)}"))
    tests = (f"{as_typed(name)} == {_typed(nodes[name], tracks[name][0][1])}" for name in observed)
    options.append(("given", " and ".join(tests)))
    if stepper.left_out:
        options += [("on", name) for name in discrete]
    if len(discrete) < len(stepper.names):
        remarks.append("the command leaves out the values of real nodes")
    if last < time.end:
        remarks.append(
            f"the history has been followed to step {last:,}, and the command repeats it that far; "
            "the command works through the whole mission, which may take very long"
        )
    return reply.command("forward", options=options)


def _typed(node: Node, value: float) -> str:
    if node.states is None:
        return repr(value / node.unit.size)
    return as_typed(node.state_of(value), is_state=True)
