"""The exact distribution of a program's results, by rewriting."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping

from qlambda.compiler.frontend.arguments import find_main
from qlambda.compiler.frontend.unit import PAPER_CALCULI, Unit
from qlambda.compiler.limits import DEFAULT_LIMITS, Limits, deep_recursion

from ..outcomes import in_order
from ..result import Result
from .faults import Fault, limit_flag
from .limit import Limit, limit_of
from .memory import MOST_AMPLITUDES
from .program import Program
from .results import is_stuck, result_template
from .start import start
from .terms import registers_of


def distribution(
    unit: Unit, args: Mapping[str, object] | None = None, limits: Limits = DEFAULT_LIMITS, state: bool = False
) -> Result:
    """With `state`, the qubits of a result are kept, in `Result.states`, instead of being measured."""
    outcomes: dict[str, float] = defaultdict(float)
    states: dict[str, list[tuple[float, list[complex]]]] = defaultdict(list)
    with deep_recursion(limits):
        calculus, program = start(unit, args, limits)
        limit = limit_of(calculus, program)
        try:
            for probability, result in limit.normal_forms:
                template = result_template(result.term, calculus)
                registers = registers_of(result.term)
                if state:
                    text = template.format(*[f"q{place}" for place in range(len(registers))])
                    outcomes[text] += probability
                    states[text].append((probability, _dense(result, len(registers))))
                else:
                    for chance, bits, _ in result.memory.measure(registers):
                        outcomes[template.format(*bits)] += probability * chance
        except Fault as fault:
            raise fault.at(find_main(unit).span) from None
        notes = limit_notes(limit, limits) + (_stuck_notes(limit, state) if unit.calculus in PAPER_CALCULI else ())
    return Result(
        in_order(outcomes),
        unfinished=limit.never_ends + limit.rejected + math.fsum(limit.cut_short.values()),
        never_ends=limit.never_ends,
        rejected=limit.rejected,
        backend="rewrite",
        notes=notes,
        states=in_order(states),
    )


def limit_notes(limit: Limit, limits: Limits) -> tuple[str, ...]:
    return tuple(
        f"runs of probability {weight:.3g} passed {limit_flag(name, limits)}, and count as unfinished"
        for name, weight in limit.cut_short.items()
        if name != "tolerance"
    )


def _stuck_notes(limit: Limit, state: bool) -> tuple[str, ...]:
    stuck = [(probability, result.term) for probability, result in limit.normal_forms if is_stuck(result.term)]
    if not stuck:
        return ()
    note = f"runs of probability {sum([probability for probability, _ in stuck]):.3g} end in a stuck term"
    if not state and any(term.has_registers for _, term in stuck):
        note += ", whose qubits print as measured bits; --state shows them"
    return (note,)


def _dense(result: Program, qubits: int) -> list[complex]:
    if 2**qubits > MOST_AMPLITUDES:
        raise Fault(f"a state of {qubits} qubits is too large to list", help="measure some, or drop --state")
    return [complex(result.amplitudes.get(index, 0)) for index in range(2**qubits)]
