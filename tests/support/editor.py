"""An editor, as far as a language server can tell: pygls's client, speaking to a `qlambda lsp` process."""

import asyncio
import re

from lsprotocol import types
from pygls.lsp.client import LanguageClient

SECONDS = 60
_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Editor:
    """Counts columns by encoding the text itself, so that it owes nothing to the server's way of counting."""

    def __init__(self, command, environment, encoding="utf-16"):
        self._codec, self._unit = _CODECS[encoding]
        self._loop = asyncio.new_event_loop()
        self._client = LanguageClient("tests", "1")
        self._published = {}
        self._version = 0
        self.texts = {}
        self.complaints = []

        @self._client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def published(params):
            self._published[params.uri] = params

        @self._client.feature(types.WINDOW_SHOW_MESSAGE)
        def shown(params):
            self.complaints.append(params.message)

        self._wait(lambda: self._client.start_io(*command, env=environment))
        general = types.GeneralClientCapabilities(position_encodings=[encoding])
        self.capabilities = self.ask("initialize", types.InitializeParams(types.ClientCapabilities(general=general)))
        self._tell("initialized", types.InitializedParams())

    def _wait(self, start):
        async def call():
            started = start()
            return started and await asyncio.wait_for(started, SECONDS)

        return self._loop.run_until_complete(call())

    def _tell(self, method, params):
        self._wait(lambda: getattr(self._client, method)(params))

    def ask(self, method, params):
        return self._wait(lambda: getattr(self._client, f"{method}_async")(params))

    def leave(self):
        """Gives the server's exit status."""
        self.ask("shutdown", None)
        self._tell("exit", None)
        self._wait(self._client.stop)
        self._loop.close()
        return self._client._server.returncode

    def type(self, uri, text):
        self._version += 1
        self._published.clear()
        if uri in self.texts:
            document = types.VersionedTextDocumentIdentifier(self._version, uri)
            changes = [types.TextDocumentContentChangeWholeDocument(text)]
            self._tell("text_document_did_change", types.DidChangeTextDocumentParams(document, changes))
        else:
            item = types.TextDocumentItem(uri, "qlambda", self._version, text)
            self._tell("text_document_did_open", types.DidOpenTextDocumentParams(item))
        self.texts[uri] = text
        self.settle(uri)

    def close(self, uri):
        del self.texts[uri]
        self._tell("text_document_did_close", types.DidCloseTextDocumentParams(types.TextDocumentIdentifier(uri)))
        self.settle(uri, is_open=False)

    def settle(self, uri, is_open=True):
        """Drops all that the server said before it had read the last change."""
        if is_open:
            self.ask("text_document_document_symbol", types.DocumentSymbolParams(types.TextDocumentIdentifier(uri)))
        self._published.clear()

    def diagnostics(self, uri):
        async def arrival():
            while uri not in self._published:
                await asyncio.sleep(0.01)

        self._wait(arrival)
        return list(self._published[uri].diagnostics)

    def actions(self, uri, chosen):
        params = types.CodeActionParams(types.TextDocumentIdentifier(uri), chosen, types.CodeActionContext([]))
        return self.ask("text_document_code_action", params)

    def at(self, request, uri, before):
        """Asks for `hover`, `definition` or `completion` at the end of the first place that reads `before`."""
        text = self.texts[uri]
        lines = re.split(r"\r\n|\r|\n", text[: text.index(before) + len(before)])
        position = types.Position(len(lines) - 1, len(lines[-1].encode(self._codec)) // self._unit)
        params = getattr(types, f"{request.title()}Params")
        return self.ask(f"text_document_{request}", params(types.TextDocumentIdentifier(uri), position))

    def _offset(self, text, position):
        lines = re.findall(r"[^\r\n]*(?:\r\n|\r|\n|$)", text)
        start = lines[position.line].encode(self._codec)[: position.character * self._unit].decode(self._codec)
        return len("".join(lines[: position.line]) + start)

    def marked(self, text, chosen):
        return text[self._offset(text, chosen.start) : self._offset(text, chosen.end)]

    def edited(self, text, edits):
        places = [(self._offset(text, edit.range.start), self._offset(text, edit.range.end), edit) for edit in edits]
        for start, end, edit in sorted(places, key=lambda place: place[:2])[::-1]:
            text = text[:start] + edit.new_text + text[end:]
        return text
