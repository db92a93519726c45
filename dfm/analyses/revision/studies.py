"""The data of a study as named entries, so that two revisions of it can be compared one entry at a time."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from dfm.model.blocks import Block, PropagationBlock, SurvivabilityBlock
from dfm.model.errors import Place
from dfm.model.expr import Expr


class Entry(NamedTuple):
    """A ``value``, which is also its text, or else an edge's ``chance``.

    The entries of one ``subject`` differ only in their phases and value sets.
    """

    value: Hashable
    place: Place | None = None
    chance: Expr | None = None
    subject: str = ""


def entries(block: Block) -> dict[str, Entry]:
    """All that the study's answers depend on."""
    own = _propagation(block) if isinstance(block, PropagationBlock) else _survivability(block)
    found: dict[str, Entry] = {}
    for name, entry in own:
        while name in found:  # Two edges may join the same environments.
            name += ", again"
        found[name] = entry
    return found


def words(block: Block) -> dict[str, str]:
    """Its labels, and the remarks on its edges."""
    if not isinstance(block, PropagationBlock):
        return {}
    found = {f"label of {name}": own for name, own in block.labels.items() if own != name}
    for edge in block.edges:
        found |= {f"{what} of {edge.source} -> {edge.target}": own for what, own in edge.remarks}
    return found


def _numbers(values: Iterable[float], joint: str = ", ") -> str:
    """In as many digits as a decimal has, so that the rounding of a unit or a share is no change."""
    return joint.join(f"{value:.14g}" for value in values)


def _named(*parts: str | None) -> str:
    return ", ".join(filter(None, parts))


def _propagation(block: PropagationBlock) -> Iterator[tuple[str, Entry]]:
    for name in block.environments:
        roles = ["initiator"] * (name in block.initiators)
        roles += ["explosion"] * (name in block.explosions)
        if name in block.detectors:
            roles.append(f"detector, latency {_numbers([block.detectors[name] / block.ticks])} s")
        yield f"environment {name}", Entry(_named(*roles) or "intermediate")
    ends = [f" until {_numbers([end])} s" for end in block.phase_ends] or [""] * len(block.phases)
    yield "phases", Entry(_named(*map(str.__add__, block.phases, ends)) or "none")
    yield "value sets", Entry(_named(*block.values) or "none")
    for one, other in block.exclusions:
        yield f"{one} excludes {other}", Entry("yes")
    for name, likelihoods in block.likelihoods.items():
        for phase, own in likelihoods.items():
            rate = "" if own.rate is None else f"rate {_numbers([own.rate])} /s"
            text = own.top or rate or _numbers([own.probability])
            yield _named(f"likelihood of {name}", phase), Entry(text, own.place)
    for edge in block.edges:
        delay = _numbers(dict.fromkeys(end / block.ticks for end in edge.delay), "..")
        for setting, chance in edge.chances.items():
            subject = f"{edge.source} -> {edge.target}"
            name = _named(subject, *setting)
            yield name, Entry(None, edge.place, chance, subject)
            yield f"delay of {name}", Entry(f"{delay} s", edge.place, None, f"delay of {subject}")
    for table in block.losses:
        for time, chances in zip(table.times, table.chances, strict=True):
            for warning, loss in zip(table.warnings, chances, strict=True):
                when = f"at {_numbers([time])} s, warning {_numbers([warning])} s"
                name = _named(f"loss from {table.explosion}", table.effect, when)
                yield name, Entry(_numbers([loss]), table.place)


def _survivability(block: SurvivabilityBlock) -> Iterator[tuple[str, Entry]]:
    yield "times", Entry(f"{_numbers(block.times)} {block.unit}".strip())
    yield "options", Entry(_named(*sorted(block.options)) or "none")
    times = [f"at {_numbers([time])} {block.unit}".strip() for time in block.times]
    for number, event in enumerate(block.events):
        name = _named(event.hazard, event.phase)
        likelihood = _numbers([event.likelihood]) + f", from {event.top}" * bool(event.top)
        yield f"likelihood of {name}", Entry(likelihood, event.place)
        yield f"error factor of {name}", Entry(_numbers([event.error_factor]), event.place)
        for z, zone in enumerate(block.zones):
            share = _numbers([block.shares[number, z]])
            yield _named("share of the people", event.phase, zone, event.hazard), Entry(share)
            for option, rows in zip(
                block.options, block.survival[:, number, z].tolist(), strict=True
            ):
                for time, row in zip(times, rows, strict=True):
                    yield (
                        _named(f"survival of {name}", zone, option, time),
                        Entry(_numbers(row, " / ")),
                    )
    for option, row in zip(
        block.options, () if block.egress is None else block.egress, strict=False
    ):
        for zone, time in zip(block.zones, row, strict=True):
            yield _named("egress time", option, zone), Entry(_numbers([time]))
