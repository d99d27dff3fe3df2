"""`qlambda equiv`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from qlambda.compiler.diagnostics import UsageError, printable
from qlambda.compiler.limits import Limits
from qlambda.compiler.tolerances import ACCURATE_DIGITS

from .common import options, output

if TYPE_CHECKING:
    from qlambda.runtime.rewrite.equivalence.comparison import Verdict


@options.command("qlambda equiv examples/papers/q_example_2_1.ql examples/bell.ql")
@click.argument("first", metavar="FILE", type=options.SOURCE_PATH)
@click.argument("second", metavar="FILE", type=options.SOURCE_PATH)
@click.option("--qubits", type=options.Count(), help="Compare functions, or Lineal operators, on this many qubits.")
@options.args
@options.as_json
@options.limits
def command(
    first: str, second: str, qubits: int | None, args: dict[str, object], as_json: bool, limits: Limits
) -> None:
    """Say whether two programs give the same results and states."""
    from qlambda.runtime.rewrite.equivalence.comparison import compare

    context = click.get_current_context()
    if isinstance(sessions := context.obj, list):
        for session in sessions:
            context.with_resource(session.locating_errors())
        units, (first, second) = [session.load(limits) for session in sessions], [each.title for each in sessions]
    elif first == second == "-":
        raise UsageError("only one of the programs can come from standard input")
    else:
        units = [options.load(first, limits), options.load(second, limits)]
    output.begin_progress("comparing")
    verdict = compare(units[0], units[1], args, qubits, limits)
    if as_json:
        output.json(_data(verdict))
    else:
        output.text("\n".join([printable(line) for line in _lines(verdict, first, second)]))
    output.notes(verdict.notes)
    if not verdict.equivalent:
        context.exit(1)


def _lines(verdict: Verdict, first: str, second: str) -> list[str]:
    from qlambda.runtime.display.kets import sum_text

    word = {True: "equivalent", False: "different", None: "undecided: no difference was found"}[verdict.equivalent]
    kind = "operators" if verdict.operators else "channels"
    lines = [word + (f", as {kind} on {verdict.inputs}" if verdict.inputs else "")]
    given = f"given {verdict.witness_inputs}, " if verdict.witness_inputs else ""
    if verdict.images:
        room = max(map(len, verdict.images))
        lines.append(f"{given}the normal form is")
        lines += [f"  {image:<{room}}  in {name}" for image, name in zip(verdict.images, (first, second), strict=True)]
    if witness := verdict.witness:
        found = f" and its qubits are found in {sum_text(witness.state)}" if witness.state else ""
        lines.append(f"{given}the result is {witness.result}{found} with probability")
        lines += [
            f"  {round(probability, ACCURATE_DIGITS):<12.{ACCURATE_DIGITS}g}  in {name}"
            for probability, name in zip(witness.probabilities, (first, second), strict=True)
        ]
    return lines


def _data(verdict: Verdict) -> dict[str, object]:
    witness = verdict.witness
    if verdict.images:
        shown = {"inputs": verdict.witness_inputs or None, "images": verdict.images}
        return {"equivalent": False, "inputs": verdict.inputs or None, "witness": shown}
    return {
        "equivalent": verdict.equivalent,
        "inputs": verdict.inputs or None,
        "witness": witness
        and {
            "inputs": verdict.witness_inputs or None,
            "result": witness.result,
            "state": None
            if witness.state is None
            else {f"|{bits}>": [z.real, z.imag] for bits, z in witness.state.items()},
            "probabilities": witness.probabilities,
        },
    }
