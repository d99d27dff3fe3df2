"""`qlambda repl`."""

from __future__ import annotations

import click

from qlambda.compiler.limits import Limits

from ..commands.common import options


@options.command("qlambda repl examples/teleport.ql")
@click.argument("files", nargs=-1, type=click.Path(readable=False), metavar="[FILE]...")
@options.limits
def command(files: tuple[str, ...], limits: Limits) -> None:
    """Define and evaluate interactively.

    Each FILE is loaded first. Type :help for what the loop can do.
    """
    from .loop import run_loop

    run_loop(files, limits)
