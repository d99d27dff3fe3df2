"""Rows as aligned text."""

from __future__ import annotations

from collections.abc import Sequence

from qlambda.compiler.diagnostics import display_width, printable


def table_text(headings: Sequence[str], rows: Sequence[Sequence[str | int | None]]) -> str:
    """A column that holds numbers is aligned to the right. None leaves a cell empty."""
    columns = []
    for heading, *cells in zip(headings, *rows, strict=True):
        texts = [f"{cell:,}" if isinstance(cell, int) else printable(cell or "") for cell in (heading, *cells)]
        width = max(map(display_width, texts))
        numeric = any(isinstance(cell, int) for cell in cells)
        gaps = [" " * (width - display_width(text)) for text in texts]
        columns.append([gap + text if numeric else text + gap for text, gap in zip(texts, gaps, strict=True)])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))
