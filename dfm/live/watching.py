"""Following a model's files.

Method: a file's *stamp* is what the system says of its identity, size and times. Stamps are compared by path, many
times a second. So it does not matter how an editor saves, nor whether the folder is on a network, and a file that
does not exist yet can be followed too.

Invariant: a stamp is taken before its file is read. So a save during the reading is seen as a change.
"""

from __future__ import annotations

import asyncio
import os
from collections.abc import Callable, Iterable, Mapping

from dfm.model.errors import ModelError
from dfm.model.files import Stamp, read_bytes, stamp

_PERIOD, _ABSENCE = 0.05, 0.5
"""The seconds between two looks, and those for which a file may be missing or empty while it is being saved.
They are judgements."""


class Reading(dict[str, bytes]):
    """For ``files.carrying``. It tells of each path that a reader looks for, whether or not that can be read."""

    def __init__(self, tell: Callable[[str, Stamp], None]) -> None:
        self._tell, self.paths = tell, set[str]()

    def __bool__(self) -> bool:
        return True

    def __contains__(self, path: object) -> bool:
        if isinstance(path, str) and path not in self.paths:
            self.paths.add(path)
            self._tell(path, stamp(path))
        return super().__contains__(path)


class Watcher:
    """The files that one page follows."""

    def __init__(self) -> None:
        self._stamps: dict[str, Stamp] = {}
        self._contents: Mapping[str, bytes] = {}

    def follow(self, path: str, before: Stamp) -> None:
        """A file is about to be read."""
        self._stamps[path], self._contents = before, {}

    def keep(self, paths: Iterable[str], contents: Mapping[str, bytes]) -> None:
        """The reading has ended. It looked for these paths, and found these contents."""
        self._stamps, self._contents = {path: self._stamps[path] for path in paths}, contents

    async def change(self) -> None:
        """Wait until a save is complete. One that leaves every byte as it was does not count."""
        while True:
            await asyncio.sleep(_PERIOD)
            if (now := self._look()) == self._stamps:
                continue
            for _ in range(round(_ABSENCE / _PERIOD)):
                await asyncio.sleep(_PERIOD)
                before, now = now, self._look()
                if now == before and all(
                    now[path] or not own for path, own in self._stamps.items()
                ):
                    break
            saved = [path for path, own in now.items() if own != self._stamps[path]]
            self._stamps = now
            if not all(map(self._is_same, saved)):
                self._contents = {}
                return

    def _look(self) -> dict[str, Stamp]:
        return {path: stamp(path) for path in self._stamps}

    def _is_same(self, path: str) -> bool:
        if (known := self._contents.get(path)) is None or not os.path.isfile(path):
            return False
        try:
            return read_bytes(path, limit=len(known)) == known
        except ModelError:
            return False
