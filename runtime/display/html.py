"""A result as a histogram for a notebook."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

from qlambda.compiler.diagnostics import printable
from qlambda.compiler.limits import DEFAULT_TOP

from .bars import accepted_text, amount, bars, caption, percentage
from .kets import ensemble_lines

if TYPE_CHECKING:
    from ..outcomes import Outcomes

_LEFT = 'style="text-align:left"'
_LONGEST_BAR_EMS = 16


def result_html(result: Outcomes, top: int = DEFAULT_TOP) -> str:
    """A table with no script and no colour of text, so that it suits untrusted notebooks and dark themes."""
    rows = bars(result, top)
    lines = []
    for row in rows:
        label = escape(row.label)
        bar = f"width:{row.length * _LONGEST_BAR_EMS:.2f}em;height:1em;background:{row.colour}"
        lines.append(
            f"<tr><td {_LEFT}>{f'<i>{label}</i>' if row.outcome is None else f'<code>{label}</code>'}</td>"
            f"<td>{amount(row, result)}</td><td>{escape(percentage(row.share))}</td>"
            + f"<td>{escape(accepted_text(row).strip())}</td>" * bool(result.rejected)
            + f'<td><div style="{bar}"></div></td></tr>'
        )
        if row.outcome is not None and result.states:
            for state in ensemble_lines(result.states.get(row.outcome, ()), top):
                lines.append(f'<tr><td></td><td colspan="3" {_LEFT}><code>{escape(state)}</code></td></tr>')
    footer = small_print([caption(result), *(f"note: {note}" for note in result.notes)])
    return "\n".join(["<table>", *lines, "</table>", footer])


def small_print(lines: list[str]) -> str:
    return "\n".join(f"<div><small>{escape(printable(line))}</small></div>" for line in lines)
