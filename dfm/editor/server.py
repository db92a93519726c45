"""The Language Server Protocol: each request, and the module that answers it."""

from __future__ import annotations

import asyncio
import gc
import logging
import sys
from collections.abc import Callable
from typing import Any

from lsprotocol import types
from pygls import uris
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from dfm.editor import colouring, completion, fixes, hover, navigation, outline, rename, signatures
from dfm.editor.checking import Checks
from dfm.editor.publishing import Publisher
from dfm.editor.sources import Point, Source
from dfm.editor.workspace import Project, Workspace
from dfm.language import formatter
from dfm.model.errors import ModelError
from dfm.version import __version__

_PAUSE, _TURN = 0.03, 0.001
"""The seconds for which a request may wait for an edit behind it, and for which a check's thread may keep another
from running. They are judgements."""
_GARBAGE = 10_000
"""The new objects after which Python looks for garbage. At a command's own threshold, that was measured to
stop an answer for 0.25 s."""
_FEATURES: list[tuple[str, Any, Callable[..., Any]]] = []


def _feature(method: str, options: Any = None) -> Callable[[Callable[..., Any]], None]:
    return lambda handler: _FEATURES.append((method, options, handler))


def _unless_outdated(handler: Callable[[Server, Any], Any]) -> Callable[..., Any]:
    """For what an editor asks after every key. In a big file, old requests would otherwise pile up."""

    async def patient(ls: Server, params: Any) -> Any:
        asked_of = ls.files.opened.get(params.text_document.uri)
        await asyncio.sleep(_PAUSE)
        if ls.files.opened.get(params.text_document.uri) is not asked_of:
            raise _refusal("The text has changed.", types.LSPErrorCodes.ContentModified)
        return handler(ls, params)

    return patient


class Server(LanguageServer):
    """It asks for whole texts, since pygls also ends a line at characters where the protocol does not."""

    files: Workspace
    checks: Checks

    def __init__(self) -> None:
        super().__init__("dfm", __version__, types.TextDocumentSyncKind.Full)
        for method, options, handler in _FEATURES:
            self.feature(method, options)(handler)

    def folders(self) -> list[str]:
        paths = [uris.to_fs_path(own.uri) for own in self.workspace.folders.values()]
        return [path for path in paths or [self.workspace.root_path] if path]

    def document(self, params: Any) -> tuple[Project, Source]:
        """The file of a request, and the first model that has it."""
        uri = params.text_document.uri
        source = self.files.opened.get(uri) or self.files.source(uris.to_fs_path(uri) or "")
        if source is None:
            raise _refusal(f"{uri} is not open, and cannot be read.")
        project = self.files.projects(source)[0]
        return project, project.sources[source.key]

    def cursor(self, params: Any) -> tuple[Project, Source, Point]:
        project, source = self.document(params)
        return project, source, source.point(params.position)

    def occurrences(self, params: Any) -> navigation.Occurrences:
        """The folders are searched again, so that no model is missed."""
        self.files.search(self.folders())
        return navigation.occurrences(self.files, *self.cursor(params)[1:])

    def edit(self, edits: dict[Source, list[types.TextEdit]]) -> types.WorkspaceEdit:
        """With their versions if it can take them, so that the editor refuses the edits of an older text."""
        workspace = self.client_capabilities.workspace
        if not (
            workspace and workspace.workspace_edit and workspace.workspace_edit.document_changes
        ):
            return types.WorkspaceEdit({source.uri: own for source, own in edits.items()})
        named = types.OptionalVersionedTextDocumentIdentifier
        changes = [types.TextDocumentEdit(named(s.uri, s.version), own) for s, own in edits.items()]
        return types.WorkspaceEdit(document_changes=changes)


def run() -> None:
    """Serve on standard input and output, until the editor leaves."""
    logging.getLogger("pygls.protocol.json_rpc").addFilter(_is_a_fault)
    sys.setswitchinterval(_TURN)
    gc.freeze()
    gc.set_threshold(_GARBAGE)
    Server().start_io()


def _is_a_fault(record: logging.LogRecord) -> bool:
    """A refusal, or a request that is cancelled after its answer, does not belong in the editor's log."""
    is_refusal = record.exc_info and isinstance(record.exc_info[1], JsonRpcException)
    return record.levelno >= logging.ERROR and not is_refusal


def _refusal(
    message: str, code: types.LSPErrorCodes = types.LSPErrorCodes.RequestFailed
) -> JsonRpcException:
    return JsonRpcException(message, code.value)


@_feature(types.INITIALIZED)
def _initialized(ls: Server, params: types.InitializedParams) -> None:
    publisher = Publisher(ls)
    ls.files = Workspace(ls.workspace.position_codec)
    ls.checks = Checks(ls.files, publisher.publish, publisher.busy)


@_feature(types.TEXT_DOCUMENT_DID_OPEN)
def _opened(ls: Server, params: types.DidOpenTextDocumentParams) -> None:
    own = params.text_document
    ls.files.open(own.uri, own.text, own.version)
    ls.checks.refresh(ls.folders())


@_feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _changed(ls: Server, params: types.DidChangeTextDocumentParams) -> None:
    own = params.text_document
    ls.files.open(own.uri, ls.workspace.get_text_document(own.uri).source, own.version)
    ls.checks.restart()


@_feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    ls.files.opened.pop(params.text_document.uri, None)
    ls.checks.restart()


@_feature(types.TEXT_DOCUMENT_DID_SAVE)
def _saved(ls: Server, params: types.DidSaveTextDocumentParams) -> None:
    ls.checks.refresh(ls.folders())


@_feature(types.SHUTDOWN)
def _shut_down(ls: Server, params: None) -> None:
    ls.checks.stop()


@_feature(types.TEXT_DOCUMENT_HOVER)
def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    text = ls.client_capabilities.text_document
    marked = types.MarkupKind.Markdown in (
        (text and text.hover and text.hover.content_format) or ()
    )
    return hover.hover(*ls.cursor(params), marked)


@_feature(
    types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=[".", '"', "/"])
)
def _completion(ls: Server, params: types.CompletionParams) -> list[types.CompletionItem]:
    trigger = params.context.trigger_character if params.context else None
    return completion.complete(*ls.cursor(params), trigger)


@_feature(types.TEXT_DOCUMENT_SIGNATURE_HELP, types.SignatureHelpOptions(["(", ","]))
def _signature(ls: Server, params: types.SignatureHelpParams) -> types.SignatureHelp | None:
    return signatures.signature(*ls.cursor(params))


@_feature(types.TEXT_DOCUMENT_DEFINITION)
def _definition(ls: Server, params: types.DefinitionParams) -> list[types.Location]:
    _, source, point = ls.cursor(params)
    return navigation.definitions(ls.files.projects(source), source, point)


@_feature(types.TEXT_DOCUMENT_REFERENCES)
def _references(ls: Server, params: types.ReferenceParams) -> list[types.Location]:
    return [
        types.Location(word.source.uri, word.source.range_of(word.token))
        for word in ls.occurrences(params).words
        if word.role != "declaration" or params.context.include_declaration
    ]


@_feature(types.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT)
@_unless_outdated
def _highlights(ls: Server, params: types.DocumentHighlightParams) -> list[types.DocumentHighlight]:
    return navigation.highlights(*ls.cursor(params))


@_feature(types.TEXT_DOCUMENT_PREPARE_RENAME)
def _prepare_rename(ls: Server, params: types.PrepareRenameParams) -> types.Range:
    project, source, point = ls.cursor(params)
    try:
        return source.range_of(rename.require_a_name(project.index.at(source, point)).token)
    except rename.RenameError as error:
        raise _refusal(str(error)) from None


@_feature(types.TEXT_DOCUMENT_RENAME, types.RenameOptions(prepare_provider=True))
def _rename(ls: Server, params: types.RenameParams) -> types.WorkspaceEdit:
    try:
        tokens, text = rename.renamed(ls.occurrences(params), params.new_name)
    except rename.RenameError as error:
        raise _refusal(str(error)) from None
    return ls.edit(
        {s: [types.TextEdit(s.range_of(t), text) for t in own] for s, own in tokens.items()}
    )


@_feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
@_unless_outdated
def _outline(ls: Server, params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
    return outline.outline(*ls.document(params))


@_feature(types.WORKSPACE_SYMBOL)
def _search(ls: Server, params: types.WorkspaceSymbolParams) -> list[types.WorkspaceSymbol]:
    projects = (own for source in ls.files.opened.values() for own in ls.files.projects(source))
    return outline.search(projects, params.query)


@_feature(types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions([types.CodeActionKind.QuickFix]))
@_unless_outdated
def _fixes(ls: Server, params: types.CodeActionParams) -> list[types.CodeAction]:
    source, actions = ls.document(params)[1], dict[str, types.CodeAction]()
    first, last = params.range.start.line + 1, params.range.end.line + 1
    for project, error in ls.checks.at(source):
        if error.start[0] <= last and first <= error.end[0]:
            for n, (title, edit) in enumerate(fixes.fixes(project, source, error)):
                kind, mended = types.CodeActionKind.QuickFix, [error.published()]
                action = types.CodeAction(
                    title, kind, mended, not n, edit=ls.edit({source: [edit]})
                )
                actions.setdefault(f"{title} {edit}", action)
    return list(actions.values())


@_feature(types.TEXT_DOCUMENT_FORMATTING)
def _formatting(ls: Server, params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    """A text that does not parse is left as it is. Its errors are already shown."""
    source = ls.document(params)[1]
    try:
        text = formatter.formatted(source.path, source.text)
    except ModelError:
        return []
    return [types.TextEdit(source.whole(), text)] * (text != source.text)


@_feature(types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, colouring.LEGEND)
@_unless_outdated
def _colours(ls: Server, params: types.SemanticTokensParams) -> types.SemanticTokens:
    project, source = ls.document(params)
    return colouring.colours(project.index, source)
