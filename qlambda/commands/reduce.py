"""`qlambda reduce`: the normal form of a Lineal `main`."""

from __future__ import annotations

import click

from qlambda.compiler.diagnostics import printable
from qlambda.compiler.limits import Limits

from .common import options, output


@options.command(
    "qlambda reduce examples/lineal/deutsch_jozsa.ql",
    "qlambda reduce examples/lineal/bell_basis.ql --norm --inner singlet",
)
@options.file
@click.option("--norm", "show_norm", is_flag=True, help="Also print the norm.")
@click.option("--inner", metavar="NAME", help="Also print the inner product <NAME|main>, and whether it is 0.")
@click.option("--unrestricted", is_flag=True, help="Drop the closed-normal conditions. The file must be typed.")
@options.as_json
@options.limits
def command(file: str, show_norm: bool, inner: str | None, unrestricted: bool, as_json: bool, limits: Limits) -> None:
    """Print the normal form of a Lineal main."""
    from qlambda.compiler.frontend.decoding import normalise
    from qlambda.compiler.lineal.evaluation import NUMERIC_NOTE
    from qlambda.compiler.lineal.reduction import reduce_main

    output.begin_progress("reducing")
    unit = options.load(file, limits)
    if "⊗" in unit.source.text:
        from qlambda.compiler.frontend.advice.adviser import warnings_of

        output.notes(f"{warning.title}: {warning.help}" for warning in warnings_of(unit.source))
    found = reduce_main(unit, inner and normalise(inner), not unrestricted)
    terms = {base: [weight.real, weight.imag] for base, weight in found.terms.items()}
    data: dict[str, object] = {"terms": terms, "text": found.text, "exact": found.exact}
    lines = [found.text]
    if show_norm:
        data["norm"] = found.norm.value.real
        lines.append(f"norm: {found.norm.text}")
    if inner and found.inner_product:
        value, text = found.inner_product
        data |= {"inner": [value.real, value.imag], "orthogonal": found.orthogonal}
        lines.append(f"<{printable(inner)}|main>: {text} ({'' if found.orthogonal else 'not '}orthogonal)")
    if as_json:
        output.json(data)
    else:
        output.text("\n".join(lines))
    if not found.exact:
        output.note(NUMERIC_NOTE)
