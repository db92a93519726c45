"""Sending the checks' messages to the editor, and telling it when a long check runs."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from itertools import count

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from dfm.editor.checking import Checked
from dfm.editor.diagnostics import Located
from dfm.editor.sources import Source


class Publisher:
    """It sends a file's messages only if they, or the file's version, have changed."""

    def __init__(self, server: LanguageServer) -> None:
        self._server, self._numbers, self._token = server, count(), ""
        self._sent: dict[str, types.PublishDiagnosticsParams] = {}

    def publish(self, checked: Sequence[Checked]) -> None:
        """A file that no model has any longer loses its messages."""
        sources = {s.uri: s for own in checked for s in own.project.sources.values()}
        now = {
            uri: types.PublishDiagnosticsParams(
                uri, list(_messages(source, checked)), source.version
            )
            for uri, source in sources.items()
        }
        for uri in self._sent.keys() - now.keys():
            self._server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))
        for uri, own in now.items():
            if own != self._sent.get(uri):
                self._server.text_document_publish_diagnostics(own)
        self._sent = now

    def busy(self, is_busy: bool) -> None:
        window = self._server.client_capabilities.window
        if not (window and window.work_done_progress):
            return
        if is_busy:
            self._token = f"check-{next(self._numbers)}"
            self._server.window_work_done_progress_create(
                types.WorkDoneProgressCreateParams(self._token)
            )
            self._server.progress(
                types.ProgressParams(
                    self._token, types.WorkDoneProgressBegin("dfm: searching histories")
                )
            )
        else:
            self._server.progress(types.ProgressParams(self._token, types.WorkDoneProgressEnd()))


def _messages(source: Source, checked: Sequence[Checked]) -> Iterator[types.Diagnostic]:
    """A message about a part is said once, and names its models unless all have it."""
    having = [own for own in checked if source.key in own.project.sources]
    found: dict[object, tuple[Located, list[str]]] = {}
    for own in having:
        for one in (*own.found, *own.searched):
            if one.source.key == source.key:
                _, models = found.setdefault((one.start, one.is_error, one.text), (one, []))
                models.append(os.path.basename(own.project.main.path))
    for one, models in sorted(found.values(), key=lambda pair: pair[0].start):
        yield one.published(f" (in {', '.join(models)})" * (len(models) < len(having)))
