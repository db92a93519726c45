"""Each result as tables, which the terminal and CSV both show."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from dfm import results
from dfm.results.fmea import Fmea

Cell = str | int | float | bool | None


class Table(NamedTuple):
    """Rows under named columns."""

    title: str
    columns: list[str]
    rows: list[list[Cell]]


def literal_text(literals: Iterable[results.Literal], plain: bool) -> str:
    """An implicant. For the terminal it has labels and mission times too."""
    parts = []
    for literal in literals:
        notes = [] if plain else [text for text in (literal.label, literal.elapsed) if text]
        parts.append(f"{literal} [{', '.join(notes)}]" if notes else str(literal))
    return ("; " if plain else "\n").join(parts) or "(empty)"


def fields(title: str, records: Sequence[Any], names: str) -> Table:
    """A table of the named fields of some records."""
    columns = names.split()
    return Table(
        title, columns, [[getattr(record, name) for name in columns] for record in records]
    )


def _curve(points: Sequence[results.Point], sampled: bool) -> Table:
    table = fields("Over time", points, "time elapsed probability")
    if sampled:
        table.columns.extend(("low", "high"))
        for row, point in zip(table.rows, points, strict=True):
            row.extend(point.interval or (None, None))
    return table


def _spreads(title: str, spreads: dict[str, results.Spread]) -> Table:
    table = fields(title, list(spreads.values()), "mean sd min p05 p50 p95 max")
    return Table(
        title, ["of", *table.columns], [[n, *r] for n, r in zip(spreads, table.rows, strict=True)]
    )


def _runs(states: Sequence[str], times: Sequence[int]) -> str:
    changes = [n for n in range(len(states)) if not n or states[n] != states[n - 1]]
    return ", ".join(states[n] if not n else f"{states[n]} from {times[n]}" for n in changes)


def tables(result: results.Record, plain: bool) -> list[Table]:
    """The tables of a result. ``plain`` ones have one line a row, for machines."""
    match result:
        case results.Probability():
            found = [_curve(result.over_time, False)] if result.over_time else []
            return found + (
                [_spreads("Uncertainty", {result.top: result.uncertainty})]
                if result.uncertainty
                else []
            )
        case results.Implicants():
            size = "count" if result.stories is not None else "order"
            rows: list[list[Cell]] = [
                [rank, i.probability, i.count or len(i.literals), literal_text(i.literals, plain)]
                for rank, i in enumerate(result.implicants, 1)
            ]
            return [Table("", ["rank", "probability", size, "literals"], rows)]
        case results.Sequences():
            return [_sequences(result, plain)]
        case results.Forward():
            return _forward(result, plain)
        case results.Simulation():
            found = [_curve(result.over_time, True)] if result.over_time else []
            found += [_spreads("At the last step", result.on)] if result.on else []
            rows = [
                [" and ".join(c.causes) or "(none of them)", c.hits, c.share, *c.interval]
                for c in result.causes
            ]
            return found + (
                [Table("Causes", ["first", "hits", "share", "low", "high"], rows)] if rows else []
            )
        case results.Comparison():
            rows = [
                [
                    rank,
                    i.exact,
                    i.estimate,
                    *i.interval,
                    i.forces_top,
                    i.agrees,
                    literal_text(i.literals, plain),
                ]
                for rank, i in enumerate(result.implicants, 1)
            ]
            return [
                Table("", "rank exact estimate low high forces_top agrees literals".split(), rows)
            ]
        case results.Explanation():
            return [fields("", result.tree, "depth node time state row because")] if plain else []
        case results.Importance():
            modes = list(
                dict.fromkeys(mode for component in result.components for mode in component.modes)
            )
            event = "node time elapsed state row when probability birnbaum fussell_vesely raw rrw"
            return [
                fields("Events", result.events, event),
                fields(
                    "Components", result.components, "component risk_if_nominal fussell_vesely rrw"
                ),
                fields(
                    "Failure modes, forced at every step",
                    sorted(modes, key=lambda m: -(m.raw or 0)),
                    "node state raw",
                ),
                fields(
                    "Parameters", result.parameters, "parameter value unit derivative elasticity"
                ),
            ]
        case Fmea():
            rows = [
                [
                    literal_text(mode.faults, plain),
                    mode.probability,
                    ", ".join(mode.tops),
                    ("; " if plain else "\n").join(
                        f"{e.node}={e.state} at {e.start}" + f"..{e.end}" * (e.end > e.start)
                        for e in mode.effects
                    ),
                ]
                for mode in result.modes
            ]
            return [Table("", ["faults", "probability", "causes", "effects"], rows)]
        case results.Findings():
            pairs = [("error", m) for m in result.errors] + [
                ("warning", m) for m in result.warnings
            ]
            rows = [
                [severity, m.file, m.line, m.column, m.message, m.hint] for severity, m in pairs
            ]
            return (
                [Table("", "severity file line column message hint".split(), rows)] if plain else []
            )
    from dfm.report import blocks

    return blocks.tables(result, plain)


def summary(result: results.Record) -> Table:
    """A result's single figures, as one row."""
    row: dict[str, Cell] = {}
    for name, value in vars(result).items():
        if name == "interval" or (name == "bounds" and value):
            row["low"], row["high"] = value or (None, None)
        elif (isinstance(value, str | int | float) and value != "") or name == "probability":
            row[name] = value
    return Table("", list(row), [list(row.values())])


def _sequences(result: results.Sequences, plain: bool) -> Table:
    names = list(result.sequences[0].history) if result.sequences else []
    rows: list[list[Cell]] = []
    for rank, sequence in enumerate(result.sequences, 1):
        histories = sequence.history.values()
        cells = (
            [s for states in histories for s in states]
            if plain
            else [_runs(h, result.times) for h in histories]
        )
        rows.append([rank, sequence.probability, *cells])
    columns = [f"{name}@{time}" for name in names for time in result.times] if plain else names
    return Table("", ["rank", "probability", *columns], rows)


def _forward(result: results.Forward, plain: bool) -> list[Table]:
    if plain:
        rows: list[list[Cell]] = [
            [step.time, node, state, chance]
            for step in result.steps
            for node, states in step.nodes.items()
            for state, chance in states.items()
        ]
        return [Table("", ["time", "node", "state", "probability"], rows)]
    return [
        Table(
            node,
            ["time", "elapsed", *states],
            [[s.time, s.elapsed, *s.nodes[node].values()] for s in result.steps],
        )
        for node, states in result.steps[0].nodes.items()
    ]
