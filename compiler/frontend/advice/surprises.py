"""Valid terms that seldom mean what their writer did."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...diagnostics import Error
from ..outline import Declaration
from ..syntax import terms as t
from .diagnosis import is_plain
from .edits import ATOM, quoted, subterms
from .search import without_comments

_ORDERINGS = {"<", "<=", ">", ">="}
_PAIR_ON_A_PAIR = rf"\( *({ATOM}) *⊗ *({ATOM}) *\)(?= *(?:\|[01+-]{{2,}}[>⟩]|\( *(?:{ATOM}|\|[01+-]+[>⟩]) *[⊗,]))"


def surprises(declaration: Declaration) -> list[Error]:
    """Each has its advice already."""
    found = list(_chained_comparisons(declaration) if is_plain(declaration) else _pairs_as_maps(declaration))
    for warning in found:
        warning.is_advised = True
    return found


def _chained_comparisons(declaration: Declaration) -> Iterator[Error]:
    """`0 <= k < n` does not mean what it does in Python."""
    outline = declaration.outline
    for term in subterms(declaration.body):
        if not (isinstance(term, t.Binary) and isinstance(left := term.left, t.Binary)):
            continue
        if {left.operator, term.operator} <= _ORDERINGS and outline.extent(left) == left.span:
            second = f"{outline.extent(left.right).text} {term.operator} {outline.extent(term.right).text}"
            yield Error(
                f"comparisons do not chain: this compares the bit `{quoted(left.span.text)}`",
                term.span,
                help=f"write `{quoted(f'{left.span.text} and {second}')}`, or bracket the bit if you mean it",
            )


def _pairs_as_maps(declaration: Declaration) -> Iterator[Error]:
    """Lineal's paper writes the tensor of maps with a sign that is much like the tensor of vectors."""
    span = declaration.span
    if not (declaration.is_lineal and "⊗" in span.text):
        return
    for found in re.compile(_PAIR_ON_A_PAIR).finditer(without_comments(declaration), span.start, span.end):
        # After a term it is an argument, and the pair that follows is another.
        if re.search(r"(?:[=.(\[{,+*-]|\b(?:in|then|else))\s*$", span.source.text[span.start : found.start()]):
            yield Error(
                "`⊗` makes a pair, and not the tensor product of two maps",
                declaration.outline.span(*found.span()),
                help=f"write `{quoted(f'both {found[1]} {found[2]}')}`, after `import lineal`",
            )
