"""The `%%ql` cell magic."""

from __future__ import annotations

import re
import shlex
from typing import TYPE_CHECKING, Any

import click

from qlambda.compiler.diagnostics import UsageError, closest, printable

from . import dispatch
from .commands.common import options, output, questions
from .program import Program
from .session import Session

if TYPE_CHECKING:
    from IPython.core.interactiveshell import InteractiveShell


# These give an object, for the notebook to show and keep. The others print what they print on the command line.
_METHODS = {"run": Program.run, "dist": Program.distribution, "expect": Program.expect, "compile": Program.compile}
_PRINTING = ("trace", "reduce", "stats", "check", "equiv", "type")
_PRINTED_ONLY = ("file", "as_json", "top", "plot", "dry_run", "wait", "to", "out")


def register(shell: InteractiveShell) -> None:
    session = Session()

    def ql(line: str, cell: str) -> object:
        """%%ql [run|dist|expect|compile|check|trace|reduce|stats|type|equiv] [OPTIONS] [--as NAME]

        Keeps the cell's definitions for later cells, and evaluates its `main`, or a term that stands by itself.
        The options are those of the command line. `--as NAME` keeps the `qlambda.Program` in a Python variable, and by
        itself evaluates nothing.
        """
        return _cell(session, line, cell, shell.user_ns)

    shell.register_magic_function(ql, "cell")


def _cell(session: Session, line: str, cell: str, variables: dict[str, Any]) -> object:
    command, variable, words = _read_line(line)
    # The blank line stands for the magic's own, so that errors count lines as the editor does.
    entry = session.read("\n" + cell, "<cell>")
    declared = entry._replace(term=None) if command == "equiv" else entry
    defined = session.declare(declared) if session.is_changed_by(entry) else []
    if not (command or variable or entry.term or "main" in defined):
        return None
    only_keeps = bool(variable) and not (command or words)
    command = command or session.default_command
    if command == "type":
        if words:
            raise UsageError("`%%ql type` takes no options")
        output.text(printable(session.type_of(entry)))
        return None
    words = session.command_line(command, words)
    flags = {flag for option in dispatch.command_named(command).params for flag in option.opts}
    for ignored in [
        word for word in re.findall(r"(?m)^(?:(?!--).)*(--[\w-]+)", cell) if word in flags or closest(word, flags)
    ][:1]:
        output.note(f"`{ignored}` starts a comment here: options go on the cell's first line, after `%%ql`")
    if command == "equiv":
        # A difference is an answer, not a failure.
        if dispatch.execute(words, session.pair(entry)) > 1:
            raise UsageError("`%%ql equiv` failed")
        return None
    composition = session.program(entry)
    with composition.locating_errors():
        choices = _choices(words) if command in _METHODS else {}
        limits = options.take_limits(choices) if choices else session.limits
        program = Program(composition.load(limits), limits)
        if variable:
            variables[variable] = program
        if only_keeps:
            return None
        if command in _METHODS:
            method: Any = _METHODS[command]
            return method(program, **choices)
    if dispatch.execute(words, composition):
        raise UsageError(f"`%%ql {command}` failed")
    return None


def _read_line(line: str) -> tuple[str, str, list[str]]:
    """The command, the variable after `--as`, and the other words."""
    try:
        words = shlex.split(line)
    except ValueError as fault:
        raise UsageError(f"cannot read the line after `%%ql`: {str(fault).lower()}") from None
    command = words.pop(0) if words and not words[0].startswith("-") else ""
    command = "compile" if command == "draw" else command
    if command and command not in (*_METHODS, *_PRINTING):
        raise UsageError(f"`%%ql` has no command `{command}`", help=f"it has {', '.join([*_METHODS, *_PRINTING])}")
    variable = ""
    if "--as" in words:
        place = words.index("--as")
        variable = "".join(words[place + 1 : place + 2])
        if not variable.isidentifier():
            raise UsageError("`--as` needs the name of a Python variable", help="write `%%ql --as program`")
        del words[place : place + 2]
    return command, variable, words


def _choices(words: list[str]) -> dict[str, Any]:
    """Reads the options with the command line's own parser, as arguments for a method of `Program`."""
    command = dispatch.command_named(words[0])
    try:
        context = command.make_context(f"%%ql {words[0]}", words[1:], help_option_names=[])
    except click.ClickException as fault:
        raise UsageError(fault.format_message(), help=f"see `qlambda {words[0]} --help`") from None
    for option in command.params:
        given = context.get_parameter_source(option.name or "") is click.core.ParameterSource.COMMANDLINE
        if given and option.name in _PRINTED_ONLY and isinstance(option, click.Option):
            raise UsageError(f"`{option.opts[-1]}` is for the command line", help="use the object that the cell gives")
    choices = {name: value for name, value in context.params.items() if name not in _PRINTED_ONLY}
    choices["args"] = options.with_symbols(choices["args"], choices.pop("inputs", ()))
    if sweeps := choices.pop("sweeps", ()):
        choices["args"] = questions.points_of(choices["args"], sweeps)
    return choices
