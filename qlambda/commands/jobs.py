"""`qlambda jobs`."""

from __future__ import annotations

import click

from qlambda.compiler.diagnostics import UsageError

from .common import options, output
from .common.interrupts import interruptible


@options.command("qlambda jobs", "qlambda jobs 3f9a61c2 --timeout 600")
@click.argument("name", metavar="[ID]", required=False)
@options.as_json
@options.top
@options.plot
@options.timeout
@click.option("--partial", is_flag=True, help="Show what is already collected, without asking the service.")
def command(name: str | None, as_json: bool, top: int, plot: str | None, timeout: float | None, partial: bool) -> None:
    """List the hardware runs, or collect one.

    ID is a run's id, the start of one, or IBM's id of one of its jobs.
    """
    from qlambda.runtime.devices.jobs.collect import collect
    from qlambda.runtime.settings import Settings

    if name is None:
        if partial or plot or timeout:
            raise UsageError("--partial, --plot and --timeout need the ID of a run", help="`qlambda jobs` lists them")
        _list(as_json)
        return
    with interruptible():
        result = collect(name, Settings(timeout=timeout, report=output.status), partial).results[0]
    output.result(result, as_json, top)
    output.plot(plot, result, top, name)


def _list(as_json: bool) -> None:
    from qlambda.runtime.devices.jobs.collect import entries
    from qlambda.runtime.display.table import table_text

    found = entries()
    if as_json:
        output.json({"jobs": [entry._asdict() for entry in found]})
    elif not found:
        output.note("no jobs yet: `qlambda run FILE --backend ibm` makes one")
    else:
        rows = [(each.id, each.created, each.state, each.backend, each.shots, each.program) for each in found]
        output.text(table_text(("id", "created", "state", "backend", "shots", "program"), rows))
        output.notes(entry.detail for entry in found if entry.state == "unreadable")
