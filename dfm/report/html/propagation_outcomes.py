"""The report on what follows if an initiator occurs: the explosions, and the loss of the crew."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import htpy as h

from dfm import results
from dfm.report.html.charts import chart
from dfm.report.html.headings import heading
from dfm.report.html.propagation_findings import (
    BRACKETS,
    Findings,
    any_explosion,
    by_case,
    chance_of,
)
from dfm.report.html.study_parts import (
    notes,
)
from dfm.report.html.tables import Row, table, used_table
from dfm.report.risk_parts import chief
from dfm.report.tables import Cell, Table
from dfm.report.text import cell_text, counted, used_columns
from dfm.report.views import view_of

_PANELS = 5
"""The most initiators that get a panel. With the one for them all, they fill a page."""
_MOST_STACKED = 64
"""A chart names about ten classes. With many more, it would show little but the others. A judgement."""
_MOST_ROWS, _FEWEST_CLASSES = 600, 3
"""A table has about so many rows, but one of classes at least so many classes for each case. The rest are added up."""
_HEADINGS = {
    "explosion": "Probability of an explosion",
    "undetected": "Never detected",
    "warning": "Warning time, s",
}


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


def _view_table(found: Findings, content: Table) -> h.Node:
    """The first column has the whole case, since it alone is repeated where a table is split for paper."""
    used = {content.columns[n]: n for n in used_columns(content)}
    if len({row[used["values"]] for row in content.rows} if "values" in used else ()) == 1:
        del used["values"]
    keys = {name: used.pop(name) for name in ("initiator", "phase", "time") if name in used}

    def case(row: Sequence[Cell]) -> str:
        texts = {name: cell_text(row[n], 12) for name, n in keys.items()}
        if "initiator" in texts:
            texts["initiator"] = found.named(texts["initiator"])
        return ", ".join(texts.values()) + " s" * ("time" in texts)

    return table(
        content.title,
        [", ".join(keys).capitalize(), *(_HEADINGS.get(name) or heading(name) for name in used)],
        [[case(row), *(row[n] for n in used.values())] for row in content.rows[:_MOST_ROWS]],
        total=len(content.rows),
        rest="The command dfm abortability has them all.",
    )


def abortability(found: Findings, result: results.Abortability) -> h.Node:
    """With the warning time that the risk assumes."""
    warning = result.cells[0].warning
    return [
        h.p[
            h.dfn["Abortability"],
            " is the probability that the crew survives, given that an initiator occurs at a certain mission time. "
            "The tables give it, and the charts its complement, the loss of crew. An initiator whose probability is given by phase is shown only in the phases that have some. ",
            bool(result.integrated)
            and [
                h.dfn["Integrated"],
                " figures are of all initiators together, weighted by their probabilities. ",
            ],
            "The warning time runs from the first detector's report to the first explosion, and is below 0 if the report comes too late."
            if warning is None
            else f"The crew has {warning:g} s of warning.",
            any(cell.interval for cell in result.cells)
            and " The sampling error is the largest in its row, with at least 95 % confidence.",
        ],
        _curves(
            found, result, "The loss of crew against the mission time at which the initiator occurs"
        ),
        [_view_table(found, own) for own in view_of(result).tables(plain=False).values()],
        notes(result.notes),
    ]


def by_warning(found: Findings, result: results.Abortability) -> h.Node:
    """With each warning time of the loss tables."""
    known = found.abortability.notes if isinstance(found.abortability, results.Abortability) else ()
    return [
        h.p[
            "These are the same figures if every explosion came with a fixed warning time",
            found.chief and ", on the base values",
            ". They show what earlier detection would gain.",
        ],
        _curves(found, result, "The loss of crew for each warning time"),
        [_view_table(found, own) for own in view_of(result).tables(plain=False).values()],
        notes(note for note in result.notes if note not in known),
    ]


def classes(found: Findings, result: results.Mappings) -> h.Node:
    """What follows each initiator in each phase, with the most dangerous first."""
    cases, sets = by_case(result), found.headings("Probability")
    totals = {case: {v: any_explosion(m) for v, m in own.items()} for case, own in cases.items()}
    harmful = [
        case for case, own in totals.items() if any(c.value or c.interval for c in own.values())
    ]
    harmful.sort(key=lambda case: -totals[case][found.chief].value)
    overview: list[Row] = [
        [found.named(case[0]), case[1], *(own.cell for own in totals[case].values())]
        for case in harmful
    ]
    most = max(_FEWEST_CLASSES, _MOST_ROWS // max(1, len(harmful)))
    rows = [
        [found.named(case[0]), case[1], *row]
        for case in harmful
        for row in _class_rows(found, cases[case], most)
    ]
    remarks = [
        f"in {counted(len(cases) - len(harmful), 'other case')}, no explosion can follow"
    ] * (len(harmful) < len(cases))
    remarks += ["the tables include phases in which an initiator is given no probability"] * (
        not set(harmful) <= set(found.possible)
    )
    return [
        h.p[
            "These probabilities assume that the initiator has occurred. ",
            any(own.samples for own in result.results) and BRACKETS,
        ],
        _stacks(found, result, ((case[0], totals[case][found.chief].value) for case in cases)),
        used_table(
            "The probability of one or more explosions", ["Initiator", "Phase", *sets], overview
        ),
        used_table(
            "The probability of each class", ["Initiator", "Phase", "Explosions", *sets], rows
        ),
        notes([*remarks, *result.notes]),
    ]


def _stacks(
    found: Findings, result: results.Mappings, dangers: Iterable[tuple[str, float]]
) -> h.Node:
    kept, said = _foremost(found, dangers)
    drawn = tuple(m for m in result.results if m.initiator in kept and m.values == found.chief)
    if (count := len({own.explosions for m in drawn for own in m.classes})) > _MOST_STACKED:
        return h.p[f"There are {count:,} or more classes, which are too many for a chart."]
    description = f"The classes of explosions that follow an initiator{said}"
    return chart(result._replace(results=drawn), description, "classes")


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
                chance_of(mapping, (own[name] for name in group if name in own)).cell
                for mapping, own in zip(sets.values(), each, strict=True)
            ),
        ]
        for title, group in groups
    ]


def losses(found: Findings, result: results.Losses) -> h.Node:
    """Each explosion's effects together."""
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
