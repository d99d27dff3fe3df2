"""The protocol's requests and notifications."""

from __future__ import annotations

import asyncio

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from qlambda.compiler.frontend.outline import Declaration, Outline
from qlambda.compiler.limits import deep_recursion

from .. import __version__
from .completion import candidates
from .descriptions import description, explanation, signature
from .documents import Documents
from .meanings import Local, meaning_of, token_at

# A file is checked once the typing has paused for this long.
_PAUSE_SECONDS = 0.15
# Each description may take an inference, so only so many completions have one.
_MOST_DESCRIBED = 400


class _Server(LanguageServer):
    def __init__(self) -> None:
        # Whole texts, since pygls would apply a partial change by lines that also end at U+2028 and the like.
        super().__init__("qlambda", __version__, types.TextDocumentSyncKind.Full)
        self.was_shut_down = False
        self._documents: Documents | None = None
        self._waiting: dict[str, None] = {}
        self._timer: asyncio.TimerHandle | None = None

    @property
    def documents(self) -> Documents:
        if self._documents is None:
            texts = {document.uri: document.source for document in self.workspace.text_documents.values()}
            self._documents = Documents(texts, self.workspace.position_codec.client_num_units)
        return self._documents

    def changed(self, first: str | None = None) -> None:
        """Checks that file soon, and then the other open ones, which may import it."""
        self._documents = None
        uris = [document.uri for document in self.workspace.text_documents.values()]
        self._waiting = dict.fromkeys(sorted(uris, key=lambda uri: uri != first))
        self._check_after(_PAUSE_SECONDS)

    def _check_after(self, seconds: float) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(seconds, self._check_next) if self._waiting else None

    def _check_next(self) -> None:
        """One file at a time, so that requests are answered in between."""
        uri = next(iter(self._waiting))
        del self._waiting[uri]
        self._check_after(0)
        with deep_recursion():
            found = self.documents[uri].diagnostics()
        version = self.workspace.get_text_document(uri).version
        self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found, version))


def serve() -> int:
    """Until the editor leaves. Gives the exit status."""
    _server.start_io()
    return 0 if _server.was_shut_down else 1


_server = _Server()


@_server.feature(types.SHUTDOWN)
def _shut_down(server: _Server, _: None) -> None:
    server.was_shut_down = True


@_server.feature(types.TEXT_DOCUMENT_DID_OPEN)
@_server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
@_server.feature(types.TEXT_DOCUMENT_DID_SAVE)
def _changed(server: _Server, params: types.DidSaveTextDocumentParams) -> None:
    server.changed(params.text_document.uri)


@_server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def _changed_on_disk(server: _Server, _: types.DidChangeWatchedFilesParams) -> None:
    server.changed()


@_server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(server: _Server, params: types.DidCloseTextDocumentParams) -> None:
    server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(params.text_document.uri, []))
    server.changed()


@_server.feature(types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions([types.CodeActionKind.QuickFix]))
def _code_actions(server: _Server, params: types.CodeActionParams) -> list[types.CodeAction]:
    with deep_recursion():
        return server.documents[params.text_document.uri].actions(params.range)


@_server.feature(types.TEXT_DOCUMENT_DEFINITION)
def _definition(server: _Server, params: types.DefinitionParams) -> types.Location | None:
    document = server.documents[params.text_document.uri]
    with deep_recursion():
        token = token_at(document.outline, document.positions.offset(params.position))
        meaning = token and meaning_of(document.outline, token)
    if isinstance(meaning, Declaration) and meaning.name:
        return document.location(meaning.outline.span(meaning.name.start, meaning.name.end))
    if isinstance(meaning, Outline):
        return document.location(meaning.span(0))
    return document.location(meaning.binder) if isinstance(meaning, Local) else None


@_server.feature(types.TEXT_DOCUMENT_HOVER)
def _hover(server: _Server, params: types.HoverParams) -> types.Hover | None:
    document = server.documents[params.text_document.uri]
    outline = document.outline
    with deep_recursion():
        token = token_at(outline, document.positions.offset(params.position))
        meaning = token and meaning_of(outline, token)
        if not (token and meaning and (text := description(meaning, _calculus_at(outline, token.start)))):
            return None
    return types.Hover(_markdown(text), document.positions.range(outline.span(token.start, token.end)))


@_server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(['"', "/"]))
def _completion(server: _Server, params: types.CompletionParams) -> list[types.CompletionItem]:
    document = server.documents[params.text_document.uri]
    outline, offset = document.outline, document.positions.offset(params.position)
    items = []
    with deep_recursion():
        start, found = candidates(outline, offset)
        if params.context and params.context.trigger_character and "def" in found:
            # A `/` that divides, or a `"` that closes a path.
            return []
        typed, calculus = document.positions.range(outline.span(start, offset)), _calculus_at(outline, offset)
        for place, (name, (kind, meaning)) in enumerate(found.items()):
            item = types.CompletionItem(name, kind=kind, sort_text=f"{place:06}", text_edit=types.TextEdit(typed, name))
            if place < _MOST_DESCRIBED:
                item.detail = signature(meaning, calculus) or None
                item.documentation = _markdown(text) if (text := explanation(meaning, calculus)) else None
            items.append(item)
    return items


@_server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def _symbols(server: _Server, params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
    document = server.documents[params.text_document.uri]
    outline, range_of = document.outline, document.positions.range
    return [
        types.DocumentSymbol(
            name.text, types.SymbolKind.Function, range_of(each.span), range_of(outline.span(*name[2:]))
        )
        for each in outline.declarations
        if (name := each.name)
    ]


def _calculus_at(outline: Outline, offset: int) -> str:
    declaration = outline.at(offset)
    return "lineal" if declaration and declaration.is_lineal else outline.calculus


def _markdown(text: str) -> types.MarkupContent:
    return types.MarkupContent(types.MarkupKind.Markdown, text)
