"""Whether two programs give the same results and states, by the reference rewriter."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from qlambda.compiler.calculi.amplitudes import KETS
from qlambda.compiler.diagnostics import Error, UsageError
from qlambda.compiler.frontend.arguments import find_main
from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.limits import DEFAULT_LIMITS, Limits, deep_recursion
from qlambda.compiler.tolerances import ACCURACY

from .sides import WIDEST_CHANNEL, Run, Shape, Side, shape_of, shape_text, too_wide, width
from .states import Test, best_test, with_input

# Stands for the result in a test of whether the run is rejected.
REJECTED = "rejected"

_WIDEST_GUESS = 6
_MOST_ARGUMENTS = 8
# These four span the states of a qubit, so channels that differ do so on some product of them.
_PROBES = {symbol: KETS[symbol] for symbol in "01+"} | {"i": {0: KETS["+"][0], 1: 1j * KETS["+"][1]}}
# A simpler input is preferred as a witness if it shows this share of the widest gap.
_NEARLY_AS_GOOD = 0.9
# The lengths of list that are tried as an argument, in order.
_LIST_GUESSES = (3, 4, 2, 1)


class Verdict(NamedTuple):
    """`equivalent` is None if it was left open. For functions, `inputs` shows the arguments that they were given.

    `witness` is a test that the programs pass with different probabilities, on the arguments `witness_inputs`. Two
    Lineal terms, which are compared as `operators`, have instead the `images` of those arguments.
    """

    equivalent: bool | None
    inputs: str = ""
    witness: Test | None = None
    witness_inputs: str = ""
    notes: tuple[str, ...] = ()
    operators: bool = False
    images: tuple[str, str] | None = None


def compare(
    first: Unit,
    second: Unit,
    args: Mapping[str, object] | None = None,
    qubits: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Verdict:
    """Functions are compared as channels, on `qubits` qubits or on the smallest argument that both accept."""
    units = first, second
    with deep_recursion(limits):
        sides = [Side(unit, args or {}, limits, "lambdaq" in (first.calculus, second.calculus)) for unit in units]
        for name in sorted((args or {}).keys() - sides[0].args.keys() - sides[1].args.keys()):
            raise UsageError(f"neither `main` takes `{name}`", help="parameters for --arg come before those for qubits")
        in_lineal = [unit.calculus == "lineal" for unit in units]
        if all(in_lineal) and (qubits is not None or not _are_states(units)):
            return _of_operators(first, second, qubits)
        if qubits is not None and qubits > WIDEST_CHANNEL:
            raise too_wide(qubits).at(find_main(first).span)
        if sum(in_lineal) == 1:
            inputs, runs = _with_an_operator(sides, in_lineal.index(True), qubits)
        else:
            inputs, runs = _saturate(sides, qubits)
    notes = runs[0].notes + runs[1].notes
    if not inputs and _are_functions(runs):
        notes += ("the functions take no qubits that were tried, so they are compared as terms; see --qubits",)
    if qubits is None and any(isinstance(shape, list) for shape in inputs):
        notes += ("only lists of this length were compared; --qubits chooses another",)
    verdict = _of_runs(inputs, runs)
    return verdict._replace(inputs=_inputs_text(inputs, _variables(width(inputs))), notes=notes + verdict.notes)


def _of_runs(inputs: list[Shape], runs: list[Run]) -> Verdict:
    doubt = runs[0].unknown + runs[1].unknown
    if best_test(runs[0].outputs, runs[1].outputs).gap <= ACCURACY + doubt:
        return _of_the_rest(inputs, runs, doubt)
    unreduced = runs[0].unreduced | runs[1].unreduced
    doubt += sum([run.outputs[text].probability() for run in runs for text in unreduced & run.outputs.keys()])
    first, second = ({text: each for text, each in run.outputs.items() if text not in unreduced} for run in runs)
    if best_test(first, second).gap <= ACCURACY + doubt:
        return Verdict(None, notes=("the results differ as written, but reducing inside them reaches no normal form",))
    outputs, chosen = (first, second), []
    for waiting in range(width(inputs), 0, -1):
        tried = {
            symbol: (with_input(outputs[0], waiting, state), with_input(outputs[1], waiting, state))
            for symbol, state in _PROBES.items()
        }
        gaps = {symbol: best_test(*pair).gap for symbol, pair in tried.items()}
        symbol = next(symbol for symbol, gap in gaps.items() if gap >= _NEARLY_AS_GOOD * max(gaps.values()))
        outputs = tried[symbol]
        chosen.append(f"|{symbol}>")
    test = best_test(*outputs)
    text = test.result.partition("\n")[0]
    are_namesakes = sum([other.startswith(text + "\n") for other in first | second]) > 1
    notes = (f"both have a result that prints as {text}, but the names in it mean different things",) * are_namesakes
    return Verdict(False, "", test._replace(result=text), _inputs_text(inputs, chosen), notes)


def _of_the_rest(inputs: list[Shape], runs: list[Run], doubt: float) -> Verdict:
    """The results agree, which leaves the runs that give none: those that are rejected, and those that never end."""
    if abs(runs[0].rejected - runs[1].rejected) > ACCURACY + doubt:
        test = Test(REJECTED, None, (runs[0].rejected, runs[1].rejected))
        return Verdict(False, "", test, "a random basis state" * bool(inputs))
    if inputs and min(runs[0].rejected, runs[0].never_ends) > ACCURACY:
        return Verdict(None, notes=("both may be rejected and may never end, and perhaps not on the same inputs",))
    return Verdict(None if any(run.notes for run in runs) and doubt > ACCURACY else True)


def _are_states(units: Sequence[Unit]) -> bool:
    from qlambda.compiler.lineal.operators import is_state

    return all(is_state(unit) for unit in units)


def _of_operators(first: Unit, second: Unit, qubits: int | None) -> Verdict:
    from qlambda.compiler.lineal.operators import compare_terms

    same, operand, difference, notes = compare_terms(first, second, qubits)
    shapes: list[Shape] = [None] * (operand.qubits if operand else 0)
    if operand and operand.qubits > 1 and not operand.curried:
        shapes = [tuple(shapes)]
    given, images = difference or ("", None)
    return Verdict(same, _inputs_text(shapes, _variables(width(shapes))), None, given, notes, True, images)


def _with_an_operator(sides: list[Side], lineal: int, qubits: int | None) -> tuple[list[Shape], list[Run]]:
    """Beside a function, a Lineal term is an operator. It takes its qubits in the shape that the function does."""
    from qlambda.compiler.lineal.operators import operator_width

    other = sides[1 - lineal]
    if qubits is None and _are_functions([other.run()]):
        qubits = operator_width(sides[lineal].unit)
    if qubits is None:
        return _saturate(sides, None)
    inputs, runs = _saturate([other], qubits)
    runs.insert(lineal, sides[lineal].as_operator(inputs).run(inputs))
    return inputs, runs


def _saturate(sides: list[Side], qubits: int | None) -> tuple[list[Shape], list[Run]]:
    """Gives the sides arguments of qubits for as long as all are functions that accept one."""
    inputs, runs = _fed(sides, qubits, curried=False)
    if qubits is not None and qubits > 1 and _are_functions(runs):
        # A first parameter has taken all the qubits, and left none for the others.
        with contextlib.suppress(Error):
            return _fed(sides, qubits, curried=True)
    return inputs, runs


def _fed(sides: list[Side], qubits: int | None, curried: bool) -> tuple[list[Shape], list[Run]]:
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
            is_greedy = curried and width([*inputs, shape]) == qubits and _are_functions(tried)
            if not (is_greedy or any(run.stuck for run in tried)):
                inputs, runs = [*inputs, shape], tried
                break
        else:
            break
    if qubits is not None and width(inputs) != qubits:
        title = f"these are not two functions on {qubits} qubit{'s' * (qubits > 1)}"
        raise refusal or Error(title, find_main(sides[0].unit).span, help="check --qubits, or drop it")
    return inputs, runs


def _variables(count: int) -> list[str]:
    return [f"x{place}" for place in range(count)]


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
