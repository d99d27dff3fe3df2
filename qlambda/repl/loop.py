"""Read, evaluate, print."""

from __future__ import annotations

import os
import re
import signal
import sys
from collections.abc import Callable, Sequence

from qlambda.compiler.diagnostics import Error, UsageError, printable
from qlambda.compiler.frontend.advice import advising
from qlambda.compiler.frontend.advice.edits import NAME
from qlambda.compiler.limits import Limits

from .. import __version__, dispatch
from ..commands.common import output
from ..session import Entry, Session
from .directives import BARE_WORDS, DIRECTIVES, HELP, Request, ignored_option, parse_request, with_options
from .worker import Worker

# What other REPLs take for a definition.
_BINDING = rf"\s*(?:let +!?)?({NAME}) *=(?!=)(?:(?!\b(?:in|def)\b)[^\n])*\s*"


class Loop:
    def __init__(self, limits: Limits, worker: Worker) -> None:
        self.session = Session(limits)
        self._worker = worker
        self._entries = 0

    def respond(self, text: str) -> None:
        """Raises `EOFError` when asked to quit."""
        self._entries += 1
        name = f"<entry {self._entries}>"
        if text.lstrip().startswith(":"):
            self._obey(parse_request(text), name)
            return
        word = text.strip().removesuffix("()")
        if word in BARE_WORDS and word not in self.session.names:
            self._obey(Request(BARE_WORDS[word], [], ""), name)
            return
        if binding := re.fullmatch(_BINDING, text):
            raise UsageError("a session keeps only declarations", help=f"write `def {binding[1]} = ...`")
        entry, options = self.session.read(text, name), list[str]()
        if self.session.is_changed_by(entry):
            self._declare(lambda: self.session.declare(entry))
        elif entry.term is not None:
            _, options, text = with_options(self.session.default_command, text)
            entry = self.session.read(text, name)
        command = self.session.default_command
        if ignored := ignored_option(command, text):
            output.note(
                f"`{ignored}` starts a comment here: give options to a command, as in `:{command} TERM OPTIONS`"
            )
        if entry.term is not None:
            self._evaluate(command, options, entry)

    def load(self, path: str) -> None:
        self._declare(lambda: self.session.load(os.path.expanduser(path)))

    def wants_more(self, text: str) -> bool:
        """Whether the entry goes on in another line. A blank line ends it, finished or not."""
        if not text.rpartition("\n")[2].strip():
            return False
        try:
            if text.lstrip().startswith(":"):
                request = parse_request(text)
                return "TERM" in DIRECTIVES[request.name].operand and self.session.is_unfinished(request.operand)
            return self.session.is_unfinished(text)
        except Error:
            return False

    def _obey(self, request: Request, name: str) -> None:
        if command := DIRECTIVES[request.name].command:
            self._evaluate(command, request.options, self._term(request, name))
        elif request.name == "type":
            output.text(printable(self.session.type_of(self._term(request, name))))
        elif request.name == "calculus":
            if chosen := request.operand.strip():
                entry = self.session.read(f"calculus {chosen}", name)
                self._declare(lambda: self.session.declare(entry))
            output.text(f"calculus {self.session.calculus}")
        elif request.name == "load":
            if not (path := request.operand.strip().strip("\"'")):
                raise UsageError("`:load` needs a file", help="write `:load examples/teleport.ql`")
            self.load(path)
        elif request.name == "list":
            output.text(printable(self.session.program().text.expandtabs(4), lines=True) or "nothing is defined")
        elif request.name == "reset":
            self.session = Session(self.session.limits)
        elif request.name == "help":
            output.text(HELP)
        else:
            raise EOFError

    def _term(self, request: Request, name: str) -> Entry:
        entry = self.session.read(request.operand, name)
        if self.session.is_changed_by(entry):
            raise UsageError(f"`:{request.name}` takes a term", help="enter the declaration by itself first")
        return entry

    def _declare(self, declare: Callable[[], list[str]]) -> None:
        calculus, had_definitions = self.session.calculus, self.session.has_definitions
        names = declare()
        if self.session.calculus != calculus and had_definitions:
            output.note(f"the earlier definitions are set aside, and `calculus {calculus}` brings them back")
        if names:
            output.text(printable(f"defined {', '.join(names)}"))

    def _evaluate(self, command: str, options: list[str], entry: Entry) -> None:
        programs = self.session.pair(entry) if command == "equiv" else self.session.program(entry)
        self._worker.execute(self.session.command_line(command, options), programs)


def run_loop(files: Sequence[str], limits: Limits) -> None:
    """On a terminal, with editing and history. Otherwise entries are read from standard input, with no prompts."""
    interactive = sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty()
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    worker = Worker()
    try:
        loop = Loop(limits, worker)
        if interactive:
            from .prompt import prompter

            output.text(f"qlambda {__version__}. Enter a term or a `def`. :help tells more, and Ctrl-D leaves.")
        read = prompter(loop) if interactive else lambda: _read_plainly(loop)
        for file in files:
            _surviving(lambda file=file: loop.load(file), interactive)  # type: ignore[misc]
        while _surviving(lambda: loop.respond(read()), interactive):
            pass
    finally:
        worker.close()
        signal.signal(signal.SIGINT, handler)


def _surviving(step: Callable[[], None], interactive: bool) -> bool:
    """Whether to go on. No failure ends the loop, and on a terminal neither does Ctrl-C."""
    try:
        with advising():
            step()
    except EOFError:
        return False
    except Error as error:
        output.error(error)
    except KeyboardInterrupt:
        if not interactive:
            raise
        output.status("\ninterrupted")
    except OSError:
        raise  # The terminal or the pipe is gone.
    except Exception as fault:
        output.error(dispatch.unforeseen(fault))
    return True


def _read_plainly(loop: Loop) -> str:
    lines: list[str] = []
    while line := sys.stdin.buffer.readline(loop.session.limits.file_bytes) if sys.stdin else b"":
        lines.append(line.decode("utf-8-sig", "replace").rstrip("\r\n"))
        if not loop.wants_more("\n".join(lines)):
            break
    if not lines:
        raise EOFError
    return "\n".join(lines)
