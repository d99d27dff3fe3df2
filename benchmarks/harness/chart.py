"""The whole-process times as a picture."""

from matplotlib.figure import Figure

from benchmarks.harness.report import rounded
from benchmarks.harness.rows import OURS

_HEIGHT = 0.38


def draw_chart(rows, path):
    """Each row is scaled to its fastest peer, so that one axis suits them all."""
    pairs = []
    for row in rows:
        times = {name: figure["seconds"] for name, figure in row["figures"].items() if "seconds" in figure}
        ours = times.pop(OURS.name)
        if times:
            peer = min(times, key=times.get)
            pairs.append((row["label"], ours, peer, times[peer]))
    figure = Figure(figsize=(8, 1 + 0.6 * len(pairs)), layout="constrained")
    axes = figure.subplots()
    places = range(len(pairs))
    shares = [ours / theirs for _, ours, _, theirs in pairs]
    bars = axes.barh([place - _HEIGHT / 2 for place in places], shares, _HEIGHT, color="#3b7dd8")
    axes.bar_label(bars, [f"qlambda  {rounded(ours)} s" for _, ours, _, _ in pairs], padding=4)
    bars = axes.barh([place + _HEIGHT / 2 for place in places], 1, _HEIGHT, color="#c9ccd1")
    axes.bar_label(bars, [f"{peer}  {rounded(theirs)} s" for _, _, peer, theirs in pairs], padding=4)
    axes.set_yticks(places, [label for label, *_ in pairs])
    axes.invert_yaxis()
    axes.set_xlim(0, 1.45 * max(1, *shares))
    axes.set_xticks([0, 0.25, 0.5, 0.75, 1])
    axes.set_xlabel("whole-process time, as a share of the fastest peer's (shorter is better)")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)
