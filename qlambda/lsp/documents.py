"""The open files, as the compiler and as the editor see them."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Mapping
from functools import cached_property

from lsprotocol import types
from pygls.uris import from_fs_path, to_fs_path

from qlambda.compiler.diagnostics import Error, printable
from qlambda.compiler.frontend.advice import try_to_advise
from qlambda.compiler.frontend.advice.adviser import faults_of
from qlambda.compiler.frontend.outline import LIBRARY_FOLDER, Files, Outline
from qlambda.compiler.source import Source, Span

from .positions import Positions

# The faults that are left after this long get their advice when a fix is asked for.
_SECONDS_OF_ADVICE = 0.3


class Documents:
    """The editor's texts at one moment, by their URIs. What is worked out from them is kept until any changes."""

    def __init__(self, texts: Mapping[str, str], units: Callable[[str], int]) -> None:
        self._texts = texts
        self._units = units
        self._uris = {os.path.abspath(path): uri for uri in texts if (path := to_fs_path(uri))}
        self.files = Files({path: texts[uri] for path, uri in self._uris.items()})
        self._documents: dict[str, Document] = {}

    def __getitem__(self, uri: str) -> Document:
        if uri not in self._documents:
            path = to_fs_path(uri) or "untitled"
            written = self._texts[uri] if uri in self._texts else self.files.text(path)
            self._documents[uri] = Document(self, uri, path, Positions(written, self._units))
        return self._documents[uri]

    def holding(self, source: Source) -> Document | None:
        path = os.path.join(LIBRARY_FOLDER, os.path.basename(source.name)) if source.library else source.name
        uri = self._uris.get(os.path.abspath(path)) or from_fs_path(os.path.abspath(path))
        try:
            return self[uri] if uri else None
        except (OSError, ValueError):
            return None


class Document:
    def __init__(self, documents: Documents, uri: str, path: str, positions: Positions) -> None:
        self._documents = documents
        self.uri = uri
        self._path = path
        self.positions = positions

    @cached_property
    def outline(self) -> Outline:
        return Outline(Source(self._path, self.positions.text), self._documents.files)

    def location(self, span: Span) -> types.Location | None:
        """Of a place in this file, or in one that it imports."""
        holder = self if self._has(span) else self._documents.holding(span.source)
        return types.Location(holder.uri, holder.positions.range(span)) if holder else None

    def diagnostics(self) -> list[types.Diagnostic]:
        faults, deadline = self._faults, time.process_time() + _SECONDS_OF_ADVICE
        for error, _ in faults:
            if time.process_time() < deadline:
                try_to_advise(error, self.outline)
        return [self._diagnostic(error, severity) for error, severity in faults]

    def actions(self, chosen: types.Range) -> list[types.CodeAction]:
        """The fixes of each fault that has a place on those lines."""
        actions = []
        for error, severity in self._faults:
            lines = [self.positions.range(span) for span, _ in error.labels if self._has(span)]
            if not any(each.start.line <= chosen.end.line and chosen.start.line <= each.end.line for each in lines):
                continue
            try_to_advise(error, self.outline)
            for fix in error.fixes:
                source = fix.edits[0].span.source
                if holder := self if self._has(fix.edits[0].span) else self._documents.holding(source):
                    edits = [
                        types.TextEdit(holder.positions.range(span), text.replace("\n", holder.positions.line_end))
                        for span, text in fix.edits
                    ]
                    action = types.CodeAction(printable(fix.title[:1].upper() + fix.title[1:]))
                    action.kind, action.is_preferred = types.CodeActionKind.QuickFix, len(error.fixes) == 1
                    action.diagnostics = [self._diagnostic(error, severity)]
                    action.edit = types.WorkspaceEdit({holder.uri: edits})
                    actions.append(action)
        return actions

    @cached_property
    def _faults(self) -> list[tuple[Error, types.DiagnosticSeverity]]:
        # The library has names of its own, and is opened only to be read.
        if os.path.dirname(os.path.realpath(self._path)) == LIBRARY_FOLDER:
            return []
        errors, warnings = faults_of(self.outline)
        severities = types.DiagnosticSeverity
        return [(each, severities.Error) for each in errors] + [(each, severities.Warning) for each in warnings]

    def _has(self, span: Span) -> bool:
        return span.source.name == self._path

    def _diagnostic(self, error: Error, severity: types.DiagnosticSeverity) -> types.Diagnostic:
        """A fault in an imported file is shown at the `import`."""
        place = next((span for span, _ in error.labels if self._has(span)), self.outline.span(0))
        first = error.labels[0].span if error.labels else place
        title = error.title if first is place else f"in {os.path.basename(first.source.name)}: {error.title}"
        related = [
            types.DiagnosticRelatedInformation(location, printable(text or error.title))
            for span, text in error.labels
            if span is not place and (location := self.location(span))
        ]
        message = printable(f"{title}\n{error.help}".rstrip(), lines=True)
        return types.Diagnostic(
            self.positions.range(place), message, severity, source="qlambda", related_information=related
        )
