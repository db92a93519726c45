"""A model's errors and warnings, each at the span that an editor should underline."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lsprotocol import types

from dfm.analyses.lint import UNUSED
from dfm.editor.navigation import file_location
from dfm.editor.sources import Point, Source, after, key_of
from dfm.editor.unchecked import unknown_words
from dfm.editor.workspace import Project
from dfm.language.scanner import scan_line
from dfm.language.syntax import position
from dfm.model.errors import Diagnostic, Place


class Located(NamedTuple):
    """A message at a span of a file. It may be about another file, at the ``related`` place."""

    source: Source
    start: Point
    end: Point
    diagnostic: Diagnostic
    is_error: bool
    related: types.Location | None = None

    @property
    def text(self) -> str:
        return self.diagnostic.with_instance

    def published(self, suffix: str = "") -> types.Diagnostic:
        own, severities = self.diagnostic, types.DiagnosticSeverity
        related = self.related and [types.DiagnosticRelatedInformation(self.related, own.message)]
        return types.Diagnostic(
            self.source.range(self.start, self.end),
            self.text + suffix + f"\nhint: {own.hint}" * bool(own.hint),
            severities.Error if self.is_error else severities.Warning,
            source="dfm",
            tags=[types.DiagnosticTag.Unnecessary] if own.code == UNUSED else None,
            related_information=related or None,
        )


def located(
    project: Project, errors: Sequence[Diagnostic], warnings: Sequence[Diagnostic]
) -> list[Located]:
    """Each message where it belongs, and a count of errors at each ``include`` that brings some in."""
    found = [_placed(project, own, True) for own in errors]
    found += _at_includes(project, found)
    found += [_placed(project, own, False) for own in warnings]
    said = {(own.source, own.start[0]) for own in found if own.is_error}
    more = (_placed(project, own, False) for own in unknown_words(project.index))
    return found + [own for own in more if (own.source, own.start[0]) not in said]


def _placed(project: Project, own: Diagnostic, is_error: bool) -> Located:
    place = own.place or Place(project.main.path)
    key = key_of(place.file.replace("\0", ""))
    if source := project.sources.get(key):
        return Located(source, *_span(project, source, place), own, is_error)
    own = own._replace(message=f"{os.path.basename(place.file)}: {own.message}", code="")
    for file in project.index.files:
        if key_of(file.path) == key:
            source, token = file[:2]
            at = types.Position(max(0, place.line - 1), 0)
            related = types.Location(file_location(place.file).uri, types.Range(at, at))
            return Located(source, position(token), after(token), own, is_error, related)
    return Located(project.main, *_span(project, project.main, Place("")), own, is_error)


def _span(project: Project, source: Source, place: Place) -> tuple[Point, Point]:
    """A message about a whole statement underlines its name, or else its first line."""
    if not 0 < place.line <= len(source.lines):
        return (1, 1), (1, len(source.lines[0]) + 1)
    start, tokens = (place.line, place.column), scan_line(source.lines[place.line - 1], place.line)
    token = next((own for own in tokens[:-1] if after(own) > start), None)
    if token is None:  # It is the end of the line, which cannot be underlined.
        return (position(tokens[-2]), after(tokens[-2])) if tokens else (start, start)
    word = project.index.at(source, start)
    if place.end is None or (word and word.role == "declaration"):
        return position(token), after(token)
    if token in ("transfer", "transition") and not word and place.end > after(token):
        return start, after(source.heading(position(token))[-1])
    return (start, place.end) if place.end == after(token) else source.balanced(start, place.end)


def _at_includes(project: Project, errors: Sequence[Located]) -> Iterator[Located]:
    counts = Counter(own.source.key for own in errors)
    for file in project.index.files if counts else ():
        (source, token), part = file[:2], project.sources.get(key_of(file.path))
        inside = project.within(part).sources.keys() - {source.key} if part else set()
        if count := sum(counts[key] for key in inside):
            first = next(own for own in errors if own.source.key in inside)
            where = f"{os.path.basename(first.source.path)}:{first.start[0]}"
            more = f" (and {count - 1:,} more)" * (count > 1)
            related = types.Location(first.source.uri, first.source.range(first.start, first.end))
            message = Diagnostic(f"{where}: {first.text}{more}")
            yield Located(source, position(token), after(token), message, True, related)
