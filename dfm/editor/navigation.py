"""From a word to its definition, and to all the words that mean the same."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import NamedTuple

from lsprotocol import types
from pygls import uris

from dfm.editor.sources import Point, Source, after
from dfm.editor.symbols import Word
from dfm.editor.workspace import Project, Workspace
from dfm.language.syntax import position

Spot = tuple[str, Point]
"""A word, in whichever project: its file's key and its point."""
_START = types.Range(types.Position(0, 0), types.Position(0, 0))


class Occurrences(NamedTuple):
    """The ``words`` that must be spelled alike, and the ``projects`` that have any of them."""

    words: list[Word]
    projects: list[Project]


def spot_of(word: Word) -> Spot:
    return word.source.key, position(word.token)


def file_location(path: str) -> types.Location:
    """The beginning of a file."""
    return types.Location(uris.from_fs_path(os.path.normpath(path)) or "", _START)


def definitions(projects: Sequence[Project], source: Source, point: Point) -> list[types.Location]:
    """Where a name is declared, or the file that a string names. From a node's own declaration, it is its table."""
    found: list[types.Location] = []
    for index in (project.index for project in projects):
        for file in index.files:
            if file.source.key == source.key and position(file.token) <= point <= after(file.token):
                return [file_location(file.path)] * os.path.isfile(file.path)
        if (word := index.at(source, point)) and (symbol := word.symbol):
            places = (word.role == "declaration" and symbol.tables) or symbol.declarations
            for own, token, _ in places or (symbol.owner.declarations if symbol.owner else ()):
                location = types.Location(own.uri, own.range_of(token))
                found += [location] * (location not in found)
    return found


def alike(project: Project, name: str, spots: set[Spot]) -> list[Word]:
    """The words of a project that mean what those at some spots do."""
    index, words = project.index, project.index.named(name)
    meant = {word.symbol for word in words if word.symbol and spot_of(word) in spots}
    symbols = {own for symbol in meant for own in index.namesakes(symbol)}
    return [word for word in words if word.symbol in symbols]


def occurrences(workspace: Workspace, source: Source, point: Point) -> Occurrences:
    """Those of the word at a point. A part that several models include ties their names together."""
    first = (project.index.at(source, point) for project in workspace.projects(source))
    words = {spot_of(word): word for word in first if word and word.symbol}
    projects: dict[str, Project] = {}
    count = 0
    while count < len(words):
        count, name = len(words), next(iter(words.values())).name
        for own in {word.source.key: word.source for word in words.values()}.values():
            projects |= {project.main.key: project for project in workspace.projects(own)}
        for project in projects.values():
            words |= {spot_of(word): word for word in alike(project, name, set(words))}
    return Occurrences([words[spot] for spot in sorted(words)], list(projects.values()))


def highlights(project: Project, source: Source, point: Point) -> list[types.DocumentHighlight]:
    """The occurrences in one file, but for those in long runs of rows that have not been read."""
    index, kinds = project.index, types.DocumentHighlightKind
    word = index.at(source, point)
    symbols = index.namesakes(word.symbol) if word and word.symbol else set()
    return [
        types.DocumentHighlight(
            source.range_of(own.token), kinds.Write if own.role == "declaration" else kinds.Read
        )
        for own in index.read_so_far(source)
        if own.symbol in symbols
    ]
