"""An editor for the tests: pygls's client, which talks to ``dfm lsp`` on its standard input and output."""

import asyncio
import re
import sys
from pathlib import Path

from lsprotocol import types
from pygls import uris
from pygls.lsp.client import LanguageClient


def units(text):
    return len(text.encode("utf-16-le")) // 2


def offset(text, at):
    """That of a position, which counts UTF-16 units."""
    starts = [0, *(match.end() for match in re.finditer("\r\n|\r|\n", text))]
    line = text[starts[at.line] :].encode("utf-16-le")
    return starts[at.line] + len(line[: 2 * at.character].decode("utf-16-le"))


def position(text, index):
    lines = re.split("\r\n|\r|\n", text[:index])
    return types.Position(len(lines) - 1, units(lines[-1]))


def within(text, span):
    return text[offset(text, span.start) : offset(text, span.end)]


def applied(text, edits):
    for edit in sorted(edits, key=lambda own: own.range.start, reverse=True):
        start, end = offset(text, edit.range.start), offset(text, edit.range.end)
        text = text[:start] + edit.new_text + text[end:]
    return text


class Editor:
    """A `‸` in a text is the cursor, and is not sent."""

    def __init__(self, folder):
        self.folder, self.texts, self.versions, self.cursor = Path(folder), {}, {}, None
        self.published, self.events, self.popups = {}, [], []
        self._runner, self.client = asyncio.Runner(), LanguageClient("tests", "0")
        feature = self.client.feature

        @feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def published(params):
            self.published[params.uri] = params
            self.events.append(("published", params.uri, params.version))

        feature(types.PROGRESS)(lambda params: self.events.append(params.value["kind"]))
        feature(types.WINDOW_WORK_DONE_PROGRESS_CREATE)(lambda params: None)
        feature(types.WINDOW_SHOW_MESSAGE)(lambda params: self.popups.append(params.message))
        self._runner.run(self.client.start_io(sys.executable, "-m", "dfm", "lsp"))
        capabilities = types.ClientCapabilities(
            workspace=types.WorkspaceClientCapabilities(
                workspace_edit=types.WorkspaceEditClientCapabilities(document_changes=True)
            ),
            text_document=types.TextDocumentClientCapabilities(
                hover=types.HoverClientCapabilities(content_format=[types.MarkupKind.Markdown])
            ),
            window=types.WindowClientCapabilities(work_done_progress=True),
        )
        self.offers = self.ask("initialize", types.InitializeParams(capabilities)).capabilities
        self.client.initialized(types.InitializedParams())

    def ask(self, method, params):
        async def answer():
            return await asyncio.wait_for(getattr(self.client, f"{method}_async")(params), 120)

        return self._runner.run(answer())

    def wait(self, condition):
        async def met():
            async with asyncio.timeout(120):
                while not condition():
                    await asyncio.sleep(0.001)

        self._runner.run(met())

    def leave(self):
        """Gives the server's exit status, and what it wrote to standard error."""
        self.ask("shutdown", None)
        self.client.exit(None)
        process = self.client._server
        self._runner.run(self.client.stop())
        errors = self._runner.run(process.stderr.read())
        self._runner.close()
        return process.returncode, errors.decode()

    def uri(self, name):
        return uris.from_fs_path(str(self.folder / name))

    def name(self, uri):
        return Path(uris.to_fs_path(uri)).relative_to(self.folder).as_posix()

    def text(self, name):
        if name in self.texts:
            return self.texts[name]
        return (self.folder / name).read_bytes().decode()

    def store(self, name, text):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_bytes(text.encode())

    def type(self, text, name="m.dfm"):
        """Opens the file, or changes it, and saves nothing."""
        uri, version = self.uri(name), self.versions.get(name, 0) + 1
        cursor = position(text, max(0, text.find("‸")))
        self.cursor = {"text_document": types.TextDocumentIdentifier(uri), "position": cursor}
        text = text.replace("‸", "")
        if name in self.texts:
            named = types.VersionedTextDocumentIdentifier(version, uri)
            change = types.TextDocumentContentChangeWholeDocument(text)
            self.client.text_document_did_change(types.DidChangeTextDocumentParams(named, [change]))
        else:
            item = types.TextDocumentItem(uri, "dfm", version, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        self.texts[name], self.versions[name] = text, version
        return self

    def close(self, name):
        named = types.TextDocumentIdentifier(self.uri(name))
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(named))
        del self.texts[name]

    def first_messages(self, name="m.dfm"):
        """Waits for the first that are about the present text."""
        self.wait(lambda: ("published", self.uri(name), self.versions[name]) in self.events)
        return self.messages(name)

    def settle(self):
        """Waits until the checks of all that has been sent have ended."""
        self.ask("workspace_symbol", types.WorkspaceSymbolParams("?"))
        seen = len(self.events)
        self.wait(lambda: "begin" in self.events[seen:] and self.events[-1] == "end")
        return self

    def messages(self, name="m.dfm"):
        """For each, its severity, the text that it underlines, and its first line."""
        return [
            (
                types.DiagnosticSeverity(own.severity).name.lower(),
                within(self.text(name), own.range),
                own.message.partition("\n")[0],
            )
            for own in self.published[self.uri(name)].diagnostics
        ]

    def hover(self):
        found = self.ask("text_document_hover", types.HoverParams(**self.cursor))
        return found and found.contents.value

    def completions(self, trigger=None):
        kind = types.CompletionTriggerKind.TriggerCharacter
        context = trigger and types.CompletionContext(kind, trigger)
        params = types.CompletionParams(**self.cursor, context=context)
        return sorted(self.ask("text_document_completion", params), key=lambda own: own.sort_text)

    def places(self, locations):
        """Each as its file and its line, counted from 1."""
        return [(self.name(own.uri), own.range.start.line + 1) for own in locations]

    def definition(self):
        params = types.DefinitionParams(**self.cursor)
        return self.places(self.ask("text_document_definition", params))

    def references(self, declarations=True):
        params = types.ReferenceParams(types.ReferenceContext(declarations), **self.cursor)
        return self.places(self.ask("text_document_references", params))

    def edited(self, edit):
        """The text of each file after an edit."""
        texts = {}
        for change in edit.document_changes:
            name = self.name(change.text_document.uri)
            assert change.text_document.version == (
                (name in self.texts and self.versions[name]) or None
            )
            texts[name] = applied(self.text(name), change.edits)
        return texts

    def rename(self, new):
        params = types.RenameParams(**self.cursor, new_name=new)
        return self.edited(self.ask("text_document_rename", params))

    def fixes(self):
        """The file's text after each quick fix at the cursor, by its title."""
        named, at = self.cursor.values()
        self.first_messages(name := self.name(named.uri))
        params = types.CodeActionParams(named, types.Range(at, at), types.CodeActionContext([]))
        actions = self.ask("text_document_code_action", params)
        return {own.title: self.edited(own.edit)[name] for own in actions}
