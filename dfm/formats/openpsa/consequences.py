"""Consequences. One that follows a single initiating event is a top event, and one that follows several is a total."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence

from dfm.formats.openpsa.index import CONSEQUENCES, body, label_of
from dfm.formats.openpsa.initiators import Initiators
from dfm.formats.openpsa.outlines import Outline
from dfm.formats.openpsa.xmltree import Element
from dfm.model.core import Top, Total
from dfm.model.errors import Diagnostic, model_error
from dfm.model.expr import FALSE, TRUE, any_of

End = tuple[str, str]
"""An initiating event, and a sequence that it leads to."""


def gathered(
    sequences: Mapping[End, Top],
    outlines: Mapping[str, Outline],
    starts: Initiators,
    nodes: Container[str],
) -> tuple[dict[str, Top], dict[str, Total]]:
    """The top events and the totals. A sequence that no path ends in gives way to anything of its name."""
    index, totals = starts.index, dict[str, Total]()
    defined = [own for tag in CONSEQUENCES for own in index.others[tag]]
    names = {own.name for own in defined}
    tops = {
        top.name: top
        for top in sequences.values()
        if top.event is not FALSE or not (top.name in names or top.name in nodes)
    }
    members: dict[str, list[End]] = {}
    for own in defined:
        if own.name in tops or own.name in members:
            raise model_error(f"'{own.name}' names two top events", own.element.place)
        members[own.name] = [_end(one, sequences) for one in index.members(own.element)]
    _start_links(starts, members, outlines)
    for own in defined:
        ends, place, label = members[own.name], own.element.place, label_of(own.element)
        if len(causes := dict.fromkeys(initiator for initiator, _ in ends)) <= 1:
            event = any_of(sequences[end].event for end in ends)
            tops[own.name] = Top(own.name, event, TRUE, place, label=label)
            for initiator, end in ends:
                outlines[initiator].consequences.setdefault(own.name, []).append(end)
        elif lacking := [name for name in causes if name not in starts.found]:
            message = f"'{own.name}' is no top event, because it has several initiating events"
            hint = f"to add them up, give a frequency to {', '.join(lacking)}"
            index.warnings.append(Diagnostic(message, place, hint))
        else:
            totals[own.name] = Total(own.name, _names(ends, sequences, tops), place, label)
    for name, ends in _shared(sequences).items():
        is_free = not (name in tops or name in names or name in nodes)
        if is_free and all(initiator in starts.found for initiator, _ in ends):
            label = label_of(index.parts("define-sequence")[name])
            totals[name] = Total(
                name, _names(ends, sequences, tops), sequences[ends[0]].place, label
            )
    return tops, totals


def _names(
    ends: Sequence[End], sequences: Mapping[End, Top], tops: Mapping[str, Top]
) -> tuple[str, ...]:
    found = (sequences[end] for end in ends)
    return tuple(dict.fromkeys(top.name for top in found if tops.get(top.name) is top))


def _shared(sequences: Mapping[End, Top]) -> dict[str, list[End]]:
    """The sequences that several initiating events lead to."""
    ends: dict[str, list[End]] = {}
    for end in sequences:
        ends.setdefault(end[1], []).append(end)
    return {name: own for name, own in ends.items() if len(own) > 1}


def _start_links(
    starts: Initiators, members: Mapping[str, list[End]], outlines: Mapping[str, Outline]
) -> None:
    """A consequence that is an initiating event needs a frequency."""
    for follower in list(starts.found.values()):
        for source in follower.sources:
            if not members[source]:
                message = (
                    f"'{follower.name}' follows from '{source}', which has no consequence in it"
                )
                raise model_error(message, follower.place)
            for initiator, _ in members[source]:
                if initiator not in starts.found:
                    starts.assume_yearly(outlines[initiator].initiator, follower.name)


def _end(consequence: Element, sequences: Container[End]) -> End:
    parts = {part.tag: part.required("name") for part in body(consequence)}
    end = parts.get("initiating-event", ""), parts.get("sequence", "")
    if end not in sequences or len(body(consequence)) != 2:
        message = "a consequence names an initiating event, and a sequence that it leads to"
        hint = f"'{end[0]}' leads to no sequence '{end[1]}'" * (all(end) and end not in sequences)
        raise model_error(message, consequence.place, hint)
    return end
