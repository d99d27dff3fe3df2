"""Measurements as Markdown, and their places in the docs."""

import os
import platform
import re
from importlib import metadata
from pathlib import Path

from benchmarks.harness.rows import CONTENDERS, OURS, QISKIT

TITLES = {
    "machine": "Machine",
    "seconds": "Whole process, in seconds",
    "inside": "In-process, in seconds",
    "megabytes": "Peak memory, in MB",
    "aer": "Against the dynamic circuit on Aer's defaults",
    "scale": "Ten times the work",
}
_PACKAGES = ("qdk", "qiskit", "qiskit-aer", "guppylang", "pennylane", "pennylane-lightning", "numpy")


def sections(results):
    """The text for each marked place that there are measurements for."""
    compared, scaled = list(results["compare"].values()), list(results["scale"].values())
    found = {"machine": results["machine"]}
    if compared:
        found["seconds"] = _comparison(compared, "seconds", "fastest")
        found["inside"] = _comparison(compared, "inside", "fastest")
        found["megabytes"] = _comparison(compared, "megabytes", "smallest")
    if against_aer := [row for row in compared if row["label"].startswith("run") and QISKIT.name in row["figures"]]:
        found["aer"] = _against_aer(against_aer)
    if scaled:
        found["scale"] = _scaling(scaled)
    return found


def headline(results):
    ratios = [found for row in results["compare"].values() if (found := ratio(row["figures"], "seconds"))]
    measured = {name.partition(",")[0]: None for row in results["compare"].values() for name in row["figures"]}
    peers = ", ".join(name for name in measured if name != OURS.name)
    return (
        f"On {len(ratios)} workloads, a whole qlambda process takes {min(ratios):.2f} to {max(ratios):.2f} of the time "
        f"that the fastest peer takes ({peers})."
    )


def ratio(figures, key):
    """Ours over the best peer's, if any peer has that figure."""
    peers = [figure[key] for name, figure in figures.items() if name != OURS.name and key in figure]
    return figures[OURS.name][key] / min(peers) if peers and key in figures[OURS.name] else None


def fill(path, texts):
    """Replaces what stands between `<!-- NAME -->` and `<!-- /NAME -->`, for each name."""
    page = Path(path).read_text(encoding="utf-8")
    for name, text in texts.items():
        opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
        page = f"{page[: page.index(opening)]}{opening}\n{text}\n{page[page.index(closing) :]}"
    Path(path).write_text(page, encoding="utf-8")


def machine(repeats):
    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    installed = {package.name.lower().replace("_", "-"): package.version for package in metadata.distributions()}
    versions = ", ".join(f"{name} {installed[name]}" for name in _PACKAGES if name in installed)
    return (
        f"Medians of {repeats} turns, on {os.cpu_count()} cores ({named[1] if named else platform.machine()}) with "
        f"{memory:.0f} GiB, under {platform.system()} and Python {platform.python_version()}, with {versions}."
    )


def rounded(number):
    return f"{number:,.0f}" if number >= 100 else f"{number:#.3g}" if number >= 1 else f"{number:#.2g}"


def _comparison(rows, key, best):
    names = [contender.name for contender in CONTENDERS if any(contender.name in row["figures"] for row in rows)]
    lines = []
    for row in rows:
        found = ratio(row["figures"], key)
        cells = [_cell(row["figures"].get(name, {}), key) for name in names]
        lines.append([row["label"], *cells, f"**{rounded(found)}**" if found else "–"])
    return _table(["work", *names, f"qlambda ÷ {best} peer"], lines)


def _cell(figure, key):
    if key in figure:
        return f"{figure[key]:,.0f}" if key == "megabytes" else rounded(figure[key])
    return f"> {figure['over']:g}" if "over" in figure and key == "seconds" else "–"


def _against_aer(rows):
    times = [(row["label"], *(row["figures"][who.name]["seconds"] for who in (QISKIT, OURS))) for row in rows]
    return _table(["work", "times faster"], [[label, rounded(aer / ours)] for label, aer, ours in times])


def _scaling(rows):
    keys = ("seconds", "inside", "megabytes")
    lines = [
        [base["label"], large["label"].partition(", ")[2], *(_growth(base, large, key) for key in keys)]
        for base, *larger in rows
        for large in larger
    ]
    return _table(["from", "to", "whole process", "in-process", "peak memory"], lines)


def _growth(base, large, key):
    return f"× {large[key] / base[key]:.1f}" if key in base and key in large else "–"


def _table(heading, lines):
    rule = ["---", *["---:"] * (len(heading) - 1)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (heading, rule, *lines))
