"""The whole-process times as a picture."""

from matplotlib.figure import Figure

from benchmarks.harness.report import best_peer, rounded, time_ratios

_WON, _LOST = "#3b7dd8", "#d8743b"
_TICKS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10)


def draw_chart(rows, path):
    """A bar runs from 1 to the ratio, on a logarithmic axis, so that winning and losing look alike."""
    ratios = time_ratios(rows)
    names = sorted(ratios, key=ratios.get)
    figure = Figure(figsize=(8, 1 + 0.25 * len(names)), layout="constrained")
    axes = figure.subplots()
    labels = [f"{name} ({best_peer(rows[name]['figures'], 'seconds')})" for name in names]
    colours = [_WON if ratios[name] < 1 else _LOST for name in names]
    bars = axes.barh(labels, [ratios[name] - 1 for name in names], left=1, color=colours)
    axes.bar_label(bars, [rounded(ratios[name]) for name in names], padding=4)
    axes.set_xscale("log")
    axes.set_xticks(_TICKS, [f"{tick:g}" for tick in _TICKS])
    axes.set_xlim(min(_TICKS[0], ratios[names[0]] / 2), max(_TICKS[-1], ratios[names[-1]] * 2))
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set_xlabel("qlambda's time ÷ the fastest peer's, as whole processes")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=100)
