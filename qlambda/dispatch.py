"""Runs a command from its words, for the shell, the REPL or a notebook, and says how each kind of failure ends it."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any

import click

from qlambda.compiler.diagnostics import QUOTED_FAILURE, BackendError, Error, UsageError, closest, printable
from qlambda.compiler.frontend.advice import advising

from . import __version__
from .commands.common import options, output
from .commands.common.interrupts import INTERRUPTED, PIPE_CLOSED
from .exhaustion import exhaustion_as_error

if TYPE_CHECKING:
    from .composition import Composition

_NAMES = ("run", "compile", "dist", "expect", "check", "trace", "reduce", "stats", "draw", "equiv", "jobs", "backends")
# The module of each command.
COMMANDS = {name: f"qlambda.commands.{name}" for name in (*_NAMES, "lsp")}
_HELP_COLUMNS = 100


def command_named(name: str, commands: Mapping[str, str] = COMMANDS) -> click.Command:
    command: click.Command = import_module(commands[name]).command
    command.name = name
    return command


class _LazyGroup(options.WithExamples, click.Group):
    """Imports only the command that is asked for."""

    def __init__(self, commands: Mapping[str, str]) -> None:
        super().__init__(
            "qlambda",
            help="Compile and run programs of the quantum lambda calculus.",
            context_settings={"help_option_names": ["-h", "--help"], "max_content_width": _HELP_COLUMNS},
            epilog="\b\nExample:\n  qlambda run examples/teleport.ql\n\nEach command has its own --help.",
        )
        click.version_option(__version__, "--version", message="qlambda %(version)s")(self)
        self._modules = commands

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self._modules)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return command_named(cmd_name, self._modules) if cmd_name in self._modules else None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in self._modules and not args[0].startswith("-") and not ctx.resilient_parsing:
            meant = f"run {args[0]}" if args[0].endswith(".ql") else closest(args[0], self._modules)
            hint = f"did you mean `qlambda {meant}`?" if meant else f"the commands are {', '.join(self._modules)}"
            raise UsageError(f"there is no command `{args[0]}`", help=hint)
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with advising(), exhaustion_as_error():
                super().invoke(ctx)
            sys.stdout.flush()
        except Error as error:
            output.error(error)
            ctx.exit(error.exit_status)
        except BrokenPipeError:
            ctx.exit(PIPE_CLOSED)
        except KeyboardInterrupt:
            output.status("interrupted")
            ctx.exit(INTERRUPTED)
        finally:
            output.end_progress()


def execute(
    words: Sequence[str],
    session: Composition | list[Composition] | None = None,
    commands: Mapping[str, str] = COMMANDS,
) -> int:
    """Runs one command line, and gives its exit status. With a `session`, that is what the file `-` means.

    `equiv` takes two.
    """
    try:
        return int(_LazyGroup(commands).main(list(words), prog_name="qlambda", standalone_mode=False, obj=session) or 0)
    except click.exceptions.NoArgsIsHelpError as fault:
        fault.show()
        return fault.exit_code
    except click.ClickException as fault:
        context = fault.ctx if isinstance(fault, click.UsageError) else None
        hint = f"see `{context.command_path} --help`" if context else ""
        error: Error = UsageError(fault.format_message(), help=hint)
    except click.Abort:
        return INTERRUPTED
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except Exception as fault:
        if os.environ.get("QLAMBDA_DEBUG"):
            raise
        error = unforeseen(fault)
    output.error(error)
    return error.exit_status


def unforeseen(fault: Exception) -> Error:
    if isinstance(fault, OSError) and fault.strerror:
        return UsageError(fault.strerror.lower() + (f": {fault.filename}" if fault.filename else ""))
    return BackendError(
        f"internal error: {type(fault).__name__}: {printable(str(fault))[:QUOTED_FAILURE]}",
        help="this is a fault in qlambda, not in your program. Set QLAMBDA_DEBUG=1 to see where it arose",
    )
