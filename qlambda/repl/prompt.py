"""Line editing on a terminal: history, completion, colour and entries of several lines."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.lexers import PygmentsLexer
from prompt_toolkit.shortcuts import CompleteStyle

from qlambda.compiler.frontend.builtins import BUILTINS, CONSTANTS
from qlambda.compiler.frontend.imported_circuits import is_circuit_file
from qlambda.compiler.frontend.loader import library_modules
from qlambda.compiler.frontend.syntax.declarations import CALCULI
from qlambda.compiler.frontend.syntax.tokens import KEYWORDS

from ..lexer import NAME, QlambdaLexer
from .directives import DIRECTIVES, flags_of

if TYPE_CHECKING:
    from .loop import Loop


def prompter(loop: Loop) -> Callable[[], str]:
    """A function that reads one entry. Ctrl-C drops what was typed, and Ctrl-D raises `EOFError`."""
    keys = KeyBindings()

    @keys.add("enter")
    def _(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        if loop.wants_more(buffer.text):
            buffer.newline()
        else:
            buffer.validate_and_handle()

    @keys.add("escape", "enter")
    def _(event: KeyPressEvent) -> None:
        event.current_buffer.newline()

    editor: PromptSession[str] = PromptSession(
        "ql> ",
        multiline=True,
        prompt_continuation="... ",
        key_bindings=keys,
        history=_history(),
        lexer=PygmentsLexer(QlambdaLexer),
        completer=_Completer(loop),
        complete_style=CompleteStyle.READLINE_LIKE,
    )

    def read() -> str:
        try:
            text = editor.prompt()
            # A dumb terminal gets no key bindings, and so gives one line at a time.
            while loop.wants_more(text):
                text += "\n" + editor.prompt("... ")
        except KeyboardInterrupt:
            return ""
        finally:
            editor.message = "ql> "
        return text

    return read


class _Completer(Completer):
    def __init__(self, loop: Loop) -> None:
        self._loop = loop

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterable[Completion]:
        before = document.text_before_cursor
        if path := re.fullmatch(r"\s*:l(?:o|oa|oad)?\s+(.*)", before):
            programs = PathCompleter(
                expanduser=True,
                file_filter=lambda name: os.path.isdir(name) or name[-3:] == ".ql" or is_circuit_file(name),
            )
            return programs.get_completions(Document(path[1]), complete_event)
        typed, words = self._candidates(before)
        return [Completion(word, -len(typed)) for word in sorted(words) if word.startswith(typed)]

    def _candidates(self, before: str) -> tuple[str, Iterable[str]]:
        if found := re.fullmatch(r"\s*:(\w*)", before):
            return found[1], DIRECTIVES
        if (found := re.fullmatch(r"\s*:(\w+)\s(?:.*\s)?(--[\w-]*)", before)) and found[1] in DIRECTIVES:
            return found[2], flags_of(found[1])
        if found := re.fullmatch(r"\s*:?calculus\s+(\w*)", before):
            return found[1], ("default", *CALCULI)
        if found := re.search(r"\bimport\s+(\w*)$", before):
            return found[1], library_modules()
        found = re.search(NAME + "$", before)
        names = {*self._loop.session.names, *BUILTINS, *CONSTANTS, *KEYWORDS, "new"}
        return (found[0], names) if found else ("", ())


def _history() -> History:
    """In the user's state folder, or only in memory if that cannot be written."""
    state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    path = os.path.join(state, "qlambda", "history")
    try:
        os.makedirs(os.path.dirname(path), exist_ok=True)
        os.close(os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600))
    except OSError:
        return InMemoryHistory()
    return FileHistory(path)
