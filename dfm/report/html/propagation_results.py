"""The section on a ``propagation`` block: the results behind its conclusion, and then its inputs."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar

import htpy as h

from dfm import results
from dfm.report.html import propagation_inputs
from dfm.report.html.charts import chart
from dfm.report.html.parts import Section, caution
from dfm.report.html.propagation_conclusion import conclusion, warning_words
from dfm.report.html.propagation_findings import (
    Chance,
    Findings,
    any_explosion,
    by_case,
    chance_of,
)
from dfm.report.html.study_parts import (
    StudyReport,
    card,
    notes,
    share_text,
    subsections,
    used_table,
)
from dfm.report.html.tables import Row, of_view, table
from dfm.report.risk_parts import chief
from dfm.report.tables import Table
from dfm.report.text import cell_text, counted, one_in
from dfm.report.views import view_of

_PANELS = 5
"""The most initiators that get a panel. With the one for them all, they fill a page."""
_MOST_ROWS, _FEWEST_CLASSES = 600, 3
"""A table of classes has about so many rows, but at least so many classes for each case. The rest are added up."""
_BRACKETS = (
    "A figure that was estimated by Monte Carlo has its 95 % confidence interval in brackets."
)
R = TypeVar("R")


def report(found: Findings, key: str) -> StudyReport:
    """``key`` is the section's id."""
    terms = h.p[
        "This study follows a first failure, the ",
        h.dfn["initiator"],
        ", through the dangerous conditions that it may cause, the ",
        h.dfn["environments"],
        ", up to the explosions that threaten the crew. An ",
        h.dfn["edge"],
        " is the chance that one environment causes another, after a delay. A ",
        h.dfn["class"],
        " is the set of explosions that occur together.",
        found.block.values
        and [" Each edge has three estimates, its worst, base and best ", h.dfn["values"], "."],
    ]
    risk = None if found.needs() and isinstance(found.risk, str) else found.risk
    contents = [
        ("Where the risk comes from", _part(found, risk, _risk)),
        ("The edges that matter most", _part(found, found.swings, _swings)),
        ("Abortability", _part(found, found.abortability, _abortability)),
        ("The worth of warning", _part(found, found.by_warning, _by_warning)),
        ("Explosions after each initiator", _part(found, found.classes, _classes)),
        ("Loss of crew by explosion", _part(found, found.losses, _losses)),
        *propagation_inputs.inputs(found),
    ]
    return card(
        Section(key, found.block.name, terms, subsections(key, contents)), *conclusion(found)
    )


def _part(found: Findings, result: R | str | None, show: Callable[[Findings, R], h.Node]) -> h.Node:
    if isinstance(result, str):
        return caution(f"this could not be computed: {result}")
    return None if result is None else show(found, result)


def _sets(found: Findings, alone: str) -> list[str]:
    return [f"{name} values".capitalize() for name in found.block.values] or [alone]


def _risk(found: Findings, result: results.Risk) -> h.Node:
    first, sets = chief(result), _sets(found, "Risk")
    share = "Share" + " of the base risk" * bool(found.chief)

    def parts(field: str, name: Callable[..., str]) -> list[Row]:
        """A class that one value set lacks has no risk in it, or was met in no run."""
        key = {"by_class": "explosions"}.get(field, field.removeprefix("by_"))
        each = [{getattr(r, key): r for r in getattr(own, field)} for own in result.results]
        mine = each[result.results.index(first)]
        return [
            [
                name(part),
                *(
                    Chance(rows[part].loss_of_crew, rows[part].interval).text
                    if part in rows
                    else "in no run"
                    if own.interval
                    else "0"
                    for own, rows in zip(result.results, each, strict=True)
                ),
                share_text(mine[part].share if part in mine else 0),
            ]
            for part in dict.fromkeys(part for rows in (mine, *each) for part in rows)
            if part is not None
        ]

    classes = parts("by_class", found.class_named)
    scenarios: list[Row] = [
        [
            found.named(row.initiator),
            row.phase,
            row.probability,
            cell_text(row.abortability, 4 if row.interval else 6),
            Chance(row.loss_of_crew, row.interval).text,
        ]
        for row in sorted(first.scenarios, key=lambda row: -row.loss_of_crew)
    ]
    return [
        h.p[
            "The risk is the probability of losing the crew in one ascent. It is a sum over the initiators and "
            "the phases: the probability that the initiator occurs in the phase, times the probability that the "
            f"crew is then lost. {warning_words(result)} ",
            any(own.interval for own in result.results) and _BRACKETS,
        ],
        chart(result, "The risk by initiator, by phase and by class of explosions", "parts"),
        table("By initiator", ["Initiator", *sets, share], parts("by_initiator", found.named)),
        table("By phase", ["Phase", *sets, share], parts("by_phase", str)),
        table(
            "By class",
            ["Explosions", *sets, share],
            classes[:_MOST_ROWS],
            total=len(classes),
            rest="The command dfm risk has them all in its CSV.",
        ),
        used_table(
            "Each initiator in each phase" + ", on the base values" * bool(found.chief),
            [
                "Initiator",
                "Phase",
                "Probability that it occurs",
                "Probability that the crew then survives",
                "Risk",
            ],
            scenarios,
        ),
    ]


def _swings(found: Findings, result: results.Risk) -> h.Node:
    rows: list[Row] = [
        [
            found.edge_named(edge.edge, edge.source, edge.target),
            cell_text(edge.risk_at_best, 4),
            cell_text(edge.risk_at_worst, 4),
            Chance(edge.swing, edge.interval).text,
            edge.phase,
            edge.confidence,
        ]
        for edge in result.edges
    ]
    headings = (
        "Edge",
        "Risk at its best",
        "Risk at its worst",
        "Swing",
        "Mostly in phase",
        "Analyst's confidence",
    )
    known = () if isinstance(found.risk, str) else found.risk.notes
    return [
        h.p[
            "Each edge in turn is moved from its best value to its worst, while all others keep their base values. Its ",
            h.dfn["swing"],
            " is the change in the risk. An edge with a large swing most deserves better data. ",
            any(edge.interval for edge in result.edges) and _BRACKETS,
        ],
        chart(
            result,
            f"How far each edge moves the risk of {one_in(chief(result).loss_of_crew)}",
            "tornado",
        ),
        used_table("The edges by their swing", headings, rows),
        notes(note for note in result.notes if note not in known),
    ]


def _foremost(found: Findings, dangers: Iterable[tuple[str, float]]) -> tuple[set[str], str]:
    """The initiators that get a panel, which are those with the most risk or else danger; and words on that."""
    if not isinstance(found.risk, str):
        dangers = ((own.initiator, own.loss_of_crew) for own in chief(found.risk).by_initiator)
    ranked = list(dict.fromkeys(name for name, _ in sorted(dangers, key=lambda own: -own[1])))
    said = f", for the {_PANELS} most dangerous of the {len(ranked):,} initiators"
    return set(ranked[:_PANELS]), said * (len(ranked) > _PANELS)


def _curves(found: Findings, result: results.Abortability, description: str) -> h.Node:
    dangers = ((c.initiator, c.loss_of_crew) for c in result.cells if c.values == found.chief)
    kept, said = _foremost(found, dangers)
    cells = tuple(cell for cell in result.cells if cell.initiator in kept)
    times = {cell.time for cell in cells}
    whole = tuple(own for own in result.integrated if own.time in times)
    return chart(result._replace(cells=cells, integrated=whole), description + said, "curves")


def _view_tables(found: Findings, result: results.Abortability) -> h.Node:
    """With the initiators' labels, and the unit of the times."""
    view, shown = view_of(result), list[h.Node]()
    for title, columns, rows in view.tables(plain=False).values():
        if "initiator" in columns:
            rows = [[row[0] and found.named(str(row[0])), *row[1:]] for row in rows]
        names = [
            {"time": "Mission time, s", "warning": "Warning time, s"}.get(n, n) for n in columns
        ]
        shown.append(of_view(Table(title, names, rows)))
    return shown


def _abortability(found: Findings, result: results.Abortability) -> h.Node:
    warning = result.cells[0].warning
    return [
        h.p[
            h.dfn["Abortability"],
            " is the probability that the crew survives, given that an initiator occurs at a certain mission time. "
            "The charts show its complement, the loss of crew. An initiator is shown only in the phases in which it can occur. ",
            result.integrated
            and [
                h.dfn["Integrated"],
                " figures are of all initiators together, weighted by their probabilities. ",
            ],
            "The warning time runs from the first detector's report to the first explosion, and is below 0 if the report comes too late."
            if warning is None
            else f"The crew has {warning:g} s of warning.",
        ],
        _curves(
            found, result, "The loss of crew against the mission time at which the initiator occurs"
        ),
        _view_tables(found, result),
        notes(result.notes),
    ]


def _by_warning(found: Findings, result: results.Abortability) -> h.Node:
    known = found.abortability.notes if isinstance(found.abortability, results.Abortability) else ()
    return [
        h.p[
            "These are the same figures if every explosion came with a fixed warning time",
            found.chief and ", on the base values",
            ". They show what earlier detection would gain.",
        ],
        _curves(found, result, "The loss of crew for each warning time"),
        _view_tables(found, result),
        notes(note for note in result.notes if note not in known),
    ]


def _classes(found: Findings, result: results.Mappings) -> h.Node:
    cases, sets = by_case(result), _sets(found, "Probability")
    totals = {case: {v: any_explosion(m) for v, m in own.items()} for case, own in cases.items()}
    harmful = [
        case for case, own in totals.items() if any(c.value or c.interval for c in own.values())
    ]
    harmful.sort(key=lambda case: -totals[case][found.chief].value)
    overview: list[Row] = [
        [found.named(case[0]), case[1], *(own.text for own in totals[case].values())]
        for case in harmful
    ]
    most = max(_FEWEST_CLASSES, _MOST_ROWS // max(1, len(harmful)))
    rows = [
        [found.named(case[0]), case[1], *row]
        for case in harmful
        for row in _class_rows(found, cases[case], most)
    ]
    kept, said = _foremost(found, ((case[0], totals[case][found.chief].value) for case in cases))
    drawn = tuple(m for m in result.results if m.initiator in kept and m.values == found.chief)
    remarks = [
        f"in {counted(len(cases) - len(harmful), 'other case')}, no explosion can follow"
    ] * (len(harmful) < len(cases))
    remarks += ["the tables include phases in which an initiator is given no probability"] * (
        not set(harmful) <= set(found.possible)
    )
    return [
        h.p[
            "These probabilities assume that the initiator has occurred. ",
            any(own.samples for own in result.results) and _BRACKETS,
        ],
        chart(
            result._replace(results=drawn),
            f"The classes of explosions that follow an initiator{said}",
            "classes",
        ),
        used_table(
            "The probability of one or more explosions", ["Initiator", "Phase", *sets], overview
        ),
        used_table(
            "The probability of each class", ["Initiator", "Phase", "Explosions", *sets], rows
        ),
        notes([*remarks, *result.notes]),
    ]


def _class_rows(found: Findings, sets: dict[str | None, results.Mapping], most: int) -> list[Row]:
    """The likeliest classes that have an explosion, and then the sum of the others."""
    each = [{c.explosions: c for c in own.classes if c.explosions} for own in sets.values()]
    first = each[list(sets).index(found.chief)]
    names = list(dict.fromkeys(name for own in (first, *each) for name in own))
    groups = [
        (found.class_named(name), [name]) for name in names[: most + (len(names) == most + 1)]
    ]
    if rest := names[len(groups) :]:
        groups.append((f"{len(rest):,} other classes together", rest))
    return [
        [
            title,
            *(
                chance_of(mapping, (own[name] for name in group if name in own)).text
                for mapping, own in zip(sets.values(), each, strict=True)
            ),
        ]
        for title, group in groups
    ]


def _losses(found: Findings, result: results.Losses) -> h.Node:
    return [
        h.p[
            "An explosion has effects, such as blast and debris, each with a loss table among the inputs. "
            "Here they are combined, as independent causes of the loss of the crew."
        ],
        chart(
            result, "The loss of crew if one explosion occurs, for each warning time", "explosions"
        ),
        notes(result.notes),
    ]
