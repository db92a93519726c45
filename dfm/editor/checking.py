"""Checking the open models in the background, while their text changes.

A project is checked twice. The *quick* check loads it. The *thorough* check is all of ``dfm check``, which searches
histories, and begins once the text has rested. Each kind has a thread of its own, and the next edit cancels both.

Invariant: what is published was found in the present text. The one exception spares a flicker: the thorough
check's last warnings stay on the lines that have not changed, until it has run again.
"""

from __future__ import annotations

import asyncio
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import NamedTuple

from dfm.api.limits import bounded, limits
from dfm.api.loading import all_warnings
from dfm.api.model import Model
from dfm.api.recipe import Recipe
from dfm.editor.diagnostics import Located, located
from dfm.editor.sources import Source, key_of
from dfm.editor.workspace import Project, Workspace
from dfm.language import loader
from dfm.model.errors import Diagnostic, LimitError, ModelError
from dfm.model.files import Stamp, carrying, stamp
from dfm.runtime.system import default_memory
from dfm.studies.registry import STUDIES

_GATHER, _REST = 0.01, 0.25
"""The seconds without an edit before the quick check, and before the thorough one. They are judgements."""
_SEARCH, _LOOK = 0.2, 0.5
"""The seconds for which the checks wait to learn which models include a file, and those between two looks at the
disk. They are judgements."""
Check = Callable[[Project], Sequence[Diagnostic]]


class Checked(NamedTuple):
    """What is known of a project. It is ``final`` if no check would find more."""

    project: Project
    found: list[Located]
    final: bool
    searched: Sequence[Located] = ()
    """The warnings that only the thorough check gives, which may be from an earlier text."""


def _quick(project: Project) -> Sequence[Diagnostic]:
    with bounded():
        return loader.load_text(project.main.path, project.main.text, {}, (), {}, STUDIES).warnings


def _thorough(project: Project) -> Sequence[Diagnostic]:
    return all_warnings(Model(Recipe((project.main.path,), project.main.text, {}, (), ())))


class Checks:
    """``changed`` is called with all that is known, and ``busy`` as the thorough checks begin and end."""

    def __init__(
        self,
        workspace: Workspace,
        changed: Callable[[Sequence[Checked]], None],
        busy: Callable[[bool], None],
    ) -> None:
        self._workspace, self._changed, self._busy = workspace, changed, busy
        self._known: dict[str, Checked] = {}
        self._current: set[str] = set()
        """The keys of the projects whose messages are known to hold for their present files."""
        self._stamps: dict[str, Stamp] = {}
        """Those of the files that the projects read from the disk, since not every editor reports on them."""
        self._threads: dict[Check, ThreadPoolExecutor] = defaultdict(lambda: ThreadPoolExecutor(1))
        self._task: asyncio.Task[None] | None = None

    def restart(self) -> None:
        """Check the projects whose texts have changed."""
        self._begin(_GATHER)

    def refresh(self, folders: Sequence[str]) -> None:
        """Look for more projects in some folders, and then check."""
        search = asyncio.ensure_future(asyncio.to_thread(self._workspace.search, folders))
        search.add_done_callback(lambda _: self.restart() if self._task else None)
        self._begin(_SEARCH)

    def stop(self) -> None:
        if self._task:
            self._task.cancel()
        self._task = None

    def _begin(self, pause: float) -> None:
        self.stop()
        self._task = asyncio.ensure_future(self._run(pause))

    def at(self, source: Source) -> list[tuple[Project, Located]]:
        """The messages about the present text of a file."""
        found = ((own.project, one) for own in self._known.values() for one in own.found)
        return [(project, one) for project, one in found if one.source is source]

    def _publish(self) -> None:
        known = self._known.items()
        self._changed([own for key, own in known if key in self._current])

    async def _run(self, pause: float) -> None:
        await asyncio.sleep(pause)
        opened = list(reversed(self._workspace.opened.values()))
        projects = {own.main.key: own for file in opened for own in self._workspace.projects(file)}
        self._known = {key: own for key, own in self._known.items() if key in projects}
        self._current &= {key for key, own in self._known.items() if own.project is projects[key]}
        if self._has_changed():
            self._current.clear()
        paths = {own.main.path for own in projects.values()}
        paths |= {file.path for own in projects.values() for file in own.index.files}
        edited = {own.key for own in opened}
        self._stamps = {path: stamp(path) for path in paths if key_of(path) not in edited}
        if self._current == projects.keys():
            self._publish()
        for key in [key for key in projects if key not in self._current]:
            project, earlier = projects[key], self._known.get(key)
            found, final = await self._checked(_quick, project)
            kept = _moved(earlier.searched, project) if earlier and not final else ()
            self._known[key] = Checked(project, found, final, kept)
            self._current.add(key)
            self._publish()
        await asyncio.sleep(_REST)
        self._busy(True)
        try:
            for key in [key for key in projects if not self._known[key].final]:
                project, quick = self._known[key][:2]
                found, _ = await self._checked(_thorough, project)
                searched = [own for own in found if not own.is_error and own not in quick]
                found = [own for own in found if own not in searched]
                self._known[key] = Checked(project, found, True, searched)
                self._publish()
        finally:
            self._busy(False)
        while not self._has_changed():
            await asyncio.sleep(_LOOK)
        self.restart()

    def _has_changed(self) -> bool:
        return any(stamp(path) != own for path, own in self._stamps.items())

    async def _checked(self, check: Check, project: Project) -> tuple[list[Located], bool]:
        """The messages of one check, and whether it stopped short."""
        allowed = limits(max_memory=default_memory())

        def run() -> Sequence[Diagnostic]:
            with allowed, carrying(project.contents()):
                return check(project)

        try:
            thread, loop = self._threads[check], asyncio.get_running_loop()
            warnings = await loop.run_in_executor(thread, copy_context().run, run)
            return located(project, (), warnings), False
        except ModelError as error:
            return located(project, error.errors, error.warnings), True
        except LimitError as error:
            return located(project, (), [Diagnostic(f"the check was not finished: {error}")]), True
        except Exception as error:  # Otherwise the model would seem to have no error.
            message = f"the check failed, by a fault in dfm: {error!r}"
            return located(project, [Diagnostic(message)], ()), True
        finally:
            allowed.cancel()


def _moved(warnings: Sequence[Located], project: Project) -> list[Located]:
    """Those whose lines are still in the text, where they now stand."""
    found = []
    for own in warnings:
        (line, start), (last, end) = own.start, own.end
        if source := project.sources.get(own.source.key):
            text, grown = own.source.lines[line - 1], len(source.lines) - len(own.source.lines)
            for shift in (0, grown):
                if source.lines[line - 1 + shift : line + shift] == [text]:
                    found.append(
                        own._replace(
                            source=source, start=(line + shift, start), end=(last + shift, end)
                        )
                    )
                    break
    return found
