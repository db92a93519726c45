"""The inputs of a ``survivability`` block, so that it can be reviewed without its files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

import htpy as h
from markupsafe import Markup

from dfm.model.blocks import SurvivabilityBlock
from dfm.report.html.study_parts import (
    INPUTS_SHOWN,
    MOST_CELLS,
    as_given,
    share_text,
    written_at,
)
from dfm.report.html.tables import Rich, Row, table, used_table
from dfm.report.survivability_words import joined
from dfm.results.survivability import part_name


def inputs(block: SurvivabilityBlock) -> Iterator[tuple[str, h.Node]]:
    """Each kind under its title."""
    yield "Hazards", _hazards(block)
    if tables := [own for own in (_people(block), _egress(block)) if own]:
        yield "People and egress times", tables
    yield "Survival tables", _survival(block)


def _hazards(block: SurvivabilityBlock) -> h.Node:
    rows: list[Row] = [
        [
            *(event.hazard, event.phase, as_given(event.likelihood), event.top),
            *(as_given(event.error_factor), written_at(event.place)),
        ]
        for event in block.events
    ]
    headings = "Hazard", "Phase", "Likelihood", "From the top event", "Error factor", "Written in"
    return [
        h.p[
            f"The inputs begin here. The study is declared in {written_at(block.place)}. An event's ",
            h.dfn["likelihood"],
            " is the probability that it occurs at some time in its phase. That is the median of a lognormal distribution, whose ",
            h.dfn["error factor"],
            " is its 95th percentile divided by its median.",
        ],
        used_table("Events", headings, rows, INPUTS_SHOWN),
    ]


def _people(block: SurvivabilityBlock) -> h.Node:
    rows: list[Row] = []
    for phase in dict.fromkeys(phase for phase, _ in block.headcounts):
        counts = [block.headcounts.get((phase, zone), 0) for zone in block.zones]
        everyone = sum(counts) or 1
        rows.append([phase, *(f"{as_given(n)} ({share_text(n / everyone)})" for n in counts)])
    title = "The people in each zone, and their share"
    return used_table(title, ["Phase", *block.zones], rows, INPUTS_SHOWN)


def _egress(block: SurvivabilityBlock) -> h.Node:
    if block.egress is None:
        return None
    occupied = block.shares.any(axis=0).tolist()
    rows: list[Row] = [
        [
            option,
            *(
                as_given(time) if is_used else None
                for time, is_used in zip(times, occupied, strict=True)
            ),
        ]
        for option, times in zip(block.options, block.egress.tolist(), strict=True)
    ]
    title = "Egress times" + f", {block.unit}" * bool(block.unit)
    return used_table(
        title, ["Option", *(zone or "Time" for zone in block.zones)], rows, INPUTS_SHOWN
    )


def _scores(triple: Sequence[float]) -> Rich:
    """One above the other, so the cell is only as wide as the longest."""
    low, likely, high = texts = list(map(as_given, triple))
    stacked = Markup(f'<span class="scores">{low}\n<b>{likely}</b>\n{high}</span>')
    return Rich(stacked, max(texts, key=len), triple[1])


def _option(block: SurvivabilityBlock, option: int) -> h.Node:
    """The phases in which a hazard has the same scores in a zone share a row."""
    alike: dict[tuple[str, int, bytes], list[int]] = {}
    for n, zone in zip(*(own.tolist() for own in block.shares.nonzero()), strict=True):
        key = block.events[n].hazard, zone, block.survival[option, n, zone].tobytes()
        alike.setdefault(key, []).append(n)
    most = max(1, MOST_CELLS // (2 * len(block.options) * (len(block.times) + 1)))
    rows: list[Row] = [
        [
            part_name(joined([block.events[n].phase for n in events]), hazard, block.zones[zone]),
            *map(_scores, block.survival[option, events[0], zone].tolist()),
        ]
        for (hazard, zone, _), events in islice(alike.items(), most)
    ]
    name, first = (
        block.options[option],
        part_name("phases" * any(block.phases), "Hazard", "zone" * any(block.zones)),
    )
    return table(
        "Survival" + f" with {name}" * bool(name) + ", by the time taken to reach safety",
        [first, *(f"{as_given(time)} {block.unit}".rstrip() for time in block.times)],
        rows,
        shown=max(10, 2 * INPUTS_SHOWN // len(block.options)),
        total=len(alike),
        rest="They are too many for one page, and are in the study's survival table.",
    )


def _survival(block: SurvivabilityBlock) -> h.Node:
    return [
        h.p[
            "A cell has the probability of surviving the event if it occurs: its minimum, its most likely value in bold, "
            "and its maximum. Those are the corners of a triangular distribution. Between the times they are interpolated.",
            not block.shares.all() and " A zone has no scores for a phase in which it is empty.",
        ],
        [_option(block, option) for option in range(len(block.options))],
    ]
