"""`qlambda lsp`."""

from __future__ import annotations

import click

from qlambda.compiler.extras import require_extra

from .common import options


@options.command("qlambda lsp")
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False, help="Some editors add this.")
def command() -> None:
    """Serve an editor, as a language server.

    It speaks on standard input and output, and runs no program.
    """
    require_extra("lsp", "the language server", "pygls")
    from ..lsp.server import serve

    click.get_current_context().exit(serve())
