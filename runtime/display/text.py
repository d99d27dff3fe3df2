"""A result as a histogram for a terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qlambda.compiler.diagnostics import display_width
from qlambda.compiler.limits import DEFAULT_TOP

from .bars import accepted_text, amount, bars, caption, percentage
from .kets import ensemble_lines

if TYPE_CHECKING:
    from ..outcomes import Outcomes

_EIGHTHS = " ▏▎▍▌▋▊▉"
_FEWEST_CELLS, _MOST_CELLS = 10, 40
_COLUMNS = 80
_YELLOW, _CYAN = 33, 36


def result_text(
    result: Outcomes, top: int = DEFAULT_TOP, columns: int = _COLUMNS, blocks: bool = True, colour: bool = False
) -> str:
    """With `blocks` off, bars are ASCII. A label too long to share its line gets one of its own, and is never cut."""
    rows = bars(result, top)
    amounts = [amount(row, result) for row in rows]
    amount_width = max(map(len, amounts), default=0)
    accepted_width = max([len(accepted_text(row)) + 2 for row in rows if accepted_text(row)], default=0)
    room = columns - amount_width - accepted_width - len("  " + "  100.0%  ")
    widths = [display_width(row.label) for row in rows]
    label_width = max((width for width in widths if width <= room - _FEWEST_CELLS), default=0)
    cells = max(_FEWEST_CELLS, min(_MOST_CELLS, room - label_width))
    lines = []
    for row, written, width in zip(rows, amounts, widths, strict=True):
        start = row.label + (" " * (label_width - width) if width <= label_width else "\n" + " " * label_width)
        bar = _bar(row.length * cells, blocks) if row.length else ""
        if colour and bar:
            bar = f"\x1b[{_YELLOW if row.outcome is None else _CYAN}m{bar}\x1b[0m"
        figure = written.rjust(amount_width) if result.shots else written.ljust(amount_width)
        lines.append(
            f"{start}  {figure}  {percentage(row.share):>6}  {accepted_text(row):<{accepted_width}}{bar}".rstrip()
        )
        if row.outcome is not None and result.states:
            lines += [f"    {line}" for line in ensemble_lines(result.states.get(row.outcome, ()), top)]
    return "\n".join([*lines, caption(result)])


def _bar(cells: float, blocks: bool) -> str:
    if not blocks:
        return "#" * round(cells)
    whole, eighths = divmod(max(1, round(cells * 8)), 8)
    return ("█" * whole + _EIGHTHS[eighths]).rstrip()
