"""`qlambda trace`."""

from __future__ import annotations

import re
import sys
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import click

from qlambda.compiler.diagnostics import UsageError
from qlambda.compiler.limits import Limits

from .common import options, output

if TYPE_CHECKING:
    from qlambda.runtime.rewrite.tracing.choosing import Choose, Option

_STEPS = 200
_LONGEST_ANSWER = 2**16


@options.command(
    "qlambda trace examples/papers/q_example_4_3.ql --steps 8",
    "qlambda trace examples/papers/qstar_section_4.ql --tree",
    "qlambda trace examples/papers/q_example_6_1.ql --strategy all --to dot",
    "qlambda trace examples/papers/q_example_4_6.ql --strategy ask",
)
@options.file
@click.option(
    "--strategy",
    type=click.Choice(["leftmost", "rightmost", "random", "general", "all", "ask"]),
    help="Which redex fires. general also reduces in boxes and branches, all is for --to dot, and ask lets you choose."
    "  [default: leftmost]",
)
@click.option("--choose", metavar="N,N,...", help="Fire the redexes of these numbers in turn, then list the next ones.")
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
    strategy: str | None,
    choose: str | None,
    steps: int,
    form: str | None,
    tree: bool,
    seed: int | None,
    args: dict[str, object],
    as_json: bool,
    limits: Limits,
) -> None:
    """Show the reduction, step by step."""
    from qlambda.runtime.rewrite.tracing import choosing, latex, record, text

    if as_json and form not in (None, "json"):
        raise UsageError(f"--json and --to {form} ask for different things", help="drop one of them")
    if strategy == "all" and (form != "dot" or tree):
        raise UsageError("--strategy all draws a graph, not one reduction", help="use it with --to dot, without --tree")
    if choose is not None and strategy not in (None, "ask"):
        raise UsageError(f"--choose and --strategy {strategy} both say which redex fires", help="drop one of them")
    if strategy == "ask" and file == "-":
        raise UsageError("--strategy ask needs standard input for your answers", help="give them with --choose")
    unit = options.load(file, limits)
    choices = re.sub(r"\s*\+\s*", "+", choose or "").replace(",", " ").split()
    way: str | Choose = strategy or "leftmost"
    if strategy == "ask":
        way = partial(_ask, unit.calculus, choices)
    elif choose is not None:
        way = choosing.replaying(choices)
    if form == "dot":
        from qlambda.runtime.rewrite.tracing import graph

        if tree or not isinstance(way, str):
            trace = record.record(unit, args, limits, way, steps, seed or 0, tree)
            output.text(graph.dot(graph.graph_of(trace)))
        else:
            drawn, trace = graph.reduction_graph(unit, args, limits, way, steps, seed or 0)
            output.text(graph.dot(drawn))
    else:
        trace = record.record(unit, args, limits, way, steps, seed or 0, tree)
        if as_json or form == "json":
            output.json(text.trace_data(trace))
        else:
            output.text(latex.trace_latex(trace) if form == "latex" else text.trace_text(trace))
    output.notes(trace.notes)
    if strategy == "ask" and choices:
        output.note(f"--choose {','.join(choices)} gives this trace again")
    if trace.error:
        raise trace.error


def _ask(calculus: str, choices: list[str], step: int, offered: Sequence[Option]) -> Sequence[int]:
    """Takes the `choices` made so far, and then asks for more and adds them."""
    from qlambda.runtime.rewrite.tracing import choosing, text

    if step < len(choices):
        return choosing.replaying(choices)(step, offered)
    output.status("\n".join([f"step {step}", *text.options_lines(offered, calculus)]))
    while True:
        click.echo("fire which? (Enter stops) ", err=True, nl=False)
        line = sys.stdin.buffer.readline(_LONGEST_ANSWER) if sys.stdin else b""
        answer = line.decode("utf-8", "replace").strip()
        if not (line and sys.stdin.isatty()):
            output.status(answer)
        if answer in ("", "q"):
            return ()
        try:
            chosen = choosing.read_choice(answer, offered)
        except UsageError as error:
            output.error(error)
            continue
        choices.append("+".join([str(place + 1) for place in chosen]))
        return chosen
