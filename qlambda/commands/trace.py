"""`qlambda trace`."""

from __future__ import annotations

import click

from qlambda.compiler.diagnostics import UsageError
from qlambda.compiler.limits import Limits

from .common import options, output

_STEPS = 200


@options.command(
    "qlambda trace examples/papers/q_example_4_3.ql --steps 8",
    "qlambda trace examples/papers/qstar_section_4.ql --tree",
    "qlambda trace examples/papers/q_example_6_1.ql --strategy all --to dot",
)
@options.file
@click.option(
    "--strategy",
    type=click.Choice(["leftmost", "rightmost", "random", "general", "all"]),
    default="leftmost",
    help="Which redex fires. general also reduces in boxes and branches; all is for --to dot.  [default: leftmost]",
)
@click.option(
    "--steps", type=options.Count(0), default=_STEPS, help=f"Stop after this many steps.  [default: {_STEPS}]"
)
@click.option(
    "--to",
    "--format",
    "form",
    type=click.Choice(["text", "json", "latex", "dot"]),
    help="text by default; dot is the reduction graph.",
)
@click.option("--tree", is_flag=True, help="Show the computation tree, and count its leaves.")
@options.seed
@options.args
@options.as_json
@options.limits
def command(
    file: str,
    strategy: str,
    steps: int,
    form: str | None,
    tree: bool,
    seed: int | None,
    args: dict[str, object],
    as_json: bool,
    limits: Limits,
) -> None:
    """Show the reduction, step by step."""
    from qlambda.runtime.rewrite.tracing import latex, record, text

    if as_json and form not in (None, "json"):
        raise UsageError(f"--json and --to {form} ask for different things", help="drop one of them")
    if strategy == "all" and (form != "dot" or tree):
        raise UsageError("--strategy all draws a graph, not one reduction", help="use it with --to dot, without --tree")
    unit = options.load(file, limits)
    if form == "dot":
        from qlambda.runtime.rewrite.tracing import graph

        if tree:
            trace = record.record(unit, args, limits, strategy, steps, seed or 0, tree)
            output.text(graph.dot(graph.graph_of(trace)))
        else:
            drawn, trace = graph.reduction_graph(unit, args, limits, strategy, steps, seed or 0)
            output.text(graph.dot(drawn))
    else:
        trace = record.record(unit, args, limits, strategy, steps, seed or 0, tree)
        if as_json or form == "json":
            output.json(text.trace_data(trace))
        else:
            output.text(latex.trace_latex(trace) if form == "latex" else text.trace_text(trace))
    output.notes(trace.notes)
    if trace.error:
        raise trace.error
