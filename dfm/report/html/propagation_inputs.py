"""The inputs of a ``propagation`` block, so that it can be reviewed without its files."""

from __future__ import annotations

import math
from collections.abc import Iterator

import htpy as h

from dfm.model.blocks import Edge, Likelihood
from dfm.report.html.propagation_findings import Findings
from dfm.report.html.study_parts import INPUTS_SHOWN, MOST_CELLS, as_given, written_at
from dfm.report.html.tables import Rich, Row, table, used_table

_REMARKS = {
    "confidence": "Analyst's confidence",
    "data_source": "Source of the data",
    "mode": "Mode",
}


def inputs(found: Findings) -> Iterator[tuple[str, h.Node]]:
    """Each kind under its title."""
    yield "Environments and phases", [_environments(found), _likelihoods(found), _phases(found)]
    yield "Edges", [_edges(found), _exclusions(found)]
    yield "Loss tables", _losses(found)


def _environments(found: Findings) -> h.Node:
    block = found.block
    kinds = dict.fromkeys(block.initiators, "initiator") | dict.fromkeys(
        block.explosions, "explosion"
    )
    kinds |= dict.fromkeys(block.detectors, "detector")
    rows: list[Row] = [
        [name, label if label != name else "", kinds.get(name, "intermediate")]
        for name, label in block.labels.items()
    ]
    latencies: list[Row] = [
        [found.named(name), as_given(ticks / block.ticks)]
        for name, ticks in block.detectors.items()
    ]
    return [
        h.p[
            f"The inputs begin here. The study is declared in {written_at(block.place)}. An ",
            h.dfn["intermediate"],
            " environment only passes a failure on.",
            bool(latencies)
            and [
                " A ",
                h.dfn["detector"],
                " is caused like an environment, and reports after its ",
                h.dfn["latency"],
                ".",
            ],
        ],
        used_table("Environments", ["Name", "Label", "Kind"], rows, INPUTS_SHOWN),
        table("Detectors", ["Detector", "Latency, s"], latencies, shown=INPUTS_SHOWN),
    ]


def _likelihood(own: Likelihood | None) -> str:
    if own is None:
        return ""
    if own.rate is not None:
        return f"rate {as_given(own.rate)} /s"
    return f"top event {own.top}" if own.top else as_given(own.probability)


def _likelihoods(found: Findings) -> h.Node:
    block = found.block
    if not block.likelihoods:
        return h.p["No initiator is given a probability."]
    given = {phase for own in block.likelihoods.values() for phase in own}
    phases = [phase for phase in (None, *block.phases) if phase in given]
    rows: list[Row] = [
        [found.named(name), *(_likelihood(block.likelihoods[name].get(phase)) for phase in phases)]
        for name in block.labels
        if name in block.likelihoods
    ]
    lacking = [found.named(name) for name in block.initiators if name not in block.likelihoods]
    return [
        table(
            "The probability of each initiator" + ", by phase" * any(phases),
            ["Initiator", *(phase or "Whole ascent" for phase in phases)],
            rows,
            shown=INPUTS_SHOWN,
        ),
        any(phases)
        and h.p(".more")[
            "In a blank cell the initiator does not occur, unless it has a figure for the whole ascent."
        ],
        lacking and h.p[f"None is given for {', '.join(lacking)}."],
    ]


def _phases(found: Findings) -> h.Node:
    block = found.block
    if block.phases and not block.phase_ends:
        return h.p[f"The phases are {', '.join(block.phases)}. Their times are not given."]
    rows: list[Row] = [[name, *map(as_given, span)] for name, span in block.spans.items()]
    return table("Phases", ["Phase", "Begins, s", "Ends, s"], rows, shown=INPUTS_SHOWN)


def _chances(found: Findings, edge: Edge, phase: str | None) -> str:
    """Worst, base and best in percent, or one number if they are alike."""
    own = [edge.chances.get((phase, values)) for values in found.block.values or (None,)]
    texts = [
        "" if one is None else "formula" if one.const is None else as_given(100 * one.const)
        for one in own
    ]
    return "/".join(texts if len(set(texts)) > 1 else texts[:1])


def _edges(found: Findings) -> h.Node:
    block = found.block
    order = {name: n for n, name in enumerate(block.labels)}
    edges = sorted(block.edges, key=lambda edge: (order[edge.source], order[edge.target]))
    if not edges:
        return h.p["The study has no edges."]
    phases = block.phases or (None,)
    remarks = [key for key in _REMARKS if any(key in dict(edge.remarks) for edge in edges)]
    chances: list[Row] = []
    details: list[Row] = []
    formulas: list[Row] = []
    for edge in edges[: MOST_CELLS // (len(phases) + len(_REMARKS) + 4)]:
        name = found.edge_named(edge.name, edge.source, edge.target)
        delay = " to ".join(as_given(ticks / block.ticks) for ticks in dict.fromkeys(edge.delay))
        said = dict(edge.remarks)
        chances.append([name, *(_chances(found, edge, phase) for phase in phases)])
        details.append(
            [name, delay, *(said.get(key, "") for key in remarks), written_at(edge.place)]
        )
        if text := found.formulas.get(edge.name):
            formulas.append([name, Rich(h.code[text], text)])
    rest = "The command dfm matrix lists them all."
    return [
        h.p[
            "A cell has the chance, in percent, that the first environment causes the second",
            block.values and ", as worst/base/best; a lone number serves all three",
            ". In a blank cell the edge does not exist. Each edge is drawn once, independently of the others. "
            "A delay with a range is uniform over it.",
        ],
        table(
            "The chance of each edge, %" + ", by phase" * bool(block.phases),
            ["Edge", *(phase or "Chance" for phase in phases)],
            chances,
            shown=INPUTS_SHOWN,
            total=len(edges),
            rest=rest,
        ),
        table("Edges that are formulas", ["Edge", "As written"], formulas, shown=INPUTS_SHOWN),
        table(
            "The delay and the source of each edge",
            ["Edge", "Delay, s", *(_REMARKS[key] for key in remarks), "Written in"],
            details,
            shown=INPUTS_SHOWN,
            total=len(edges),
            rest=rest,
        ),
    ]


def _exclusions(found: Findings) -> h.Node:
    rows: list[Row] = [[*map(found.named, pair)] for pair in found.block.exclusions]
    return table(
        "Exclusions", ["Once this has occurred", "This no longer can"], rows, shown=INPUTS_SHOWN
    )


def _losses(found: Findings) -> h.Node:
    tables = found.block.losses
    if not tables:
        return None
    waits = sorted({wait for own in tables for wait in own.warnings})
    rows: list[Row] = []
    for own in tables:
        name = ", ".join(filter(None, [found.named(own.explosion), own.effect]))
        for time, chances in zip(own.times, own.chances, strict=True):
            cells = dict(zip(own.warnings, map(as_given, chances), strict=True))
            rows.append(
                [f"{name}, at {as_given(time)} s", *(cells.get(wait, "") for wait in waits)]
            )
    sources: list[Row] = [
        [found.named(own.explosion), own.effect, written_at(own.place)] for own in tables
    ]
    return [
        h.p[
            "A cell has the probability that one effect of an explosion loses the crew. Between the rows and the "
            "columns it is interpolated. A longer warning than the last column takes that column's value, and a "
            "shorter one than the first always loses the crew."
        ],
        table(
            "Loss of crew, with the warning time across",
            ["Explosion, effect and mission time", *(f"{as_given(wait)} s" for wait in waits)],
            rows[: math.ceil(MOST_CELLS / (len(waits) + 1))],
            shown=INPUTS_SHOWN,
            total=len(rows),
            rest="The command dfm losses --by effect lists them all.",
        ),
        used_table(
            "The source of each loss table",
            ["Explosion", "Effect", "Begins in"],
            sources,
            INPUTS_SHOWN,
        ),
    ]
