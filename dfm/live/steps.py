"""A chosen history as data for the page, with the command that repeats it. ``scripts/stepper.js`` declares its form."""

from __future__ import annotations

from collections.abc import Sequence

from dfm.analyses.stepping import Offer, Stepped, Stepper
from dfm.api.limits import bounded
from dfm.api.model import Model
from dfm.language.arguments import read_forcings
from dfm.live.history_command import history_command
from dfm.live.questions import History
from dfm.live.replies import Reply, rendered
from dfm.live.top_events import top_text
from dfm.model.core import Core, Node, Top
from dfm.model.errors import ModelError
from dfm.model.expr import TRUE
from dfm.model.failure_modes import mode_of
from dfm.report.html.parts import caution, notes
from dfm.report.html.phrases import number
from dfm.report.shortening import short_event
from dfm.report.text import counted, escape_controls

_CELLS, _SPANS = 60_000, range(25, 1001)
"""About the states that the page gets on each side of the step that it asks for, and the steps that this may be."""
_MOST_NAMED = 6


def history(model: Model, question: History, reply: Reply) -> None:
    """All the steps of a short mission, and those around the one that is asked for of a long one."""
    remarks: list[str] = []
    with bounded():
        core, tops, asked = _with_typed_top(model, top_text(model, question.top), remarks)
        forced: dict[str, list[range]] = {}
        for _, forcing in read_forcings(model._core, model._recipe.force)[0]:
            forced.setdefault(forcing.node, []).append(forcing.steps)
        stepper, time = Stepper(core, tops, forced), core.time
        span = min(max(_CELLS // max(1, len(stepper.names)), _SPANS[0]), _SPANS[-1])
        step = time.start if question.step is None else question.step
        first = max(time.start, min(step - span, time.end - 2 * span))
        steps = range(first, min(time.end, first + 2 * span) + 1)

        def progress(now: int) -> None:
            reply.progress(f"Step {now:,}", (now - time.start) / (steps.stop - time.start))

        found = stepper.history(question.choices, steps[-1], progress)
    data = {
        "time": [time.start, time.end, time.dt / time.unit.size, time.unit.name],
        "steps": [steps[0], steps[-1]],
        "nodes": [_node(core.nodes[name], found, steps) for name in stepper.names],
        "draws": [
            {
                "name": name,
                "runs": [(a, b, _offer(own, core)) for a, b, own in track.runs(steps) if own],
            }
            for name, track in found.offers.items()
        ],
        "tops": [
            {
                "name": top.name,
                "title": escape_controls(short_event(top.name)),
                "isAsked": top.name == asked,
                "verdicts": found.verdicts.get(top.name),
                "hasCondition": top.given is not TRUE,
                "conditions": found.conditions.get(top.name),
            }
            for top in tops
        ],
        "applied": found.applied,
    }
    command = history_command(core, stepper, found, steps[-1], reply, remarks)
    panes = rendered(
        verdict=[*map(caution, _faults(core, found)), notes(_left_out(core, stepper))],
        history=[notes(remarks), command],
    )
    reply.send({"history": data, "panes": panes})


def _with_typed_top(model: Model, text: str, remarks: list[str]) -> tuple[Core, list[Top], str]:
    """The model, all the top events, and the name of the one that was typed."""
    core, tops, name = model._core, list(model._core.tops.values()), model._full_name(text)
    if text and name not in model.tops:
        try:
            core, typed = model._top(text)
            tops, name = [typed, *tops], typed.name
        except ModelError:
            remarks.append("the top event that is typed below has an error, and is not followed")
    return core, tops, name


def _state(node: Node, value: float) -> str:
    if node.states is not None:
        return node.state_of(value)
    return f"{value / node.unit.size:.6g} {node.unit.name}".strip()


def _node(node: Node, found: Stepped, steps: range) -> dict[str, object]:
    runs = []
    for first, last, (value, departs) in found.states[node.name].runs(steps):
        state = _state(node, value)
        label = escape_controls(node.state_labels.get(state, ""))
        runs.append((first, last, escape_controls(state), int(departs), 0, label))
    reasons = found.reasons[node.name].runs(steps)
    return {
        "name": node.name,
        "label": escape_controls(node.label),
        "runs": runs,
        "reasons": [(first, last, escape_controls(own)) for first, last, own in reasons if own],
    }


def _offer(offer: Offer, core: Core) -> dict[str, object]:
    source, node = offer.source, core.nodes.get(offer.source.node)
    kind = "input" if source.weights is None else "chance"
    if any(mode_of(source, n) for n in range(len(source.states))):
        kind = "fault"
    chances = ["" if own is None else number(own) for own in offer.chances]
    return {
        "kind": kind,
        "once": source.once,
        "when": escape_controls(source.when),
        "outcomes": [
            [state, chances[n] if chances else "", node.state_labels.get(state, "") if node else ""]
            for n, state in enumerate(source.states)
        ],
        "taken": offer.taken,
    }


def _faults(core: Core, found: Stepped) -> list[str]:
    """Why this is no history of the model, if it is none."""
    rules = [text for name, text in core.written if not name]
    named = [f"the rule “{text}”" for text in rules] if len(rules) == len(core.rules) else []
    never = [
        f"this history has the probability 0, since '{name}' cannot draw '{own.source.states[own.taken]}' at step {step}"
        for name, track in found.offers.items()
        for step, own in track
        if own and own.chances and own.chances[own.taken] == 0
    ]
    return (
        never[:1]
        + [
            f"this history breaks {named[n] if named else 'a rule'} at step {step}, so no answer counts it"
            for n, step in found.broken.items()
        ]
        + [f"at step {step} of this history, {message}" for message, step in found.violated.items()]
    )


def _some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)


def _left_out(core: Core, stepper: Stepper) -> list[str]:
    shown = [n for n, node in core.nodes.items() if n in stepper.left_out and not node.hidden]
    remarks = []
    if shown:
        remarks.append(f"{counted(len(shown), 'node')} cannot be stepped: {_some(shown)}")
    if stepper.random:
        random = [name for name in stepper.random if not core.nodes[name].hidden]
        remarks.append(
            "a random real number has no outcomes to choose from, so what it feeds has no state here"
            + f"; to step that, force a value on {_some(random)}" * bool(random)
        )
    if core.blocks:
        remarks.append("a study has no steps, so neither it nor what it feeds has a state here")
    if not stepper.has_all_rules:
        remarks.append("the rules that read such nodes are not tested")
    return remarks
