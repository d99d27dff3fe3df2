"""Whether two programs give the same results and states, by the reference rewriter."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from qlambda.compiler.calculi.amplitudes import KETS
from qlambda.compiler.diagnostics import Error, UsageError
from qlambda.compiler.frontend.arguments import find_main
from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.limits import DEFAULT_LIMITS, Limits, deep_recursion
from qlambda.compiler.tolerances import ACCURACY

from .sides import Run, Shape, Side, shape_of, shape_text, width
from .states import Test, best_test, with_input

_WIDEST_GUESS = 6
_MOST_ARGUMENTS = 8
# These four span the states of a qubit, so channels that differ do so on some product of them.
_PROBES = {symbol: KETS[symbol] for symbol in "01+"} | {"i": {0: KETS["+"][0], 1: 1j * KETS["+"][1]}}
# A simpler input is preferred as a witness if it shows this share of the widest gap.
_NEARLY_AS_GOOD = 0.9
# The lengths of list that are tried as an argument, in order.
_LIST_GUESSES = (3, 4, 2, 1)


class Verdict(NamedTuple):
    """`equivalent` is None if a limit left it open. For functions, `inputs` shows the arguments that they were given.

    `witness` is a test that the programs pass with different probabilities, on the arguments `witness_inputs`.
    """

    equivalent: bool | None
    inputs: str = ""
    witness: Test | None = None
    witness_inputs: str = ""
    notes: tuple[str, ...] = ()


def compare(
    first: Unit,
    second: Unit,
    args: Mapping[str, object] | None = None,
    qubits: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Verdict:
    """Functions are compared as channels, on `qubits` qubits or on the smallest argument that both accept."""
    with deep_recursion(limits):
        sides = [Side(unit, args or {}, limits) for unit in (first, second)]
        for name in sorted((args or {}).keys() - sides[0].args.keys() - sides[1].args.keys()):
            raise UsageError(f"neither `main` takes `{name}`", help="parameters for --arg come before those for qubits")
        inputs, runs = _saturate(sides, qubits)
    notes = runs[0].notes + runs[1].notes
    if not inputs and _are_functions(runs):
        notes += ("the functions take no qubits that were tried, so they are compared as terms; see --qubits",)
    if qubits is None and any(isinstance(shape, list) for shape in inputs):
        notes += ("only lists of this length were compared; --qubits chooses another",)
    count = width(inputs)
    shown = _inputs_text(inputs, [f"x{place}" for place in range(count)])
    doubt = runs[0].unknown + runs[1].unknown
    if best_test(runs[0].outputs, runs[1].outputs).gap <= ACCURACY + doubt:
        return Verdict(None if any(run.notes for run in runs) and doubt > ACCURACY else True, shown, notes=notes)
    outputs, chosen = (runs[0].outputs, runs[1].outputs), []
    for waiting in range(count, 0, -1):
        tried = {
            symbol: (with_input(outputs[0], waiting, state), with_input(outputs[1], waiting, state))
            for symbol, state in _PROBES.items()
        }
        gaps = {symbol: best_test(*pair).gap for symbol, pair in tried.items()}
        symbol = next(symbol for symbol, gap in gaps.items() if gap >= _NEARLY_AS_GOOD * max(gaps.values()))
        outputs = tried[symbol]
        chosen.append(f"|{symbol}>")
    return Verdict(False, shown, best_test(*outputs), _inputs_text(inputs, chosen), notes)


def _saturate(sides: list[Side], qubits: int | None) -> tuple[list[Shape], list[Run]]:
    """Gives both sides arguments of qubits for as long as both are functions that accept one."""
    inputs: list[Shape] = []
    runs = [side.run() for side in sides]
    refusal = None
    while _are_functions(runs) and len(inputs) < _MOST_ARGUMENTS:
        for shape in _shapes(runs, None if qubits is None else qubits - width(inputs)):
            try:
                tried = [side.run([*inputs, shape]) for side in sides]
            except Error as error:
                refusal = refusal or error
                continue
            if not any(run.stuck for run in tried):
                inputs, runs, refusal = [*inputs, shape], tried, None
                break
        else:
            break
    if qubits is not None and width(inputs) != qubits:
        title = f"these are not two functions on {qubits} qubit{'s' * (qubits > 1)}"
        raise refusal or Error(title, find_main(sides[0].unit).span, help="check --qubits, or drop it")
    return inputs, runs


def _are_functions(runs: list[Run]) -> bool:
    return all(run.gives_functions for run in runs) and any(run.results for run in runs)


def _shapes(runs: list[Run], qubits: int | None) -> Iterator[Shape]:
    """What a pattern asks for comes first. A list of one comes last, since it hides any reordering."""
    binders = [result.data for run in runs for result in run.results if result.kind == "lambda"]
    written = [shape_of(binder.pattern) for binder in binders if binder.form[0] in "(["]
    if qubits is None:
        guesses: list[Shape] = [None, *[(None,) * count for count in range(2, _WIDEST_GUESS + 1)]]
        guesses += [[None] * count for count in _LIST_GUESSES]
    else:
        guesses = [(None,) * qubits if qubits > 1 else None, [None] * qubits, None] if qubits > 0 else []
    seen: list[Shape] = []
    for shape in written + guesses:
        if shape not in seen:
            seen.append(shape)
            yield shape


def _inputs_text(inputs: list[Shape], qubits: list[str]) -> str:
    return " ".join([shape_text(shape, qubits) for shape in inputs])
