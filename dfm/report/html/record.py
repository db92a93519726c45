"""What a report assumes, and all that is needed to get the same figures again."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import htpy as h

from dfm.model.core import Core
from dfm.model.errors import Diagnostic
from dfm.report.html.parts import Section, facts, sentence, short_names
from dfm.report.html.tables import Rich, Row, table
from dfm.report.text import counted
from dfm.version import __version__

_LONGEST = 200
"""The letters that are quoted of a warning's line, as on the command line."""


class Run(NamedTuple):
    """How the report was made. ``files`` has the bytes that were read, by their paths."""

    files: Mapping[str, bytes]
    settings: Mapping[str, str]
    cases: Sequence[str]
    forced: Sequence[str]
    samples: int
    seed: int
    warnings: Sequence[Diagnostic]

    @property
    def changes(self) -> list[str]:
        """How the model differs from its files."""
        return [
            *(f"the case {name}" for name in self.cases),
            *(f"{name} = {value}" for name, value in self.settings.items()),
            *(f"{text} forced" for text in self.forced),
        ]


def opening(model: Core, file: str, has_mission: bool) -> h.Node:
    """What the report is about, in a line. A model in Open-PSA ``has_mission`` if it reads the mission time."""
    time, words = model.time, f"Risk analysis of {file}."
    if len(time.steps) > 1:
        length = f", which is {time.elapsed(time.end)} in steps of {time.elapsed(time.start + 1)}"
        words += f" The mission runs from step {time.start} to step {time.end}{length * bool(time.unit.name)}."
        words += " A definition reads the last step, unless it says otherwise." * bool(model.tops)
    if has_mission:
        words += f" The mission time is {model.parameters['mission_time'].expr.const:,.10g} h."
    return h.p(".muted")[words]


def cautions(model: Core, run: Run) -> h.Node:
    """What holds for every conclusion, and might be missed."""
    items: list[h.Node] = [sentence(note) for note in model.notes]
    if run.changes:
        items.insert(0, f"The model was run with {'; '.join(run.changes)}.")
    if rules := [text for name, text in model.written if not name]:
        listed = [[" and " * bool(n), h.code[text]] for n, text in enumerate(rules[:3])]
        more = f", and {len(rules) - 3:,} more" * (len(rules) > 3)
        items.append(["Only the histories that keep the model's rules count: ", listed, more, "."])
    if model.event_trees:
        items.append(
            "The probability of a sequence or a consequence is given its initiating event, "
            "and does not include how often that happens."
            + " Its frequency does."
            * bool(model.initiators)
        )
    if model.unproved:
        claims = dict.fromkeys(own.claim for own in model.unproved)
        items.append(
            f"It could not be proved that {next(iter(claims))}"
            + f", nor {counted(len(claims) - 1, 'other such claim')}" * (len(claims) > 1)
            + "."
        )
    if run.warnings:
        link = h.a(href="#warnings")[counted(len(run.warnings), "warning")]
        items.append(["Reading the model gave ", link, ", which may bear on these results."])
    return h.div(".caution")[[h.p[own] for own in items]] if items else None


def _warning(own: Diagnostic, names: Mapping[str, str]) -> h.Node:
    place, where = own.place, ""
    if place:
        line = f", line {place.line}" * bool(place.line)
        instance = f", in the instance {place.instance}" * bool(place.instance)
        where = f"{names.get(place.file) or os.path.basename(place.file)}{line}{instance}"
    details = [
        ("Where", where),
        ("Text", place and place.text and h.code[place.text.strip()[:_LONGEST]]),
        ("Advice", own.hint and sentence(own.hint)),
    ]
    return [h.p(".caution")[sentence(own.message)], facts(details)]


def record(run: Run) -> Section:
    """The warnings, the settings, and last the hashes."""
    names = short_names(run.files)
    warnings = [_warning(own, names) for own in run.warnings]
    settings = facts(
        [
            ("Version of dfm", __version__),
            ("Changes to the model", "; ".join(run.changes) or "None"),
            ("Monte Carlo samples", f"{run.samples:,}"),
            ("Seed", str(run.seed)),
        ]
    )
    digests = {path: hashlib.sha256(data).hexdigest() for path, data in run.files.items()}
    hashes: list[Row] = [[names[path], Rich(h.code[own], own)] for path, own in digests.items()]
    parts = [
        *[Section("warnings", "Warnings", warnings)] * bool(warnings),
        Section("settings", "Settings", settings),
        Section("files", "Files", table("", ["File", "SHA-256"], hashes, shown=None)),
    ]
    return Section("record", "Record", None, parts)
