"""`qlambda check`."""

from __future__ import annotations

import click

from qlambda.compiler.diagnostics import Error, printable
from qlambda.compiler.limits import Limits

from ..exhaustion import exhaustion_as_error
from .common import options, output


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
    for file in files:
        try:
            with exhaustion_as_error():
                types = _check(file, show_types, limits)
        except Error as error:
            output.error(error)
            status = max(status, error.exit_status)
            reports.append({"file": file, "ok": False, "error": _error_data(error)})
            continue
        reports.append({"file": file, "ok": True} | ({"types": types} if show_types else {}))
        if not as_json:
            lines = [f"{file}: ok", *(f"  {name} : {written}" for name, written in types.items())]
            output.text("\n".join(map(printable, lines)))
    if as_json:
        output.json({"ok": not status, "files": reports})
    click.get_current_context().exit(status)


def _check(file: str, show_types: bool, limits: Limits) -> dict[str, str]:
    unit = options.load(file, limits)
    types = dict(unit.lineal.types()) if show_types and unit.lineal else {}
    if show_types and not types:
        output.note(f"{file} has no types: they come from a `types` line after `calculus lineal`")
    return types


def _error_data(error: Error) -> dict[str, object]:
    places = [
        {"file": span.source.name, "line": span.line, "column": span.column, "label": label}
        for span, label in error.labels
    ]
    return {"message": error.title, "help": error.help, "places": places}
