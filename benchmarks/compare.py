"""Times qlambda beside its peers: `python -m benchmarks.compare`, from the top folder. See docs/performance.md."""

import json
from pathlib import Path

import click

from benchmarks.harness import report, rounds
from benchmarks.harness.process import Failure
from benchmarks.harness.programs import ROOT, SCRATCH
from benchmarks.harness.rows import CONTENDERS, OURS, ROWS, is_installed

_SAVED = Path(SCRATCH, "results.json")
_PAGE = Path(ROOT, "docs", "performance.md")
_CHART = "images/performance.png"
_ROWS = {row.name.replace(" ", "-"): row for row in ROWS}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(_ROWS)), metavar="[ROW]...")
@click.option("--repeats", type=click.IntRange(1), default=5, show_default=True, help="Turns for each contender.")
@click.option(
    "--peer", "peers", multiple=True, type=click.Choice([peer.name for peer in CONTENDERS]), help="Only these."
)
@click.option("--timeout", default=20.0, show_default=True, help="Seconds before giving up on any peer but the first.")
@click.option("--scale", is_flag=True, help="Instead, time qlambda alone at ten times each size.")
@click.option("--small", is_flag=True, help="Use tiny sizes, to check that every row works.")
@click.option("--write", is_flag=True, help="Put the figures, with saved ones for other rows, in the docs.")
def main(names, repeats, peers, timeout, scale, small, write):
    """Measure every ROW, or those named, such as compile-qft or run-layers."""
    if small and (write or scale):
        raise click.UsageError("--small goes with neither --write nor --scale")
    results = {"machine": report.machine(repeats), "compare": {}, "scale": {}}
    try:
        for row in map(_ROWS.get, names or _ROWS):
            if not scale:
                size = row.small if small else row.size
                figures = rounds.compare(row, size, _contenders(row, peers), repeats, timeout)
                results["compare"][row.name] = {"label": row.label(size), "figures": figures}
            elif row.tenfold:
                results["scale"][row.name] = rounds.scale(row, repeats)
            if write:
                _write_docs(results)
    except Failure as failure:
        raise click.ClickException(str(failure)) from None
    finally:
        for name, text in report.sections(results).items():
            click.echo(f"\n{report.TITLES[name]}\n\n{text}")


def _contenders(row, chosen):
    wanted = [peer for peer in row.peers if not chosen or peer.name in chosen]
    for peer in wanted:
        if not is_installed(peer):
            click.echo(f'{peer.name} is left out: install it with `pip install ".[peers]"`', err=True)
    return [OURS, *filter(is_installed, wanted)]


def _write_docs(fresh):
    from benchmarks.harness.chart import draw_chart

    saved = json.loads(_SAVED.read_text()) if _SAVED.exists() else fresh
    results = {"machine": fresh["machine"] if fresh["compare"] else saved["machine"]}
    for kind in ("compare", "scale"):
        known = saved[kind] | fresh[kind]
        results[kind] = {row.name: known[row.name] for row in ROWS if row.name in known}
    _SAVED.parent.mkdir(parents=True, exist_ok=True)
    _SAVED.write_text(json.dumps(results))
    report.fill(_PAGE, report.sections(results))
    if report.time_ratios(results["compare"]):
        report.fill(Path(ROOT, "README.md"), {"speed": report.headline(results)})
        draw_chart(results["compare"], Path(ROOT, "docs", _CHART))
        report.fill(_PAGE, {"chart": f"![qlambda's time beside the fastest peer's, for each workload]({_CHART})"})


if __name__ == "__main__":
    main()
