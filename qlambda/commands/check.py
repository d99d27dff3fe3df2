"""`qlambda check`."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

import click

from qlambda.compiler.diagnostics import Edit, Error, printable
from qlambda.compiler.frontend.advice import advising
from qlambda.compiler.limits import Limits

from ..exhaustion import exhaustion_as_error
from .common import options, output

if TYPE_CHECKING:
    from ..composition import Composition


@options.command("qlambda check examples/teleport.ql")
@click.argument("files", nargs=-1, required=True, type=options.SOURCE_PATH, metavar="FILE...")
@click.option("--types", "show_types", is_flag=True, help="Print the type of each Lineal definition.")
@options.as_json
@options.limits
def command(files: tuple[str, ...], show_types: bool, as_json: bool, limits: Limits) -> None:
    """Check syntax, validity and types, running nothing.

    Every FILE is checked, even after one fails.
    """
    reports: list[dict[str, object]] = []
    status = 0
    session: Composition | None = click.get_current_context().obj
    for file in files:
        try:
            with session.locating_errors() if session else advising(), exhaustion_as_error():
                types, warnings = _check(file, show_types, limits)
        except Error as error:
            output.error(error)
            status = max(status, error.exit_status)
            reports.append({"file": file, "ok": False, "error": _error_data(error)})
            continue
        for warning in warnings:
            if session:
                session.locate(warning)
            click.echo(warning.render(output.uses_colour(sys.stderr), "warning"), err=True)
        reports.append({"file": file, "ok": True} | ({"types": types} if show_types else {}))
        reports[-1] |= {"warnings": [_error_data(warning) for warning in warnings]} if warnings else {}
        if not as_json:
            lines = [
                f"{session.title if session else file}: ok",
                *(f"  {name} : {written}" for name, written in types.items()),
            ]
            output.text("\n".join(map(printable, lines)))
    if as_json:
        output.json({"ok": not status, "files": reports})
    click.get_current_context().exit(status)


def _check(file: str, show_types: bool, limits: Limits) -> tuple[dict[str, str], list[Error]]:
    from qlambda.compiler.frontend.advice.adviser import warnings_of

    unit = options.load(file, limits)
    types = dict(unit.lineal.types()) if show_types and unit.lineal else {}
    if show_types and not types:
        output.note(f"{file} has no types: they come from a `types` line after `calculus lineal`")
    return types, warnings_of(unit.source)


def _error_data(error: Error) -> dict[str, object]:
    places = [
        {"file": span.source.name, "line": span.line, "column": span.column, "label": label}
        for span, label in error.labels
    ]
    fixes = [{"title": title, "edits": [_edit_data(edit) for edit in edits]} for title, edits in error.fixes]
    return {"message": error.title, "help": error.help, "places": places} | ({"fixes": fixes} if fixes else {})


def _edit_data(edit: Edit) -> dict[str, object]:
    span, end = edit.span, edit.span._replace(start=edit.span.end)
    return {"file": span.source.name, "from": [span.line, span.column], "to": [end.line, end.column], "text": edit.text}
