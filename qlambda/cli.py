"""The `qlambda` command: all that the REPL can run, and the REPL."""

from __future__ import annotations

from collections.abc import Sequence

from . import dispatch

COMMANDS = dispatch.COMMANDS | {"repl": "qlambda.repl.command"}


def execute(words: Sequence[str]) -> int:
    """Gives the exit status."""
    return dispatch.execute(words, commands=COMMANDS)
