"""The files that the editor has open, those around them, and the models that they make up.

A *project* is a main file with all that it includes. A file that another includes is a part, and is read within
each project that has it. It is a project of its own only if it has a title.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from pygls import uris
from pygls.workspace import PositionCodec

from dfm.editor.binder import bind
from dfm.editor.meanings import Meanings
from dfm.editor.sources import Source, key_of
from dfm.editor.symbols import Index
from dfm.language.syntax import TitleStatement
from dfm.model.errors import ModelError
from dfm.model.files import read_text, stamp


class Project:
    """The texts of a model at one moment. ``find`` gives the text that a path has."""

    def __init__(self, main: Source, find: Callable[[str], Source | None]) -> None:
        self.main, self.paths = main, {main.path: main}
        self.sources = {main.key: main}
        pending = [main]
        for source in pending:
            for path in map(source.beside, source.includes):
                if found := self.sources.get(key_of(path)) or find(path):
                    self.paths[path] = found
                    pending += [found] * (found.key not in self.sources)
                    self.sources[found.key] = found

    def edited(self, sources: Iterable[Source]) -> Project:
        """The project as it would be with other versions of some files."""
        now = self.sources | {source.key: source for source in sources}
        return Project(now[self.main.key], lambda path: now.get(key_of(path)))

    def within(self, part: Source) -> Project:
        """One of its files, with all that this includes."""
        return Project(part, lambda path: self.sources.get(key_of(path)))

    def contents(self) -> dict[str, bytes]:
        """The files, for loading to read in place of those on the disk."""
        return {path: own.text.encode(errors="replace") for path, own in self.paths.items()}

    @cached_property
    def index(self) -> Index:
        return bind(self.sources)

    @cached_property
    def meanings(self) -> Meanings:
        return Meanings(self.main, self.sources, self.contents())


class Workspace:
    """An open file's text is the editor's, and any other's is read from the disk whenever it has changed."""

    def __init__(self, codec: PositionCodec) -> None:
        self.opened: dict[str, Source] = {}
        """By their addresses. The one that was edited last comes last."""
        self._codec, self._nearby = codec, list[str]()
        self._stored: dict[str, tuple[object, Source | None]] = {}
        self._projects: dict[str, Project] = {}

    def open(self, uri: str, text: str, version: int | None) -> None:
        """Note an open file's text."""
        path = uris.to_fs_path(uri) or os.path.abspath(uri.replace("/", "_").replace(":", "_"))
        self.opened.pop(uri, None)
        self.opened[uri] = Source(path, uri, text, self._codec, version)

    def search(self, folders: Iterable[str]) -> None:
        """Look for the models that may include an open file: in some folders, and beside that file or above it."""
        paths = [path for folder in folders for path in _models_in(folder, deep=True)]
        for source in list(self.opened.values()):
            paths += (path for own in Path(source.path).parents for path in _models_in(str(own)))
        self._nearby = [path for path in dict.fromkeys(paths) if self._from_disk(path)]

    def source(self, path: str) -> Source | None:
        """The present text of a file, if it has any."""
        key = key_of(path)
        opened = (source for source in self.opened.values() if source.key == key)
        return next(opened, None) or self._from_disk(os.path.normpath(path))

    def _from_disk(self, path: str) -> Source | None:
        now, found = stamp(path), None
        if path not in self._stored or self._stored[path][0] != now:
            with suppress(ModelError):
                if os.path.isfile(path):
                    found = Source(
                        path, uris.from_fs_path(path) or "", read_text(path), self._codec
                    )
            self._stored[path] = now, found
        return self._stored[path][1]

    def projects(self, source: Source) -> list[Project]:
        """Those that have a file. Those whose main file was edited last come first."""
        stored = (own for own in map(self._from_disk, self._nearby) if own and own.includes)
        mains: dict[str, Source] = {}
        for own in (*reversed(self.opened.values()), *stored):
            mains.setdefault(own.key, own)
        having = [
            project
            for project in (self._project(own) for own in mains.values() if own.includes)
            if source.key in project.sources and project.main.key != source.key
        ]
        having.insert(0, self._project(source))
        whole = [own for own in having if _has_title(own.main) or not _is_part(own, having)]
        return whole or having[:1]

    def _project(self, main: Source) -> Project:
        """The same object for as long as no text changes, so that what was found in it is kept."""
        project, earlier = Project(main, self.source), self._projects.get(main.key)
        if earlier is None or earlier.paths != project.paths:
            self._projects[main.key] = project
        return self._projects[main.key]


def _is_part(project: Project, others: list[Project]) -> bool:
    return any(own is not project and project.main.key in own.sources for own in others)


def _has_title(source: Source) -> bool:
    return any(isinstance(own, TitleStatement) for own in source.tree.statements)


def _models_in(folder: str, deep: bool = False) -> Iterator[str]:
    for parent, folders, files in os.walk(folder):
        folders[:] = [own for own in sorted(folders) if deep and _is_the_users(own)]
        yield from (os.path.join(parent, own) for own in sorted(files) if own.endswith(".dfm"))


def _is_the_users(name: str) -> bool:
    """Whether a folder is neither hidden nor a place for installed packages, which have models of their own."""
    return not name.startswith(".") and name not in ("node_modules", "site-packages")
