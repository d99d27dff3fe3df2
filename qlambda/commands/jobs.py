"""`qlambda jobs`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from qlambda.compiler.diagnostics import UsageError

from .common import options, output, questions
from .common.interrupts import interruptible

if TYPE_CHECKING:
    from qlambda.runtime.devices.jobs.collect import Entry


@options.command("qlambda jobs", "qlambda jobs 3f9a61c2 --timeout 600", "qlambda jobs 3f9a61c2 --cancel")
@click.argument("name", metavar="[ID]", required=False)
@options.as_json
@options.top
@options.plot
@options.timeout
@click.option("--partial", is_flag=True, help="Show what is already collected, without asking the service.")
@click.option("--cancel", is_flag=True, help="Stop the run's jobs, and keep the shots that are done.")
@click.option("--resend", is_flag=True, help="Send a job in doubt again. If it did arrive, both are paid for.")
@click.option("--abandon", is_flag=True, help="Finish the run without a job that is in doubt, refused or lost.")
def command(name: str | None, as_json: bool, top: int, plot: str | None, timeout: float | None, **ways: bool) -> None:
    """List the hardware runs, or collect or cancel one.

    ID is a run's id, the start of one, or IBM's id of one of its jobs.
    """
    from qlambda.runtime.devices.jobs.collect import cancel, collect, entries
    from qlambda.runtime.settings import Settings

    chosen = [f"--{way}" for way, given in ways.items() if given]
    if name is None:
        if needy := chosen + ["--plot"] * bool(plot) + ["--timeout"] * bool(timeout):
            raise UsageError(f"{needy[0]} needs the ID of a run", help="`qlambda jobs` lists them")
        _list(entries(), as_json)
        return
    if len(chosen) > 1 or (ways["cancel"] and plot):
        raise UsageError(f"{chosen[0]} cannot go with {[*chosen, '--plot'][1]}", help="give one of them")
    settings = Settings(timeout=timeout, report=output.status)
    with interruptible():
        if ways["cancel"]:
            _list([cancel(name, settings)], as_json)
            return
        collected = collect(
            name, settings, ways["partial"], "resend" if ways["resend"] else "abandon" if ways["abandon"] else None
        )
    from qlambda.runtime.questions.asking import answered

    questions.show(*answered(collected), as_json, plot, top, name)


def _list(found: list[Entry], as_json: bool) -> None:
    from qlambda.runtime.display.table import table_text

    if as_json:
        output.json({"jobs": [entry._asdict() for entry in found]})
    elif not found:
        output.note("no jobs yet: `qlambda run FILE --backend ibm` makes one")
    else:
        rows = [(each.id, each.created, each.state, each.backend, each.shots, each.program) for each in found]
        output.text(table_text(("id", "created", "state", "backend", "shots", "program"), rows))
        output.notes(entry.detail for entry in found if entry.state == "unreadable")
