"""Measurements as Markdown, and their places in the docs."""

import os
import platform
import re
from importlib import metadata
from pathlib import Path

from benchmarks.harness.rows import OURS

TITLES = {
    "machine": "Machine",
    "seconds": "Whole process, in seconds",
    "inside": "In-process, in seconds, and peak memory, in MB",
    "scale": "Ten times the work",
}
_PACKAGES = (
    *("qdk", "qiskit", "qiskit-aer", "guppylang", "pennylane", "pennylane-lightning"),
    *("stim", "clifft", "qulacs", "qsimcirq", "numpy"),
)


def sections(results):
    """The text for each marked place that there are measurements for."""
    compared, scaled = list(results["compare"].values()), list(results["scale"].values())
    found = {"machine": results["machine"]}
    if compared:
        found["seconds"], found["inside"] = _whole_process(compared), _in_process(compared)
    if scaled:
        found["scale"] = _scaling(scaled)
    return found


def headline(results):
    ratios = time_ratios(results["compare"])
    won = [found for found in ratios.values() if found < 1]
    lost = [found for found in ratios.values() if found >= 1]
    sentences = [f"On {len(ratios)} workloads, a whole qlambda process is timed beside the fastest peer for each."]
    if won:
        sentences.append(f"It is quicker on {len(won)}, where it takes {min(won):.2f} to {max(won):.2f} of the time.")
    if lost:
        span = f"{min(lost):.1f} to {max(lost):.1f}"
        sentences.append(f"It is slower on {len(lost)}, where it takes {span} times as long.")
    return "\n".join(sentences)


def time_ratios(rows):
    """Of whole processes, by name, for the rows that have a peer."""
    return {name: found for name, row in rows.items() if (found := ratio(row["figures"], "seconds"))}


def best_peer(figures, key):
    """The name of the peer that has the least of that figure, if any has it."""
    peers = {name: figure[key] for name, figure in figures.items() if name != OURS.name and key in figure}
    return min(peers, key=peers.get, default=None)


def ratio(figures, key):
    """Ours over the best peer's, if any peer has that figure."""
    best = best_peer(figures, key)
    return figures[OURS.name][key] / figures[best][key] if best and key in figures[OURS.name] else None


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
        f"The least of {repeats} turns, on {os.cpu_count()} cores ({named[1] if named else platform.machine()}) with "
        f"{memory:.0f} GiB, under {platform.system()} and Python {platform.python_version()}, with {versions}."
    )


def rounded(number):
    return f"{number:,.0f}" if number >= 100 else f"{number:#.3g}" if number >= 1 else f"{number:#.2g}"


def _whole_process(rows):
    lines = []
    for row in rows:
        figures, best = row["figures"], best_peer(row["figures"], "seconds")
        others = [_named(figures, name, "seconds") for name in figures if name not in (OURS.name, best)]
        lines.append([row["label"], *_beside(figures, "seconds"), ", ".join(others)])
    return _table(["work", "qlambda", "fastest peer", "ratio", "other peers"], lines)


def _in_process(rows):
    lines = [
        [row["label"].partition(",")[0], *_beside(row["figures"], "inside"), *_beside(row["figures"], "megabytes")]
        for row in rows
    ]
    return _table(["work", "seconds", "fastest peer", "ratio", "MB", "smallest peer", "ratio"], lines)


def _beside(figures, key):
    """Our figure, the best peer's, and their ratio, which is bold where we lose."""
    best, found = best_peer(figures, key), ratio(figures, key)
    shown = "–" if not found else f"**{rounded(found)}**" if found >= 1 else rounded(found)
    return _cell(figures[OURS.name], key), _named(figures, best, key) if best else "–", shown


def _named(figures, name, key):
    return f"{name} {_cell(figures[name], key)}"


def _cell(figure, key):
    if key in figure:
        return f"{figure[key]:,.0f}" if key == "megabytes" else rounded(figure[key])
    return f"> {int(figure['over'])}" if "over" in figure else "–"


def _scaling(rows):
    lines = [
        [base["label"], large["label"], f"× {large['seconds'] / base['seconds']:.1f}", _cell(large, "megabytes")]
        for base, *larger in rows
        for large in larger
    ]
    return _table(["from", "to", "time", "MB"], lines)


def _table(heading, lines):
    rule = ["---", *["---:"] * (len(heading) - 1)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (heading, rule, *lines))
