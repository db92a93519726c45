"""Reading a ``survivability`` block."""

from __future__ import annotations

from typing import Any

from dfm.formats.spreadsheets.sheet import Sheet
from dfm.language.block_syntax import SurvivabilityBody
from dfm.language.resolver import Resolver
from dfm.language.sheets import sheet_of, warning_of
from dfm.language.symbols import Entry
from dfm.language.syntax import BlockStatement
from dfm.language.typed import States, of_states
from dfm.lowering.finish import Draft
from dfm.model.core import BOOLEAN
from dfm.model.errors import model_error
from dfm.model.expr import Ref
from dfm.studies.survivability.lowering import placeholders, summary
from dfm.studies.survivability.tables import read_study, recogniser


class SurvivabilityReader:
    """Reads a block's tables, and declares its public nodes."""

    sound = True

    def __init__(self, entry: Entry, resolver: Resolver, files: list[str]) -> None:
        names = resolver.names
        sheets = _sheets(entry, files)
        with warning_of(sheets.values(), names):
            self.block = block = read_study(entry.name, sheets, names.tops, entry.place)
        times: list[Any] = [int(time) if time % 1 == 0 else time for time in block.times]
        options = [name or "only" for name in block.options]
        self.states: dict[str, States] = {
            block.node("option"): {name: names.state(name) for name in options},
            block.node("time"): {str(time): time for time in times},
            block.node("Death"): BOOLEAN,
        }
        for name, own in self.states.items():
            names.declare(Entry("part", name, entry.syntax, entry.scope, of_states(Ref(name), own)))

    def lower(self, draft: Draft) -> None:
        """Add the block, with placeholders for its nodes."""
        draft.blocks.append(self.block)
        draft.lowered[self.block.name] = summary(self.block)
        draft.nodes.update(placeholders(self.block, self.states))


def _sheets(entry: Entry, files: list[str]) -> dict[str, Sheet]:
    body = entry.statement(BlockStatement).body
    assert isinstance(body, SurvivabilityBody)
    sheets = {}
    for line in body.tables:
        if line.keyword in sheets:
            raise model_error(f"the {line.keyword} table is given twice", entry.scope.place(line))
        sheets[line.keyword] = sheet_of(line, entry.scope, recogniser(line.keyword), files)
    for role in ("hazards", "survival"):
        if role not in sheets:
            raise model_error(f"'{entry.name}' needs a `{role}` table", entry.place)
    return sheets
