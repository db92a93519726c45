"""The tables of a survivability study."""

from __future__ import annotations

import math
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from dfm.formats.spreadsheets.columns import NamedColumns, has_header
from dfm.formats.spreadsheets.sheet import MAX_ERRORS, Recogniser, Rows, Sheet
from dfm.formats.spreadsheets.units import COUNT, RATE, SHARE, TIME, WrittenUnit
from dfm.model.blocks import Event, SurvivabilityBlock
from dfm.model.errors import Diagnostic, ModelError, Place, model_error, suggest
from dfm.model.sizes import MAX_CELLS
from dfm.studies.survivability import example_rows, gaps, wide, wide_header
from dfm.studies.survivability.scores import FIELDS, Scores, of_long

TABLES = {
    "hazards": (("hazard",), ("phase", "likelihood", "rate", "error_factor")),
    "headcounts": (("zone", "headcount"), ("phase",)),
    "survival": (("hazard", "time", "min", "likely", "max"), ("option", "phase", "zone")),
    "egress": (("time",), ("option", "zone")),
    "phases": (("phase", "length"), ()),
}
"""For each table, the columns that it needs and those that it may have."""
_Column = tuple[NamedColumns, int]


def recogniser(kind: str) -> Recogniser:
    """Recognises one of the tables. The survival table has the columns that two others need.

    A wide survival table fits less well than a long one, which it may only be a summary of.
    """
    fits, is_long = has_header(*TABLES[kind][0]), has_header(*TABLES["survival"][0])

    def fit(rows: Rows) -> int:
        is_wide = wide_header.find(rows) is not None
        if kind == "survival":
            return 2 if is_long(rows) else is_wide
        if not fits(rows) or is_long(rows):
            return 0
        return 2 - (is_wide and not any(has_header(own)(rows) for own in ("likelihood", "rate")))

    return fit


def read_study(
    name: str, sheets: Mapping[str, Sheet], tops: Collection[str], place: Place
) -> SurvivabilityBlock:
    """The block's data. A likelihood that names one of ``tops`` is NaN for now.

    An event with a likelihood of 0 and no scores is no event.
    """
    example_rows.set_aside(sheets.values())
    tables, scores = {}, None
    for kind, sheet in sheets.items():
        earlier = len(sheet.warnings)
        try:
            tables[kind] = NamedColumns(sheet, *TABLES[kind], tops.__contains__)
        except ModelError:
            if kind != "survival" or not (header := wide_header.find(sheet.rows)):
                raise
            del sheet.warnings[earlier:]
            scores = wide.read(sheet, header, tops.__contains__)
            tables[kind] = scores.table
    study = _Study(tables)
    events = study.events(tops)
    zones, shares, people = study.headcounts(events)
    study.stop_on_errors()
    scores = scores or of_long(tables["survival"])
    options, times, survival = study.survival(scores, events, zones, shares, place)
    kept = np.flatnonzero(~np.isnan(survival).all(axis=(0, 2, 3, 4)))
    if len(kept) < len(events):
        events, shares, survival = [events[n] for n in kept], shares[kept], survival[:, kept]
    egress, unit = None, scores.unit
    if "egress" in tables:
        egress = study.egress(scores, options, zones, times, shares)
        unit = unit or tables["egress"].unit("time", TIME)
    study.stop_on_errors()
    said = unit.name if unit else ""
    return SurvivabilityBlock(
        name,
        tuple(events),
        options,
        zones,
        times,
        shares,
        survival,
        egress,
        place,
        said,
        study.phases(events),
        people,
    )


class _Study:
    def __init__(self, tables: Mapping[str, NamedColumns]) -> None:
        self.tables = tables
        self.errors: list[Diagnostic] = []

    def stop_on_errors(self) -> None:
        if self.errors:
            raise ModelError(self.errors[:MAX_ERRORS])

    def flag(self, table: NamedColumns, wrong: Any, column: str, message: str) -> None:
        self.errors += [
            table.model_error(int(n), column, message) for n in np.flatnonzero(wrong)[:MAX_ERRORS]
        ]

    def no_repeats(self, table: NamedColumns, keys: Iterable[Hashable]) -> None:
        firsts: dict[Hashable, int] = {}
        for position, key in enumerate(keys):
            if firsts.setdefault(key, position) != position and len(self.errors) < MAX_ERRORS:
                self.errors.append(
                    table.model_error(
                        position, "", f"this row repeats row {table.rows[firsts[key]] + 1}"
                    )
                )

    def times(
        self, table: NamedColumns, column: str, unit: WrittenUnit | None, other: _Column | None
    ) -> list[float]:
        """A column of times, in the ``unit`` of the ``other`` column that they are used with."""
        own = table.unit(column, TIME)
        if other and (known := own or unit) and not (own and unit):
            bare, at = other if own else (table, table.index[column])
            message = f"this column has no unit, so it takes that of the table that it is used with: {known.name}"
            bare.sheet.warn(bare.header, at, message, "put its unit in its header")
        return table.numbers(column, TIME, unit if own else None)

    def positions(self, table: NamedColumns, column: str, known: Sequence[str], home: str) -> Any:
        """Each row's position among the ``known`` names. The column may be left out if there is one."""
        if column not in table.index and len(known) > 1:
            raise table.sheet.model_error(table.header, 0, f"the column '{column}' is missing")
        number = {name: position for position, name in enumerate(known)}
        texts = table.texts(column) if column in table.index else [known[0]] * len(table.rows)
        for text in [text for text in dict.fromkeys(texts) if text not in number][:MAX_ERRORS]:
            message = f"the {column} '{text}' is not in the {home}"
            self.errors.append(
                table.model_error(texts.index(text), column, message, suggest(text, known))
            )
        self.stop_on_errors()
        return np.array([number[text] for text in texts])

    def phases(self, events: Sequence[Event]) -> tuple[str, ...]:
        """In the order of the first table to list them all. That of the hazards has gaps."""
        tables = (self.tables.get(kind) for kind in ("phases", "headcounts", "hazards"))
        used = {event.phase for event in events}
        listed = (table.texts("phase") for table in tables if table)
        return tuple(dict.fromkeys(p for names in listed for p in names if p in used))

    def refuse_blanks(self, table: NamedColumns, column: str, hint: str) -> None:
        self.errors += table.error_for_all(
            table.blanks(column), column, "a number is missing", hint
        )
        self.stop_on_errors()

    def events(self, tops: Collection[str]) -> list[Event]:
        table = self.tables["hazards"]
        if "likelihood" not in table.index and "rate" not in table.index:
            raise table.sheet.model_error(table.header, 0, "the column 'likelihood' is missing")
        pairs = list(zip(table.texts("hazard"), table.texts("phase"), strict=True))
        self.no_repeats(table, pairs)
        lengths: dict[str, float] = {}
        if phases := self.tables.get("phases"):
            self.no_repeats(phases, phases.texts("phase"))
            per = table.unit("rate", RATE)
            rates = (table, table.index["rate"]) if "rate" in table.index else None
            spans = self.times(phases, "length", per and WrittenUnit(per.name, 1 / per.size), rates)
            self.flag(phases, np.array(spans) < 0, "length", "a length cannot be negative")
            lengths = dict(zip(phases.texts("phase"), spans, strict=True))
        events, blank = [], []
        cells = zip(
            pairs,
            table.texts("likelihood", True),
            table.texts("rate", True),
            table.rows,
            strict=True,
        )
        for position, (pair, written, rate, row) in enumerate(cells):
            if not written and not rate:
                blank.append(position)
                continue
            try:
                chance = (
                    math.nan
                    if written in tops and not rate
                    else self._likelihood(row, written, rate, lengths.get(pair[1]), tops)
                )
            except ModelError as error:
                self.errors += error.errors
                chance = 0
            top = written if math.isnan(chance) else ""
            events.append(Event(*pair, chance, 1.0, top, table.sheet.place(row)))
        column = "likelihood" if "likelihood" in table.index else "rate"
        hint = "write 0 where the hazard cannot occur; it then needs no error factor and no scores"
        self.errors += table.error_for_all(blank, column, "a number is missing", hint)
        if blank:
            self.stop_on_errors()
        return self._with_error_factors(events) if "error_factor" in table.index else events

    def _with_error_factors(self, events: Sequence[Event]) -> list[Event]:
        table, column = self.tables["hazards"], "error_factor"
        needed = [n for n in table.blanks(column) if events[n].likelihood != 0]
        hint = "write 1 if the likelihood is known exactly"
        self.errors += table.error_for_all(needed, column, "a number is missing", hint)
        factors = np.nan_to_num(table.numbers(column, SHARE, blanks=True), nan=1.0)
        self.flag(table, factors < 1, column, "an error factor must be at least 1")
        return [e._replace(error_factor=f) for e, f in zip(events, factors.tolist(), strict=True)]

    def _likelihood(
        self, row: int, written: str, rate: str, length: float | None, tops: Collection[str]
    ) -> float:
        table = self.tables["hazards"]
        name = "rate" if rate or "likelihood" not in table.index else "likelihood"
        sheet, column = table.sheet, table.index[name]
        if written[:1].isalpha() and not rate:
            raise sheet.model_error(
                row,
                column,
                f"'{written}' is neither a number nor a top event",
                suggest(written, tops),
            )
        if rate and (written or length is None):
            raise sheet.model_error(
                row,
                column,
                "a rate needs its phase's length in the `phases` table, and no likelihood",
            )
        value = table.number(row, name, RATE if name == "rate" else SHARE)
        if value < 0 or (value > 1 and not rate):
            raise sheet.model_error(
                row, column, f"{value:g} is {'negative' if rate else 'a probability outside 0..1'}"
            )
        return -math.expm1(-value * (length or 0)) if rate else value

    def headcounts(
        self, events: Sequence[Event]
    ) -> tuple[tuple[str, ...], Any, dict[tuple[str, str], float]]:
        if (table := self.tables.get("headcounts")) is None:
            survival = self.tables["survival"]
            zones = tuple(dict.fromkeys(survival.texts("zone")))
            if len(zones) > 1:
                raise survival.sheet.model_error(
                    survival.header,
                    survival.index["zone"],
                    "several zones need a `headcounts` table",
                )
            return zones, np.ones((len(events), 1)), {}
        pairs = list(zip(table.new_names("phase"), table.texts("zone"), strict=True))
        self.no_repeats(table, pairs)
        self.refuse_blanks(table, "headcount", "write 0 for an empty zone")
        counts = table.numbers("headcount", COUNT)
        self.flag(table, np.array(counts) < 0, "headcount", "a headcount cannot be negative")
        zones, people = (
            tuple(dict.fromkeys(zone for _, zone in pairs)),
            dict(zip(pairs, counts, strict=True)),
        )
        if len(events) * len(zones) > MAX_CELLS:
            raise table.sheet.model_error(
                table.header, 0, f"events times zones is above the limit of {MAX_CELLS:,}"
            )
        shares: dict[str, Any] = {}
        for position, event in enumerate(events):
            if event.phase not in shares:
                phase = event.phase if "phase" in table.index else ""
                row = np.array([people.get((phase, zone), 0.0) for zone in zones])
                if not row.any():
                    message = f"the phase '{event.phase}' has events, but nobody is in it"
                    own = next((n for n, pair in enumerate(pairs) if pair[0] == phase), None)
                    hazards = self.tables["hazards"]
                    self.errors.append(
                        hazards.model_error(position, "phase", message)
                        if own is None
                        else table.model_error(own, "headcount", message)
                    )
                shares[event.phase] = row / (row.sum() or 1)
        for phase in dict.fromkeys(phase for phase, _ in pairs if phase and phase not in shares):
            position = [own for own, _ in pairs].index(phase)
            message, hint = f"the phase '{phase}' has no event", suggest(phase, shares)
            table.sheet.warnings.append(table.model_error(position, "phase", message, hint))
        return zones, np.array([shares[event.phase] for event in events]), people

    def _events_of(self, table: NamedColumns, events: Sequence[Event]) -> Any:
        """Each row's position among the events, or -1 if its hazard cannot occur in its phase."""
        hazards, phases = (
            list(dict.fromkeys(str(event[field]) for event in events)) for field in (0, 1)
        )
        codes = self.positions(table, "hazard", hazards, "hazards") * len(phases)
        codes += self.positions(table, "phase", phases, "hazards")
        rank = {name: position for position, name in enumerate(hazards)}
        number = {
            rank[e.hazard] * len(phases) + phases.index(e.phase): n for n, e in enumerate(events)
        }
        return np.array([number.get(code, -1) for code in codes.tolist()])

    def _check_scores(self, scores: Scores) -> None:
        def flag(wrong: Any, field: str, message: str) -> None:
            found = (scores.error(n, field, message) for n in np.flatnonzero(wrong)[:MAX_ERRORS])
            self.errors += dict.fromkeys(found)

        outside = (scores.triples < 0) | (scores.triples > 1)
        above = scores.triples > 1
        if above.sum() > max(3, (scores.triples <= 1).sum()) and np.nanmax(scores.triples) <= 100:
            entry, column = np.argwhere(above)[0]
            message = "this is a probability outside 0..1, as most of the scores are"
            hint = "if they are in percent, say so in each header, as in `likely (%)`"
            raise ModelError([scores.error(entry, FIELDS[column], message)._replace(hint=hint)])
        for column, name in enumerate(("min", "likely", "max")):
            flag(outside[:, column], name, "this is a probability outside 0..1")
        disorder = (np.diff(scores.triples) < 0).any(axis=1) & ~outside.any(axis=1)
        flag(disorder, "min", "these are not in the order min <= likely <= max")
        flag(scores.times < 0, "time", "a time cannot be negative")

    def _flag_unlisted(self, table: NamedColumns, unlisted: Any) -> None:
        hazards, phases = table.texts("hazard"), table.texts("phase")
        rows: dict[tuple[str, str], list[int]] = {}
        for n in np.flatnonzero(unlisted).tolist():
            rows.setdefault((hazards[n], phases[n]), []).append(n)
        for (hazard, phase), own in rows.items():
            message = "the hazards do not list this hazard in this phase"
            hint = f"give '{hazard}' in '{phase}' a likelihood, or clear its scores"
            self.errors += table.error_for_all(own, "phase", message, hint)

    def survival(
        self,
        scores: Scores,
        events: Sequence[Event],
        zones: Sequence[str],
        shares: Any,
        place: Place,
    ) -> tuple[tuple[str, ...], tuple[float, ...], Any]:
        """The options, the times and the scores, which are NaN for an event that is no event."""
        table, given = scores.table, ~np.isnan(scores.triples[:, 0])
        options = tuple(dict.fromkeys(table.texts("option")))
        event = self._events_of(table, events)
        unlisted = (event < 0) & (np.bincount(scores.positions, given, len(event)) > 0)
        self._flag_unlisted(table, unlisted)
        self._check_scores(scores)
        times, moment = np.unique(scores.times, return_inverse=True)
        option = self.positions(table, "option", options, "survival")
        zone = self.positions(table, "zone", zones, "headcounts")
        shape = (len(options), len(events), len(zones), len(times))
        if math.prod(shape) > MAX_CELLS:
            message = f"options, events, zones and times make {math.prod(shape):,} rows, above the limit of {MAX_CELLS:,}"
            raise model_error(message, place, "every event must be scored at the same times")
        listed = np.flatnonzero(event[scores.positions] >= 0)
        at = scores.positions[listed]
        entries = np.full(shape, -1)
        entries[option[at], event[at], zone[at], moment[listed]] = listed
        if (entries >= 0).sum() < len(listed):
            own = [moment.tolist()] * (scores.cells is None)
            names = map(table.texts, ("option", "hazard", "phase", "zone"))
            self.no_repeats(table, zip(*names, *own, strict=True))
            self.stop_on_errors()
        scored = (entries >= 0) & given[entries]
        void = np.array([e.likelihood == 0 for e in events]) & ~scored.any(axis=(0, 2, 3))
        void &= not void.all()
        lacking = ~scored & ((shares > 0) & ~void[:, None])[None, :, :, None]
        self.errors += gaps.errors(scores, lacking, entries, options, events, zones, times)
        self.stop_on_errors()
        self._doubt_empty_zones(events, zones, scored.any(axis=(0, 3)) & (shares == 0))
        survival = np.where(scored[..., None], scores.triples[entries], 1.0)
        rises = (np.diff(survival, axis=3) > 0).any(axis=4) & scored[..., :-1] & scored[..., 1:]
        if len(rising := entries[..., 1:][rises]):
            noun = "rows" if scores.cells is None else "places"
            more = f", and in {len(rising) - 1:,} more {noun}" if len(rising) > 1 else ""
            message = f"survival rises with time here{more}"
            table.sheet.warnings.append(scores.error(rising.min(), "likely", message))
        survival[:, void] = math.nan
        return options, tuple(times.tolist()), survival

    def _doubt_empty_zones(
        self, events: Sequence[Event], zones: Sequence[str], scored: Any
    ) -> None:
        """A zone that is scored in a phase, but has no row of headcounts there, may have been forgotten."""
        table = self.tables.get("headcounts")
        if table is None or "phase" not in table.index:
            return
        listed = set(zip(table.texts("phase"), table.texts("zone"), strict=True))
        pairs = {(events[e].phase, zones[z]) for e, z in np.argwhere(scored).tolist()}
        for phase, zone in sorted(pairs - listed)[:MAX_ERRORS]:
            message = f"the zone '{zone}' is scored in the phase '{phase}', but has no row here, so it is empty"
            table.sheet.warn(table.header, 0, message, "give it a row, with 0 if that is so")

    def egress(
        self,
        scores: Scores,
        options: Sequence[str],
        zones: Sequence[str],
        times: Sequence[float],
        shares: Any,
    ) -> Any:
        table = self.tables["egress"]
        hint = (
            "give every option a time; without the `egress` table there are curves, but no decision"
        )
        self.refuse_blanks(table, "time", hint)
        clock = scores.table.index["time"] if scores.cells is None else int(scores.cells[0, -1, 1])
        option, own = (
            self.positions(table, "option", options, "survival"),
            np.array(self.times(table, "time", scores.unit, (scores.table, clock))),
        )
        everywhere = "zone" not in table.index
        zone = (
            np.zeros_like(option)
            if everywhere
            else self.positions(table, "zone", zones, "headcounts")
        )
        self.no_repeats(table, zip(option.tolist(), zone.tolist(), strict=True))
        outside = (own < times[0]) | (own > times[-1])
        self.flag(
            table,
            outside,
            "time",
            f"this is outside the scored times, {times[0]:g} to {times[-1]:g}"
            + (f" {scores.unit.name}" if scores.unit else ""),
        )
        found = np.full((len(options), len(zones)), math.nan)
        found[option, zone] = own
        found = np.repeat(found[:, :1], len(zones), axis=1) if everywhere else found
        for o, z in np.argwhere(np.isnan(found) & shares.any(axis=0))[:MAX_ERRORS].tolist():
            message = f"the row for an occupied zone is missing: {gaps.said(option=options[o], zone=zones[z])}"
            self.errors.append(table.model_error(len(table.rows) - 1, "", message))
        return np.nan_to_num(found, nan=times[0])
